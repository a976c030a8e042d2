"""The results of `populations` and `moving_groups`."""

import html
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from velmix._basics.arrays import Columns, Record
from velmix._basics.doubts import doubts_in
from velmix._folder.layout import ANSWER_FILES, question_of
from velmix.analysis._neighbors import Neighbors
from velmix.plots import DECLARED_FIGURES
from velmix.settings import Settings
from velmix.tables import outdated_warnings, summarize_answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Answer(Neighbors):
    """What `populations` and `moving_groups` return. Print it for a summary.

    Attributes
    ----------
    table : DataFrame
        The result. Each of those functions describes its columns.
    tables : dict of DataFrame
        That one under the function's name, and what each cut removed under NAME_selection.
    settings : dict
        Every setting, as in config.yaml.
    warnings, notices : list of str
        The reasons to doubt the result, each with a ``code``; and what was assumed or left out.
    figures : list of str
        The names that `figure` takes.
    """

    def __init__(
        self,
        question: str,
        table: pd.DataFrame,
        record: Record,
        selection: pd.DataFrame,
        settings: Settings,
        members: Columns | Path,
        index: pd.Index | None = None,
        outdated: Sequence[str] = (),
    ) -> None:
        self.table, self.settings = table, dict(settings)
        self.tables = {question: table, f"{question}_selection": selection}
        self._question, self._record, self._members, self._index = question, record, members, index
        self._outdated = outdated_warnings(outdated)
        self.warnings, self.notices = doubts_in(record) + self._outdated, list(record["notices"])
        self.figures = [name for name in DECLARED_FIGURES if question_of(name) == question]

    @cached_property
    def members(self) -> pd.DataFrame:
        """A row for each row of the input, in its order and with its index. A cut star has gaps."""
        if not isinstance(self._members, Path):
            stars = pd.DataFrame(dict(self._members))
        elif self._members.exists():
            stars = pd.read_csv(self._members, usecols=lambda name: name != "id")
        else:
            raise ValueError(f"{self._members} is gone. Run the target {self._question} again")
        stars = stars.drop(columns="id", errors="ignore").set_index("row").rename_axis(None)
        stars = stars.reindex(pd.RangeIndex(self._record["n_rows"]))
        for name in {"group", "cell"} & {*stars.columns}:
            stars[name] = stars[name].astype("Int64")
        return stars if self._index is None else stars.set_axis(self._index)

    def figure(self, name: str | None = None) -> "Figure":
        """Draw a figure.

        Parameters
        ----------
        name
            One of ``figures``; by default, the first.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its ``savefig``.

        Raises
        ------
        ValueError
            If there is no such figure.
        """
        from velmix.plots import draw

        if (name := name or self.figures[0]) not in self.figures:
            raise ValueError(f"there is no figure {name!r} here. Use: {', '.join(self.figures)}")
        table, record, _, members = ANSWER_FILES[self._question]
        contents: dict[str, Any] = {table: self.table, record: self._record}
        wanted = DECLARED_FIGURES[name].inputs
        inputs: dict[str, Any] = {
            kind: self.members if kind == members else contents[kind] for kind in wanted
        }
        return draw(name, style=self.settings.get("style"), **inputs)

    def __repr__(self) -> str:
        columns = {str(name): column.to_numpy() for name, column in self.table.items()}
        return summarize_answer(self._question, columns, self._record, self._outdated)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
