"""Made-up data, and assertions that several test files share."""

from pathlib import Path

import numpy as np
import pandas as pd

from velmix import Mixture, Observations
from velmix.catalog import Stars
from velmix.cells import MEASURED, DiskAndHalo, measure
from velmix.cells.parameters import PARAMETERS, parameters_of
from velmix.kinematics.solar import bin_stars
from velmix.kinematics.solar.checks._diagnose import _examine
from velmix.settings import resolve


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


def assert_matches_expected_bins(table, catalog):
    """The expected values are from an independent implementation, converged to 1e-12."""
    expected = pd.read_csv(Path(__file__).with_name("expected") / f"{catalog}_bins.csv")
    # Those of hip2 leave the unit-weight error out of its correlations, which shows in ln p alone.
    limits = {
        "mean_l": 1e-4 if catalog == "hip2" else 1e-5,
        "mean": 0.02,
        "var": 1.0,
        "halo": 1e-4,
        "": 1e-9,
    }
    for name in expected:
        limit = next(value for start, value in limits.items() if name.startswith(start))
        np.testing.assert_allclose(table[name], expected[name], rtol=0, atol=limit, err_msg=name)


def model(k=1):
    return DiskAndHalo.of(resolve({}), k)


def binned(selected, **settings):
    """The sample of the solar motion, from a table of `select_stars`."""
    return bin_stars(Stars.from_frame(selected), resolve(settings))


def diagnosed(selected, **settings):
    """What the checks that need a quick fit find, in two bins."""
    return _examine(binned(selected, bins=2, **settings), resolve({"bins": 2, **settings}))[1]


def measured_velocities(table):
    """The values, their covariances and their projections."""
    arrays = measure({name: column.to_numpy() for name, column in table.items()})
    return [arrays[name] for name in MEASURED]


def to_parameters(mixtures):
    """(B, 10), in the order of the paper's table."""
    named = parameters_of(mixtures)
    return np.column_stack([named[name] for name in PARAMETERS])


def by_name(parameters):
    return dict(zip(PARAMETERS, np.transpose(parameters), strict=True))
