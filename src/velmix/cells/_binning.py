"""Binning: which star is in which cell, and what each cell is called."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from velmix._basics.arrays import Array, Indices, Table


class Division(NamedTuple):
    """The stars along one axis."""

    numbers: Indices  # each star's bin, or -1 if it is in none
    lows: Array  # the ends of each bin
    highs: Array


@dataclass(frozen=True)
class EqualCounts:
    """Exactly equal bins: stars of one value are split between bins if need be."""

    column: str
    count: int

    def order(self, values: Array, tiebreak: NDArray[Any]) -> Indices:
        return np.lexsort((tiebreak, values))

    def divide(self, values: Array, order: Indices) -> Division:
        numbers, bins = np.empty(len(values), np.intp), np.array_split(order, self.count)
        for number, rows in enumerate(bins):
            numbers[rows] = number
        return Division(numbers, *value_ranges(values, bins))


Axis = EqualCounts


class Cells(NamedTuple):
    """The cells that have stars, in the order of their first axis, then of their second, ..."""

    members: list[Indices]  # the rows of each
    labels: Table  # for each axis: NAME, the median of its stars; NAME_min and NAME_max


@dataclass(frozen=True)
class Binning:
    axes: tuple[Axis, ...]

    def assign(self, columns: Mapping[str, Array], tiebreak: NDArray[Any]) -> Cells:
        """``tiebreak`` orders a cell's stars, so that the order of the rows does not matter."""
        (axis,) = self.axes
        values = columns[axis.column]
        order = axis.order(values, tiebreak)
        division = axis.divide(values, order)
        members = np.array_split(order, axis.count)
        labels = {axis.column: medians(values, members)}
        labels |= {f"{axis.column}_min": division.lows, f"{axis.column}_max": division.highs}
        return Cells(members, labels)


def value_ranges(values: Array, members: Sequence[Indices]) -> tuple[Array, Array]:
    """The least and the greatest value in each cell."""
    lows = np.array([np.fmin.reduce(values[rows]) for rows in members])
    return lows, np.array([np.fmax.reduce(values[rows]) for rows in members])


def medians(values: Array, members: Sequence[Indices]) -> Array:
    return np.array([np.median(values[rows]) for rows in members])
