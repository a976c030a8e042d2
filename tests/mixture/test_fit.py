"""Invariants of a fit, and seeded recoveries of a known answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import special_ortho_group

from velmix import Mixture, Observations, choose_k, fit, fit_many

from helpers import assert_same_mixture, observe, random_mixture

SEEDS = st.integers(0, 10**6)
OPTIONS = [
    {},
    {"regularization": 3.0},
    {"tied_means": [0, 1]},
    {"fixed_amplitudes": [1], "fixed_means": [0], "fixed_covariances": [2]},
]


def blobs(centers):
    k = len(centers)
    return Mixture(np.full(k, 1 / k), centers, np.tile(np.eye(len(centers[0])), (k, 1, 1)))


@given(seed=SEEDS, options=st.sampled_from(OPTIONS), accelerate=st.booleans())
def test_objective_never_falls_and_parameters_stay_valid(seed, options, accelerate):
    rng = np.random.default_rng(seed)
    observations = observe(rng, random_mixture(rng, 3, 3, 2.0), 120, seen=2, missing=0.1)
    path = []
    result = fit(
        observations,
        random_mixture(rng, 3, 3, 2.0),
        accelerate=accelerate,
        max_iter=150,
        progress=lambda _, objective: path.append(objective),
        **options,
    )
    assert np.diff(path).min() > -1e-12
    assert (len(path), path[-1]) == (result.n_iter, result.objective)
    mixture = Mixture(result.mixture.amplitudes, result.mixture.means, result.mixture.covariances)
    assert result.log_likelihood == pytest.approx(mixture.log_density(observations).sum())


@pytest.mark.parametrize("options", OPTIONS)
def test_acceleration_ends_at_the_maximum_of_plain_em_in_fewer_passes(rng, options):
    truth = Mixture([0.5, 0.3, 0.2], [[0, 0], [0, 0], [5, 1]], [np.eye(2) * s for s in (1, 9, 2)])
    observations = observe(rng, truth, 1500, seen=1)
    plain = fit(observations, truth, accelerate=False, tol=1e-12, **options)
    fast = fit(observations, truth, tol=1e-12, **options)
    assert fast.converged
    assert fast.n_iter < plain.n_iter / 3
    assert fast.objective == pytest.approx(plain.objective, abs=1e-8)
    assert_same_mixture(fast.mixture, plain.mixture, 5e-3)  # plain EM stops about this far short


@pytest.mark.fallback
@given(seed=SEEDS, unit=st.sampled_from([1e-60, 1e-8, 1.0, 1e9, 1e60]), projected=st.booleans())
def test_equivariant_under_shift_scale_and_rotation(seed, unit, projected):
    rng = np.random.default_rng(seed)
    start = blobs([[0, 0, 0], [6, 0, 2]])
    seen = observe(rng, start, 200, seen=2 if projected else None)
    turn, shift = special_ortho_group.rvs(3, random_state=rng), 1e7 * rng.normal(size=3)
    if projected:
        projections = seen.projections @ turn.T
        values = unit * (seen.values + projections @ shift)
        moved = Observations(values, unit**2 * seen.covariances, projections)
    else:
        values = unit * (seen.values @ turn.T + shift)
        moved = Observations(values, unit**2 * turn @ seen.covariances @ turn.T)
    means, covariances = start.means @ turn.T + shift, turn @ start.covariances @ turn.T
    found = fit(moved, Mixture(start.amplitudes, unit * means, unit**2 * covariances)).mixture
    back = Mixture(
        found.amplitudes,
        (found.means / unit - shift) @ turn,
        turn.T @ found.covariances @ turn / unit**2,
    )
    assert_same_mixture(back, fit(seen, start).mixture, 1e-6)  # the shift costs 8 of 16 digits


@pytest.mark.parametrize("k", [1, 3])
def test_a_batch_equals_its_fits_one_by_one(rng, k):
    start = random_mixture(rng, k, 3, spread=1.0)
    seen = observe(rng, start, 300, seen=2, weighted=True)
    weights = rng.poisson(1.0, size=(12, 300))
    for row, result in zip(weights, fit_many(seen, start, weights), strict=True):
        own = Observations(seen.values, seen.covariances, seen.projections, row * seen.weights)
        alone = fit(own, start)
        assert result.n_iter == alone.n_iter
        assert_same_mixture(result.mixture, alone.mixture, 1e-11)


def test_what_is_fixed_keeps_every_bit_and_inputs_are_untouched(rng):
    start = random_mixture(rng, 3, 2)
    seen = observe(rng, start, 200, missing=0.2)
    arrays = [np.array(seen.values), np.array(seen.covariances)]
    options = {"fixed_amplitudes": [0], "fixed_means": [1], "fixed_covariances": [2]}
    found = fit(Observations(*arrays), start, tied_means=[1, 2], **options).mixture
    assert found.amplitudes[0] == start.amplitudes[0]
    assert (found.means[1:] == start.means[1]).all()
    assert (found.covariances[2] == start.covariances[2]).all()
    np.testing.assert_array_equal(arrays[0], seen.values)
    np.testing.assert_array_equal(arrays[1], seen.covariances)
    assert all(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("seen", [None, 2])
def test_an_integer_start_recovers_the_truth(rng, seen):
    truth = blobs([[-8, 0, 0], [0, 8, 0], [8, 0, 4], [16, -8, -4]])
    observations = observe(rng, truth, 6000, seen, missing=0.1)
    found = fit(observations, 4, rng=1).mixture
    order = np.argsort(found.means[:, 0])
    # With 1,500 points each, a mean or a variance is known to about 0.06; allow 4 sigma.
    assert_same_mixture(
        Mixture(found.amplitudes[order], found.means[order], found.covariances[order]), truth, 0.25
    )
    assert_same_mixture(fit(observations, 4, rng=1).mixture, found, 0)


def test_an_integer_start_does_not_mind_mixed_units(rng):
    values = blobs([[0, 0], [0, 10]]).sample(1000, rng) * [1e8, 1e-8]
    means = fit(Observations(values), 2, rng=0).mixture.means
    np.testing.assert_allclose(np.sort(means[:, 1]) * 1e8, [0, 10], atol=0.2)


def test_split_and_merge_leaves_a_local_maximum(rng):
    truth = blobs([[0, 0], [20, 0], [28, 0]])
    observations = observe(rng, truth, 900)
    stuck = blobs([[-0.5, 0], [0.5, 0], [24, 0]])
    best = fit(observations, truth).objective
    assert fit(observations, stuck).objective < best - 0.2
    assert fit(observations, stuck, split_merge=3).objective == pytest.approx(best, abs=1e-5)


def test_restarts_keep_the_best(rng):
    observations = Observations(rng.uniform(0, 20, (300, 2)), np.ones((300, 2)))  # many maxima
    gains = [
        fit(observations, 9, rng=seed, restarts=3).objective
        - fit(observations, 9, rng=seed, restarts=0).objective
        for seed in range(4)
    ]
    assert min(gains) >= 0
    assert max(gains) > 1e-3


@pytest.mark.parametrize("criterion", ["cv", "aic", "bic"])
def test_choose_k(rng, criterion):
    observations = observe(rng, blobs([[0, 0], [9, 0], [0, 9]]), 600)
    choice = choose_k(observations, [1, 2, 3], criterion=criterion, rng=0)
    assert (choice.k, choice.result.n_parameters) == (3, 17)
    one = observe(rng, blobs([[0, 0]]), 200)
    assert choose_k(one, [1, 6], criterion=criterion, rng=0).k == 1


def test_progress_goes_to_standard_error(rng, capsys):
    fit(observe(rng, blobs([[0, 0]]), 50), 1, progress=True)
    assert "pass 1, objective" in capsys.readouterr().err


@pytest.mark.parametrize(("count", "seeds"), [(2000, 20), (30_000, 1)])
@pytest.mark.slow
def test_small_components_are_found_by_default(count, seeds):
    truth = Mixture(
        [0.9, 0.07, 0.03], [[0, 0], [5, 0], [0, 5]], [np.eye(2) * s for s in (2, 0.3, 0.2)]
    )
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        values = truth.sample(count, rng) + rng.normal(0, 0.3, (count, 2))
        observations = Observations(values, np.full((count, 2), 0.09))
        assert fit(observations, 3, rng=seed).objective > fit(observations, truth).objective - 1e-4
