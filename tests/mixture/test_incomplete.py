"""Samples that lost rows to a cut."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from velmix import FitWarning, Mixture, Observations, choose_k, fit

from helpers import observe

TRUTH = Mixture([0.6, 0.4], [[0, 0], [5, 1]], [[[1, 0.4], [0.4, 1]], [[1.5, 0], [0, 0.7]]])


def box(values):
    return (values[:, 0] > -0.8) & (values[:, 1] < 1.6)


def test_it_finds_the_maximum_of_the_exact_likelihood(rng):
    noise = rng.choice([0.1, 1.5], 4000)  # the noisy rows are lost more often
    values = rng.normal(1, np.sqrt(1 + noise))
    values, noise = values[values > 0], noise[values > 0]

    def cost(x):
        width = np.sqrt(x[1] + noise)
        return -np.sum(norm.logpdf(values, x[0], width) - norm.logcdf(x[0] / width))

    best = minimize(cost, [1, 1], method="Nelder-Mead")
    data = Observations(values[:, None], noise[:, None])
    result = fit(data, 1, completeness=lambda w: w[:, 0] > 0, rng=0)
    assert result.converged
    assert cost([result.mixture.means.item(), result.mixture.covariances.item()]) < best.fun + 0.5
    assert result.log_likelihood == pytest.approx(-best.fun, abs=15)  # four times its own noise


@pytest.mark.slow
def test_two_clumps_behind_a_box(rng):
    seen = observe(rng, TRUTH, 8000)
    kept = seen[box(seen.values)]
    plain, found = (fit(kept, TRUTH, completeness=f, rng=1).mixture for f in (None, box))
    assert np.abs(plain.means - TRUTH.means).max() > 0.3
    np.testing.assert_allclose(found.means, TRUTH.means, atol=0.15)
    np.testing.assert_allclose(found.covariances, TRUTH.covariances, atol=0.2)
    assert choose_k(kept[:1500], [1, 2], folds=2, completeness=box, rng=0).k == 2


def test_projections_gaps_and_a_soft_cut(rng):
    def chance(values):  # slow ones are missed
        return 1 - 0.9 * np.exp(-np.nansum(values**2, axis=1) / 2)

    truth = Mixture([1], [[1, 0, -0.5]], [np.diag([2, 1, 0.5])])
    seen = observe(rng, truth, 8000, seen=2, missing=0.2)
    kept = seen[rng.random(8000) < chance(seen.values)]
    first, again = (fit(kept, 1, completeness=chance, rng=3).mixture for _ in range(2))
    assert first.means.tolist() == again.means.tolist()
    assert np.trace(fit(kept, 1).mixture.covariances[0]) > 4.1
    np.testing.assert_allclose(first.means, truth.means, atol=0.1)
    np.testing.assert_allclose(first.covariances, truth.covariances, atol=0.2)


@pytest.mark.parametrize(
    ("completeness", "message"),
    [
        (0.5, "must be a function"),
        (lambda w: 0.5, "for each of the 50 rows"),
        (lambda w: np.full(len(w), 2.0), "from 0 to 1"),
        (lambda w: w[:, 0] > 100, r"values\[0\] has no chance"),
    ],
)
def test_a_bad_completeness_is_explained(rng, completeness, message):
    with pytest.raises(ValueError, match=message):
        fit(observe(rng, TRUTH, 50), 1, completeness=completeness, rng=0)


def test_a_sample_that_is_nearly_all_lost_warns(rng):
    seen = observe(rng, TRUTH, 200)
    lucky = seen.values[:, 0].max()
    with pytest.warns(FitWarning, match="hide too much"):
        fit(seen, 1, completeness=lambda w: np.where(w[:, 0] == lucky, 1, 1e-3), rng=0)


def test_a_common_factor_of_the_chances_changes_nothing(rng):
    seen = observe(rng, TRUTH, 600)
    whole, sparse = (
        fit(seen[box(seen.values)], TRUTH, completeness=lambda w, s=share: s * box(w), rng=0)
        for share in (1, 1e-3)
    )
    assert sparse.converged
    assert sparse.log_likelihood == whole.log_likelihood
