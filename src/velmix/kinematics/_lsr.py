"""The Sun's motion: minus the mean velocity that a population with no dispersion would have."""

import warnings
from typing import Any

import numpy as np

from velmix.kinematics._arrays import Array, Flags, Table
from velmix.kinematics._support import extrapolation_warnings, traces_differ
from velmix.mixture import FitWarning, Mixture, Observations, fit_many

_RESAMPLES = 1000  # of the bins: the errors are then known to 2%
_FEW_BINS = 10  # below this, resampling the bins cannot be trusted alone


def solar_motion(table: Table, rng: np.random.Generator, refusal: str = "") -> dict[str, Any]:
    """U, V, W and their errors in km/s, the line's ``slope`` in s/km, and ``warnings``.

    What the bins cannot determine is NaN; with a ``refusal``, everything is.
    """
    used = table["in_lsr_fit"]
    count = int(used.sum())
    result: dict[str, Any] = dict.fromkeys(
        ("U", "V", "W", "U_err", "V_err", "W_err", "slope"), np.nan
    )
    result |= {"n_bins": count, "warnings": []}
    if refusal or not count:
        result["warnings"].append(refusal or "No LSR: every bin is too blue (young) to be used.")
        return result
    covariance = table["trace_covariance"][used]
    draws = np.vstack(
        [np.ones(count), rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES)]
    )

    def record(name: str, estimates: Array, propagated: float) -> None:
        error = float(np.std(estimates))
        doubtful = count < _FEW_BINS or len(estimates) < len(draws)
        result[name] = -float(estimates[0])
        result[f"{name}_err"] = max(error, propagated) if doubtful else error

    for name, column, axis in (("U", "mean_x", 1), ("W", "mean_z", 3)):
        precision = 1 / covariance[:, axis, axis]
        means = draws @ (precision * table[column][used]) / (draws @ precision)
        record(name, means, precision.sum() ** -0.5)
    if count < _FEW_BINS:
        result["warnings"].append(f"Only {count} bins enter the LSR fit, so its errors are rough.")

    points = np.column_stack([table["trace"], table["mean_y"]])[used]
    noise = covariance[:, [[0], [2]], [0, 2]]
    spread = traces_differ(points[:, 0], noise[:, 0, 0], draws)
    result["warnings"] += extrapolation_warnings(points[:, 0], spread[0])
    if spread[0]:
        lines = draws[spread]  # a resample that would itself be refused defines no line
        intercepts, slopes, converged = fit_lines(points, noise, lines)
        record("V", intercepts, _intercept_error(points, noise, slopes[0]))
        result["slope"] = float(slopes[0])
        if not converged.all():
            result["warnings"].append(f"{(~converged).sum()} line fits for V did not converge.")
    return result


def fit_lines(points: Array, noise: Array, weights: Array) -> tuple[Array, Array, Flags]:
    """Intercepts and slopes of the major axis of one Gaussian fitted to noisy (N, 2) points."""
    spread = np.cov(points.T, bias=True) + noise.mean(axis=0)
    start = Mixture([1.0], [points.mean(axis=0)], [spread])
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        results = fit_many(Observations(points, noise), start, weights, tol=1e-9, max_iter=2000)
    centers = np.array([result.mixture.means[0] for result in results])
    axes = np.linalg.eigh([result.mixture.covariances[0] for result in results])[1][..., -1]
    slopes = axes[:, 1] / axes[:, 0]
    return centers[:, 1] - slopes * centers[:, 0], slopes, np.array([r.converged for r in results])


def _intercept_error(points: Array, noise: Array, slope: float) -> float:
    """From the points' own errors alone, by weighted least squares."""
    across = np.array([-slope, 1.0])
    design = np.column_stack([np.ones(len(points)), points[:, 0]])
    return float(np.sqrt(np.linalg.inv(design.T / (across @ noise @ across) @ design)[0, 0]))
