import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from velmix import FitWarning, Mixture, Observations, fit, fit_many
from velmix.mixture import _fit
from velmix.mixture.passes import _numpy

from helpers import assert_same_mixture, observe, random_mixture

TWO = Mixture([0.5, 0.5], [[0, 0], [4, 0]], [np.eye(2)] * 2)
both_methods = pytest.mark.parametrize("accelerate", [False, True])


@both_methods
def test_a_regularized_fit_goes_on_while_the_likelihood_falls(rng, accelerate):
    observations = observe(rng, TWO, 60)
    peak = fit(observations, TWO)
    options = {"regularization": 20.0, "accelerate": accelerate, "tol": 1e-12}
    result = fit(observations, peak.mixture, **options)
    assert result.converged
    assert result.log_likelihood < peak.log_likelihood
    again = fit(observations, result.mixture, regularization=20.0, accelerate=False, max_iter=1)
    assert_same_mixture(again.mixture, result.mixture, 1e-5)


@both_methods
def test_a_point_a_million_sigma_away(rng, accelerate):
    values = np.vstack([TWO.sample(300, rng), [[1e6, -1e6]]])
    observations = Observations(values, np.full_like(values, 0.01))
    np.testing.assert_allclose(TWO.responsibilities(observations)[-1], [0, 1])
    result = fit(observations, TWO, accelerate=accelerate)
    assert result.converged
    np.testing.assert_allclose(result.mixture.means, [values[:-1].mean(0), values[-1]], atol=1e-2)


@both_methods
@pytest.mark.parametrize("k", [1, 2])
def test_an_integer_start_with_a_far_outlier(rng, k, accelerate):
    values = np.vstack([rng.normal(size=(500, 3)), [[1e6, 1e6, -1e6]]])
    result = fit(Observations(values, np.full_like(values, 0.1)), k, rng=0, accelerate=accelerate)
    assert result.converged
    across = np.array([1, -1, 0]) / np.sqrt(2)
    main = result.mixture.covariances[np.argmax(result.mixture.amplitudes)]
    assert across @ main @ across == pytest.approx(np.var(values @ across) - 0.1, abs=0.01)


@both_methods
@pytest.mark.parametrize("noise", [None, 0.0])
@pytest.mark.parametrize("kind", ["integers", "one point", "a line"])
def test_collapse_is_reported_and_regularization_cures_it(rng, kind, noise, accelerate):
    values = {
        "integers": rng.integers(0, 2, size=(200, 2)),
        "one point": np.full((50, 2), 3.0),
        "a line": rng.normal(size=(100, 1)) * [1, 2],
    }[kind]
    observations = Observations(values, None if noise is None else np.zeros(values.shape))
    with pytest.warns(FitWarning, match="collapsed.*regularization"):
        result = fit(observations, 3, rng=0, accelerate=accelerate)
    assert result.collapsed
    assert not result.converged
    assert np.isfinite(result.mixture.log_density(observations)).all()
    assert fit(observations, 3, rng=0, regularization=0.01, accelerate=accelerate).converged


@both_methods
@pytest.mark.parametrize("constraint", [{"fixed_means": [0]}, {}, {"tied_means": [0, 1]}])
def test_a_spike(rng, accelerate, constraint):
    truth = Mixture([0.3, 0.7], [[1, 1], [1, 1]], [np.zeros((2, 2)), 9 * np.eye(2)])
    offset = 0 if "fixed_means" in constraint else 0.3
    start = Mixture([0.5, 0.5], truth.means + offset, truth.covariances)
    observations = observe(rng, truth, 4000)
    found = fit(observations, start, fixed_covariances=[0], accelerate=accelerate, **constraint)
    assert found.converged
    # 1,200 points with errors of 0.3 fix the spike's place and share to 0.01; allow 4 sigma.
    np.testing.assert_allclose(found.mixture.means[0], [1, 1], atol=0.04)
    assert found.mixture.amplitudes[0] == pytest.approx(0.3, abs=0.04)


def test_a_spike_without_noise_names_the_row():
    spike = Mixture([0.5, 0.5], [[0.0], [0.0]], [[[0.0]], [[1.0]]])
    with pytest.raises(ValueError, match=r"observations\[1\].*no noise"):
        fit(Observations([[1.0], [2.0]], [[1.0], [0.0]]), spike, fixed_covariances=[0])


@both_methods
@pytest.mark.parametrize("amplitude", [0.0, 0.5])
def test_an_empty_component_stays_finite(rng, accelerate, amplitude):
    start = Mixture([1 - amplitude, amplitude], [[0, 0], [1e4, 0]], [np.eye(2)] * 2)
    observations = observe(rng, TWO, 100)
    result = fit(observations, start, accelerate=accelerate)
    assert result.converged
    assert result.objective == pytest.approx(fit(observations, 1).objective, abs=1e-6)


def test_a_dimension_that_is_never_measured_keeps_its_start(rng):
    values = TWO.sample(300, rng) * [1, np.nan]
    found = fit(Observations(values), TWO, tol=1e-12).mixture
    expected = fit(Observations(values[:, :1]), TWO.marginal([0]), tol=1e-12).mixture
    assert_same_mixture(found.marginal([0]), expected, 1e-5)
    np.testing.assert_allclose(found.covariances[:, 1, 1], 1.0)


def test_empty_rows_and_masks(rng):
    values = TWO.sample(100, rng)
    padded = np.ma.masked_greater(np.vstack([values, np.full((5, 2), 1e9)]), 1e8)
    noise = np.vstack([np.ones((100, 2)), np.full((5, 2), np.nan)])
    result, expected = (
        fit(Observations(padded, noise), TWO),
        fit(Observations(values, noise[:100]), TWO),
    )
    assert result.mean_log_likelihood == pytest.approx(expected.mean_log_likelihood)
    assert result.total_weight == 100


def test_running_out_of_passes_warns(rng, monkeypatch):
    monkeypatch.setattr(_fit, "_MAX_ITER", 2)
    with pytest.warns(FitWarning, match="no convergence") as caught:
        assert not fit(observe(rng, TWO, 100), TWO).converged
    assert caught[0].filename == __file__


def test_working_memory_does_not_grow_with_the_data(rng, monkeypatch):
    monkeypatch.setattr(_numpy, "_CACHE_BYTES", 2**20)
    monkeypatch.setenv("VELMIX_KERNEL", "numpy")  # the compiled pass copies no rows at all
    start, peaks = random_mixture(rng, 4, 3), []
    for count in (40_000, 160_000):
        observations = observe(rng, start, count, seen=2)
        tracemalloc.start()
        fit(observations, start, max_iter=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize("module", ["velmix", "velmix.kinematics, velmix.tables, velmix.workflow"])
def test_importing_needs_numpy_only(module):
    heavy = {
        "scipy",
        "pandas",
        "astropy",
        "matplotlib",
        "jsonschema",
        "sklearn",
        "numba",
        "llvmlite",
    }
    code = f"import sys, {module}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def with_row(array, value, row=9000):
    array = np.array(array, dtype=float)
    array[[row, row + 1]] = value
    return array


VALUES, NOISE = np.zeros((10_000, 2)), np.tile(np.eye(2), (10_000, 1, 1))
DATA = Observations(np.arange(8.0).reshape(4, 2), np.ones((4, 2)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Observations([1.0, 2.0]), r"values must have shape \(N, d\)"),
        (lambda: Observations([[1, 2], [3]]), "values must be a rectangular"),
        (lambda: Observations(with_row(VALUES, np.inf)), r"values\[9000\] is infinite"),
        (lambda: Observations(VALUES, NOISE[1:]), "covariances must have shape"),
        (lambda: Observations(VALUES, with_row(VALUES, -1)), r"covariances\[9000\]"),
        (lambda: Observations(VALUES, with_row(NOISE, np.nan)), r"covariances\[9000\]"),
        (lambda: Observations(VALUES, with_row(NOISE, [[1, 2], [2, 1]])), r"\[9000\].*definite"),
        (lambda: Observations(VALUES, with_row(NOISE, [[0, 1], [1, 1]])), r"\[9000\].*definite"),
        (lambda: Observations(VALUES, with_row(NOISE, [[1, 0.5], [0, 1]])), r"\[9000\].*symmetric"),
        (lambda: Observations(VALUES, None, with_row(NOISE, np.inf)), r"projections\[9000\]"),
        (lambda: Observations(VALUES, None, np.eye(2)), "projections must have shape"),
        (lambda: Observations(VALUES, weights=with_row(VALUES[:, 0], -1)), r"weights\[9000\]"),
        (lambda: Mixture([0.5, 0.4], TWO.means, TWO.covariances), "amplitudes must sum"),
        (lambda: Mixture([1], [[0, 0]], [[[1, 2], [2, 1]]]), r"covariances\[0\]"),
        (lambda: fit(VALUES, 2), "must be an Observations"),
        (lambda: fit(DATA, 2.5), "start must be"),
        (lambda: fit(DATA, 5), "5 components from 4"),
        (lambda: fit(DATA[:0], TWO), "no row"),
        (lambda: fit(DATA, TWO.marginal([0])), "dimensions"),
        (lambda: fit(DATA, TWO, fixed_means=[2]), "fixed_means must hold indices from 0 to 1"),
        (lambda: fit(DATA, TWO, fixed_means=[True, False]), "fixed_means must hold indices"),
        (lambda: fit(DATA, TWO, tied_means=[0, 1], fixed_means=[0, 1]), "tied_means"),
        (lambda: fit(DATA, 2, fixed_means=[0]), "pass a Mixture"),
        (lambda: fit(DATA, TWO, restarts=2), "restarts"),
        (lambda: fit(DATA, TWO, tol=-1), "tol"),
        (lambda: fit(DATA, TWO, regularization=np.nan), "regularization"),
        (lambda: fit(DATA, Mixture([1], [[0, 0]], np.zeros((1, 2, 2)))), "zero variance"),
        (lambda: fit_many(DATA, TWO, np.ones(4)), r"weights must have shape \(B, 4\)"),
        (lambda: fit_many(DATA, TWO, [[1] * 4, [0] * 4]), r"weights\[1\] gives no weight"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
