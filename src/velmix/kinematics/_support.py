"""Whether the data can support the answer. docs/catalogs.md lists these limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from velmix.kinematics._arrays import Array, Columns, Flags, Record
from velmix.kinematics._rotation import HELD_ERROR, HELD_SOURCE, forecast_error

NOTE = (
    "The line fit takes the lag to grow in proportion to the variance, but color also selects "
    "metallicity, which bends that relation and makes V low (Schoenrich, Binney & Dehnen 2010). "
    "The Jeans equation needs no bins, but rests on the disk's scale lengths, which are uncertain."
)

_FEW_BOOTSTRAPS = 20  # the paper's number
_THIN_BIN = 200  # stars; a variance is then known to about 15%
# The least share of any direction that proper motions see, averaged over the stars. It is 2/3 for
# the whole sky, and about r^2 / 2 for a patch of radius r.
TINY_PATCH, _SMALL_PATCH = 0.03, 0.2  # r of about 14 and 38 degrees
_FEWEST_RADIAL_VELOCITIES = 10  # per bin, to stand in for sky coverage
_OORT_A = 0.015  # km/s per pc: the shear of Galactic rotation
_FAR, _TOO_FAR = 300.0, 2000.0  # pc
_SLOW, _FAST = 2.0, 1000.0  # km/s: median tangential speeds outside these suggest wrong units
_LOOSE_OORT = 5.0  # km/s/kpc: with larger errors, published constants are the better guess
_SORTED_BY_MOTION = 0.5  # of the variance of the velocities' ranks; age or color explain under 0.2
_LONG_REACH = 3.0  # zero trace lies this many standard deviations of the bins' traces away


class BinFacts(NamedTuple):
    stars: int
    radial_velocities: int
    coverage: float
    distance: float  # median, pc
    speed: float  # median tangential, km/s
    noisy_parallaxes: int  # with parallax / error below 5


def sky_coverage(projections: Array) -> float:
    sight = projections[:, 2]
    return float(1 - np.linalg.eigvalsh(sight.T @ sight / len(sight))[-1])


def bin_facts(stars: Columns) -> BinFacts:
    values, projections, parallax = stars["values"], stars["projections"], stars["parallax"]
    error = np.sqrt(stars["noise"][:, 0, 0])
    return BinFacts(
        stars=len(values),
        radial_velocities=int(np.isfinite(values[:, 2]).sum()),
        coverage=sky_coverage(projections),
        distance=float(1000 / np.median(parallax)),
        speed=float(np.median(np.hypot(values[:, 0], values[:, 1]))),
        noisy_parallaxes=int((parallax < 5 * error).sum()),
    )


def judge_sample(bins: Sequence[BinFacts]) -> tuple[list[str], str]:
    """Warnings, and the reason why there can be no LSR, if any. Raises if nothing can be fitted."""
    warnings, refusal = [], ""
    blind = [b for b in bins if b.radial_velocities < _FEWEST_RADIAL_VELOCITIES]
    if any(b.coverage < TINY_PATCH for b in blind):
        raise ValueError(
            "the stars lie in one small patch of sky and have too few radial velocities, so their "
            "motion along the line of sight is unknown. Use stars from all over the sky, or at "
            f"least {_FEWEST_RADIAL_VELOCITIES} radial velocities in each bin"
        )
    if any(b.coverage < _SMALL_PATCH for b in blind):
        warnings.append(
            "The stars lie in one patch of sky and have few radial velocities, so their motion "
            "along the line of sight is poorly known."
        )
    elif any(b.coverage < _SMALL_PATCH for b in bins):
        warnings.append(
            "The stars lie in one patch of sky: one direction rests on the stars with radial "
            "velocities alone. If they are a cluster, the fit describes it and not the disk."
        )
    if (fewest := min(b.stars for b in bins)) < _THIN_BIN:
        warnings.append(
            f"Too few stars per bin ({fewest}; {_THIN_BIN} are advisable): variances come out low "
            "and their errors are unreliable. Use fewer bins or more stars."
        )
    distance = float(np.median([b.distance for b in bins]))
    if distance > _FAR:
        warnings.append(
            f"The stars are distant (median {distance:,.0f} pc). Galactic rotation shifts their "
            f"velocities by up to {_OORT_A * distance:.0f} km/s. Only the corrected analysis "
            "allows for it."
        )
    if distance > _TOO_FAR:
        refusal = "No LSR: the stars are too distant to tell the local standard of rest."
    if noisy := sum(b.noisy_parallaxes for b in bins):
        warnings.append(
            f"{noisy:,} stars have parallax / error below 5. Their velocities are biased and "
            "their errors are not Gaussian; the parallax cut removes such stars."
        )
    speed = float(np.median([b.speed for b in bins]))
    if not _SLOW < speed < _FAST:
        warnings.append(
            f"The median tangential speed is {speed:.3g} km/s, where 30 is usual. Check that "
            "parallaxes are in mas and proper motions in mas/yr, or use the setting units."
        )
    return warnings, refusal


def sorting_warnings(bins: Sequence[Columns], by: str) -> list[str]:
    """If the column ``by`` follows the stars' motion, so that each bin is a cut on it."""
    values = np.concatenate([bin["values"] for bin in bins])
    numbers = np.repeat(np.arange(len(bins)), [len(bin["values"]) for bin in bins])
    for motion in (*values.T, np.hypot(values[:, 0], values[:, 1])):
        known = np.flatnonzero(np.isfinite(motion))
        if len(known) < len(motion) / 2:
            continue
        ordered, ranks = numbers[known[np.argsort(motion[known])]], np.linspace(-1, 1, len(known))
        between = np.bincount(ordered, ranks) ** 2 / np.maximum(np.bincount(ordered), 1)
        if between.sum() > _SORTED_BY_MOTION * (ranks @ ranks):
            return [
                f"The bins of {by} sort the stars by their motion, so each is a cut on velocity. "
                "That biases its means and dispersions, and the solar motion. Bin by something "
                "that is measured without the motion, such as color, age or metallicity."
            ]
    return []


def judge_rotation(bins: Sequence[Columns]) -> tuple[Record, list[str]]:
    """Whether the rotation can be ``fitted``; if not, the ``error`` in km/s from holding it."""
    places = [bin["projections"][:, 2] / bin["parallax"][:, None] for bin in bins]
    error = forecast_error(
        (b["values"], b["projections"], p) for b, p in zip(bins, places, strict=True)
    )
    if min(sky_coverage(bin["projections"]) for bin in bins) < _SMALL_PATCH:
        cause = "The stars cover too little of the sky"
    elif error > _LOOSE_OORT:
        cause = f"The stars are too near or too few (the error would be {error:.0f} km/s/kpc)"
    else:
        return {"fitted": True, "error": 0.0}, []
    center = np.median(np.concatenate(places)[:, :2], axis=0)
    return {"fitted": False, "error": HELD_ERROR * float(np.hypot(*center))}, [
        f"{cause} to determine Oort's constants, so the rotation is held at the values of "
        f"{HELD_SOURCE}."
    ]


def disagreement_warnings(baseline: Record, corrected: Record, names: Sequence[str]) -> list[str]:
    """If the paper's method is off by more than twice the error that it quotes."""
    known = [name for name in names if None not in (baseline[name], corrected[name])]
    gaps = {name: baseline[name] - corrected[name] for name in known}
    errors = {name: baseline[f"{name}_err"] for name in names}
    far = [
        f"{gap:+.2f} km/s in {name} ({abs(gap) / errors[name]:.1f} times its error)"
        for name, gap in gaps.items()
        if abs(gap) > 2 * errors[name] > 0
    ]
    return [
        f"The baseline differs from the corrected analysis by {' and '.join(far)}. It ignores "
        "Galactic rotation and parallax noise, which matter for these stars: use the corrected one."
    ] * bool(far)


def traces_differ(traces: Array, variances: Array, draws: Array) -> Flags:
    """For each row of ``draws``: do the bins in it differ in trace by more than their errors?"""
    precision = (draws > 0) / variances
    means = precision @ traces / precision.sum(axis=1)
    chi_square = np.vecdot(precision, (traces - means[:, None]) ** 2)
    freedom = np.count_nonzero(draws, axis=1) - 1
    return (chi_square > freedom + 3 * np.sqrt(2 * freedom)) & (freedom > 0)


def extrapolation_warnings(traces: Array, differ: bool) -> list[str]:
    cause = (
        "the bins' dispersions span too little to extrapolate to zero (tr V runs only from "
        f"{traces.min():.0f} to {traces.max():.0f} km^2/s^2). Add younger (bluer) stars, and bin "
        "by something that follows age, as color does."
    )
    if not differ:
        return [f"No V: {cause}"]
    return [f"V is unreliable: {cause}"] if traces.mean() > _LONG_REACH * traces.std() else []


def sampling_warnings(bootstraps: int, unconverged_splits: int) -> list[str]:
    warnings = []
    if bootstraps < _FEW_BOOTSTRAPS:
        warnings.append(
            f"With only {bootstraps} bootstraps, the errors and the bins' weights in the LSR fit "
            "are noisy. Use 100 for a result."
        )
    if unconverged_splits:
        warnings.append(
            f"{unconverged_splits:,} fits for choosing K did not converge. Raise max_iterations."
        )
    return warnings
