"""Many fits -> a table with a row per bin."""

from collections.abc import Iterable, Sequence

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, stack
from velmix.kinematics._disk_halo import PARAMETERS, named_values, to_parameters
from velmix.kinematics.observing._patches import jackknife_error
from velmix.mixture import FitResult
from velmix.notation import OORT

_OFFSET = "radial_velocity_offset"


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


def tabulate_fits(bins: Table, fits: Table) -> Table:
    """Each bin's estimates, ``NAME_err``, and the (bins, 10, 10) ``covariance``.

    The errors are the scatter of the resamples about the fit to the bin itself. Fits of negative
    index each lack a patch of sky. They give ``sky_NAME``, (bins, patches), and ``NAME_sky_err``.
    """
    order = np.lexsort((fits["index"], fits["bin"])).reshape(len(bins["bin"]), -1)
    sky, order = np.hsplit(order, [np.count_nonzero(fits["index"][order[0]] < 0)])
    named = named_values(fits["parameters"])
    if "oort" in fits:
        named |= {f"oort_{name}": column for name, column in zip(OORT, fits["oort"].T, strict=True)}
    if _OFFSET in fits:  # exactly 0 in a bin with too few radial velocities to fit it
        named[_OFFSET] = np.where(fits[_OFFSET] == 0, np.nan, fits[_OFFSET])
    table = dict(bins)
    for name, values in named.items():
        table[name] = values[order[:, 0]]
        offsets = values[np.hstack([sky, order[:, 1:]])] - table[name][:, None]
        if name == "vertex_deviation":  # the angle of an axis repeats after 180 degrees
            offsets = (offsets + 90) % 180 - 90
        without, offsets = np.hsplit(offsets, [sky.shape[1]])
        table[f"{name}_err"] = np.sqrt(np.mean(offsets**2, axis=1))
        if sky.size:
            table[f"sky_{name}"] = table[name][:, None] + without
            table[f"{name}_sky_err"] = jackknife_error(without)
    offsets = fits["parameters"][order[:, 1:]] - fits["parameters"][order[:, :1]]
    covariance = offsets.mT @ offsets / offsets.shape[1]
    converged = fits["converged"][np.hstack([order, sky])]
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


def gather_scores(per_bin: Iterable[Columns]) -> Table:
    """Each bin's result of `cross_validate` -> the columns of held_out.csv, a row per bin and K.

    Every K has the same splits, so the gain over K = 1 is known far better than either score.
    """
    stacked = stack(per_bin)
    scores = stacked["scores"]
    bins, k = np.mgrid[: len(scores), 1 : scores.shape[1] + 1]
    table: Table = {"bin": bins, "k": k}
    for name, values in (("score", scores), ("gain", scores - scores[:, :1])):
        table[name] = values.mean(axis=2)
        table[f"{name}_err"] = values.std(axis=2, ddof=1) / np.sqrt(scores.shape[2])
    table["best"] = k == np.array([[best_k(bin)] for bin in scores])
    table["unconverged_fits"] = stacked["unconverged"]
    return {name: column.ravel() for name, column in table.items()}


def restore_table(parameters: Columns, covariances: Columns) -> Table:
    """The table of `gather_fits`, from the columns of its two CSV files.

    The files lack the errors of the correlation coefficients, which are propagated here.
    """
    covariance = np.column_stack([covariances[name] for name in PARAMETERS]).reshape(-1, 10, 10)
    ten = np.column_stack([parameters[name] for name in PARAMETERS])
    steps = 1e-4 * np.sqrt(covariance.diagonal(axis1=1, axis2=2)) + 1e-12
    values, moved = named_values(ten), named_values(ten[:, None] + steps[..., None] * np.eye(10))
    table = {**values, **parameters, "covariance": covariance}
    for name in values:
        slopes = (moved[name] - values[name][:, None]) / steps
        variances = np.einsum("ba,bac,bc->b", slopes, covariance, slopes)
        table.setdefault(f"{name}_err", np.sqrt(np.abs(variances)))
    for name in parameters:  # the range of what the bins are of, if that is not color
        if name.endswith(("_min", "_max")) and not name.startswith("color_m"):
            table |= {f"value{name[-4:]}": parameters[name], "bin_by": np.array(name[:-4])}
    color = (table["color_min"] + table["color_max"]) / 2
    return table | {"color": color, "trace_covariance": trace_covariance(covariance)}
