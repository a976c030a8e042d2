"""What the fits' results say against themselves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from velmix._arrays import Array, Flags
from velmix._doubts import Doubt

_FEW_BOOTSTRAPS = 20  # the paper's number
_LONG_REACH = 3.0  # zero trace lies this many standard deviations of the bins' traces away


def disagreement_warnings(
    baseline: Mapping[str, Any], corrected: Mapping[str, Any], names: Sequence[str]
) -> list[Doubt]:
    """If the paper's method is off by more than twice the error that it quotes."""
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
    return [Doubt("baseline-differs", text)] * bool(far)


def traces_differ(traces: Array, variances: Array, draws: Array) -> Flags:
    """For each row of ``draws``: do the bins in it differ in trace by more than their errors?"""
    precision = (draws > 0) / variances
    means = precision @ traces / precision.sum(axis=1)
    chi_square = np.vecdot(precision, (traces - means[:, None]) ** 2)
    freedom = np.count_nonzero(draws, axis=1) - 1
    return (chi_square > freedom + 3 * np.sqrt(2 * freedom)) & (freedom > 0)


def extrapolation_warnings(traces: Array, differ: bool) -> list[Doubt]:
    cause = (
        "the bins' dispersions span too little to extrapolate to zero (tr V runs only from "
        f"{traces.min():.0f} to {traces.max():.0f} km^2/s^2). Add younger (bluer) stars, and bin "
        "by something that follows age, as color does."
    )
    if not differ:
        return [Doubt("no-v", f"No V: {cause}")]
    return (
        [Doubt("v-unreliable", f"V is unreliable: {cause}")]
        if traces.mean() > _LONG_REACH * traces.std()
        else []
    )


def sampling_warnings(bootstraps: int, unconverged_splits: int) -> list[Doubt]:
    warnings = []
    if bootstraps < _FEW_BOOTSTRAPS:
        text = (
            f"With only {bootstraps} bootstraps, the errors and the bins' weights in the LSR fit "
            "are noisy. Use 100 for a result."
        )
        warnings.append(Doubt("few-bootstraps", text))
    if unconverged_splits:
        text = f"{unconverged_splits:,} fits for choosing K did not converge. Raise max_iterations."
        warnings.append(Doubt("not-converged", text))
    return warnings
