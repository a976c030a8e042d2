"""What speaks against the fits' results: their own spread, and all that is published."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from velmix._basics.arrays import Array, Columns, Flags
from velmix._basics.diagnostics import Diagnostic
from velmix.cells import unconverged
from velmix.cells.rotation import OORT
from velmix.kinematics.solar._published import PUBLISHED_MOTION, PUBLISHED_OORT
from velmix.kinematics.solar._records import AXES, Motion, Oort

# How far V is extrapolated: the bins' mean trace, in units of the traces' standard deviation. A
# long reach magnifies any bend in the line. It may be longer if the bins lie so close to the line
# that V's error is under _LOOSE_V km/s.
_LONG_REACH, _VERY_LONG_REACH, _LOOSE_V = 3.0, 6.0, 1.0
# A result is implausible this far beyond all published values, and three of its errors more.
_MARGIN, _OORT_MARGIN = 2.0, 7.0  # km/s; km/s/kpc, as far as samples of other stars and sky differ


def disagreement_notices(
    baseline: Mapping[str, Any], corrected: Mapping[str, Any], names: Sequence[str]
) -> list[str]:
    """A notice, if the baseline is over twice its error from the corrected analysis."""
    known = [name for name in names if None not in (baseline[name], corrected[name])]
    gaps = {name: baseline[name] - corrected[name] for name in known}
    errors = {name: baseline[f"{name}_err"] for name in names}
    far = [
        f"{gap:+.2f} km/s in {name} ({abs(gap) / errors[name]:.1f} times its error)"
        for name, gap in gaps.items()
        if abs(gap) > 2 * errors[name] > 0
    ]
    text = (
        f"The baseline differs from the corrected analysis by {' and '.join(far)}. It ignores "
        "Galactic rotation and parallax noise, which matter for these stars: use the corrected one."
    )
    return [text] if far else []


def traces_differ(traces: Array, variances: Array, draws: Array) -> Flags:
    """For each row of ``draws``: do the bins in it differ in trace by more than their errors?"""
    precision = (draws > 0) / variances
    means = precision @ traces / precision.sum(axis=1)
    chi_square = np.vecdot(precision, (traces - means[:, None]) ** 2)
    freedom = np.count_nonzero(draws, axis=1) - 1
    return (chi_square > freedom + 3 * np.sqrt(2 * freedom)) & (freedom > 0)


def extrapolation_warnings(traces: Array, error: float | None) -> list[Diagnostic]:
    """A warning, if the bins' ``traces`` span too little to extrapolate V to a trace of zero.

    ``error`` is that of V, or None if the traces do not differ at all.
    """
    cause = (
        "the bins' dispersions span too little to extrapolate to zero (tr V runs only from "
        f"{traces.min():.0f} to {traces.max():.0f} km^2/s^2). Add younger (bluer) stars, and bin "
        "by something that follows age, as color does."
    )
    if error is None:
        return [Diagnostic("no-v", f"No V: {cause}")]
    far = traces.mean() > (_LONG_REACH if error > _LOOSE_V else _VERY_LONG_REACH) * traces.std()
    return [Diagnostic("v-unreliable", f"V is unreliable: {cause}")] if far else []


def implausibility_diagnostics(motion: Motion) -> list[Diagnostic]:
    """A diagnostic, if the solar motion is far from every published value."""
    published = np.array([values[:3] for values in PUBLISHED_MOTION.values()], dtype=float)
    text = (
        "The solar motion is far from every published value: {}. No cause was found. See with "
        "`velmix inspect` that each column holds what it is taken for, and make sure that the "
        "stars were not chosen by their motion."
    )
    far = _far_from(published, _MARGIN, motion, AXES)
    return [Diagnostic("implausible", text.format(far))] if far else []


def oort_notices(oort: Oort) -> list[str]:
    """A notice, if Oort's constants are far from every published value."""
    published = np.array([values for values, _ in PUBLISHED_OORT.values()])
    far = _far_from(published, _OORT_MARGIN, oort, OORT)
    return [f"These stars do not share the disk's usual rotation: {far}."] if far else []


def _far_from(
    published: Array, margin: float, found: Mapping[str, Any], names: Sequence[str]
) -> str:
    """In words, the values that lie beyond the columns of ``published``."""
    far = []
    for name, known in zip(names, published.T, strict=True):
        if found[name] is not None:
            value, error = found[name], found[f"{name}_err"]
            low, high = np.nanmin(known), np.nanmax(known)
            if max(low - value, value - high) > margin + 3 * error:
                far.append(f"{name} = {value:.1f} +- {error:.1f}, against {low:g} to {high:g}")
    return "; ".join(far)


def convergence_diagnostics(table: Columns, bootstraps: int) -> list[Diagnostic]:
    """Name the bins whose fits did not converge."""
    failed = unconverged(table, bootstraps)
    bins = ", ".join(map(str, np.unique(np.nonzero(failed)[-1])))
    text = f"The fits did not converge in the bins {bins}. Raise max_iterations."
    return [Diagnostic("not-converged", text)] if failed.any() else []
