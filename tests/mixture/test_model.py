import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from velmix import Mixture, Observations

from helpers import assert_same_mixture, random_mixture


@given(seed=st.integers(0, 10**6), given_dimensions=st.sampled_from([[0], [3, 1], [2, 0, 1]]))
def test_joint_is_marginal_times_conditional(seed, given_dimensions):
    rng = np.random.default_rng(seed)
    mixture = random_mixture(rng, 3, 4, spread=1.0)
    point = mixture.sample(1, rng)
    known, rest = point[:, given_dimensions], np.delete(point, given_dimensions, axis=1)
    marginal = mixture.marginal(given_dimensions).log_density(Observations(known))
    conditional = mixture.conditional(given_dimensions, known[0]).log_density(Observations(rest))
    np.testing.assert_allclose(marginal + conditional, mixture.log_density(Observations(point)))


def test_samples_are_seeded_and_have_the_right_moments(rng):
    mixture = random_mixture(rng, 3, 2, spread=1.0)
    draws = mixture.sample(200_000, 1)
    np.testing.assert_array_equal(draws, mixture.sample(200_000, np.random.default_rng(1)))
    mean = mixture.amplitudes @ mixture.means
    second = mixture.covariances + mixture.means[:, :, None] * mixture.means[:, None]
    covariance = np.tensordot(mixture.amplitudes, second, 1) - np.outer(mean, mean)
    # The standard errors are about 0.003 and 0.007.
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=0.015)
    np.testing.assert_allclose(np.cov(draws.T), covariance, atol=0.035)


def test_save_and_load_are_exact(rng, tmp_path):
    mixture = random_mixture(rng, 4, 3)
    mixture.save(tmp_path / "mixture.json")
    assert_same_mixture(Mixture.load(tmp_path / "mixture.json"), mixture, 0)


def test_format_version_1_stays_readable(tmp_path):
    (tmp_path / "old").write_text(
        '{"format": "velmix.Mixture", "version": 1, "amplitudes": [1.0], "means": [[2.0]],'
        ' "covariances": [[[3.0]]]}'
    )
    assert_same_mixture(Mixture.load(tmp_path / "old"), Mixture([1], [[2]], [[[3]]]), 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": "velmix.Mix', "damaged"),
        ("[1, 2]", "not a file written by"),
        ('{"format": "velmix.Mixture", "version": 1}', "missing 'amplitudes'"),
        ('{"format": "velmix.Mixture", "version": 2}', "upgrade velmix"),
    ],
)
def test_load_explains_a_bad_file(tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(ValueError, match=message):
        Mixture.load(tmp_path / "bad")
