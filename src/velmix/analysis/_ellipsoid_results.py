"""The result of `ellipsoids`."""

import html
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from velmix._basics.arrays import Columns
from velmix._basics.doubts import doubts_in
from velmix._folder.reading import read
from velmix.analysis._neighbors import Neighbors
from velmix.kinematics import EllipsoidsRecord
from velmix.settings import Settings
from velmix.tables import ellipsoids_table, fitted_columns, outdated_warnings, summarize_ellipsoids

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Ellipsoids(Neighbors):
    """What `ellipsoids` returns. Print it for a summary.

    Attributes
    ----------
    table : DataFrame
        A row for each cell that has stars. For each column of ``by``: its value or median, and for
        bins ``NAME_min`` and ``NAME_max``. Then ``n`` and ``n_rv``; for each axis A of the frame,
        ``mean_A`` and ``sigma_A`` in km/s; ``vertex`` and ``tilt`` in degrees; ``halo_fraction``;
        their ``_err``; and the ``frame`` in words. What the data do not determine is NaN.
    tables : dict of DataFrame
        That one as "ellipsoids", and what each cut removed as "ellipsoids_selection".
    settings : dict
        Every setting, as in config.yaml.
    warnings, notices : list of str
        The reasons to doubt the result, each with a ``code``; and what was assumed or left out.
    figures : list of str
        The names that `figure` takes: "ellipsoids" for an overview, and the table's columns.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        record: EllipsoidsRecord,
        selection: pd.DataFrame,
        settings: Settings,
        members: Columns | Path,
        index: pd.Index | None = None,
        outdated: Sequence[str] = (),
    ) -> None:
        self.table, self.settings = table, dict(settings)
        self.tables = {"ellipsoids": table, "ellipsoids_selection": selection}
        self._record, self._members, self._index = record, members, index
        self._outdated = outdated_warnings(outdated)
        self.warnings, self.notices = doubts_in(record) + self._outdated, list(record["notices"])
        values = fitted_columns(record)
        self.figures = ["ellipsoids", *values, *(f"{name}_err" for name in values), "n", "n_rv"]

    @cached_property
    def members(self) -> pd.DataFrame:
        """A row for each row of the input, in its order and with its index.

        ``cell`` is the star's row of ``table``, and ``p_halo`` the probability that it is of the
        halo. A star that was cut, or is in no cell, has gaps. So has ``p_halo`` in a thin cell.
        """
        if isinstance(self._members, Path) and not self._members.exists():
            raise ValueError(f"{self._members} has been deleted. Run the target ellipsoids again")
        stars = read(self._members) if isinstance(self._members, Path) else self._members
        cell, halo = np.full(self._record["n_rows"], -1), np.full(self._record["n_rows"], np.nan)
        cell[stars["row"]], halo[stars["row"]] = stars["cell"], stars["p_halo"]
        columns = {"cell": pd.arrays.IntegerArray(cell, cell < 0), "p_halo": halo}
        return pd.DataFrame(columns, self._index)

    def figure(
        self, name: str = "ellipsoids", *, kind: str | None = None, x: str | None = None
    ) -> "Figure":
        """Draw one of ``figures``, such as "sigma_z". Save it with its ``savefig``.

        Parameters
        ----------
        name
            A column of ``table``; or "ellipsoids", for an overview of all.
        kind
            "curves": against one column of ``by``, with a curve for each bin or value of the
            others. "map": over two binned columns. By default it is a map if the second has over
            four bins.
        x
            The column of ``by`` along the horizontal axis. By default, the first that has bins.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its ``savefig``.

        Raises
        ------
        ValueError
            If there is no such column, or the cells do not allow this ``kind`` or ``x``.
        """
        from velmix.plots import draw

        if name not in self.figures:
            raise ValueError(f"there is no figure {name!r} here. Use: {', '.join(self.figures)}")
        column = None if name == "ellipsoids" else name
        inputs: dict[str, Any] = {"cells": self.table, "ellipsoids": self._record, "column": column}
        return draw("ellipsoids", style=self.settings.get("style"), kind=kind, x=x, **inputs)

    def to_latex(self) -> str:
        """``table`` as an AASTeX deluxetable, with the frame in its notes.

        Returns
        -------
        str
            The table's LaTeX.
        """
        return ellipsoids_table(self._columns(), self._record)

    def __repr__(self) -> str:
        return summarize_ellipsoids(self._columns(), self._record, self._outdated)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def _columns(self) -> Columns:
        return {str(name): column.to_numpy() for name, column in self.table.items()}
