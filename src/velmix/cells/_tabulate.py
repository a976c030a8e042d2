"""Many fits -> a row per cell, with errors."""

from collections.abc import Collection

import numpy as np

from velmix._basics.arrays import Columns, Flags, Table
from velmix.cells._parameters import PARAMETERS
from velmix.cells._patches import jackknife_error

_FAILED_SHARE = 0.05  # of a cell's bootstraps. Fewer that do not converge leave its errors right


def tabulate_fits(fits: Columns, values: Columns, angles: Collection[str] = ()) -> Table:
    """Each of ``values`` with its ``NAME_err``, and the ``covariance`` of the `PARAMETERS`.

    The errors are the scatter of the resamples about the fit to the cell itself. Fits of negative
    index each lack a patch of sky. They give ``sky_NAME``, (cells, patches), and ``NAME_sky_err``.

    Parameters
    ----------
    fits
        From `fit_cells`, with the same indices for each cell, in any order.
    values
        Whatever a question derives from each of those fits, by name.
    angles
        The names of the values that are directions of an axis, in degrees.
    """
    order = np.lexsort((fits["index"], fits["cell"])).reshape(len(np.unique(fits["cell"])), -1)
    sky, order = np.hsplit(order, [np.count_nonzero(fits["index"][order[0]] < 0)])
    own, resamples = order[:, 0], order[:, 1:]
    table: Table = {}
    for name, column in values.items():
        table[name] = column[own]
        offsets = column[np.hstack([sky, resamples])] - table[name][:, None]
        if name in angles:  # an axis repeats after 180 degrees
            offsets = (offsets + 90) % 180 - 90
        without, offsets = np.hsplit(offsets, [sky.shape[1]])
        table[f"{name}_err"] = np.sqrt(np.mean(offsets**2, axis=1))
        if sky.size:
            table[f"sky_{name}"] = table[name][:, None] + without
            table[f"{name}_sky_err"] = jackknife_error(without)
    parameters = np.column_stack([fits[name] for name in PARAMETERS])
    offsets = parameters[resamples] - parameters[own, None]
    converged = fits["converged"][np.hstack([order, sky])]
    return table | {
        "mean_log_likelihood": fits["mean_log_likelihood"][own],
        "k": fits["k"][own],
        "converged": converged[:, 0],
        "unconverged_bootstraps": (~converged[:, 1:]).sum(axis=1),
        "covariance": offsets.mT @ offsets / offsets.shape[1],
    }


def unconverged(table: Columns, bootstraps: int) -> Flags:
    """The rows of `tabulate_fits` whose own fit did not converge, or too many of the others."""
    return ~table["converged"] | (table["unconverged_bootstraps"] > _FAILED_SHARE * bootstraps)
