"""The main sequence, and what a B-V threshold is in BP-RP."""

import numpy as np

from velmix._basics.arrays import Array

# Mean dwarfs, from Pecaut & Mamajek (2013, ApJS 208, 9) in E. Mamajek's version 2022.04.16.
_B_V, _BP_RP, _M_V, _M_G = np.array(
    [
        (-0.070, -0.120, 0.50, 0.515),  # B9V
        (0.000, -0.037, 0.99, 1.00),  # A0V
        (0.035, 0.005, 1.16, 1.16),  # A1V
        (0.070, 0.068, 1.35, 1.345),  # A2V
        (0.100, 0.110, 1.70, 1.69),  # A3V
        (0.160, 0.194, 2.01, 1.98),  # A5V
        (0.295, 0.377, 2.57, 2.51),  # F0V
        (0.440, 0.587, 3.37, 3.26),  # F5V
        (0.530, 0.694, 4.05, 3.90),  # F8V
        (0.595, 0.784, 4.48, 4.325),  # G0V
        (0.650, 0.823, 4.80, 4.635),  # G2V
        (0.670, 0.841, 4.93, 4.757),  # G4V
        (0.730, 0.900, 5.30, 5.098),  # G8V
        (0.816, 0.983, 5.78, 5.553),  # K0V
        (0.990, 1.21, 6.50, 6.20),  # K3V
        (1.150, 1.43, 7.28, 6.83),  # K5V
        (1.340, 1.70, 8.16, 7.57),  # K7V
        (1.420, 1.84, 8.80, 8.16),  # M0V
        (1.505, 2.23, 10.21, 9.29),  # M2V
        (1.53, 2.50, 11.15, 10.05),  # M3V
        (1.65, 2.94, 12.61, 11.21),  # M4V
        (1.83, 3.35, 14.15, 12.45),  # M5V
        (2.01, 4.16, 16.32, 14.26),  # M6V
        (2.15, 4.86, 18.60, 15.20),  # M8V
    ]
).T
_K0 = 13  # the row above


def from_b_v(b_v: float, system: str) -> float:
    """The color in ``system`` of a dwarf with this B-V."""
    return b_v if system == "B-V" else round(float(np.interp(b_v, _B_V, _BP_RP)), 3)


def main_sequence(color: Array, system: str) -> tuple[Array, Array]:
    """The bright and the faint edge, in absolute Hp for B-V and in absolute G for BP-RP."""
    if system == "B-V":
        return _hipparcos_band(color)
    # Up to K0 the Hipparcos band is carried over, type by type. Beyond, B-V saturates and that
    # band fails, so it keeps its width at K0 and follows the dwarf sequence.
    blue = np.minimum(color, _BP_RP[_K0])
    b_v = np.interp(blue, _BP_RP, _B_V) + np.minimum(blue - _BP_RP[0], 0) * 0.070 / 0.083
    shift = np.interp(color, _BP_RP, _M_G) - np.interp(blue, _BP_RP, _M_V)
    bright, faint = _hipparcos_band(b_v)
    return bright + shift, faint + shift


def _hipparcos_band(c: Array) -> tuple[Array, Array]:
    """Aumer & Binney (2009, MNRAS 397, 1286), as the archive of Hogg et al. quotes it."""
    bright = np.select([c <= 0.5, c <= 0.8], [7.5 * c - 3.75, 15.33 * c - 7.665], 4.43 * c + 1.055)
    faint = np.select(
        [c <= 0.35, c <= 0.65, c <= 1.25],
        [4.62 * c + 2.383, 8.33 * c + 1.0845, 3.33 * c + 4.3375],
        6.5 * c + 0.375,
    )
    return bright, faint


def absolute_magnitude(magnitude: Array, parallax: Array) -> Array:
    """NaN where the parallax (mas) is not positive."""
    return magnitude + 5 * np.log10(np.where(parallax > 0, parallax, np.nan) / 100)
