"""Many fits -> a table with a row per bin."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from velmix.kinematics._disk_halo import named_values, to_parameters
from velmix.mixture import FitResult
from velmix.mixture._linalg import Array

Table = dict[str, NDArray[Any]]


def record_fits(bin: int, indices: Sequence[int], results: Sequence[FitResult]) -> Table:
    """A row per fit."""
    return {
        "bin": np.full(len(results), bin),
        "index": np.array(indices),
        "k": np.array([len(result.mixture.amplitudes) - 1 for result in results]),
        "parameters": to_parameters([result.mixture for result in results]),
        "mean_log_likelihood": np.array([result.mean_log_likelihood for result in results]),
        "converged": np.array([result.converged for result in results]),
    }


def join(tables: Iterable[Mapping[str, NDArray[Any]]]) -> Table:
    """One below the other."""
    parts = list(tables)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def tabulate_fits(bins: Table, fits: Table) -> Table:
    """Each bin's estimates, ``NAME_err``, and the (bins, 10, 10) ``covariance``.

    The errors are the scatter of the resamples about the fit to the bin itself.
    """
    order = np.lexsort((fits["index"], fits["bin"])).reshape(len(bins["bin"]), -1)
    parameters = fits["parameters"][order]
    table = dict(bins)
    for name, values in named_values(parameters).items():
        offsets = values[:, 1:] - values[:, :1]
        if name == "vertex_deviation":  # the angle of an axis repeats after 180 degrees
            offsets = (offsets + 90) % 180 - 90
        table[name], table[f"{name}_err"] = values[:, 0], np.sqrt(np.mean(offsets**2, axis=1))
    offsets = parameters[:, 1:] - parameters[:, :1]
    covariance = offsets.mT @ offsets / offsets.shape[1]
    converged = fits["converged"][order]
    return table | {
        "mean_log_likelihood": fits["mean_log_likelihood"][order[:, 0]],
        "k": fits["k"][order[:, 0]],
        "converged": converged[:, 0],
        "unconverged_bootstraps": (~converged[:, 1:]).sum(axis=1),
        "covariance": covariance,
        "trace_covariance": trace_covariance(covariance),
    }


def trace_covariance(covariance: Array) -> Array:
    """(bins, 10, 10) -> (bins, 4, 4), for the trace and the three means."""
    pick = np.zeros((4, 10))
    pick[0, 3:6] = 1.0
    pick[1:, :3] = np.eye(3)
    return pick @ covariance @ pick.T


def best_k(scores: Array) -> int:
    """From the (K, splits) held-out scores of K = 1, 2, ..."""
    return int(np.argmax(scores.mean(axis=1))) + 1


def tabulate_scores(scores: Array, unconverged: NDArray[Any]) -> Table:
    """(bins, K, splits) held-out scores -> a row per bin and K.

    Every K has the same splits, so the gain over K = 1 is known far better than either score.
    """
    bins, k = np.mgrid[: len(scores), 1 : scores.shape[1] + 1]
    table: Table = {"bin": bins, "k": k}
    for name, values in (("score", scores), ("gain", scores - scores[:, :1])):
        table[name] = values.mean(axis=2)
        table[f"{name}_err"] = values.std(axis=2, ddof=1) / np.sqrt(scores.shape[2])
    table["best"] = k == np.array([[best_k(bin)] for bin in scores])
    table["unconverged_fits"] = unconverged
    return {name: column.ravel() for name, column in table.items()}
