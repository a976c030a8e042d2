"""Linear terms in the mean."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from velmix import Mixture, Observations, choose_k, fit, fit_many

import literal
from helpers import assert_same_mixture, observe, random_mixture

TREND = np.array([2.0, -1.0])
CONSTRAINTS = [
    {},
    {"fixed_means": [1, 2], "fixed_covariances": [1, 2]},
    {"tied_means": [0, 2], "regularization": 0.5},
]


def with_trend(rng, seen, offset=0.0):
    regressors = offset + rng.normal(size=(*seen.values.shape, 2))
    values = seen.values + regressors @ TREND
    return Observations(values, seen.covariances, seen.projections, seen.weights, regressors)


@given(
    seed=st.integers(0, 10**6),
    seen=st.none() | st.integers(1, 3),
    missing=st.sampled_from([0.0, 0.3]),
    weighted=st.booleans(),
    options=st.sampled_from(CONSTRAINTS),
)
def test_plain_steps_follow_the_equations(seed, seen, missing, weighted, options):
    rng = np.random.default_rng(seed)
    truth = random_mixture(rng, 3, 3, spread=1.0)
    observations = with_trend(rng, observe(rng, truth, 20, seen, "full", missing, weighted))
    start = Mixture(truth.amplitudes, truth.means[[0, 1, 0]], 2 * truth.covariances)
    expected = start, np.zeros(2)
    for _ in range(2):
        expected = literal.em_step_with_regressors(observations, *expected, **options)
    result = fit(observations, start, accelerate=False, tol=0, max_iter=2, **options)
    assert_same_mixture(result.mixture, expected[0], 1e-9)
    np.testing.assert_allclose(result.coefficients, expected[1], atol=1e-9)


@pytest.mark.parametrize("options", CONSTRAINTS)
def test_both_methods_rise_to_the_same_maximum(rng, options):
    truth = Mixture([0.5, 0.3, 0.2], [[0, 0], [6, 0], [0, 0]], [np.eye(2) * s for s in (1, 2, 9)])
    observations = with_trend(rng, observe(rng, truth, 1000), offset=1.0)
    results = []
    for accelerate in (False, True):
        path = []
        report = lambda _, objective, path=path: path.append(objective)  # noqa: E731
        options = options | {"accelerate": accelerate, "progress": report, "tol": 1e-12}
        results.append(fit(observations, truth, **options))
        assert np.diff(path).min() > -1e-12
    assert results[1].objective == pytest.approx(results[0].objective, abs=1e-8)
    # 2,000 values with a scatter near 1.5 fix each coefficient to 0.035; allow 4 sigma.
    np.testing.assert_allclose(results[1].coefficients, TREND, atol=0.14)
    left = observations.residuals(results[1].coefficients)
    assert results[1].log_likelihood == pytest.approx(results[1].mixture.log_density(left).sum())


def test_starts_searches_and_batches_know_of_them(rng):
    truth = Mixture(np.full(3, 1 / 3), [[0, 0], [7, 0], [0, 7]], np.tile(np.eye(2), (3, 1, 1)))
    observations = with_trend(rng, observe(rng, truth, 600))
    choice = choose_k(observations, [1, 3], rng=0, split_merge=1)
    assert (choice.k, choice.result.n_parameters) == (3, 19)
    assert choice.result.objective == pytest.approx(fit(observations, truth).objective, abs=1e-6)
    weights = rng.poisson(1.0, (3, 600))
    for row, result in zip(weights, fit_many(observations, truth, weights), strict=True):
        alone = fit(observations[np.repeat(np.arange(600), row)], truth)
        np.testing.assert_allclose(result.coefficients, alone.coefficients, atol=1e-6)


def test_a_mixture_alone_cannot_score_them(rng):
    truth = random_mixture(rng, 1, 2)
    with pytest.raises(ValueError, match="residuals"):
        truth.log_density(with_trend(rng, observe(rng, truth, 10)))
    with pytest.raises(ValueError, match=r"regressors must have shape \(3, 1, L\)"):
        Observations(np.zeros((3, 1)), regressors=np.zeros((3, 2)))
