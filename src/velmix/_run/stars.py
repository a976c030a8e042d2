"""The table of stars: from the setting ``catalog``, and to and from disk."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from velmix._run.files import read_arrays, write_arrays
from velmix.catalog import read_catalog
from velmix.catalog._hogg2005 import archived_stars, read_archive
from velmix.catalog._named import archive_path, hip2_path


def open_catalog(catalog: str, columns: dict[str, str], units: dict[str, str]) -> pd.DataFrame:
    if catalog == "hogg2005":
        return archived_stars(read_archive(archive_path()))
    return read_catalog(hip2_path() if catalog == "hip2" else catalog, columns=columns, units=units)


def write_stars(path: Path, stars: pd.DataFrame) -> None:
    """Ids that are not all integers are stored as UTF-8, since objects would need a pickle."""
    arrays = {str(name): column.to_numpy() for name, column in stars.drop(columns="id").items()}
    if stars.id.dtype == np.int64:
        ids = stars.id.to_numpy()
    else:
        ids = np.array([text.encode() for text in stars.id.astype("string").fillna("")], dtype="S")
    extras = {"row": stars.index.to_numpy(), "attrs": np.array(json.dumps(stars.attrs))}
    write_arrays(path, {"id": ids} | arrays | extras)


def read_stars(path: Path) -> pd.DataFrame:
    """Indexed by row of the catalog."""
    arrays = read_arrays(path)
    attrs, index = json.loads(arrays.pop("attrs").item()), arrays.pop("row")
    if arrays["id"].dtype.kind == "S":
        arrays["id"] = np.array([text.decode() or None for text in arrays["id"].tolist()], object)
    stars = pd.DataFrame(arrays, index=index, copy=False)
    stars.attrs = attrs
    return stars
