"""Selected stars -> observations: all together, or bin by bin."""

from typing import TYPE_CHECKING, Any

import numpy as np

from velmix.kinematics._arrays import Array, Indices, Table
from velmix.kinematics._bins import color_bins, describe_bins
from velmix.kinematics._sample import Sample
from velmix.kinematics._support import bin_facts, judge_sample
from velmix.kinematics._velocities import measured_velocities
from velmix.mixture import Observations
from velmix.settings import Settings, resolve

if TYPE_CHECKING:
    import pandas as pd


def observe(stars: "pd.DataFrame", /, **settings: Any) -> Observations:
    """Each star's measured velocity with its covariance and projection, ready for `velmix.fit`.

    Parameters
    ----------
    stars
        From `velmix.catalog.select_stars`.
    **settings
        As in config.yaml. ``radial_velocities`` matters here.

    Returns
    -------
    A row per star, in km/s: toward the east, the north and along the line of sight, the last NaN
    where it is unknown. The projections are from heliocentric Galactic (U, V, W).
    """
    _require_selected(stars)
    return Observations(*_measure(stars, resolve(settings)))


def bin_stars(stars: "pd.DataFrame", settings: Settings) -> Sample:
    """Sort the stars from `velmix.catalog.select_stars` into bins, and observe them.

    Raises
    ------
    ValueError
        If the stars cannot support a fit.
    """
    members = _members(stars, settings["bins"])
    parallax, error = stars.parallax.to_numpy(), stars.parallax_error.to_numpy()
    arrays: Table = {}
    facts = []
    for bin, rows in enumerate(members):
        w, s, r = _measure(stars.iloc[rows], settings)
        own = {"rows": rows, "values": w, "covariances": s, "projections": r}
        arrays |= {f"{name}_{bin}": array for name, array in own.items()}
        facts.append(bin_facts(w, r, parallax[rows], error[rows]))
    warnings, refusal = judge_sample(facts)
    bins = describe_bins(stars.color.to_numpy(), members, stars.attrs["marks"]["youngest"])
    description = {
        "dataset": "real",
        "n_stars": len(stars),
        "n_radial_velocities": sum(fact.radial_velocities for fact in facts),
        "bins": {name: column.tolist() for name, column in bins.items()},
        "warnings": warnings,
        "refusal": refusal,
    }
    kept = {key: stars.attrs[key] for key in ("marks", "color_system", "notices", "cuts")}
    return Sample(arrays, description | kept)


def _require_selected(stars: Any) -> None:
    if "hipparcos" not in getattr(stars, "attrs", ()):
        raise ValueError("these stars are not in velmix's columns: pass select_stars(your_table)")
    errors = [f"{name}_error" for name in ("parallax", "pmra", "pmdec")]
    needed = ["ra", "dec", "pmra", "pmdec", *([] if stars.attrs.get("archived") else errors)]
    if unusable := int((stars[needed].isna().any(axis=1) | ~(stars.parallax > 0)).sum()):
        raise ValueError(
            f"{unusable:,} stars lack astrometry or a positive parallax. Drop them with "
            "select_stars; with cuts=False it drops little else"
        )


def _measure(stars: "pd.DataFrame", settings: Settings) -> tuple[Array, Array, Array]:
    values, covariances, projections = measured_velocities(stars)
    if not settings["radial_velocities"]:
        values[:, 2] = np.nan
    return values, covariances, projections


def _members(stars: "pd.DataFrame", count: int) -> list[Indices]:
    """The rows of each bin. The paper's own stars keep the authors' bins."""
    theirs = stars.attrs.get("bins")
    if theirs and (theirs["stars"], len(theirs["ends"])) == (len(stars), count):
        return [np.arange(first, last + 1) for first, last in theirs["ends"]]
    ids = stars.id.to_numpy() if stars.id.dtype == np.int64 else stars.id.factorize(sort=True)[0]
    return color_bins(stars.color.to_numpy(), ids, count)
