"""`ellipsoids`: the steps of that target, one after another."""

from typing import Any

import pandas as pd

from velmix.analysis._ellipsoid_results import Ellipsoids
from velmix.analysis._running import Call, issue_warnings
from velmix.catalog import load_catalog, select
from velmix.kinematics import fit_ellipsoids, gather_ellipsoids, sort_into_cells
from velmix.settings import for_question, unused_settings


def ellipsoids(
    catalog: object = None, *, progress: bool = True, cores: int | None = None, **settings: Any
) -> Ellipsoids:
    """Measure the mean velocity and the velocity ellipsoid in any cells. No result is written.

    Parameters
    ----------
    catalog
        As for `analyze`: "hip2" (the default), "gaia", a path, a folder or a table. It needs no
        color, may give distances in place of parallaxes, and may lack any radial velocities.
    progress
        Report to standard error, once the work has taken a few seconds.
    cores
        How many threads work. By default, as many as the process may use. No result depends on it.
    **settings
        As in config.yaml. Above all:

        by
            The cells: a column, a list of them, or a mapping from each to a number of bins, a list
            of edges, or "each". "R" and "z" (kpc), "phi" (degrees) and "distance" (pc) are the
            stars' places. By default there is one cell.
        frame
            "heliocentric", "galactocentric", or an astropy ``Galactocentric``. By default it is the
            second if ``by`` has R, z or phi.
        halo
            False fits one Gaussian to all the stars of a cell, with no halo to take the outliers.

    Returns
    -------
    Ellipsoids
        Its ``table`` has a row for each cell. Print it for a summary.

    Raises
    ------
    ValueError
        If a setting is wrong, the catalog cannot be read, or no star is in any cell.

    Warns
    -----
    AnalysisWarning
        Once for each of the result's ``warnings``.

    Examples
    --------
    >>> cells = velmix.ellipsoids("hip2", by={"color": [0.0, 0.4, 0.8]})
    >>> cells.table.sigma_W.round(1).tolist()
    [7.2, 14.1]
    """
    with Call(catalog, settings, progress, cores) as call:
        checked, own = call.settings, for_question("ellipsoids", call.settings)
        stars = sort_into_cells(select(load_catalog(call.source, own, progress), own), own)
        description = stars.description
        cells = [cell for block in description["blocks"] for cell in block]
        fits = call.each(
            "cells",
            lambda n: fit_ellipsoids(stars.arrays, [cells[n]], description, checked),
            len(cells),
        )
    found = gather_ellipsoids(description, stars.members, fits, checked)
    found.record["notices"] += unused_settings(checked, {"ellipsoids"})
    index = catalog.index if isinstance(catalog, pd.DataFrame) else None
    result = Ellipsoids(
        pd.DataFrame(found.table),
        found.record,
        pd.DataFrame(found.selection),
        call.reported_settings,
        found.members,
        index,
    )
    issue_warnings(result.warnings)
    return result
