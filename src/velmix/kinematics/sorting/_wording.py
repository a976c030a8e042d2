"""How a warning names cells and values. It is one sentence, however many cells it is about."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from velmix._basics.arrays import Flags, Indices

_LISTED = 5


@dataclass(frozen=True)
class Wording:
    axes: list[str]  # the frame's
    numbers: Indices  # the rows of the table that the flags are for
    total: int  # of cells

    def cells(self, flags: Flags) -> str:
        if self.total == 1:
            return "this sample"
        rows = self.numbers[flags]
        listed = ", ".join(map(str, rows[:_LISTED])) + ", ..." * (len(rows) > _LISTED)
        return f"{len(rows):,} of the {self.total:,} cells (row{'s' * (len(rows) > 1)} {listed})"

    def column(self, name: str) -> str:
        """mean_x -> mean_U, or mean_R."""
        kind, _, axis = name.partition("_")
        return f"{kind}_{self.axes['xyz'.index(axis)]}" if kind in ("mean", "sigma") else name

    def values(self, flags: Mapping[str, Flags]) -> str:
        return " or ".join(self.column(name) for name, own in flags.items() if np.any(own))
