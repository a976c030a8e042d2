"""Made-up data, and assertions that several test files share."""

import numpy as np

from velmix import Mixture, Observations


def random_covariances(rng, count, dim, size=1.0):
    roots = rng.normal(size=(count, dim, dim + 2))
    return size * roots @ roots.mT / (dim + 2)


def random_mixture(rng, k, dim, spread=4.0):
    amplitudes = rng.dirichlet(np.full(k, 10.0))
    return Mixture(amplitudes, spread * rng.normal(size=(k, dim)), random_covariances(rng, k, dim))


def observe(rng, mixture, n, seen=None, noise="full", missing=0.0, weighted=False):
    """Draw from ``mixture``. ``seen`` is the observed dimension, or None for no projection."""
    values, projections = mixture.sample(n, rng), None
    if seen is not None:
        projections = rng.normal(size=(n, seen, values.shape[1])) / np.sqrt(values.shape[1])
        projections += np.eye(seen, values.shape[1]) * (seen >= values.shape[1])
        values = np.einsum("nab,nb->na", projections, values)
    dim, covariances = values.shape[1], None
    if noise == "full":
        covariances = random_covariances(rng, n, dim, 0.1)
        values += np.einsum(
            "nab,nb->na", np.linalg.cholesky(covariances), rng.normal(size=(n, dim))
        )
    elif noise == "diagonal":
        covariances = rng.uniform(0.05, 0.2, size=(n, dim))
        values += np.sqrt(covariances) * rng.normal(size=(n, dim))
    values[rng.random(values.shape) < missing] = np.nan
    weights = rng.uniform(0, 2, n) if weighted else None
    return Observations(values, covariances, projections, weights)


def assert_same_mixture(actual, expected, tolerance):
    for name in ("amplitudes", "means", "covariances"):
        np.testing.assert_allclose(
            getattr(actual, name), getattr(expected, name), rtol=tolerance, atol=tolerance
        )
