"""A fit, with the replicates that carry its errors to anything that is derived from it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Column, Columns, Flags, Indices, Table
from velmix.cells.patches import jackknife_error
from velmix.cells.random_streams import bootstrap_weights
from velmix.mixture import FitResult

_FAILED_SHARE = 0.05  # of the replicates. If fewer do not converge, the errors are still right
# A batch of resamples measures the curvature anew, so it holds this many, if memory allows.
_BATCH, _FEW_WEIGHTS, _MOST_WEIGHTS = 34, 2**23, 2**26


class Resampling(NamedTuple):
    """Which fits to make of a cell, for its errors."""

    seed: int
    dataset: str  # with the cell's number, its name keys the random draws
    cell: int
    indices: Sequence[int]  # 0 is the cell itself, and the others are its bootstraps
    patches: Indices | None = None  # each star's patch of sky, if each patch is to be left out once
    sandwich_from: float = np.inf  # a cell of so many stars gets the sandwich, and no bootstraps

    def batches(self, count: int) -> Iterator[tuple[list[int], Array]]:
        """The bootstraps' indices and their (B, ``count``) weights, in batches of limited size."""
        drawn = [index for index in self.indices if index]
        step = max(_FEW_WEIGHTS // count, min(_BATCH, _MOST_WEIGHTS // count), 1)
        for first in range(0, len(drawn), step):
            batch = drawn[first : first + step]
            yield batch, bootstrap_weights(self.seed, self.dataset, self.cell, batch, count)


@dataclass(frozen=True)
class Fit:
    """Any number of named parameters, and replicates of them.

    ``rows`` has a column for each parameter, and the columns ``index`` and ``converged``. The row
    of index 0 is the fit itself. Those of positive index scatter about it by its errors, whether
    they came from bootstraps or from a covariance. Those of negative index each lack a patch of
    sky.
    """

    rows: Table
    result: FitResult | None = None  # the engine's, unless the rows were read from a file
    bootstrapped: bool = False

    @classmethod
    def from_covariance(
        cls, values: Mapping[str, float], covariance: Array, result: FitResult | None = None
    ) -> "Fit":
        """A fit whose replicates are not random, but scatter by exactly this ``covariance``.

        That is of the first of the ``values``. Any further ones are the same in all rows.
        """
        size = len(covariance)
        signs: Column = np.ones((1, 1))
        while len(signs) < max(size, 16):  # a Hadamard matrix, whose columns are at right angles
            signs = np.kron(signs, [[1, 1], [1, -1]])
        errors = np.sqrt(covariance.diagonal())
        scale = np.where(errors > 0, errors, 1.0)
        eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        root = vectors * np.sqrt(np.abs(eigenvalues)) @ vectors.T * errors
        offsets = np.zeros((2 * len(signs) + 1, len(values)))
        offsets[1:, :size] = np.vstack([signs, -signs])[:, :size] @ root
        rows = {name: values[name] + own for name, own in zip(values, offsets.T, strict=True)}
        converged = np.ones(len(offsets), dtype=bool)
        converged[0] = result is None or result.converged
        return cls(rows | {"index": np.arange(len(offsets)), "converged": converged}, result)

    @classmethod
    def by_cell(cls, rows: Columns) -> list["Fit"]:
        """The fit of each ``cell``, from the rows of any number of jobs, in any order."""
        order = np.lexsort((rows["index"], rows["cell"]))
        parts = np.split(order, np.flatnonzero(np.diff(rows["cell"][order])) + 1)
        return [cls({name: column[own] for name, column in rows.items()}) for own in parts]

    def __getitem__(self, name: str) -> float:
        """A parameter of the fit itself."""
        return self.rows[name][self.rows["index"] == 0].item()

    def derive(self, function: Callable[[Columns], Columns], angles: Collection[str] = ()) -> Table:
        """The named values that ``function`` makes of the parameters, each with its ``NAME_err``.

        If patches of sky were left out, there is also ``NAME_sky_err``, and ``sky_NAME`` has the
        value without each patch. ``angles`` names those values that are an axis's direction, in
        degrees. With no replicates, the errors are NaN.
        """
        index, named = self.rows["index"], function(self.rows)
        columns = np.array(list(named.values()), float)
        values = columns[:, index == 0][:, 0]
        offsets = columns - values[:, None]
        turning = [name in angles for name in named]  # an axis repeats after 180 degrees
        offsets[turning] = (offsets[turning] + 90) % 180 - 90
        drawn, left_out = (offsets.compress(rows, axis=1) for rows in (index > 0, index < 0))
        kinds = {"{}": values, "{}_err": np.full(len(values), np.nan)}
        if drawn.size:
            kinds["{}_err"] = np.sqrt((drawn**2).mean(axis=1))
        if left_out.size:
            kinds |= {"sky_{}": values[:, None] + left_out, "{}_sky_err": jackknife_error(left_out)}
        return {
            kind.format(name): own[place]
            for place, name in enumerate(named)
            for kind, own in kinds.items()
        }

    def correlations(
        self,
        function: Callable[[Columns], Columns],
        names: Iterable[str],
        angles: Collection[str] = (),
    ) -> Array:
        """`correlations_of` some of the values that `derive` would give."""
        values, index = function(self.rows), self.rows["index"]
        offsets = {name: values[name][index > 0] - values[name][index == 0] for name in names}
        offsets |= {name: (offsets[name] + 90) % 180 - 90 for name in angles}
        return correlations_of(np.column_stack(list(offsets.values())))

    def covariance(self, names: Iterable[str]) -> Array:
        values, index = np.column_stack([self.rows[name] for name in names]), self.rows["index"]
        offsets = values[index > 0] - values[index == 0]
        return offsets.T @ offsets / len(offsets)

    def convergence(self) -> Table:
        """Whether the fit itself ``converged``, and the number of ``unconverged_bootstraps``."""
        others = ~self.rows["converged"][self.rows["index"] != 0]
        return {"converged": np.array(self["converged"]), "unconverged_bootstraps": others.sum()}


def correlations_of(offsets: Array) -> Array:
    """The correlations below the diagonal, row by row, of (replicates, values) ``offsets``.

    An offset that is NaN counts as zero, and so does the correlation of a value that never moves.
    """
    known = np.nan_to_num(offsets)
    known /= np.maximum(np.linalg.norm(known, axis=0), 1e-300)
    return (known.T @ known)[np.tril_indices(known.shape[1], -1)].round(6)


def unconverged(table: Columns, bootstraps: int) -> Flags:
    """Which fits cannot be used, given the columns of `Fit.convergence`."""
    return ~table["converged"] | (table["unconverged_bootstraps"] > _FAILED_SHARE * bootstraps)
