"""The authors' saved analysis. Its quirks stay here; docs/reproduction.md describes them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from velmix.catalog._named_catalogs import companion_archives, fetch_archive
from velmix.catalog.columns._raw import COLUMNS

_BINS, _STEP = 20, 593


def read_archives() -> list[dict[str, NDArray[Any]]]:
    """The authors' analysis with one disk component; then those with more, if they are at hand."""
    first = fetch_archive()
    return [read_archive(path) for path in (first, *companion_archives(first))]


def read_archive(path: Path) -> dict[str, NDArray[Any]]:
    """The variables that we use, as native arrays; the stars are in the authors' color order."""
    from scipy.io import readsav  # here, because it is slow to load and seldom needed

    saved = readsav(str(path))
    stars = saved["hip"][saved["sindx"]]
    archive = {key: stars[key].astype(float) for key in ("ra", "dec", "plx", "pmra", "pmdec")}
    archive |= {key: stars[key].astype(float) for key in ("bvcolor", "vmag")}
    archive |= {key: np.stack(stars[key]).astype(float) for key in ("vlvbc", "vrvdc", "nsm", "sm")}
    archive |= {"hip": stars["hip"].astype(np.int64)}
    archive |= {"values": np.column_stack([stars["vl"], stars["vb"]]).astype(float)}
    fits = ("parameter", "dparameter", "hyperamp", "hyperxmean", "hyperxcovar", "color")
    # Neighbors share one star, and the four reddest are in no bin.
    archive["bins"] = _STEP * np.arange(_BINS)[:, None] + np.arange(_STEP + 1)
    return archive | {key: saved[key].astype(float) for key in fits}


def archived_stars(archive: dict[str, NDArray[Any]]) -> pd.DataFrame:
    """The table of stars. The archive has no errors but the velocities' covariance.

    So its own observations come along, flattened into the columns ``archived_*``: three values
    (the radial one NaN), their 3 x 3 covariance and their 3 x 3 projection.
    """
    names = {"id": "hip", "ra": "ra", "dec": "dec", "parallax": "plx", "pmra": "pmra"}
    names |= {"pmdec": "pmdec", "color": "bvcolor", "magnitude": "vmag"}
    stars = pd.DataFrame({key: archive[name] for key, name in names.items()})
    stars = stars.reindex(columns=["id", *COLUMNS])
    observations = np.hstack([array.reshape(len(stars), -1) for array in _observations(archive)])
    stars = stars.join(pd.DataFrame(observations).add_prefix("archived_"))
    stars.attrs = {
        "format": "archive of Hogg et al. (2005)",
        "columns": names,
        "units": {},
        "color_system": "B-V",
        "hipparcos": True,
        "archived": True,
        "bins": {"stars": len(stars), "ends": archive["bins"][:, [0, -1]].tolist()},
        "notices": [],
    }
    return stars


def _observations(archive: dict[str, NDArray[Any]]) -> tuple[NDArray[np.float64], ...]:
    values = np.pad(archive["values"], ((0, 0), (0, 1)), constant_values=np.nan)
    covariances = np.pad(archive["vlvbc"], ((0, 0), (0, 1), (0, 1)))
    return values, covariances, np.concatenate([archive["nsm"], archive["sm"][:, :1]], axis=1)
