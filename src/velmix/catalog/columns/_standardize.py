"""A file's columns, already numbers in our units -> the table of stars."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from velmix._arrays import Array
from velmix.catalog._names import may_go_unused, simplified
from velmix.catalog.columns._hints import hints
from velmix.catalog.columns._survey import weigh_evidence

MOTION = ("parallax", "pmra", "pmdec")
CORRELATIONS = ("parallax_pmra_corr", "parallax_pmdec_corr", "pmra_pmdec_corr")
COLUMNS = (
    *("ra", "dec", *MOTION),
    *(f"{key}_error" for key in ("ra", "dec", *MOTION)),
    *(*CORRELATIONS, "color", "magnitude", "radial_velocity", "radial_velocity_error"),
    *("ruwe", "single"),
)

KEPT = "kept:"  # starts the key of a column that is none of ours, but that the user asked for

# No star has such a value: it is a placeholder for a missing one, like 99.99 or -9999.
_PLACEHOLDER = {"parallax": 900.0, "pmra": 11_000.0, "pmdec": 11_000.0, "radial_velocity": 3000.0}
_PLACEHOLDER |= dict.fromkeys(("color", "bp_rp", "b_v"), 9.0)
_PLACEHOLDER |= dict.fromkeys(("magnitude", "g", "bp", "rp", "b", "v", "hp"), 40.0)
_NINES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, 9999.0, 9999.9, 9999.99)
# A star can have these, so they count as placeholders only if far more stars do than by chance.
_POSSIBLE_NINES = (99.0, 99.9, 99.99, 99.999, 999.0, 999.9, 999.99, 999.999)
_LEAST_NINES = 90.0  # below all of those, and the values that they are compared with
_RANGES = {"ra": (-360, 360), "dec": (-90, 90)} | dict.fromkeys(CORRELATIONS, (-1, 1))


@dataclass(frozen=True)
class RawTable:
    format: str
    arrays: dict[str, Array]  # by key of FIELDS; "place" holds the line or row numbers
    ids: Any
    names: dict[str, str]  # the file's own
    units: dict[str, str]
    place: str
    notices: list[str]
    mapped: frozenset[str]  # the keys that the user named
    faults: dict[str, str]  # by key: what is wrong with a column, which matters only if it is used
    unused: list[str]  # the names of the file's other columns


def is_standard(table: pd.DataFrame) -> bool:
    """Whether `standardize` made it. Its user may have dropped rows or added columns since."""
    return "hipparcos" in table.attrs and {"id", *COLUMNS} <= set(table.columns)


def standardize(raw: RawTable) -> pd.DataFrame:
    arrays, count = raw.arrays, len(raw.arrays["place"])
    _blank_placeholders(raw)
    _check_ranges(raw)
    if "solution_type" in arrays and not (arrays["solution_type"] % 1 > 0).any():
        multiple = (arrays["solution_type"] != 5) | (arrays.get("components", 1) > 1)
        arrays["single"] = np.where(multiple, 0.0, 1.0)
    elif "multiplicity_flag" in arrays:
        multiple = (arrays["multiplicity_flag"] > 0) | (arrays.get("components", 1) > 1)
        arrays["single"] = np.where(multiple, 0.0, 1.0)
    _resolve_error_ellipse(raw)
    survey = weigh_evidence(arrays, raw.ids, raw.names.get("id", ""))
    system, band = _choose_photometry(raw, survey["hipparcos"])
    lacking = [key for key in COLUMNS if key not in arrays or np.isnan(arrays[key]).all()]
    raw.notices.extend(hints(raw.names, raw.unused, lacking, raw.mapped))

    ids = raw.ids
    if ids is None:
        ids = np.arange(1, count + 1)
        name = raw.names.pop("id", None)
        cause = f"The ids in {name} were rounded, as by a spreadsheet" if name else "It has no ids"
        raw.notices.append(f"{cause}, so the rows are numbered instead.")
    absent = [key for key in COLUMNS if key not in arrays]
    blanks = dict(zip(absent, np.full((len(absent), count), np.nan), strict=True))
    data = {key: arrays[key] if key in arrays else blanks[key] for key in COLUMNS}
    if band == "hp" and "v" in arrays:  # the survey limit is defined in V
        data["v_magnitude"] = arrays["v"]
    data |= {key.removeprefix(KEPT): arrays[key] for key in arrays if key.startswith(KEPT)}
    stars = pd.DataFrame({"id": ids, **data}, copy=False)
    stars.attrs = {
        "format": raw.format,
        "columns": {key.removeprefix(KEPT): name for key, name in raw.names.items()},
        "units": {key.removeprefix(KEPT): unit for key, unit in raw.units.items()},
        "color_system": system,
        "band": band,
        "hipparcos": survey["hipparcos"],
        "survey_evidence": survey["survey_evidence"],
        "notices": raw.notices,
    }
    return stars


def _blank_placeholders(raw: RawTable) -> None:
    for key, values in raw.arrays.items():
        if key == "place":
            continue
        limit = _PLACEHOLDER.get(key, 1e19)
        least = limit if key in ("ra", "dec") else min(limit, _LEAST_NINES)
        rows = np.flatnonzero((values > least) | (values < -least))
        large = values[rows]
        impossible = np.abs(large) > limit
        if impossible.sum() > 0.02 * len(values) and len(np.unique(large[impossible])) > 10:
            fault = (
                f"column {raw.names[key]} is full of impossible values, such as "
                f"{large[impossible][0]:g}. Set the right column or unit with "
                f"--config 'columns={{{key}: NAME}}' or 'units={{{key}: UNIT}}'"
            )
            if not may_go_unused(key, raw.mapped):
                raise ValueError(fault)
            raw.faults[key] = fault
            continue
        if len(large):
            impossible |= _are_nines(large, key.startswith((*MOTION, "radial")))
        if impossible.any():
            raw.notices.append(
                f"{impossible.sum():,} values of {raw.names.get(key, key)}, such as "
                f"{large[impossible][0]:g}, are impossible or placeholders, and count as missing."
            )
            values[rows[impossible]] = np.nan
    for key in (*MOTION, "radial_velocity", "b_v"):
        if key in raw.arrays and f"{key}_error" in raw.arrays:
            value, error = raw.arrays[key], raw.arrays[f"{key}_error"]
            both_zero = (value == 0) & (error == 0)
            value[both_zero] = error[both_zero] = np.nan


def _are_nines(values: Array, measured: bool) -> NDArray[np.bool_]:
    def equal(nine: float) -> NDArray[np.bool_]:
        return np.abs(values - nine) < 1e-7 * abs(nine)  # also in single precision

    found = np.any([equal(nine) for nine in _NINES], axis=0)
    possible = {s * nine: equal(s * nine) for nine in _POSSIBLE_NINES * measured for s in (1, -1)}
    others = values[~np.any([found, *possible.values()], axis=0)]
    for nine, hits in possible.items():
        if hits.sum() > 1:
            nearby = others[np.abs(others - nine) < 0.05 * abs(nine)]
            usual = np.unique(nearby, return_counts=True)[1].max(initial=0)
            # Among a few stars no value recurs by chance. Among many, counts scatter.
            found |= hits & (hits.sum() > usual + 3 * np.sqrt(usual) * (len(nearby) > 10))
    return found


def _resolve_error_ellipse(raw: RawTable) -> None:
    """SIMBAD's: its two axes, and the angle of the longer from the north through the east."""
    if not simplified(raw.names["pmra_error"]).startswith("pmerrmaj"):
        return
    arrays = raw.arrays
    if "pm_error_angle" not in arrays:
        raw.notices.append("It has no pm_err_angle, so the larger error is taken to be pmra's.")
        return
    angle = np.radians(np.nan_to_num(arrays["pm_error_angle"], nan=90.0))
    major, minor, sin, cos = (
        arrays["pmra_error"],
        arrays["pmdec_error"],
        np.sin(angle),
        np.cos(angle),
    )
    east, north = np.hypot(major * sin, minor * cos), np.hypot(major * cos, minor * sin)
    with np.errstate(invalid="ignore"):
        arrays["pmra_pmdec_corr"] = (major**2 - minor**2) * sin * cos / (east * north)
    arrays["pmra_error"], arrays["pmdec_error"] = east, north


def _check_ranges(raw: RawTable) -> None:
    for key, (low, high) in _RANGES.items():
        values = raw.arrays.get(key, np.empty(0))
        outside = np.flatnonzero((values < low - 1e-6) | (values > high + 1e-6))
        if len(outside):
            raise ValueError(
                f"{raw.place} {raw.arrays['place'][outside[0]]}, column {raw.names[key]} holds "
                f"{values[outside[0]]:g}, outside {low} to {high}. Correct it, or set the right "
                f"column or unit with --config 'columns={{{key}: NAME}}' or 'units={{{key}: UNIT}}'"
            )
    ra, dec = raw.arrays["ra"], raw.arrays["dec"]
    if raw.units["ra"] or np.isfinite(ra + dec).sum() < 20:
        return
    reach, height = np.nanmax(np.abs(ra)), np.nanmax(dec) - np.nanmin(dec)
    if 3 < reach < 6.284 and height > 1 and np.nanmax(np.abs(dec)) < 1.571:
        guess = "{ra: rad, dec: rad}"
    elif 12 < reach <= 24 and height > 60:
        guess = "{ra: hourangle}"
    else:
        return
    raise ValueError(
        f"column {raw.names['ra']} declares no unit and never exceeds {reach:.2f}, so it may not "
        f"be in degrees. Say which with --config 'units={guess}' or 'units={{ra: deg}}'"
    )


def _is_offered(raw: RawTable, key: str) -> bool:
    """Whether a column claims to be this photometry, so that its faults must not be passed over.

    One that is only called color or magnitude, and holds words, makes no such claim.
    """
    if key in raw.faults and key not in ("color", "magnitude"):
        return True
    return key in raw.arrays and bool(np.isfinite(raw.arrays[key]).any())


def _choose_photometry(raw: RawTable, hipparcos: bool) -> tuple[str | None, str | None]:
    """Set ``color`` and ``magnitude``. Returns the color's system, if known, and the band's key."""
    arrays, names = raw.arrays, raw.names
    colors = [
        ("BP-RP", ("bp_rp",)),
        ("BP-RP", ("bp", "rp")),
        ("B-V", ("b_v",)),
        ("B-V", ("b", "v")),
    ]
    choices: list[tuple[str | None, tuple[str, ...]]] = [*colors, (None, ("color",))]
    choices = [c for c in choices if all(_is_offered(raw, key) for key in c[1])]
    choices.sort(key=lambda c: (raw.mapped.isdisjoint(c[1]), hipparcos and c[0] != "B-V"))
    system, keys = choices[0] if choices else (None, ())
    bands = {"BP-RP": ["g"], "B-V": ["hp", "v"], None: ["g", "hp", "v"]}[system]
    bands.insert(0 if "magnitude" in raw.mapped or system is None else len(bands), "magnitude")
    band = next((key for key in bands if _is_offered(raw, key)), None)
    used = {*keys, band, *(f"{key}_error" for key in keys)}
    if band == "hp":  # the survey limit is defined in V
        used.add("v")
    for key, fault in raw.faults.items():
        if key in used:
            raise ValueError(fault)
        raw.notices.append(f"The column {names.pop(key)} is not used: it does not hold magnitudes.")
        del arrays[key]
    if keys:
        color = arrays[keys[0]] - arrays[keys[1]] if len(keys) == 2 else arrays[keys[0]]
        arrays["color"], names["color"] = color, " - ".join(names[key] for key in keys)
    if band:
        arrays["magnitude"], names["magnitude"] = arrays[band], names[band]
    for key in set(names) - {"id", *COLUMNS}:
        if not key.startswith(KEPT):
            del names[key]
    for key in set(raw.units) - set(names):
        del raw.units[key]
    return system, band
