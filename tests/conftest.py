import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from runs import Workspace, write_stars

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_fallback(request, monkeypatch):
    """numpy's stepping in for the compiled pass would hide a fault in that."""
    if not request.node.get_closest_marker("fallback"):
        for module in ("_pass", "_pointwise"):
            target = f"velmix.mixture.passes.{module}.report_fallback"
            monkeypatch.setattr(target, lambda: pytest.fail("the compiled pass fell back to numpy"))


@pytest.fixture
def rng():
    return np.random.default_rng(2005)


@pytest.fixture(scope="session")
def public_data():
    """A function from a file's name to its path under VELMIX_DATA; skips the test if absent."""
    folder = os.environ.get("VELMIX_DATA")

    def find(name):
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"needs {name} in the folder named by VELMIX_DATA (see CONTRIBUTING.md)")
        return Path(folder).resolve() / name

    return find


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where everything is meant to be installed, a skip would hide a fault."""
    report = yield
    if report.skipped and os.environ.get("VELMIX_NO_SKIP"):
        report.outcome, report.longrepr = "failed", str(report.longrepr)
    return report


@pytest.fixture(scope="session")
def stars_csv(tmp_path_factory):
    """Every sixth star of the default sample: 2,237 real stars."""
    return write_stars(tmp_path_factory.mktemp("catalog") / "stars.csv")


@pytest.fixture
def workspace(tmp_path, stars_csv):
    return Workspace(tmp_path, stars_csv)
