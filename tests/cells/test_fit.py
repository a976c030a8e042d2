"""A fit's replicates carry its errors to whatever is derived from it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from velmix.cells import Fit

from helpers import random_covariances


@given(st.integers(1, 40), st.integers(0, 1000))
def test_a_linear_function_of_any_number_of_parameters_gets_its_exact_error(size, seed):
    rng = np.random.default_rng(seed)
    scales = 10 ** rng.uniform(-4, 4, size)
    covariance = random_covariances(rng, 1, size)[0] * np.outer(scales, scales)
    values = {f"p{number}": value for number, value in enumerate(scales * rng.normal(size=size))}
    fit, factors = Fit.from_covariance(values, covariance), rng.normal(size=size) / scales
    found = fit.derive(lambda rows: {"sum": factors @ [rows[name] for name in values]})
    assert found["sum"] == pytest.approx(factors @ list(values.values()))
    assert found["sum_err"] == pytest.approx(np.sqrt(factors @ covariance @ factors))
    np.testing.assert_allclose(
        fit.covariance(values) / np.outer(scales, scales),
        covariance / np.outer(scales, scales),
        atol=1e-9,
    )


def test_bootstraps_and_a_covariance_give_a_ratio_the_same_error(rng):
    covariance = np.array([[0.04, 0.01], [0.01, 0.09]])
    draws = np.vstack([[10, 20], rng.multivariate_normal([10, 20], covariance, 20_000)])
    fits = (
        Fit({"a": draws[:, 0], "b": draws[:, 1], "index": np.arange(len(draws))}),
        Fit.from_covariance({"a": 10.0, "b": 20.0}, covariance),
    )
    gradient = np.array([1 / 20, -10 / 20**2])
    for fit in fits:
        found = fit.derive(lambda rows: {"ratio": rows["a"] / rows["b"]})
        assert found["ratio"] == 0.5
        assert found["ratio_err"] == pytest.approx(np.sqrt(gradient @ covariance @ gradient), 0.02)


def test_no_replicates_give_no_error():
    found = Fit({"a": np.array([2.0]), "index": np.array([0])}).derive(lambda p: {"b": p["a"] ** 2})
    assert found["b"] == 4 and np.isnan(found["b_err"])
