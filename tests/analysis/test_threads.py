"""Work in threads leaves the process's settings as they were."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from astropy.table import Table
from threadpoolctl import threadpool_info

from velmix import ellipsoids
from velmix.catalog import read_catalog

from catalogs import turning_disk

STARS = turning_disk(400, 100)


def test_reading_fits_files(tmp_path):
    Table.from_pandas(STARS).write(tmp_path / "stars.fits")
    read_catalog(tmp_path / "stars.fits")  # imports may add filters of their own
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {len(each) for each in pool.map(read_catalog, [tmp_path / "stars.fits"] * 24)} == {
            400
        }
    assert warnings.filters == before


@pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")
def test_fitting_and_drawing():
    def work(_):
        return ellipsoids(STARS, by={"color": 2}, bootstraps=5, progress=False).figure("ellipsoids")

    def state():
        threads = {each["filepath"]: each["num_threads"] for each in threadpool_info()}
        return dict(matplotlib.rcParams), threads

    work(0)
    before = state()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert state() == before
