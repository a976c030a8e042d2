"""Heliocentric cells across which the Galaxy's rotation changes the mean velocity.

Such a cell is fitted along each star's own axes, and the result is turned back to U, V and W. Its
mean is then still the average of its stars', and its dispersions are about the local mean.
"""

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, evenly
from velmix._basics.sky import sky_directions
from velmix.cells import MEANS, CellFits, Frame, disk_mean, disk_tensor, mean_shifts, named

_SAMPLED = 100_000  # stars: many, since the rotation's effects on the single stars nearly cancel
# The rotation matters if it adds this share to a variance, or moves a mean by this many errors.
_BROADENING, _SHIFT = 0.02, 0.5
_NEGLIGIBLE_SPEED = 0.1  # km/s


def rotation_matters(fits: CellFits, stars: Columns, frame: Frame) -> bool:
    """Whether a flat rotation would change the values of a heliocentric fit to these ``stars``."""
    some = evenly(len(fits.seen.observations), _SAMPLED)
    seen = fits.seen.observations[some]
    assert seen.projections is not None
    rotation = frame.rotation_across(*_places(stars, some), disk_mean(fits.rows)[0])
    (shifts,) = mean_shifts(
        seen, fits.result, [np.einsum("nak,nk->na", seen.projections, rotation)]
    )
    errors = np.array([fits.rows[name].std() for name in MEANS])
    broadened = rotation.var(axis=0) > _BROADENING * disk_tensor(fits.rows)[0].diagonal()
    return bool(
        (broadened | (np.abs(shifts) > np.maximum(_SHIFT * errors, _NEGLIGIBLE_SPEED))).any()
    )


def own_axes(stars: Columns, frame: Frame) -> Array:
    """(n, 3, 3): the rotations from some of the stars' R, phi and z to U, V and W."""
    some = evenly(len(stars["ra"]), _SAMPLED)
    phi = np.radians(frame.place("phi", *_places(stars, some)))
    cos, sin, zero = np.cos(phi), np.sin(phi), np.zeros(len(phi))
    return np.array([[-cos, sin, zero], [sin, cos, zero], [zero, zero, zero + 1]]).transpose(
        2, 0, 1
    )


def as_heliocentric(rows: Table, stars: Columns, turning: Frame) -> Table:
    """Fits along the stars' own axes, as averages over those ``stars`` along U, V and W."""
    turns = own_axes(stars, turning)
    places = _places(stars, evenly(len(stars["ra"]), _SAMPLED))
    offsets = np.array([turning.place("R", *places), np.abs(turning.place("z", *places))])
    by_slope = (offsets - offsets.mean(axis=1, keepdims=True)) @ turns[:, :, 1] / len(turns)
    slopes = np.column_stack([rows["slope_y_R"], rows["slope_y_z"]])
    means = disk_mean(rows) @ turns.mean(axis=0).T + slopes @ by_slope - turning.sun_velocity
    flat = turns.reshape(-1, 9)
    pairs = (flat.T @ flat / len(flat)).reshape(3, 3, 3, 3)
    return rows | named(means, np.einsum("akbl,fkl->fab", pairs, disk_tensor(rows)))


def _places(stars: Columns, some: slice) -> tuple[Array, Array]:
    """The directions of ``some`` of the stars, and their distances in kpc."""
    directions = sky_directions(stars["ra"][some], stars["dec"][some])
    return directions, 1 / stars["expected_parallax"][some]
