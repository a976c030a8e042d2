import pytest

from runs import Workspace, write_stars


@pytest.fixture(scope="session")
def stars_csv(tmp_path_factory):
    """Every sixth star of the default sample: 2,237 real stars."""
    return write_stars(tmp_path_factory.mktemp("catalog") / "stars.csv")


@pytest.fixture
def workspace(tmp_path, stars_csv):
    return Workspace(tmp_path, stars_csv)
