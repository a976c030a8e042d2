"""The table of bins: each one's parameters, and what the paper derives from them."""

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, stack
from velmix.cells import OFFSET, Fit
from velmix.cells.parameters import MEANS, PARAMETERS, disk_mean, disk_tensor
from velmix.cells.rotation import OORT, local_slopes, oort_constants
from velmix.kinematics.solar._records import Description, sun_of

_TRACE = ("var_xx", "var_yy", "var_zz")


def table_of_bins(description: Description, fits: Columns) -> Table:
    """A row for each bin, from all results of `fit_bins` for one sample and model."""
    sun = sun_of(description)
    slopes = [slope.name for slope in local_slopes(sun, fitted=True)]

    def values(rows: Columns) -> Table:
        found = with_derived(rows)
        if slopes[0] in rows:
            fitted = np.column_stack([rows[name] for name in slopes])
            constants = oort_constants(sun, disk_mean(rows), fitted).T
            found |= {f"oort_{name}": own for name, own in zip(OORT, constants, strict=True)}
        if OFFSET in rows:  # it is exactly 0 in a bin with too few radial velocities to fit it
            found[OFFSET] = np.where(rows[OFFSET] == 0, np.nan, rows[OFFSET])
        return found

    def row(fit: Fit) -> Table:
        own = {name: np.array(fit[name]) for name in ("mean_log_likelihood", "k")}
        own |= fit.convergence() | {"covariance": fit.covariance(PARAMETERS)}
        return fit.derive(values, angles=["vertex_deviation"]) | own

    table: Table = {
        name: np.array(column, float if "color" in name else None)
        for name, column in description["bins"].items()
    }
    table |= stack(map(row, Fit.by_cell(fits)))
    table["trace_covariance"] = trace_covariance(table["covariance"])
    if description["bin_by"] != "color":
        table["bin_by"] = np.array(description["bin_by"])
    return table


def with_derived(parameters: Columns) -> Table:
    """The ten parameters; and the trace, the vertex deviation and the correlations."""
    values = {name: parameters[name] for name in PARAMETERS}
    values["trace"] = np.add.reduce([values[name] for name in _TRACE])
    longest = np.linalg.eigh(disk_tensor(values))[1][..., -1]
    angle = np.degrees(np.arctan2(longest[..., 1], longest[..., 0]))
    values["vertex_deviation"] = (angle + 90) % 180 - 90
    for a, b in ("xy", "xz", "yz"):
        scale = np.sqrt(values[f"var_{a}{a}"] * values[f"var_{b}{b}"])
        values[f"corr_{a}{b}"] = values[f"var_{a}{b}"] / scale
    return values


def trace_covariance(covariance: Array) -> Array:
    """The (bins, 4, 4) covariance of the trace and the means, from that of all parameters."""
    sums = [_TRACE, *((name,) for name in MEANS)]
    pick = np.array([[name in terms for name in PARAMETERS] for terms in sums], float)
    return pick @ covariance @ pick.T


def restore_table(parameters: Columns, covariances: Columns) -> Table:
    """The table of `gather_fits`, from the columns of its two CSV files.

    The files lack the errors of the correlation coefficients, which are propagated here.
    """
    size = len(PARAMETERS)
    rows = np.column_stack([covariances[name] for name in PARAMETERS])
    covariance = rows.reshape(-1, size, size)
    steps = 1e-4 * np.sqrt(covariance.diagonal(axis1=1, axis2=2)) + 1e-12
    stepped = {  # (bins, 10): column j has parameter j moved by its step
        name: np.asarray(parameters[name])[:, None] + steps * (np.array(PARAMETERS) == name)
        for name in PARAMETERS
    }
    values = with_derived({name: np.asarray(parameters[name]) for name in PARAMETERS})
    table, moved = {**values, **parameters, "covariance": covariance}, with_derived(stepped)
    for name in values:
        slopes = (moved[name] - values[name][:, None]) / steps
        variances = np.einsum("ba,bac,bc->b", slopes, covariance, slopes)
        table.setdefault(f"{name}_err", np.sqrt(np.abs(variances)))
    for name in parameters:  # what the bins are of, if that is not color
        by, _, end = name.rpartition("_")
        if end in ("min", "median", "max") and by != "color":
            table |= {f"value_{end}": parameters[name], "bin_by": np.array(by)}
    color = (table["color_min"] + table["color_max"]) / 2
    return table | {"color": color, "trace_covariance": trace_covariance(covariance)}
