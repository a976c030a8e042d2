"""A file's columns, already numbers in our units -> the table of stars."""

import numpy as np
import pandas as pd

from velmix.catalog.columns._hints import hints
from velmix.catalog.columns._placeholders import blank_commonplace
from velmix.catalog.columns._raw import COLUMNS, KEPT, ZERO_POINT_INPUTS, RawTable
from velmix.catalog.columns._survey import weigh_evidence


def is_standard(table: pd.DataFrame) -> bool:
    """Whether `standardize` made it. Its user may have dropped rows or added columns since."""
    return "hipparcos" in table.attrs and {"id", *COLUMNS} <= set(table.columns)


def standardize(raw: RawTable, lean: bool = False) -> pd.DataFrame:
    """With ``lean``, the columns that the table lacks take no memory, and cannot be written to."""
    arrays, count = raw.arrays, len(raw.arrays["ra"])
    blank_commonplace(raw)
    _require_degrees(raw)
    if "solution_type" in arrays and not (arrays["solution_type"] % 1 > 0).any():
        multiple = (arrays["solution_type"] != 5) | (arrays.get("components", 1) > 1)
        arrays["single"] = np.where(multiple, 0.0, 1.0)
    elif "multiplicity_flag" in arrays:
        multiple = (arrays["multiplicity_flag"] > 0) | (arrays.get("components", 1) > 1)
        arrays["single"] = np.where(multiple, 0.0, 1.0)
    survey = weigh_evidence(arrays, raw.ids, raw.names.get("id", ""), count + sum(raw.cut.values()))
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
    blanks = {
        key: np.broadcast_to(np.nan, count) if lean else np.full(count, np.nan) for key in absent
    }
    data = {key: arrays[key] if key in arrays else blanks[key] for key in COLUMNS}
    if band == "hp" and "v" in arrays:  # the survey limit is defined in V
        data["v_magnitude"] = arrays["v"]
    if "nu_eff_used_in_astrometry" in arrays:
        data |= {key: arrays[key] for key in ZERO_POINT_INPUTS if key in arrays}
        data |= {"g_magnitude": arrays["g"]} if "g" in arrays and band != "g" else {}
    data |= {key.removeprefix(KEPT): arrays[key] for key in arrays if key.startswith(KEPT)}
    stars = pd.DataFrame({"id": ids, **data}, copy=False)
    stars.attrs = {
        "format": raw.format,
        "columns": {key.removeprefix(KEPT): name for key, name in raw.names.items()},
        "units": {key.removeprefix(KEPT): unit for key, unit in raw.units.items()},
        "reasons": raw.reasons,
        "earlier_cuts": raw.cut,
        "other_release": raw.release,
        "color_system": system,
        "band": band,
        "hipparcos": survey["hipparcos"],
        "survey_evidence": survey["survey_evidence"],
        "notices": raw.notices,
    }
    return stars


def _require_degrees(raw: RawTable) -> None:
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
    choices.sort(key=lambda c: ({*raw.mapped}.isdisjoint(c[1]), hipparcos and c[0] != "B-V"))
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
        raw.reasons["color"] = raw.reasons.get(keys[0], "")
        arrays["color"], names["color"] = color, " - ".join(names[key] for key in keys)
    if band:
        raw.reasons["magnitude"] = raw.reasons.get(band, "")
        arrays["magnitude"], names["magnitude"] = arrays[band], names[band]
    for key in set(names) - {"id", *COLUMNS}:
        if not key.startswith(KEPT):
            del names[key]
    for key in set(raw.units) - set(names):
        del raw.units[key]
    return system, band
