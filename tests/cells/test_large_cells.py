"""What is done for speed in large cells changes no value."""

import numpy as np
import pytest

from velmix.catalog import select_stars
from velmix.cells import DiskAndHalo, _observe, halo_chances
from velmix.cells._derivatives import STARS_AT_ONCE
from velmix.kinematics import CELL_QUESTIONS
from velmix.kinematics.common.splitting import _jobs
from velmix.settings import resolve

from catalogs import turning_disk
from helpers import binned

MODEL = DiskAndHalo.quick(resolve({}))


@pytest.fixture(scope="module")
def sample():
    return binned(select_stars(turning_disk(20_000, 400, radial_share=0.5), bins=1), bins=1)


def test_the_stars_are_seen_alike_in_blocks_of_any_size(sample, monkeypatch):
    usual = sample.corrected(0, MODEL).observations
    monkeypatch.setattr(_observe, "STARS_AT_ONCE", 777)
    other = sample.corrected(0, MODEL).observations
    for name in ("values", "covariances", "projections", "regressors"):
        np.testing.assert_allclose(getattr(other, name), getattr(usual, name), 1e-9, 1e-12)


def test_the_chances_of_the_halo_are_the_mixtures_responsibilities(sample):
    seen = sample.corrected(0, MODEL)
    result = MODEL.best(seen)
    expected = result.mixture.responsibilities(seen.residuals(result))[:, -1]
    assert len(expected) > STARS_AT_ONCE and expected.max() > 0.99
    np.testing.assert_allclose(halo_chances(seen.observations, result), expected, rtol=1e-9)


@pytest.mark.parametrize(("stars", "jobs"), [(10_000, 2), (300_000, 16), (1_000_000, 48)])
def test_jobs_grow_with_the_catalog_up_to_a_limit(stars, jobs):
    found = _jobs(CELL_QUESTIONS["ellipsoids"], np.full(96, stars), np.ones(96, dtype=bool))
    assert len(found) == jobs
    assert [cell for job in found for cell, _ in job] == list(range(96))
