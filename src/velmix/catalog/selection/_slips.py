"""Undoing slips of convention, such as a wrong sign, as the setting ``correct`` lists them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from velmix._basics.arrays import Array, Table, evenly
from velmix._basics.sky import KM_S_PER_AU_YR, sky_axes, sky_directions
from velmix.catalog._stars import CORRELATIONS, Stars
from velmix.catalog.columns._frames import to_icrs

# The Sun's velocities in km/s that tables add along the line of sight, the commonest first. To the
# LSR: the standard solar motion, that of Schoenrich et al. (2010), and the dynamical one. To the
# center: those last two and the first with 220 km/s added, astropy's, and 220 km/s alone.
_TO_LSR = ((10.3, 15.3, 7.7), (11.1, 12.24, 7.25), (9.0, 12.0, 7.0))
_TO_CENTER = (
    *((11.1, 232.24, 7.25), (9.0, 232.0, 7.0), (10.3, 235.3, 7.7)),
    *((12.9, 245.6, 7.78), (0.0, 220.0, 0.0)),
)
_CLEARLY_BETTER = 4.0  # in chi-square, for another of those velocities to replace the commonest
_SUN_RADIUS = 8.2  # kpc. It only shapes terms whose sizes are fitted
_SAMPLED = 200_000

Undone = tuple[Table, str]  # the new columns, and what was done, in words


def undo_slips(stars: Stars, codes: Sequence[str]) -> Stars:
    """Undo these slips in turn, in the stars' own ``rows``. None is undone twice."""
    for code in (code for code in codes if code not in stars.corrected):
        if stars.survey.archived:
            raise ValueError("hogg2005 comes with the authors' velocities, so leave correct empty")
        columns, done = _REMEDIES[code](stars.rows)
        for name, values in columns.items():
            stars.rows[name] = values
        stars = replace(stars, corrected=(*stars.corrected, code))
        stars = stars.noting(f"The slip {code} is undone: {done}.")
    return stars


def _negated(*names: str) -> Callable[[pd.DataFrame], Undone]:
    said = f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'} negated"
    return lambda rows: ({name: -rows[name].to_numpy() for name in names}, said)


def _swap(rows: pd.DataFrame) -> Undone:
    pairs = (("pmra", "pmdec"), ("pmra_error", "pmdec_error"), CORRELATIONS[:2])
    columns = {a: rows[b].to_numpy(copy=True) for pair in pairs for a, b in (pair, pair[::-1])}
    return columns, "pmra and pmdec are swapped, with their errors and correlations"


def _from_galactic(rows: pd.DataFrame) -> Undone:
    turned = ("pmra", "pmdec", "pmra_error", "pmdec_error", *CORRELATIONS)
    columns = {name: rows[name].to_numpy(float) for name in ("ra", "dec", *turned)}
    to_icrs(columns, turned)
    return columns, "pmra and pmdec, and their errors, are turned from Galactic axes to equatorial"


def _times_cos_dec(rows: pd.DataFrame, power: int) -> Undone:
    """Scale pmra. Its error is scaled too, if that makes it more like the error of pmdec."""
    factor = np.cos(np.radians(rows.dec.to_numpy())) ** power
    ratio = (rows.pmra_error / rows.pmdec_error).where(lambda ratio: ratio > 0)
    both = np.log(ratio * factor).abs().mean() < np.log(ratio).abs().mean()
    names = ("pmra", "pmra_error") if both else ("pmra",)
    said = f"cos(dec) {'multiplies' if power > 0 else 'divides'} {' and '.join(names)}"
    return {name: rows[name].to_numpy() * factor for name in names}, said


def _heliocentric(rows: pd.DataFrame, candidates: Sequence[tuple[float, float, float]]) -> Undone:
    """Take out that one of the ``candidates`` which the table seems to have added."""
    found, information = _added_velocity(rows)
    offsets = np.array(candidates) - found
    chi_squares = np.vecdot(offsets @ information, offsets)
    chi_squares[0] -= _CLEARLY_BETTER
    velocity = candidates[int(chi_squares.argmin())]
    along = sky_directions(rows.ra.to_numpy(), rows.dec.to_numpy()) @ velocity
    said = f"the Sun's velocity of {velocity} km/s is taken out of the radial velocities"
    return {"radial_velocity": rows.radial_velocity.to_numpy() - along}, said


def _added_velocity(rows: pd.DataFrame) -> tuple[Array, Array]:
    """The velocity that shows in the radial velocities alone, and the inverse of its covariance.

    It is a least-squares fit, beside a disk whose rotation changes with radius and height.
    """
    usable = rows[["ra", "dec", "pmra", "pmdec"]].notna().all(axis=1)
    rows = rows[usable & (rows.parallax > 5 * rows.parallax_error)]
    rows = rows.iloc[evenly(len(rows), _SAMPLED)]
    axes, parallax = sky_axes(rows.ra.to_numpy(), rows.dec.to_numpy()), rows.parallax.to_numpy()
    across = KM_S_PER_AU_YR * rows[["pmra", "pmdec"]].to_numpy() / parallax[:, None]
    values = np.column_stack([across, rows.radial_velocity])
    x, y, z = (axes[:, 2] / parallax[:, None] - [_SUN_RADIUS, 0, 0]).T
    radius = np.hypot(x, y)
    forward = np.einsum("nak,kn->na", axes[..., :2], [y / radius, -x / radius])
    rotation = forward[..., None] * np.column_stack([radius**0, radius, np.abs(z)])[:, None]
    design = np.concatenate([axes * [[0], [0], [1]], axes, rotation], axis=2)
    design, values = design[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) <= 2 * design.shape[1]:
        return np.zeros(3), np.zeros((3, 3))
    # What the disk's terms can imitate says nothing of the added velocity.
    both = np.column_stack([design[:, :3], values])
    both -= design[:, 3:] @ np.linalg.lstsq(design[:, 3:], both)[0]
    added = np.linalg.lstsq(both[:, :3], both[:, 3])[0]
    return added, both[:, :3].T @ both[:, :3] / np.var(both[:, 3] - both[:, :3] @ added)


def _without_radial_velocities(rows: pd.DataFrame) -> Undone:
    return {"radial_velocity": np.full(len(rows), np.nan)}, "the radial velocities are left out"


_REMEDIES: dict[str, Callable[[pd.DataFrame], Undone]] = {
    "pm-swapped": _swap,
    "pmra-sign": _negated("pmra"),
    "pmdec-sign": _negated("pmdec"),
    "pm-signs": _negated("pmra", "pmdec"),
    "pm-galactic": _from_galactic,
    "pmra-cos-dec-twice": lambda rows: _times_cos_dec(rows, -1),
    "pmra-no-cos-dec": lambda rows: _times_cos_dec(rows, 1),
    "rv-sign": _negated("radial_velocity"),
    "rv-lsr": lambda rows: _heliocentric(rows, _TO_LSR),
    "rv-galactocentric": lambda rows: _heliocentric(rows, _TO_CENTER),
    "rv-mismatch": _without_radial_velocities,
}
