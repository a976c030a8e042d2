"""What stays the same throughout a fit: the data, and which parameters may move."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from velmix._basics.arrays import Flags
from velmix.mixture._arguments import index_list
from velmix.mixture._linalg import diagonal
from velmix.mixture._model import Mixture
from velmix.mixture._observations import Observations, count_regressors
from velmix.mixture.passes._pass import Pass


@dataclass(frozen=True)
class Constraints:
    """(K,) flags per component, and the regularizer w."""

    free_amplitudes: Flags
    free_means: Flags
    free_covariances: Flags
    tied: Flags
    regularization: float

    @classmethod
    def from_indices(
        cls, size: int, regularization: float, **indices: Sequence[int]
    ) -> "Constraints":
        flags = {}
        for name in ("fixed_amplitudes", "fixed_means", "fixed_covariances", "tied_means"):
            flags[name] = np.zeros(size, dtype=bool)
            flags[name][index_list(name, indices.get(name, ()), size)] = True
        tied = flags["tied_means"] & (flags["tied_means"].sum() > 1)
        return cls(
            ~flags["fixed_amplitudes"],
            ~flags["fixed_means"],
            ~flags["fixed_covariances"],
            tied,
            regularization,
        )

    def as_arguments(self) -> dict[str, list[int] | float]:
        """The keywords of `fit` that give these constraints."""
        return {
            "fixed_amplitudes": np.flatnonzero(~self.free_amplitudes).tolist(),
            "fixed_means": np.flatnonzero(~self.free_means).tolist(),
            "fixed_covariances": np.flatnonzero(~self.free_covariances).tolist(),
            "tied_means": np.flatnonzero(self.tied).tolist(),
            "regularization": self.regularization,
        }

    def apply(self, start: Mixture) -> Mixture:
        """The start with its tied means made equal: to a fixed one, or else to their average."""
        if not self.tied.any():
            return start
        means = start.means.copy()
        anchors = means[self.tied & ~self.free_means]
        if (anchors != anchors[:1]).any():
            raise ValueError("tied_means ties components whose fixed_means differ: make them equal")
        group = means[self.tied]
        weights = start.amplitudes[self.tied] + 1e-300
        average = group[0] + np.average(group - group[0], axis=0, weights=weights)
        means[self.tied] = anchors[0] if len(anchors) else average
        return Mixture(start.amplitudes, means, start.covariances)

    @property
    def moving_means(self) -> Flags:
        """The means that are neither fixed nor tied to a fixed one."""
        if (self.tied & ~self.free_means).any():
            return self.free_means & ~self.tied
        return self.free_means

    def count_parameters(self, dim: int) -> int:
        means = self.moving_means
        return int(
            max(self.free_amplitudes.sum() - 1, 0)
            + ((means & ~self.tied).sum() + (means & self.tied).any()) * dim
            + self.free_covariances.sum() * dim * (dim + 1) // 2
        )


class Problem:
    """Observations and constraints, arranged for the E and M steps.

    Components are reordered: the ``n_active`` whose mean or covariance moves come first. The
    density of the others is computed once. Means are measured from ``origin``, so that data far
    from zero keep their precision.
    """

    def __init__(
        self, observations: Observations, start: Mixture, constraints: Constraints, batch: int
    ) -> None:
        self.observations = observations
        self.start = start
        self.constraints = constraints
        moving_means = constraints.moving_means
        active = moving_means | constraints.free_covariances
        self.many_free = active.sum() > 1
        moving = active.copy()
        self.n_regressors = count_regressors(observations)
        active |= self.n_regressors > 0  # their coefficients move every component's density
        active[0] |= not active.any()
        self.order = np.argsort(~active, kind="stable")
        self.n_active = int(active.sum())
        first = self.order[: self.n_active]
        self.free_amplitudes = constraints.free_amplitudes[self.order]
        self.free_means = moving_means[first]
        self.free_covariances = constraints.free_covariances[first]
        self.tied = (constraints.tied & moving_means)[first]
        self.regularization = constraints.regularization
        self.origin = start.means[np.argmax(start.amplitudes)]
        variances = diagonal(start.covariances).max(axis=0)
        self.scale = np.sqrt(np.where(variances > 0, variances, variances.max() or 1.0))
        self.can_collapse = observations._noiseless and self.regularization == 0

        fixed = self.order[self.n_active :]
        held = (start.means[fixed] - self.origin, start.covariances[fixed])
        # Fits of several free components magnify rounding errors, so their last bits must not
        # depend on the rest of the batch.
        shared = 0 if self.many_free else batch
        n_moving = int(np.flatnonzero(moving[self.order]).max(initial=0)) + 1
        self.e_step = Pass(observations, self.origin, *held, self.n_active, shared, n_moving)
