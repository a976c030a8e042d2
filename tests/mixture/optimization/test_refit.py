"""Resamples that start from the fit to all the data."""

import numpy as np
import pytest

from velmix import FitWarning, Mixture, Observations, fit, fit_many
from velmix.mixture.optimization import _refit

from helpers import assert_same_mixture, observe, random_mixture


@pytest.fixture
def case(rng):
    truth = random_mixture(rng, 2, 3)
    observations = observe(rng, truth, 600, seen=2, missing=0.1, weighted=True)
    return observations, fit(observations, truth), rng.poisson(1.0, (6, 600))


@pytest.mark.parametrize("thinned", [False, True])
def test_they_reach_the_same_maxima_in_fewer_passes(case, monkeypatch, thinned):
    monkeypatch.setattr(_refit, "_WORTH_THINNING", 0 if thinned else 10**9)
    observations, whole, counts = case
    warm, cold = (fit_many(observations, s, counts, tol=1e-12) for s in (whole, whole.mixture))
    for ours, theirs in zip(warm, cold, strict=True):
        assert ours.converged
        assert ours.log_likelihood == pytest.approx(theirs.log_likelihood, abs=1e-6)
        assert_same_mixture(ours.mixture, theirs.mixture, 1e-3)
    assert sum(r.n_iter for r in warm) < 0.7 * sum(r.n_iter for r in cold)


def test_a_result_does_not_depend_on_its_batch(case):
    observations, whole, counts = case
    (alone,) = fit_many(observations, whole, counts[3:4])
    assert_same_mixture(alone.mixture, fit_many(observations, whole, counts)[3].mixture, 1e-12)


def test_rows_without_weight_inform_neither_start_nor_curvature(case):
    observations, whole, counts = case
    seen = np.arange(600) >= 100
    moved = np.where(seen[:, None], observations.values, 50.0)
    rest = (observations.covariances, observations.projections, observations.weights)
    found = []
    for data in (observations, Observations(moved, *rest)):
        (anchor,) = fit_many(data, whole.mixture, seen[None], max_iter=3)
        found.append(fit_many(data, anchor, counts[:1] * seen, max_iter=2)[0].mixture)
    assert_same_mixture(*found, 1e-8)  # finite differences magnify the rounding


def test_what_is_fixed_stays(case):
    observations, whole, counts = case
    for result in fit_many(observations, whole, counts, fixed_means=[0], fixed_amplitudes=[1]):
        assert result.mixture.means[0].tolist() == whole.mixture.means[0].tolist()
        assert result.mixture.amplitudes == pytest.approx(whole.mixture.amplitudes)


def test_resamples_keep_the_constraints_of_their_start(rng):
    observations = Observations(rng.normal(size=(500, 2)), np.full((500, 2), 0.01))
    start = Mixture([0.9, 0.1], [[0, 0], [3, 3]], [np.eye(2), 9 * np.eye(2)])
    held = {"fixed_means": [1], "fixed_covariances": [1], "regularization": 0.5}
    result, weights = fit(observations, start, **held), rng.poisson(1.0, (3, 500))
    pairs = (fit_many(observations, result, weights, **given) for given in ({}, held))
    for inherited, explicit in zip(*pairs, strict=True):
        assert inherited.mixture.means[1].tolist() == [3, 3]
        assert inherited.objective == explicit.objective
    freed = fit_many(observations, result, weights, fixed_means=())[0].mixture
    assert freed.means[1].tolist() != [3, 3]
    assert freed.covariances[1].tolist() == [[9, 0], [0, 9]]


def test_resamples_without_their_starts_completeness_warn(rng):
    observations = Observations(rng.normal(size=(300, 1)), np.full((300, 1), 0.01))
    result = fit(observations, 1, completeness=lambda x: np.where(x[:, 0] < 0, 0.5, 1.0), rng=0)
    with pytest.warns(FitWarning, match="Pass the same completeness"):
        fit_many(observations, result, np.ones((2, 300)))
