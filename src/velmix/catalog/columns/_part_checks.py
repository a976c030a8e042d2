"""Each part of a catalog is checked as a file is, and then against the other parts."""

from typing import TypedDict

import numpy as np

from velmix._basics.arrays import Array, Flags, evenly
from velmix._basics.diagnostics import Diagnostic
from velmix._basics.sky import KM_S_PER_AU_YR, sky_axes
from velmix.catalog.columns._distances import require_parallaxes
from velmix.catalog.columns._frames import doubtful_degrees
from velmix.catalog.columns._raw import RawTable

_SAMPLED, _FEWEST = 3000, 20  # rows of a part
_OTHER_UNIT = 100  # times. Units differ by 1,000, and no two populations by this much
_REFLEX = np.array([-11.0, -20.0, -7.0])  # km/s: nearby stars' mean, which mirrors the Sun's
_NEAR = 2.0  # mas. Farther stars show the Galaxy's rotation more than the Sun's motion
_LEAST_REFLEX = 0.3  # every population shows at least this share of `_REFLEX`
_SURE = 5.0  # standard errors
_WIDE = 0.8  # the length of the stars' mean direction, if they cover a quarter of the sky
# Where positions in each unit fall, if they are read as degrees: the most ra, and the most |dec|.
_CORNERS = {"rad": (6.284, 1.571), "hourangle": (24.0, 90.0)}


class PartSummary(TypedDict):
    """What is kept of a part, to compare it with the others."""

    diagnostic: tuple[str, str] | None  # the unit that its positions seem to be in, and the refusal
    corners: dict[str, list[int]]  # by unit: its stars in that corner, and in the next in ra
    scales: dict[str, float]  # medians
    reflex: dict[str, list[float]]  # by motion: the share of `_REFLEX` that it shows, and its error


def check_part(raw: RawTable) -> PartSummary:
    """Summarize a part. Raises ValueError for what would be refused in a single file."""
    if "parallax" in raw.arrays:
        require_parallaxes(raw)
    ra, height = raw.arrays["ra"], np.abs(raw.arrays["dec"])
    corners = {
        unit: np.histogram(ra[height < top], [0, end, 2 * end])[0].tolist()
        for unit, (end, top) in _CORNERS.items()
    }
    some = {key: values[evenly(len(ra), _SAMPLED)] for key, values in raw.arrays.items()}
    with np.errstate(all="ignore"):
        parallax = some["parallax"] if "parallax" in some else 1000 / some["distance"]
        motions = {key: KM_S_PER_AU_YR * some[key] / parallax for key in ("pmra", "pmdec")}
        motions["radial_velocity"] = some.get("radial_velocity", parallax * np.nan)
        sizes = {
            "tangential speed (km/s)": np.hypot(motions["pmra"], motions["pmdec"]),
            "ratio of the errors of parallax and pmra": some.get("parallax_error", np.nan)
            / some["pmra_error"],
            # A cluster's radial velocities may all be near zero, but in m/s none are.
            "radial speed (km/s)": np.maximum(np.abs(motions["radial_velocity"]), 10),
        }
    known = {name: size[np.isfinite(size) & (size > 0)] for name, size in sizes.items()}
    return {
        "diagnostic": doubtful_degrees(raw),
        "corners": corners,
        "scales": {name: float(np.median(x)) for name, x in known.items() if len(x) >= _FEWEST},
        "reflex": _reflex(sky_axes(some["ra"], some["dec"]), motions, parallax > _NEAR),
    }


def _reflex(axes: Array, motions: dict[str, Array], near: Flags) -> dict[str, list[float]]:
    """For each motion: the share of `_REFLEX` that the near stars show, and its error."""
    shares = {}
    for row, (key, speeds) in enumerate(motions.items()):
        used = near & np.isfinite(speeds + axes[:, 2, 0])
        if used.sum() >= _FEWEST and np.linalg.norm(axes[used, 2].mean(axis=0)) < _WIDE:
            expected, seen = axes[used, row] @ _REFLEX, speeds[used].clip(-150, 150)
            share, error = expected @ seen, np.linalg.norm(expected * seen)
            shares[key] = [float(each / (expected @ expected)) for each in (share, error)]
    return shares


def compare_parts(parts: dict[str, PartSummary]) -> list[Diagnostic]:
    """Warnings of parts whose motions differ from the others'. ``parts`` are by path.

    Raises ValueError for one that is in other units than the rest.
    """
    _require_degrees(parts)
    for name in dict.fromkeys(name for part in parts.values() for name in part["scales"]):
        scales = {path: p["scales"][name] for path, p in parts.items() if name in p["scales"]}
        low, *_, high = sorted(scales, key=scales.__getitem__) * 2
        if scales[high] > _OTHER_UNIT * scales[low]:
            raise ValueError(
                f"the median {name} is {scales[low]:.3g} in {low}, but {scales[high]:.3g} in "
                f"{high}. One of them is in other units: convert it, or declare its units"
            )
    diagnostics = []
    for key in ("pmra", "pmdec", "radial_velocity"):
        shares = {
            path: part["reflex"][key] for path, part in parts.items() if key in part["reflex"]
        }
        odd = [p for p, (share, error) in shares.items() if share + _SURE * error < _LEAST_REFLEX]
        if odd and any(share - _SURE * error > _LEAST_REFLEX for share, error in shares.values()):
            text = (
                f"The Sun's motion does not show in {key} of {', '.join(odd[:3])}, as it does in "
                "the other parts. Mend that column's sign, frame or order there, or leave "
                "that part out."
            )
            diagnostics.append(Diagnostic("parts-differ", text))
    return diagnostics


def _require_degrees(parts: dict[str, PartSummary]) -> None:
    """Refuse a part whose positions seem to be in radians or in hours.

    Read as degrees, those fall in one corner of the sky. So does the first part of a catalog that
    is sorted by ra. But then the other parts leave that corner empty, and go on beside it.
    """
    others = [part for part in parts.values() if not part["diagnostic"]]
    for path, part in parts.items():
        if part["diagnostic"]:
            unit, refusal = part["diagnostic"]
            inside, beside = (sum(other["corners"][unit][i] for other in others) for i in (0, 1))
            beside += part["corners"][unit][1]
            if not (4 * beside > part["corners"][unit][0] and 4 * inside < beside):
                raise ValueError(
                    f"cannot read {path}: {refusal}. That holds for all parts, so if only this one "
                    "is in another unit, convert it"
                )
