"""Binning: which star is in which cell, and what each cell is called."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Column, Flags, Indices, Table, median, past_rounding
from velmix.settings import PLACES, Settings, require_few_cells, splits

if TYPE_CHECKING:
    import pandas as pd

    from velmix.catalog import Stars

_USUAL_BINS = 10
_EXACT = 2.0**53  # from here up, a float cannot hold every whole number


class Division(NamedTuple):
    """The stars, divided into bins along one axis."""

    numbers: Column  # each star's bin, or -1 if it is in none
    ends: tuple[Array, Array] | None = None  # of each bin of numbers: the lower and the upper
    labels: Column | None = None  # or else the one value that each bin holds

    @property
    def n_bins(self) -> int:
        return len(self.ends[0] if self.ends else np.asarray(self.labels))


@dataclass(frozen=True)
class Edges:
    """A bin holds its lower edge, and the last one also its upper."""

    edges: Sequence[float]

    def divide(self, values: Array, counted: Flags | None = None) -> Division:
        edges, limits = np.array(self.edges), past_rounding(self.edges)
        numbers = np.searchsorted(limits[1:-1], values, "right").astype(np.int32)
        numbers[~((values >= limits[0]) & (values <= limits[-1]) & np.isfinite(values))] = -1
        return Division(numbers, (edges[:-1], edges[1:]))


@dataclass(frozen=True)
class Quantiles:
    """Bins of about equal count. Stars of one value stay together, so there may be fewer bins."""

    count: int

    def divide(self, values: Array, counted: Flags | None = None) -> Division:
        """Only the ``counted`` stars place the inner edges, if there are any."""
        known = np.isfinite(values)
        if not known.any():
            return Edges([0.0, 0.0]).divide(values)
        lowest, highest = (
            end(values, where=known, initial=values[known.argmax()]) for end in (np.min, np.max)
        )
        if counted is not None and (known & counted).any():
            known &= counted
        ordered = np.sort(values[known])
        starts = ordered[np.r_[True, ordered[1:] > ordered[:-1]]]
        if len(starts) > self.count:
            starts = np.unique(ordered[np.arange(self.count) * len(ordered) // self.count])
        return Edges([lowest, *starts[1:], highest]).divide(values)


@dataclass(frozen=True)
class EachValue:
    """A bin for each distinct value."""

    def divide(self, values: "Column | pd.Series", counted: Flags | None = None) -> Division:
        """Categories keep their order, and other values are sorted if they can be."""
        import pandas as pd

        try:
            numbers, labels = pd.factorize(values, sort=True)
        except TypeError:  # kinds that cannot be compared, such as text and dates
            numbers, labels = pd.factorize(values)
        plain = np.asarray(labels.tolist())
        if plain.dtype.kind not in "biuf":
            plain = np.array(list(map(str, labels)), str)
        elif plain.dtype.kind == "f" and np.all(
            (np.abs(plain) < _EXACT) & (plain == plain.round())
        ):
            plain = plain.astype(np.int64)  # a file's whole numbers are read as floats
        return Division(numbers, labels=plain)


@dataclass(frozen=True)
class EqualCounts:
    """Exactly equal bins, as the paper has: stars of one value may be split between bins."""

    count: int

    def members(self, values: Array, tiebreak: Column) -> list[Indices]:
        return np.array_split(np.lexsort((tiebreak, values)), self.count)


Axis = Edges | Quantiles | EachValue


class Cells(NamedTuple):
    """The cells that have stars, in the order of their first axis, then of their second, ..."""

    members: list[Indices]  # the rows of each that are fitted
    others: list[Indices]  # those that only get values of their own
    labels: Table  # for each axis NAME, its value or median; for bins also NAME_min and NAME_max


@dataclass(frozen=True)
class Binning:
    """The cells are all combinations of the bins of its axes. With no axis, there is one cell."""

    axes: Mapping[str, Axis]  # by the name of their column

    @classmethod
    def of(cls, settings: Settings, stars: "Stars") -> "Binning":
        """From the setting ``by``. A name that the stars' table lacks is one of the `PLACES`."""
        rows, axes = stars.as_named, dict[str, Axis]()
        for name, split in splits(settings).items():
            numeric = name not in rows or rows[name].dtype.kind in "iuf"
            if split == "each" or (split is None and not numeric):
                if name in rows:
                    _require_exact(name, rows[name])
                axes[name] = EachValue()
            elif not numeric:
                raise ValueError(
                    f"in the setting by, {name} holds text or classes, which have no bins. Use "
                    f"by={{{name!r}: 'each'}}, or turn the column into numbers"
                )
            elif isinstance(split, dict):
                unit = stars.unit_of(name) if name in rows else PLACES[name]
                axes[name] = Edges(_converted(name, split["edges"], split["unit"], unit))
            elif isinstance(split, list):
                axes[name] = Edges(split)
            else:
                axes[name] = Quantiles(_USUAL_BINS if split is None else int(split))
        return cls(axes)

    def edge_columns(self, name: str) -> list[str]:
        """NAME_min and NAME_max. An underscore is added to one that is the name of an axis."""
        return [own + "_" * (own in self.axes) for own in (f"{name}_min", f"{name}_max")]

    def assign(
        self, columns: Mapping[str, Any], tiebreak: Array, fitted: Flags | None = None
    ) -> Cells:
        """Put the stars into cells, given their values in each axis's column.

        ``tiebreak`` orders the stars within a cell, so that the order of the rows does not matter.
        ``fitted`` flags the stars that are to be fitted, if not all are.
        """
        divisions = {name: axis.divide(columns[name], fitted) for name, axis in self.axes.items()}
        members = _members(list(divisions.values()), len(tiebreak))
        members = [rows[np.argsort(tiebreak[rows])] for rows in members]
        firsts, labels = np.array([rows[0] for rows in members], np.intp), {}
        others = [rows[:0] if fitted is None else rows[~fitted[rows]] for rows in members]
        if fitted is not None:
            members = [rows[fitted[rows]] for rows in members]
        typical = [own if len(own) else rest for own, rest in zip(members, others, strict=True)]
        for name, division in divisions.items():
            bins = division.numbers[firsts]
            if division.ends:
                labels[name] = np.array([median(columns[name][rows]) for rows in typical])
                for column, edges in zip(self.edge_columns(name), division.ends, strict=True):
                    labels[column] = edges[bins]
            else:
                labels[name] = np.take(np.asarray(division.labels), bins)
        return Cells(members, others, labels)


def _converted(name: str, edges: list[float], given: str, unit: str) -> list[float]:
    """Edges in the ``unit`` of their column."""
    from velmix.catalog import conversion

    if not unit or (factor := conversion(given, unit)) is None:
        cause = f"is in {unit}" if unit else "declares no unit"
        raise ValueError(
            f"in the setting by, the edges of {name} are in {given}, but that column {cause}. Give "
            "them as plain numbers, in the column's own unit"
        )
    return [float(f"{factor * edge:.15g}") for edge in edges]


def _require_exact(name: str, column: "pd.Series") -> None:
    """Refuse labels that were rounded as they were read, which could join two groups."""
    if column.dtype.kind == "f" and column.abs().between(_EXACT, 2.0**64).any():
        raise ValueError(
            f"in the setting by, {name} holds numbers of 16 digits or more, such as Gaia's ids, "
            "which lose their last digits here. Number the groups from 0, as pandas.factorize "
            "does, or put a letter before each number"
        )


def _members(divisions: list[Division], count: int) -> list[Indices]:
    """The rows in each cell that has any, out of ``count`` rows."""
    if math.prod(division.n_bins for division in divisions) > np.iinfo(np.intp).max:
        require_few_cells(math.prod(division.n_bins for division in divisions))
    keys, inside = np.zeros(count, np.intp), np.ones(count, dtype=bool)
    for division in divisions:
        keys *= division.n_bins
        keys += division.numbers
        inside &= division.numbers >= 0
    if not inside.any():
        return []
    keys = keys.astype(np.min_scalar_type(keys.max()))[inside]  # narrow ones sort far faster
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order])) + 1
    require_few_cells(len(starts) + 1)
    return np.split(np.flatnonzero(inside)[order], starts)
