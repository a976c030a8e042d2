"""The fast engine against a literal transcription of the paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from velmix import Mixture, Observations, fit
from velmix.mixture.passes import _numpy

import literal
from helpers import assert_same_mixture, observe, random_mixture

CONSTRAINTS = [
    {},
    {"fixed_means": [0], "fixed_covariances": [0]},
    {"fixed_means": [1], "fixed_covariances": [2], "fixed_amplitudes": [0]},
    {"tied_means": [0, 2]},
    {"tied_means": [0, 2], "fixed_covariances": [0], "regularization": 0.5},
    {"regularization": 2.0},
    {"fixed_means": [0, 1, 2], "fixed_covariances": [0, 1, 2]},
]


@given(
    seed=st.integers(0, 10**6),
    dim=st.integers(1, 5),
    seen=st.none() | st.integers(1, 4),
    noise=st.sampled_from(["full", "diagonal"]),
    missing=st.sampled_from([0.0, 0.3]),
    weighted=st.booleans(),
    options=st.sampled_from(CONSTRAINTS),
)
def test_plain_steps_follow_the_paper(seed, dim, seen, noise, missing, weighted, options):
    rng = np.random.default_rng(seed)
    truth = random_mixture(rng, 3, dim, spread=1.0)
    observations = observe(rng, truth, 30, seen, noise, missing, weighted)
    start = Mixture(truth.amplitudes, truth.means[[0, 1, 0]], 2 * truth.covariances)
    expected = start
    for _ in range(2):
        expected = literal.em_step(observations, expected, **options)

    result = fit(observations, start, accelerate=False, tol=0, max_iter=2, **options)
    assert_same_mixture(result.mixture, expected, 1e-9)
    assert (result.n_iter, result.converged) == (2, False)
    weights = observations.weights if weighted else np.ones(30)
    assert result.log_likelihood == pytest.approx(
        weights @ literal.e_step(observations, expected)[0]
    )


@pytest.mark.parametrize(("seen", "noise"), [(None, None), (2, None), (None, "full"), (3, "full")])
def test_pointwise_quantities_follow_the_paper(rng, seen, noise):
    mixture = random_mixture(rng, 3, 4, spread=1.0)
    observations = observe(rng, mixture, 80, seen, noise, missing=0.45)
    assert np.isnan(observations.values).all(axis=1).any()
    log_density, q, b, big_b = literal.e_step(observations, mixture)
    mean = np.einsum("nk,nka->na", q, b)
    second = np.einsum("nk,nkab->nab", q, big_b + b[..., None] * b[..., None, :])

    np.testing.assert_allclose(mixture.log_density(observations), log_density, atol=1e-9)
    np.testing.assert_allclose(mixture.responsibilities(observations), q, atol=1e-9)
    means, covariances = mixture.posterior(observations)
    np.testing.assert_allclose(means, mean, atol=1e-9)
    np.testing.assert_allclose(covariances, second - mean[..., None] * mean[:, None], atol=1e-9)


@pytest.mark.parametrize("seen", [None, 2])
@pytest.mark.parametrize("cache_bytes", [0, 2**22, 2**30])
def test_many_chunks_cached_or_not_equal_weighted_rows(rng, monkeypatch, seen, cache_bytes):
    monkeypatch.setattr(_numpy, "_CACHE_BYTES", cache_bytes)
    monkeypatch.setenv("VELMIX_KERNEL", "numpy")
    start = random_mixture(rng, 3, 3)
    few = observe(rng, start, 50, seen, missing=0.2)
    options = {"accelerate": False, "max_iter": 3, "fixed_means": [1], "fixed_covariances": [1]}
    repeated = fit(few[np.tile(np.arange(50), 1000)], start, **options)
    weighted = Observations(few.values, few.covariances, few.projections, np.full(50, 1000.0))
    expected = fit(weighted, start, **options)
    assert_same_mixture(repeated.mixture, expected.mixture, 1e-10)
    assert repeated.log_likelihood == pytest.approx(expected.log_likelihood, rel=1e-12)
