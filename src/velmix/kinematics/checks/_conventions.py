"""Whether the columns of the motions hold what their names say.

A slip is a mistake of convention, such as a wrong sign or a missing cos(dec). It changes which
direction a column measures, or adds a known speed to it. So each possible slip is tried as another
projection of the same values, and their likelihoods are compared.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, evenly
from velmix._basics.doubts import Code, Doubt
from velmix._basics.sky import TO_GALACTIC
from velmix.cells import HELD_SLOPES, LOCAL, USUAL_MEAN, LocalAxes, Model
from velmix.mixture import Observations

_ENOUGH = 3000  # stars with a radial velocity, and as many without
_FEWEST_RADIAL = 50
_QUICK = (1e-5, 200)  # a fit's tolerance and passes: the gains that count are far larger
_CLIP = 5.0  # the most that one star may gain or lose in log-likelihood
# A slip must gain this much per star that it touches, and by this many standard errors. Real
# stars are not Gaussian, so in a large sample a slight gain may be significant and mean nothing.
_LEAST_GAIN, _SIGNIFICANT = 0.01, 4.0
_LEAST_GAIN_AFAR = 0.1  # kiloparsecs away, one disk describes them less well
_TOWARD_KINEMATIC_LSR = np.array([10.3, 15.3, 7.7])  # km/s: the standard solar motion

_TEXTS: dict[Code, str] = {
    "pm-swapped": "pmra and pmdec seem to be swapped. Swap them back, or name the right columns "
    "with the setting columns.",
    "pmra-sign": "pmra seems to have the wrong sign. Negate it: it is positive toward the east.",
    "pmdec-sign": "pmdec seems to have the wrong sign. Negate it: it is positive toward the north.",
    "pm-signs": "pmra and pmdec both seem to have the wrong sign. Negate them.",
    "pm-galactic": "pmra and pmdec seem to be in the Galactic frame, under equatorial names. Name "
    "them and their errors pm_l_cosb and pm_b, and velmix converts them.",
    "pmra-cos-dec-twice": "pmra seems to include cos(dec) twice. Divide it and its error by that: "
    "it must include cos(dec) exactly once.",
    "pmra-no-cos-dec": "pmra seems to lack the factor cos(dec). Multiply it and its error by that: "
    "it must include cos(dec) exactly once.",
    "rv-sign": "The radial velocities seem to be negated. Check their sign: they are positive for "
    "receding stars.",
    "rv-lsr": "The radial velocities seem to be referred to the LSR. Use heliocentric ones: for "
    "the kinematic LSR, subtract (10.3, 15.3, 7.7) km/s along the line of sight.",
    "rv-galactocentric": "The radial velocities seem to be referred to the Galactic center. Use "
    "heliocentric ones.",
    "rv-mismatch": "The radial velocities seem unrelated to the proper motions. Check their sign, "
    "and that they are these stars' own, or use radial_velocities=false.",
}


class _Reading(NamedTuple):
    """What the three columns may really hold."""

    code: Code | None  # None: as named
    axes: Array  # (n, 3, 3): the direction that each measures, in Galactic x, y, z
    added: Array | float = 0.0  # km/s, to the radial velocity
    variance: float = 0.0  # km^2/s^2, likewise


def convention_warnings(
    stars: Columns, halo_dispersion: float | None, fit_offset: bool, distant: bool = False
) -> list[Doubt]:
    """A warning, if the stars fit much better under some slip than as their columns are named.

    ``stars`` has the ``values``, ``covariances``, ``projections`` and ``parallax`` as read. For
    ``distant`` stars the rotation is taken to be flat, and only a gross slip is named.
    """
    radial = np.isfinite(stars["values"][:, 2])
    kinds = (np.flatnonzero(radial), np.flatnonzero(~radial))
    rows = np.concatenate([kind[evenly(len(kind), _ENOUGH)] for kind in kinds])
    stars = {name: array[rows] for name, array in stars.items()}
    model = Model(1, halo_dispersion, *_QUICK)
    as_named, *slips = _readings(stars["values"], stars["projections"])
    local = LocalAxes.at(stars["projections"][:, 2] / stars["parallax"][:, None])
    slopes, least = (np.zeros(4), _LEAST_GAIN_AFAR) if distant else (HELD_SLOPES, _LEAST_GAIN)
    score_of = partial(_score, stars, local.turns, local.drift(slopes), model, fit_offset)
    base = score_of(as_named)[0]
    gains = {}
    for slip in slips:
        score, mean = score_of(slip)
        # Negating every column fits as well. Of two such readings, the disk lags the Sun in one.
        if mean @ USUAL_MEAN > 0:
            gains[slip.code] = np.clip(score - base, -_CLIP, _CLIP)
    code = max(gains, key=lambda code: gains[code].sum(), default=None)
    if code not in _TEXTS:
        return []
    gain, touched = gains[code], radial[rows].sum() if code.startswith("rv") else len(rows)
    if gain.sum() <= max(least * touched, _SIGNIFICANT * gain.std() * np.sqrt(len(gain))):
        return []
    evidence = f"If that is mended, {len(rows):,} stars gain {gain.sum():,.0f} in log-likelihood."
    return [
        Doubt(
            code, f"{_TEXTS[code]} {evidence} The results here are from the table as you gave it."
        )
    ]


def _readings(values: Array, axes: Array) -> Iterator[_Reading]:
    """The columns as they are named, and then under each possible slip."""

    def scaled(*factors: Array | float) -> Array:
        return axes * np.stack(np.broadcast_arrays(*factors), axis=-1)[..., None]

    sight = axes[:, 2]
    cos_dec = np.maximum(axes[:, 1] @ TO_GALACTIC[:, 2], 1e-6)
    along_l = np.cross([1e-12, 0, 1], sight)  # defined at the poles too
    along_l /= np.linalg.norm(along_l, axis=1, keepdims=True)
    yield _Reading(None, axes)
    yield _Reading("pm-swapped", axes[:, [1, 0, 2]])
    yield _Reading("pmra-sign", scaled(-1, 1, 1))
    yield _Reading("pmdec-sign", scaled(1, -1, 1))
    yield _Reading("pm-galactic", np.stack([along_l, np.cross(sight, along_l), sight], axis=1))
    yield _Reading("pmra-cos-dec-twice", scaled(cos_dec, 1, 1))
    yield _Reading("pmra-no-cos-dec", scaled(1 / cos_dec, 1, 1))
    if len(known := values[np.isfinite(values[:, 2])]) < _FEWEST_RADIAL:
        return
    yield _Reading("rv-sign", scaled(1, 1, -1))
    yield _Reading("pm-signs", scaled(-1, -1, 1))
    yield _Reading("rv-lsr", axes, sight @ _TOWARD_KINEMATIC_LSR)
    yield _Reading("rv-galactocentric", axes, sight @ LOCAL.sun_velocity)
    centers = np.median(known, axis=0)
    widths = 1.48 * np.median(np.abs(known - centers), axis=0) + 1e-3
    yield _Reading("rv-mismatch", scaled(1, 1, 0), centers[2], widths[2] ** 2)
    # A wrong distance scale has a finer check of its own. Here it keeps the blame off the others.
    yield _Reading("distance-scale", scaled(1, 1, widths[2] / widths[:2].mean()))


def _score(
    stars: Columns, turns: Array, drift: Array, model: Model, fit_offset: bool, reading: _Reading
) -> tuple[Array, Array]:
    """Each star's log-likelihood under one disk and the halo; and the disk's mean."""
    values = stars["values"] - np.einsum("nab,nb->na", reading.axes, drift)
    values[:, 2] -= reading.added
    noise = stars["covariances"] + np.diag([0, 0, reading.variance])
    offset = np.broadcast_to([[0.0], [0.0], [1.0]], (len(values), 3, 1)) if fit_offset else None
    seen = Observations(values, noise, reading.axes @ turns, regressors=offset)
    (fit,) = model.fit(seen)
    return fit.mixture.log_density(seen.residuals(fit.coefficients)), fit.mixture.means[0]
