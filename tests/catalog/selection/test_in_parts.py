"""Many files are one catalog."""

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

from velmix._folder import reading
from velmix.catalog import load_catalog, read_catalog, select_stars
from velmix.catalog.formats import _source
from velmix.catalog.selection import _in_parts
from velmix.settings import _parts, resolve
from velmix.workflow import _files

from catalogs import turning_disk


@pytest.fixture
def folder(gaia, tmp_path):
    """In three formats, two orders of columns and two units; beside all that is no data."""
    (tmp_path / "set/Norder=0/Dir=0").mkdir(parents=True)
    gaia[:10].to_parquet(tmp_path / "set/Norder=0/Dir=0/Npix=4.parquet")
    gaia[10:20].iloc[:, ::-1].to_csv(tmp_path / "set/a.csv.gz", index=False)
    table = Table.from_pandas(gaia[20:].assign(parallax=gaia.parallax / 1000))
    table["parallax"].unit, table["parallax_error"].unit = "arcsec", "mas"
    table.write(tmp_path / "set/b.ecsv")
    gaia[:0].to_parquet(tmp_path / "set/empty.parquet")
    (tmp_path / "set/nothing.csv").touch()
    for (
        name
    ) in "_SUCCESS _metadata .a.crc _MD5SUM.txt properties partition_info.csv README.md".split():  # noqa: SIM905
        (tmp_path / "set" / name).write_text("no table")
    return tmp_path / "set"


def test_a_folder_a_pattern_and_a_list(gaia, folder):
    for catalog in (folder, f"{folder}/**/*", [*sorted(folder.iterdir()), folder / "b.ecsv"]):
        pd.testing.assert_frame_equal(read_catalog(catalog), read_catalog(gaia))
        assert resolve({"catalog": catalog})["name"] == "set"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.to_csv()[:-40], "odd.csv: line 31"),
        (lambda t: t.drop(columns="pmra").to_csv(), "odd.csv: it has no column for pmra"),
        (lambda t: t.drop(columns="bp_rp").to_csv(), "odd.csv has no column for bp_rp"),
    ],
)
def test_a_faulty_part_is_named(gaia, folder, change, message):
    (folder / "odd.csv").write_text(change(gaia))
    for read in (read_catalog, lambda path: load_catalog(path, resolve({}))):
        with pytest.raises(ValueError, match=message):
            read(folder)


def test_repeats_across_parts_and_a_part_without_radial_velocities(gaia, folder):
    gaia.iloc[:, :-2].assign(source_id=range(30)).to_csv(folder / "0.csv")
    stars = select_stars(load_catalog(folder, resolve({})), cuts=False)
    assert (len(stars), stars.radial_velocity.count()) == (30, 28)


def test_cutting_in_groups_changes_neither_the_stars_nor_the_counts(tmp_path, monkeypatch, rng):
    monkeypatch.setattr(_in_parts, "NO_HIPPARCOS", 100)
    monkeypatch.setattr(_in_parts, "_SPARED", 10)
    stars = turning_disk(6000, 400, error=0.3).assign(ruwe=rng.uniform(0.8, 1.6, 6000))
    stars.loc[::50, "pmra"] = np.nan
    for number in range(12):
        stars[number::12].to_parquet(tmp_path / f"{number}.parquet")
    whole = select_stars(stars)
    monkeypatch.setattr(_source, "MAX_ROWS", len(whole) + 200)  # only those that pass count
    parted = select_stars(load_catalog(tmp_path, resolve({})))
    assert parted.attrs["cuts"] == whole.attrs["cuts"]
    pd.testing.assert_frame_equal(
        *(s.sort_values("id", ignore_index=True) for s in (parted, whole))
    )
    with pytest.raises(ValueError, match="random share"):
        load_catalog(tmp_path, resolve({"cuts": False}))


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    for number in range(3000):
        (folder / f"{number}.csv").touch()
    return _parts.list_parts(folder)


@pytest.mark.slow
@given(st.integers(0, 2999))
def test_groups_are_few_and_one_part_upsets_only_its_own(many, number):
    groups, fewer = _parts.group_parts(many), _parts.group_parts(many[:number] + many[number + 1 :])
    assert sorted(path for paths in groups.values() for path in paths) == many
    assert len(groups) <= 64
    assert sum(groups.get(name) != paths for name, paths in fewer.items()) == 1


@pytest.mark.parametrize("ids", [None, "Int64", str])
def test_a_large_table_is_stored_whole(tmp_path, monkeypatch, ids):
    monkeypatch.setattr(_files, "_LARGE", 700)
    stars = select_stars(turning_disk(3000, 300, error=0.3, radial_share=0.5))
    stars = stars.astype({"id": ids}) if ids else stars
    _files.write(tmp_path / "stars.parquet", stars)
    found = reading.read(tmp_path / "stars.parquet")
    pd.testing.assert_frame_equal(found, stars)
    assert found.attrs == reading.plain(stars.attrs)
