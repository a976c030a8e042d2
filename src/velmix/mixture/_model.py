"""A mixture of Gaussians."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from velmix._basics.arrays import Array
from velmix._basics.writing import writing
from velmix.mixture._arguments import (
    Seed,
    float_array,
    generator,
    index_list,
    reject_rows,
    require_covariances,
    require_shape,
    require_weights,
    whole_number,
)
from velmix.mixture._linalg import square_root
from velmix.mixture._observations import Observations
from velmix.mixture._quantities import common_unit, in_squared_units
from velmix.mixture.passes._pointwise import component_posteriors, describe_rows, scan

_FORMAT = "velmix.Mixture"
_FORMAT_VERSION = 1
_FIELDS = ("amplitudes", "means", "covariances")


@dataclass(frozen=True, eq=False, init=False)
class Mixture:
    """K Gaussians in D dimensions. The arrays are copied, and read-only.

    Parameters
    ----------
    amplitudes : (K,)
        Each component's share. They must sum to 1.
    means : (K, D)
        Each component's mean, in the unit of the data.
    covariances : (K, D, D)
        Each component's covariance, in the square of that unit; positive semi-definite.

    Raises
    ------
    ValueError
        If the shapes do not agree, or a value is not as described.
    """

    amplitudes: Array
    means: Array
    covariances: Array
    _unit = None  # astropy's, if the means had one

    def __init__(self, amplitudes: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        alpha = float_array("amplitudes", amplitudes)
        m, v = float_array("means", means), float_array("covariances", covariances)
        if m.ndim != 2 or m.size == 0:
            raise ValueError(f"means must have shape (K, D), but has shape {m.shape}")
        require_shape("amplitudes", alpha, m.shape[:1])
        require_shape("covariances", v, m.shape + m.shape[1:])
        v = in_squared_units("covariances", covariances, v, "means", means)
        object.__setattr__(self, "_unit", common_unit("means", means))
        require_weights("amplitudes", alpha)
        total = alpha.sum()
        if abs(total - 1) > 1e-6:
            raise ValueError(f"amplitudes must sum to 1, but sum to {total}: divide by their sum")
        reject_rows("means", ~np.isfinite(m), "is not finite")
        reject_rows("covariances", ~np.isfinite(v), "is not finite")
        require_covariances("covariances", v)
        self._store(alpha / (total if abs(total - 1) > 1e-13 else 1), m.copy(), 0.5 * (v + v.mT))

    def _store(self, *arrays: Array) -> None:
        for name, array in zip(_FIELDS, arrays, strict=True):
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    @classmethod
    def _unchecked(cls, amplitudes: Array, means: Array, covariances: Array) -> "Mixture":
        """From arrays that are valid by construction, and that nobody else will write to."""
        mixture = object.__new__(cls)
        mixture._store(amplitudes, means, covariances)
        return mixture

    def log_density(self, observations: Observations) -> Array:
        """The log-likelihood of each observation, given its noise and projection.

        Parameters
        ----------
        observations
            The N data points, with their noise and projections.

        Returns
        -------
        ndarray
            (N,) natural logarithms; 0 for a row with nothing measured.

        Raises
        ------
        ValueError
            If the observations have another dimension than the mixture, or have regressors.
        """
        return describe_rows(self, observations).log_density

    def responsibilities(self, observations: Observations) -> Array:
        """The probability that each observation came from each component.

        Parameters
        ----------
        observations
            The N data points, with their noise and projections.

        Returns
        -------
        ndarray
            (N, K), with rows that add up to 1.

        Raises
        ------
        ValueError
            As for `log_density`.
        """
        return describe_rows(self, observations, shares=True).shares

    def posterior(self, observations: Observations) -> tuple[Array, Array]:
        """The mean and covariance of each observation's true value, given what was measured.

        Parameters
        ----------
        observations
            The N data points, with their noise and projections.

        Returns
        -------
        tuple of ndarray
            The (N, D) means and the (N, D, D) covariances.

        Raises
        ------
        ValueError
            As for `log_density`.
        """
        return describe_rows(self, observations, posterior=True)[2:]

    def marginal(self, dimensions: Sequence[int]) -> "Mixture":
        """The distribution of the given dimensions, in the order given.

        Parameters
        ----------
        dimensions
            Their numbers, from 0.

        Returns
        -------
        Mixture
            With as many components.

        Raises
        ------
        ValueError
            If ``dimensions`` is empty, repeats one, or has one that the mixture lacks.
        """
        kept = index_list("dimensions", dimensions, self.means.shape[1])
        if not len(kept):
            raise ValueError("dimensions is empty: name at least one to keep")
        covariances = self.covariances[:, kept[:, None], kept]
        return Mixture._unchecked(self.amplitudes, self.means[:, kept], covariances)

    def conditional(self, dimensions: Sequence[int], values: ArrayLike) -> "Mixture":
        """The distribution of the other dimensions, given exact ``values`` of ``dimensions``.

        Parameters
        ----------
        dimensions
            Their numbers, from 0.
        values
            One for each of ``dimensions``.

        Returns
        -------
        Mixture
            With as many components, and new amplitudes.

        Raises
        ------
        ValueError
            Unless ``dimensions`` has some but not all, each with one finite value.
        """
        dim = self.means.shape[1]
        given = index_list("dimensions", dimensions, dim)
        if not 0 < len(given) < dim:
            raise ValueError(f"dimensions must name some, but not all, of the {dim} dimensions")
        known = float_array("values", values)
        require_shape("values", known, given.shape)
        reject_rows("values", ~np.isfinite(known), "is not finite")
        point = np.full((1, dim), np.nan)
        point[0, given] = known
        chunk, kernel, _, q = next(scan(self, Observations(point)))
        means, covariances = component_posteriors(self, chunk, kernel)
        rest = np.flatnonzero(np.isnan(point[0]))
        kept = covariances[0][:, rest[:, None], rest]
        return Mixture._unchecked(q[:, 0], means[0][:, rest], 0.5 * (kept + kept.mT))

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw random points from the mixture.

        Parameters
        ----------
        n
            How many to draw.
        rng
            A seed or a numpy Generator. By default, each call draws anew.

        Returns
        -------
        ndarray
            (n, D) points, without noise.

        Raises
        ------
        ValueError
            If ``n`` is no whole number from 0 up, or ``rng`` no seed.
        """
        n, random = whole_number("n", n, 0), generator(rng)
        components = random.choice(len(self.amplitudes), size=n, p=self.amplitudes)
        draws = random.standard_normal((n, self.means.shape[1]))
        for j, root in enumerate(square_root(self.covariances)):
            members = components == j
            draws[members] = self.means[j] + draws[members] @ root.T
        return draws

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, which `load` reads back exactly.

        Parameters
        ----------
        path
            The file. It appears whole or not at all.

        Raises
        ------
        OSError
            If it cannot be written.
        """
        content = {name: getattr(self, name).tolist() for name in _FIELDS}
        text = json.dumps({"format": _FORMAT, "version": _FORMAT_VERSION, **content}, indent=1)
        with writing(Path(path)) as partial:
            partial.write_text(text + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Mixture":
        """Read a file that `save` wrote.

        Parameters
        ----------
        path
            The file.

        Returns
        -------
        Mixture
            Exactly as it was saved.

        Raises
        ------
        ValueError
            If the file is no saved mixture, or is of a later format.
        """
        try:
            content = json.loads(Path(path).read_bytes())
            kind, version = content["format"], content["version"]
        except (ValueError, KeyError, TypeError, RecursionError):
            kind = None
        if kind != _FORMAT:
            raise ValueError(f"{path} is damaged, or is not a file written by Mixture.save")
        if version != _FORMAT_VERSION:
            raise ValueError(f"{path} has format version {version}: upgrade velmix to read it")
        try:
            return cls(*(content[name] for name in _FIELDS))
        except (KeyError, ValueError) as error:
            raise ValueError(f"{path} is damaged: bad or missing {error}") from None
