"""Data as people hold them: tables, units, shares for weights, and huge variances for gaps."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import QTable, Table
from astropy.utils.masked import Masked

from velmix import FitWarning, Mixture, Observations, choose_k, fit

from helpers import observe

CLUMPS = Mixture([0.5, 0.5], [[0, 0, 0], [6, 3, 0]], [np.eye(3)] * 2)
VALUES = np.ma.array([[1.0, 2.0], [3.0, 4.0]], mask=[[False, False], [False, True]])
SPEED = u.km / u.s


@pytest.mark.parametrize(
    "values",
    [
        Table(VALUES),
        QTable(VALUES, units=[SPEED, u.mag]),
        Table(VALUES).as_array(),
        Masked(VALUES.data * SPEED, VALUES.mask),
        pd.DataFrame(VALUES).convert_dtypes(),
        pd.DataFrame([[1, 2], [3, pd.NA]]),
        [[1, 2], [3, pd.NA]],
    ],
    ids=["Table", "QTable", "records", "Masked", "nullable", "objects", "list"],
)
def test_tables_and_gaps(values):
    np.testing.assert_array_equal(Observations(values).values, VALUES.filled(np.nan))


def test_variances_are_converted_to_the_values_unit():
    values, variances = VALUES.data * SPEED, np.full((2, 2), 4e6) * (u.m / u.s) ** 2
    for given in (variances, QTable(variances, names="ab"), variances[..., None] * np.eye(2)):
        assert Observations(values, given).covariances.max() == pytest.approx(4)
    assert Mixture([1], values[:1], [variances * np.eye(2)]).covariances.max() == pytest.approx(4)
    with pytest.raises(ValueError, match=r"covariances has the unit km / s.*not standard dev"):
        Observations(values, values)
    with pytest.raises(ValueError, match="values mixes the units"):
        Observations(QTable(VALUES.data, units=[SPEED, u.m / u.s]))


def test_plain_variances_in_too_small_a_unit_warn(rng):
    seen = observe(rng, CLUMPS, 200, missing=0.2)
    with pytest.warns(FitWarning, match="square of the values' unit") as issued:
        fit(Observations(seen.values, seen.covariances * 1e6), 1, rng=0)
    assert issued[0].filename == __file__
    pure_noise = Observations(rng.normal(size=(200, 2)), np.ones((200, 2)))
    assert fit(pure_noise, 1, rng=0).converged


def test_a_start_in_another_unit_is_refused(rng):
    seen = Observations(rng.normal(size=(50, 1)) * SPEED)
    assert fit(seen, Mixture([1], [[0]] * SPEED, [[[1]]])).converged
    with pytest.raises(ValueError, match="start is in m / s, but the values are in km / s"):
        fit(seen, Mixture([1], [[0]] * u.m / u.s, [[[1]]]))


@pytest.mark.parametrize("table", [pd.DataFrame, Table])
def test_the_same_columns_in_another_order_are_refused(table):
    with pytest.raises(ValueError, match="reorder them"):
        Observations(table({"a": [1], "b": [2]}), table({"b": [1], "a": [2]}))


def test_weights_that_sum_to_one_warn_where_they_mislead(rng):
    seen = observe(rng, CLUMPS, 200)
    shares = Observations(seen.values, seen.covariances, weights=np.full(200, 1 / 200))
    assert fit(shares, 2, rng=0).converged
    for criterion in ("aic", "bic"):
        with pytest.warns(FitWarning, match=f"sum to only 1.*{criterion.upper()}"):
            choose_k(shares, [1, 2], criterion=criterion, rng=0)
    with pytest.warns(FitWarning, match="regularizer") as issued:
        fit(shares, 2, regularization=0.1, rng=0)
    assert issued[0].filename == __file__


@pytest.mark.parametrize("seen", [None, 3])
@pytest.mark.parametrize("huge", [1e4, 1e12, 1e20])
def test_a_huge_variance_is_as_good_a_gap_as_nan(rng, seen, huge):
    data = observe(rng, CLUMPS, 600, seen, "diagonal", missing=0.7)
    variances = np.where(np.isnan(data.values), huge, data.covariances)
    marked = Observations(np.nan_to_num(data.values), variances, data.projections)
    best = fit(data, CLUMPS).log_likelihood
    for seed in range(4):
        assert fit(marked, 2, rng=seed).mixture.log_density(data).sum() > best - 0.5
