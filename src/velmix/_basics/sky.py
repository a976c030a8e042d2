"""Directions on the sky, in Galactic x, y, z."""

import numpy as np

from velmix._basics.arrays import Array, blocks

# (mas/yr) / mas is au/yr. The IAU defines the au in km, and the Julian year in s.
KM_S_PER_AU_YR = 149_597_870.7 / 31_557_600
# The rotation from ICRS axes to Galactic ones. It is astropy's, which takes half a second to load.
TO_GALACTIC = np.array(
    [
        [-0.05487565771259163, -0.8734370519556159, -0.48383507361671546],
        [0.4941094371927268, -0.4448297212232952, 0.7469821839866676],
        [-0.8676661375596576, -0.19807633727300053, 0.4559838136873016],
    ]
)


def sky_directions(ra: Array, dec: Array) -> Array:
    """(N, 3) unit vectors toward the stars, in Galactic x, y, z. ``ra`` and ``dec`` are in degrees.

    For millions of stars they are in single precision, to save memory.
    """
    directions = np.empty((len(ra), 3), np.float32 if len(ra) > 2**22 else float)
    for rows in blocks(len(ra), 2**16):
        alpha, delta = np.radians(ra[rows]), np.radians(dec[rows])
        cos_dec = np.cos(delta)
        away = [cos_dec * np.cos(alpha), cos_dec * np.sin(alpha), np.sin(delta)]
        directions[rows] = (TO_GALACTIC @ away).T
    return directions


def sky_axes(ra: Array, dec: Array) -> Array:
    """(N, 3, 3): for each star, the unit vectors east, north and away, in Galactic x, y, z."""
    return equatorial_axes(ra, dec).transpose(2, 0, 1) @ TO_GALACTIC.T


def equatorial_axes(ra: Array, dec: Array) -> Array:
    """(3, 3, N): the directions east, north and away, each along the three axes of ICRS."""
    alpha, delta = np.radians(ra), np.radians(dec)
    sin_ra, cos_ra, sin_dec, cos_dec = np.sin(alpha), np.cos(alpha), np.sin(delta), np.cos(delta)
    east = [-sin_ra, cos_ra, np.zeros_like(alpha)]
    north = [-sin_dec * cos_ra, -sin_dec * sin_ra, cos_dec]
    return np.array([east, north, [cos_dec * cos_ra, cos_dec * sin_ra, sin_dec]])
