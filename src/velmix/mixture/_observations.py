"""The data of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from velmix._basics.arrays import Array, Flags, Indices
from velmix.mixture._arguments import (
    float_array,
    reject_rows,
    require_covariances,
    require_shape,
    require_weights,
)
from velmix.mixture._linalg import diagonal
from velmix.mixture._quantities import common_unit, in_squared_units, require_same_order

if TYPE_CHECKING:
    from astropy.units import Unit

Rows = slice | Indices | Flags

_OPTIONAL = ("covariances", "projections", "weights", "regressors")
_ROWS_PER_CHECK = 8192  # bounds the memory that checking takes
_FEWEST_TO_JUDGE = 30  # that many draws of noise span under two errors once in 10,000 samples
_SAMPLED = 50  # rows, for a first look


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Observations:
    """Noisy projections w_i = R_i v_i + X_i b + noise of unknown D-dimensional vectors v_i.

    Arrays that are float64 already are not copied, so leave them unchanged while this is in use.
    A DataFrame or an astropy Table gives a column per dimension. If ``values`` and ``covariances``
    have astropy units, the latter are converted, and results are plain numbers in the former's.

    Parameters
    ----------
    values : (N, d)
        w_i. NaN (or a mask) marks what was not measured; the matching entries of ``covariances``
        and ``projections`` are then ignored.
    covariances : (N, d, d), (N, d) variances, or None
        S_i, the covariance of the noise. None means no noise.
    projections : (N, d, D) or None
        R_i. None means the identity.
    weights : (N,) or None
        A weight of 2 counts an observation twice.
    regressors : (N, d, L) or None
        X_i, for linear terms in the mean. The L coefficients b are the same for all components,
        and `fit` finds them with the mixture.

    Raises
    ------
    ValueError
        If the shapes or units do not agree, a value is infinite, or a covariance is not positive
        semi-definite. The message names the first such row.
    """

    values: Array
    covariances: Array | None
    projections: Array | None
    weights: Array | None
    regressors: Array | None
    # Some observation has no noise in some direction, so the likelihood may be unbounded.
    _noiseless: bool
    _unit = None  # astropy's, if the values had one

    def __init__(
        self,
        values: ArrayLike,
        covariances: ArrayLike | None = None,
        projections: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        regressors: ArrayLike | None = None,
    ) -> None:
        self._store(values, covariances, projections, weights, regressors)
        require_same_order("covariances", covariances, "values", values)
        object.__setattr__(self, "_unit", common_unit("values", values))
        if self.covariances is not None:
            scaled = in_squared_units(
                "covariances", covariances, self.covariances, "values", values
            )
            object.__setattr__(self, "covariances", scaled)
        noiseless = [self._check_rows(first) for first in range(0, len(self), _ROWS_PER_CHECK)]
        object.__setattr__(self, "_noiseless", any(noiseless))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Rows | int | Sequence[int]) -> "Observations":
        """The observations picked by a slice, a mask or an array of indices."""
        if isinstance(rows, int | np.integer):
            rows = [int(rows)]
        arrays = (self.covariances, self.projections, self.weights, self.regressors)
        return self._derived(self.values[rows], *(None if a is None else a[rows] for a in arrays))

    def __repr__(self) -> str:
        return f"Observations(N={len(self)}, d={self.values.shape[1]}, D={self.dimension})"

    @property
    def dimension(self) -> int:
        """D, the dimension of the space in which the mixture lives."""
        return (self.values if self.projections is None else self.projections).shape[-1]

    def residuals(self, coefficients: ArrayLike) -> "Observations":
        """Subtract the linear terms X_i b, which leaves what a fitted mixture describes.

        Parameters
        ----------
        coefficients
            (L,) coefficients b, as in a fit's result.

        Returns
        -------
        Observations
            With the same noise, projections and weights.

        Raises
        ------
        ValueError
            Unless there is one coefficient for each regressor.
        """
        known = float_array("coefficients", coefficients)
        require_shape("coefficients", known, (count_regressors(self),))
        if self.regressors is None:
            return self
        reject_rows("coefficients", ~np.isfinite(known), "is not finite")
        values = self.values - np.einsum("nal,l->na", self.regressors, known)
        return self._derived(values, self.covariances, self.projections, self.weights, None)

    def _derived(self, values: Array, *optional: Array | None) -> "Observations":
        """New observations from rows of these, which need no second check."""
        if self._noiseless:  # only the check can tell whether the new ones are too
            return Observations(values, *optional)
        derived = object.__new__(Observations)
        derived._store(values, *optional)
        object.__setattr__(derived, "_noiseless", False)
        return derived

    def _store(self, values: ArrayLike, *optional: ArrayLike | None) -> None:
        object.__setattr__(self, "values", float_array("values", values))
        for name, array in zip(_OPTIONAL, optional, strict=True):
            object.__setattr__(self, name, None if array is None else float_array(name, array))
        self._check_shapes()

    def _check_shapes(self) -> None:
        if self.values.ndim != 2 or self.values.shape[1] == 0:
            raise ValueError(
                f"values must have shape (N, d), but has shape {self.values.shape}; "
                "for one-dimensional data, pass values[:, None]"
            )
        count, dim = self.values.shape
        if self.covariances is not None:
            require_shape("covariances", self.covariances, (count, dim, dim), (count, dim))
        for name, matrices in self._matrices().items():
            shape, last = matrices.shape, "D" if name == "projections" else "L"
            if len(shape) != 3 or shape[:2] != (count, dim) or shape[2] == 0:
                raise ValueError(
                    f"{name} must have shape ({count}, {dim}, {last}), but has shape {shape}"
                )
        if self.weights is not None:
            require_shape("weights", self.weights, (count,))
            require_weights("weights", self.weights)

    def _matrices(self) -> dict[str, Array]:
        both = {"projections": self.projections, "regressors": self.regressors}
        return {name: matrices for name, matrices in both.items() if matrices is not None}

    def _check_rows(self, first: int) -> bool:
        """Check the block of rows from ``first``; return whether one of them lacks noise."""
        rows = slice(first, first + _ROWS_PER_CHECK)
        values = self.values[rows]
        reject_rows("values", np.isinf(values), "is infinite: use NaN for a missing value", first)
        problem = "is not finite where the value was measured"
        for name, matrices in self._matrices().items():
            bad = ~np.isfinite(matrices[rows])
            if bad.any():
                reject_rows(name, bad & ~np.isnan(values)[..., None], problem, first)
        if self.covariances is None:
            return True
        noise = noise_matrices(self, rows)
        reject_rows("covariances", ~np.isfinite(noise), problem, first)
        return require_covariances("covariances", noise, first)


def count_regressors(observations: Observations) -> int:
    return 0 if observations.regressors is None else observations.regressors.shape[-1]


def projection_matrices(observations: Observations, rows: Rows) -> Array:
    """The (n, d, D) projections R_i of these rows, also if they are the identity."""
    if observations.projections is not None:
        return observations.projections[rows]
    count, dim = observations.values[rows].shape
    return np.broadcast_to(np.eye(dim), (count, dim, dim))


def noise_matrices(observations: Observations, rows: Rows) -> Array:
    """(n, d, d) S_i. What was not measured gets unit variance and no correlation."""
    missing = np.isnan(observations.values[rows])
    given = observations.covariances
    if given is not None and given.ndim == 3:
        if not missing.any():
            return given[rows]
        noise = np.where(missing[:, :, None] | missing[:, None, :], 0.0, given[rows])
    else:
        noise = np.zeros(missing.shape + missing.shape[1:])
        if given is not None:
            diagonal(noise)[:] = given[rows]
    diagonal(noise)[missing] = 1.0
    return noise


def effective_weights(observations: Observations) -> Array:
    """(N,) weights, with 0 for rows that have no value. Without either, a view of a single 1."""
    weights = observations.weights
    if weights is None:
        weights = np.broadcast_to(1.0, len(observations))
    if len(observations) and np.isnan(observations.values.min()):
        empty = np.isnan(observations.values).all(axis=1)
        if empty.any():
            return np.where(empty, 0.0, weights)
    return weights


def noise_dwarfs_scatter(observations: Observations) -> bool:
    """Whether the errors are too large for these values: each over half its column's range.

    Noise of that size would itself spread the values more widely.
    """
    given, rows = observations.covariances, slice(None, None, len(observations) // _SAMPLED + 1)
    if given is None or len(observations) < _FEWEST_TO_JUDGE:
        return False
    variances = given if given.ndim == 2 else diagonal(given)
    for some in (rows, slice(None)):  # a few rows nearly always settle it
        values = observations.values[some]
        half_range = (np.fmax.reduce(values) - np.fmin.reduce(values)) / 2
        if (variances[some] <= half_range**2)[~np.isnan(values)].any():
            return False
    return bool((half_range > 0).any())


def require_unit(observations: Observations, unit: "Unit | None") -> None:
    """Raise if a mixture's astropy ``unit`` differs from that of the values."""
    own = observations._unit if observations.projections is None else None
    if unit is not None and own is not None and unit != own:
        raise ValueError(f"start is in {unit}, but the values are in {own}: convert it")


def require_observations(observations: object, dimension: int | None = None) -> None:
    if not isinstance(observations, Observations):
        raise ValueError(
            f"observations must be an Observations, not {type(observations).__name__}: "
            "pass Observations(values, covariances)"
        )
    if dimension not in (None, observations.dimension):
        raise ValueError(
            f"the mixture has {dimension} dimensions and the observations have "
            f"{observations.dimension}: give them projections of shape (N, d, {dimension})"
        )
