"""Selected stars -> observations: all together, or bin by bin."""

from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array, Indices, Table
from velmix._basics.doubts import doubts_in, stored
from velmix._basics.sky import sky_directions
from velmix.kinematics._disk_halo import Model
from velmix.kinematics.checks._coverage import (
    bin_facts,
    distance_notices,
    judge_sample,
    sorting_warnings,
)
from velmix.kinematics.checks._linear_terms import judge_terms
from velmix.kinematics.observing._astrometry import astrometric_noise, measured_velocities
from velmix.kinematics.observing._bins import describe_bins, equal_bins
from velmix.kinematics.observing._correction import correct
from velmix.kinematics.observing._expected_parallax import expected_in_bins
from velmix.kinematics.observing._patches import sky_patches
from velmix.kinematics.observing._sample import OnDemand, Sample
from velmix.kinematics.solar._records import Description
from velmix.mixture import Observations
from velmix.settings import Settings, resolve

if TYPE_CHECKING:
    import pandas as pd

_MOST_HELD = 1_000_000  # stars, at 270 bytes each. A larger sample is judged by a part of that size
_NOISY = 5  # parallax / error, below which the correction for its noise fails


def observe(stars: "pd.DataFrame", /, *, corrected: bool = False, **settings: Any) -> Observations:
    """Each star's measured velocity with its covariance and projection, ready for `velmix.fit`.

    Parameters
    ----------
    stars
        From `velmix.catalog.select_stars`.
    corrected
        Take out the bias from parallax noise, and the rotation and radial zero point that these
        stars show, as velocity_map does. Beyond about 100 pc, that sharpens a map.
    **settings
        As in config.yaml. ``radial_velocities`` matters here.

    Returns
    -------
    A row per star, in km/s: toward the east, the north and along the line of sight, the last NaN
    where it is unknown. The projections are from heliocentric Galactic (U, V, W).
    """
    checked = resolve(settings)
    _require_selected(stars, checked)
    arrays = _measure(stars, checked)
    if not corrected:
        return Observations(arrays["values"], arrays["covariances"], arrays["projections"])
    model = Model.of(checked)
    (arrays["expected_parallax"],) = _expected(stars, [np.arange(len(stars))])
    rotation, offset, _ = judge_terms([arrays], [np.isfinite(arrays["values"][:, 2]).sum()])
    seen = correct(arrays, model, rotation["fitted"], offset, trim=False)
    return seen.settled(model.fit(seen.observations)[0])


def bin_stars(stars: "pd.DataFrame", settings: Settings) -> Sample:
    """Sort the stars from `velmix.catalog.select_stars` into bins, and observe them.

    Raises
    ------
    ValueError
        If the stars cannot support a fit.
    """
    by = settings["bin_by"] if settings["bins"] > 1 else "color"
    members = _members(stars, by, settings["bins"])
    bins = describe_bins(stars, by, members)
    spent = ["id", "color", "magnitude", "ruwe"]  # freed here, unless the caller holds them
    stars = stars.drop(columns=spent, errors="ignore").reset_index(drop=True)
    patches = sky_patches(sky_directions(stars.ra.to_numpy(), stars.dec.to_numpy()))
    expected = _expected(stars, members)

    def measure(bin: int, step: int = 1) -> Table:
        rows = members[bin][::step]
        own: Table = {"patch": patches[rows], "expected_parallax": expected[bin][::step]}
        return _measure(stars.iloc[rows], settings) | {"rows": rows} | own

    step = -(-len(stars) // _MOST_HELD)
    measured = [measure(bin, step) for bin in range(len(members))]
    radial = (stars.radial_velocity.notna() & (stars.radial_velocity_error > 0)).to_numpy()
    radial = radial & settings["radial_velocities"]
    noisy = (stars.parallax < _NOISY * stars.parallax_error).to_numpy()
    facts = [
        bin_facts(bin, len(rows), int(radial[rows].sum()), int(noisy[rows].sum()))
        for bin, rows in zip(measured, members, strict=True)
    ]
    warnings, refusal = judge_sample(facts)
    warnings = doubts_in(stars.attrs) + warnings
    if by != "color":
        warnings += sorting_warnings(measured, by)
    rotation, offset, remarks = judge_terms(measured, [fact.radial_velocities for fact in facts])
    description: Description = {
        "marks": stars.attrs["marks"],
        "color_system": stars.attrs["color_system"],
        "cuts": stars.attrs["cuts"],
        "dataset": "real",
        "archived": stars.attrs.get("archived", False),
        "n_stars": len(stars),
        "n_radial_velocities": sum(fact.radial_velocities for fact in facts),
        "bin_by": by,
        "bin_unit": stars.attrs["bin_unit"],
        "bins": {name: column.tolist() for name, column in bins.items()},
        "rotation": rotation,
        "offset_fitted": offset,
        **stored(warnings),
        "refusal": refusal,
        "notices": [*stars.attrs["notices"], *remarks, *distance_notices(facts)],
    }
    description["notices"] += _notices(description)
    if step > 1:
        return Sample(OnDemand(measure, len(members)), description)
    arrays = {f"{name}_{bin}": each[name] for bin, each in enumerate(measured) for name in each}
    return Sample(arrays, description)


def _notices(description: Description) -> list[str]:
    notices = []
    if description["bin_by"] != "color":
        notices.append(
            "The bins are not of color, so none is left out of the LSR fit as too young, Table 1 "
            "shows the middle one, and the artificial data take each bin's measured dispersions."
        )
    if description["archived"]:
        notices.append("The archive has no parallax errors, so only rotation is corrected for.")
    return notices


def _require_selected(stars: Any, settings: Settings) -> None:
    if "hipparcos" not in getattr(stars, "attrs", ()):
        raise ValueError("these stars are not in velmix's columns: pass select_stars(your_table)")
    if settings["parallax_offset"] not in (0, stars.attrs.get("parallax_offset")):
        raise ValueError("parallax_offset comes before the cuts: pass it to select_stars")
    errors = [f"{name}_error" for name in ("parallax", "pmra", "pmdec")]
    needed = ["ra", "dec", "pmra", "pmdec", *([] if stars.attrs.get("archived") else errors)]
    if unusable := int((stars[needed].isna().any(axis=1) | ~(stars.parallax > 0)).sum()):
        raise ValueError(
            f"{unusable:,} stars lack astrometry or a positive parallax. Drop them with "
            "select_stars; with cuts=False it drops little else"
        )


def _measure(stars: "pd.DataFrame", settings: Settings) -> Table:
    values, covariances, projections = measured_velocities(stars)
    if not settings["radial_velocities"]:
        values[:, 2] = np.nan
    arrays = {"values": values, "covariances": covariances, "projections": projections}
    return arrays | {"parallax": stars.parallax.to_numpy(), "noise": astrometric_noise(stars)}


def _expected(stars: "pd.DataFrame", members: list[Indices]) -> list[Array]:
    parallax, error = stars.parallax.to_numpy(), stars.parallax_error.to_numpy()
    offset = stars.attrs.get("parallax_offset", 0.0)
    offset = stars.parallax_zero_point.to_numpy() if isinstance(offset, str) else offset
    return expected_in_bins(parallax, error, offset, members)


def _members(stars: "pd.DataFrame", by: str, count: int) -> list[Indices]:
    """The rows of each bin. The paper's own stars keep the authors' bins."""
    theirs = stars.attrs.get("bins")
    if theirs and (by, theirs["stars"], len(theirs["ends"])) == ("color", len(stars), count):
        return [np.arange(first, last + 1) for first, last in theirs["ends"]]
    ids = stars.id.to_numpy() if stars.id.dtype == np.int64 else stars.id.factorize(sort=True)[0]
    if "id" not in stars.attrs["columns"]:  # they only count the rows, whose order must not matter
        ids = stars.ra.to_numpy()
    return equal_bins(stars[by].to_numpy(float), ids, count)
