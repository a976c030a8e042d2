"""The cuts, in their order."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from velmix._basics.arrays import Flags
from velmix._basics.sky import sky_directions
from velmix.catalog.columns._raw import CORRELATIONS, MOTION
from velmix.catalog.columns._survey import FIRST_GAIA_ID, describe_survey
from velmix.catalog.selection._listed_ids import listed
from velmix.catalog.selection._main_sequence import absolute_magnitude, main_sequence
from velmix.catalog.selection._repeats import find_repeats
from velmix.catalog.selection._zero_point import less_offset
from velmix.settings import Settings

_ROWS_AT_ONCE = 2**20


@dataclass
class CutFlow:
    """The stars that are left, and the record of each cut."""

    kept: Flags
    color_system: str
    rows: list[tuple[str, int, int]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    earlier: dict[str, int] = field(default_factory=dict)  # rows that are gone already, by cut

    def cut(self, name: str, passes: Flags | pd.Series) -> None:
        before = int(self.kept.sum())
        self.kept = self.kept & np.asarray(passes, dtype=bool)
        removed = before - int(self.kept.sum()) + self.earlier.pop(name, 0)
        self.rows.append((name, removed, int(self.kept.sum()) + sum(self.earlier.values())))


def cut_early(part: pd.DataFrame, rows: Flags, settings: Settings) -> tuple[Flags, dict[str, int]]:
    """Which of these ``rows`` pass the cuts that need no other star; and how many each removes."""
    own = {**settings, "bins": 1, "ids": None, "cuts": settings["cuts"] and not settings["ids"]}
    part.attrs["fetched"] = True  # what it lacks for a zero point is judged of the whole catalog
    flow = apply_cuts(less_offset(part, settings["parallax_offset"]), own, rows)
    return flow.kept, {name: removed for name, removed, _ in flow.rows if removed}


def in_blocks(test: Callable[[pd.DataFrame], Any], stars: pd.DataFrame) -> Flags:
    """So that what a test holds for each row does not add up."""
    starts = range(0, max(len(stars), 1), _ROWS_AT_ONCE)
    return np.concatenate([test(stars.iloc[first : first + _ROWS_AT_ONCE]) for first in starts])


def absolute_magnitudes(stars: pd.DataFrame) -> Any:
    return absolute_magnitude(stars.magnitude.to_numpy(), stars.parallax.to_numpy())


def _on_main_sequence(stars: pd.DataFrame, system: str) -> Flags:
    bright, faint = main_sequence(stars.color.to_numpy(), system)
    absolute = absolute_magnitudes(stars)
    return (absolute > bright) & (absolute < faint)


def _possible_correlations(stars: pd.DataFrame) -> Any:
    a, b, c = (stars[key].fillna(0.0) for key in CORRELATIONS)
    return 1 + 2 * a * b * c - a * a - b * b - c * c > 0


def _binned_values(stars: pd.DataFrame, by: str) -> Flags:
    """Which stars have a value in the column ``by``."""
    if by not in stars:
        raise ValueError(
            f"bin_by is {by!r}, but the stars have no such column. Read it with "
            f"read_catalog(..., keep=[{by!r}]), or use one of: {', '.join(map(str, stars.columns))}"
        )
    if stars[by].dtype.kind not in "iuf" or stars[by].nunique() < 2:
        raise ValueError(f"bin_by is {by!r}, which does not hold differing numbers. Choose another")
    return np.isfinite(stars[by].to_numpy(float, na_value=np.nan))


def apply_cuts(stars: pd.DataFrame, settings: Settings, some: Flags | None = None) -> CutFlow:
    """Drop unusable rows; then keep the stars in the file ``ids``, or those that pass the cuts.

    With ``some``, only those rows are judged, and each by itself.
    """
    ids, by = settings["ids"], settings["bin_by"] if settings["bins"] > 1 else None
    flow = CutFlow(np.ones(len(stars), dtype=bool), "B-V", notices=list(stars.attrs["notices"]))
    flow.earlier = dict(stars.attrs.get("earlier_cuts", {}))
    flow.kept = flow.kept if some is None else some
    flow.color_system = _color_system(stars, settings["color_system"], flow.notices)
    flow.cut("catalog", flow.kept)
    archived = stars.attrs.get("archived", False)  # the paper's stars are selected already
    if not archived:
        _drop_unusable(stars, flow)
    if not archived and some is None:
        _drop_repeats(stars, flow)
    cuts = settings["cuts"] and ids is None and not archived
    if ids is not None:
        flow.cut("listed ids", listed(stars, ids, flow.notices))
    hipparcos, reasons, doubtful = describe_survey(stars.attrs, settings["survey"])
    if cuts and doubtful:
        skipped = "RUWE cut is" if hipparcos else "single-star cut and the survey limit are"
        flow.notices.append(
            f"The stars are taken to be from {reasons}. So the {skipped} skipped. The setting "
            "survey overrules that."
        )
    if cuts:
        # The margin keeps a ratio that is exactly at the limit out, however it was rounded.
        least = settings["min_parallax_snr"] * (1 + 1e-6) * stars.parallax_error
        flow.cut("parallax", stars.parallax > least)
        if hipparcos:
            if _has(stars, "single", "single-star", flow):
                flow.cut("single", stars.single == 1)
        elif _has(stars, "ruwe", "RUWE", flow):
            flow.cut("ruwe", stars.ruwe < settings["max_ruwe"])
    if by not in (None, "color"):
        flow.cut(f"has {by}", _binned_values(stars, by))
    if (by == "color" or cuts) and stars.color.notna().any():
        flow.cut("color", stars.color.notna())
    elif cuts:
        _has(stars, "color", "color", flow)
    if cuts and all(_has(stars, key, "main-sequence", flow) for key in ("color", "magnitude")):
        on_it = in_blocks(lambda rows: _on_main_sequence(rows, flow.color_system), stars)
        flow.cut("main sequence", on_it)
    if cuts and hipparcos:
        _survey_limit(stars, flow)
    if not archived:
        _note_gaps(stars, flow)
    return flow


def _color_system(stars: pd.DataFrame, setting: str, notices: list[str]) -> str:
    known = stars.attrs["color_system"]
    if setting != "auto":
        if known not in (None, setting):
            raise ValueError(
                f"color_system is {setting}, but the column {stars.attrs['columns']['color']} is "
                f"{known}. Leave color_system out, or choose a column with the setting columns"
            )
        return setting
    if known or stars.color.isna().all():
        return known or "BP-RP"
    gaia_ids = stars.id.dtype.kind == "i" and stars.id.max() > FIRST_GAIA_ID
    guess = "BP-RP" if gaia_ids or stars.ruwe.notna().any() else "B-V"
    notices.append(
        f"The column {stars.attrs['columns']['color']} is taken to be {guess}. If it is not, the "
        "main-sequence cut and the excluded bins are wrong: set color_system to B-V or BP-RP."
    )
    return guess


def _has(stars: pd.DataFrame, column: str, cut: str, flow: CutFlow) -> bool:
    if stars[column].isna().all():
        lacking = {"single": "multiplicity flags (Sn or MultFlag)"}.get(column, column)
        flow.notices.append(f"The {cut} cut is skipped: the file has no {lacking}.")
        return False
    return True


def _drop_unusable(stars: pd.DataFrame, flow: CutFlow) -> None:
    complete = stars.ra.notna() & stars.dec.notna()
    for key in MOTION:
        complete &= stars[key].notna() & (stars[f"{key}_error"] > 0)
    flow.cut("incomplete astrometry", complete)
    flow.cut("parallax not positive", stars.parallax > 0)
    flow.cut("impossible correlations", in_blocks(_possible_correlations, stars))


def _drop_repeats(stars: pd.DataFrame, flow: CutFlow) -> None:
    repeats, single = find_repeats(stars, flow.kept), np.ones(len(stars), dtype=bool)
    single[repeats.dropped] = False
    flow.cut("duplicate", single)
    flow.notices += repeats.notices
    if len(repeats.kept):
        overwrite(stars, "radial_velocity", repeats.kept, repeats.velocities)
        overwrite(stars, "radial_velocity_error", repeats.kept, repeats.errors)


def overwrite(stars: pd.DataFrame, key: str, rows: Any, values: Any) -> None:
    """With a new column, since the caller's table may share the old one."""
    column = stars[key].to_numpy(float, copy=True)
    column[rows] = values
    stars[key] = column


def _survey_limit(stars: pd.DataFrame, flow: CutFlow) -> None:
    """The magnitude-complete survey: fainter stars were often chosen for their proper motion."""
    if not all(_has(stars, key, "survey limit", flow) for key in ("color", "magnitude")):
        return
    if flow.color_system != "B-V":
        flow.notices.append("The survey limit cut is skipped: it needs V and B-V.")
        return
    magnitude = stars.magnitude
    if "v_magnitude" in stars:
        magnitude = stars.v_magnitude.fillna(magnitude)
    elif stars.attrs.get("band") == "hp":
        flow.notices.append(
            "The survey limit is defined in V, which the file lacks. Hp is the stricter stand-in."
        )
    sin_b = sky_directions(stars.ra.to_numpy(), stars.dec.to_numpy())[:, 2]
    # B-V = 0.8 stands in for spectral type G5.
    limit = 1.1 * np.abs(sin_b) + np.where(stars.color <= 0.8, 7.9, 7.3)
    flow.cut("survey limit", magnitude <= limit)


def _note_gaps(stars: pd.DataFrame, flow: CutFlow) -> None:
    if lacking := int((stars[list(CORRELATIONS)].isna().any(axis=1) & flow.kept).sum()):
        flow.notices.append(f"{lacking:,} stars lack correlations, which count as zero.")
    bare_velocities = stars.radial_velocity.notna() & ~(stars.radial_velocity_error > 0)
    if lacking := int((bare_velocities & flow.kept).sum()):
        flow.notices.append(f"{lacking:,} radial velocities have no positive error and are unused.")
