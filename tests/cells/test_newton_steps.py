"""In a large cell, a resample is one Newton step from the cell's own fit."""

import numpy as np
import pytest

from velmix.catalog import select_stars
from velmix.cells import _disk_and_halo, _sandwich
from velmix.cells.parameters import PARAMETERS
from velmix.kinematics.solar import fit_bins
from velmix.settings import resolve

from catalogs import turning_disk
from helpers import binned

SETTINGS = resolve({"bins": 1})


@pytest.fixture(scope="module")
def sample():
    return binned(select_stars(turning_disk(16_000, 400, radial_share=0.5), bins=1), bins=1)


def fits(sample, monkeypatch, model, indices, threshold):
    monkeypatch.setattr(_disk_and_halo, "NEWTON_STEP_FROM", threshold)
    return fit_bins(sample, model, [0], indices, SETTINGS)


@pytest.mark.parametrize("model", ["baseline", "corrected"])
def test_each_resample_is_near_its_own_maximum(sample, monkeypatch, model):
    """One step misses by about 1 / sqrt(stars) of an error; for the 160 of the halo, by 0.08."""
    quick, whole = (fits(sample, monkeypatch, model, range(21), n) for n in (0, np.inf))
    assert quick.keys() == whole.keys()
    np.testing.assert_array_equal(quick["index"], whole["index"])
    drawn = whole["index"] > 0
    for name in (*PARAMETERS, *(name for name in whole if name.startswith(("slope", "radial")))):
        np.testing.assert_array_equal(quick[name][~drawn], whole[name][~drawn])
        miss = (quick[name] - whole[name])[drawn]
        assert 0 < np.sqrt(np.mean(miss**2)) < 0.08 * whole[name][drawn].std(), name


def test_the_blocks_of_indices_do_not_matter(sample, monkeypatch):
    together, apart = (fits(sample, monkeypatch, "baseline", i, 0) for i in (range(6), [5, 2]))
    for name in PARAMETERS:
        np.testing.assert_allclose(apart[name], together[name][[5, 2]], rtol=1e-12)


def test_a_halo_of_few_stars_is_fitted_anew(sample, monkeypatch):
    monkeypatch.setattr(_sandwich, "_FEWEST_IN_HALO", 1000)
    quick, whole = (fits(sample, monkeypatch, "baseline", range(3), n) for n in (0, np.inf))
    np.testing.assert_array_equal(quick["halo_fraction"], whole["halo_fraction"])
