"""`populations` and `moving_groups`: the steps of those targets, in one process."""

from typing import Any

import pandas as pd

from velmix.analysis._answers import Answer
from velmix.analysis._running import Call, issue_warnings
from velmix.catalog import load_catalog, select
from velmix.kinematics import FINDERS
from velmix.settings import for_question, unused_settings


def populations(
    catalog: object = None, *, progress: bool = True, cores: int | None = None, **settings: Any
) -> Answer:
    """Find each star's probability of thin disk, thick disk and halo. No result is written.

    The star's errors, and any radial velocity that it lacks, are marginalized.

    Parameters
    ----------
    catalog
        As for `ellipsoids`. One star is enough.
    progress
        Report to standard error, once the work has taken a few seconds.
    cores
        How many threads work. By default, as many as the process may use. No result depends on it.
    **settings
        As in config.yaml. Above all:

        template
            "bensby2003" (the default), "bensby2014", or a mapping from each population's name to
            its ``fraction``, and its ``mean`` and ``sigma`` in U, V and W (km/s, about the LSR).
        free
            What is fitted: "fractions" (the default), "all", or "nothing".
        by
            The cells in which it is fitted, as for `ellipsoids`.
        solar_motion
            The Sun's U, V and W, in km/s. By default, those that the template goes with.

    Returns
    -------
    Answer
        Its ``members`` has a row for each star: ``p_thin``, ``p_thick`` and so on, and ``U``, ``V``
        and ``W`` relative to the LSR, in km/s, with their ``_err``. Its ``table`` has a row for
        each ``population`` in each cell: ``fraction``, ``mean_U`` to ``sigma_W``, the ``_err`` of
        what was fitted, and ``fraction_limit``, a 95% upper limit for a share that may be zero.

    Raises
    ------
    ValueError
        If a setting is wrong, the catalog cannot be read, or no star passes the cuts.

    Warns
    -----
    AnalysisWarning
        Once for each of the result's ``warnings``.

    Examples
    --------
    >>> kinds = velmix.populations("hip2")
    >>> kinds.members.filter(like="p_").columns.tolist()
    ['p_thin', 'p_thick', 'p_halo']
    """
    result = _answer("populations", Call(catalog, settings, progress, cores), catalog, progress)
    issue_warnings(result.warnings)
    return result


def moving_groups(
    catalog: object = None, *, progress: bool = True, cores: int | None = None, **settings: Any
) -> Answer:
    """Find the significant peaks of nearby stars' velocity distribution. No result is written.

    Parameters
    ----------
    catalog
        As for `ellipsoids`. It needs 1,000 stars, and should have over 10,000 within about 200 pc.
    progress
        Report to standard error, once the work has taken a few seconds.
    cores
        How many threads work. By default, as many as the process may use. No result depends on it.
    **settings
        As in config.yaml, such as ``seed`` and the cuts.

    Returns
    -------
    Answer
        Its ``table`` has a row for each peak, the highest first: the heliocentric ``U``, ``V`` and
        ``W`` in km/s; the ``significance`` in standard errors, which the highest lacks; its
        ``fraction`` of the stars; any published ``name``, with its ``source``; and the
        ``cluster_fraction`` of its stars that lie in one place. Its ``members`` has each star's
        ``probability`` of its likeliest group; and that ``group``, as a row of the table, if the
        probability is 0.25 or more.

    Raises
    ------
    ValueError
        If a setting is wrong, the catalog cannot be read, or no star passes the cuts.

    Warns
    -----
    AnalysisWarning
        Once for each of the result's ``warnings``.

    Examples
    --------
    >>> groups = velmix.moving_groups("hip2", progress=False)
    >>> groups.table[["U", "V"]].round(-1).iloc[0].tolist()  # the Pleiades group
    [-10.0, -20.0]
    """
    result = _answer("moving_groups", Call(catalog, settings, progress, cores), catalog, progress)
    issue_warnings(result.warnings)
    return result


def _answer(question: str, call: Call, catalog: object, progress: bool) -> Answer:
    with call:
        own = for_question(question, call.settings)
        found = FINDERS[question](
            select(load_catalog(call.source, own, progress), own), own, call.each
        )
    found.record["notices"] += unused_settings(call.settings, {question})
    index = catalog.index if isinstance(catalog, pd.DataFrame) else None
    table, selection = pd.DataFrame(found.table), pd.DataFrame(found.selection)
    return Answer(
        question, table, found.record, selection, call.reported_settings, found.members, index
    )
