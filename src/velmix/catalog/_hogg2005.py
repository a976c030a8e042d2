"""The authors' saved analysis. Its quirks stay here; docs/reproduction.md describes them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.io import readsav

from velmix.catalog._standardize import COLUMNS

_BINS, _STEP = 20, 593


def read_archive(path: Path) -> dict[str, NDArray[Any]]:
    """The variables that we use, as native arrays; the stars are in the authors' color order."""
    saved = readsav(str(path))
    stars = saved["hip"][saved["sindx"]]
    archive = {key: stars[key].astype(float) for key in ("ra", "dec", "plx", "pmra", "pmdec")}
    archive |= {key: stars[key].astype(float) for key in ("bvcolor", "vmag")}
    archive |= {key: np.stack(stars[key]).astype(float) for key in ("vlvbc", "vrvdc", "nsm", "sm")}
    archive |= {"hip": stars["hip"].astype(np.int64)}
    archive |= {"values": np.column_stack([stars["vl"], stars["vb"]]).astype(float)}
    fits = ("parameter", "dparameter", "hyperamp", "hyperxmean", "hyperxcovar", "color")
    return archive | {key: saved[key].astype(float) for key in fits}


def archived_stars(archive: dict[str, NDArray[Any]]) -> pd.DataFrame:
    """The table of stars. The archive has no errors but the velocities' covariance."""
    names = {"id": "hip", "ra": "ra", "dec": "dec", "parallax": "plx", "pmra": "pmra"}
    names |= {"pmdec": "pmdec", "color": "bvcolor", "magnitude": "vmag"}
    stars = pd.DataFrame({key: archive[name] for key, name in names.items()})
    stars = stars.reindex(columns=["id", *COLUMNS])
    stars.attrs = {
        "format": "archive of Hogg et al. (2005)",
        "columns": names,
        "units": {},
        "color_system": "B-V",
        "hipparcos": True,
        "archived": True,
        "notices": [],
    }
    return stars


def archived_observations(archive: dict[str, NDArray[Any]]) -> tuple[NDArray[np.float64], ...]:
    """Values (N, 3), covariances and projections (N, 3, 3). The third, radial, value is NaN."""
    values = np.pad(archive["values"], ((0, 0), (0, 1)), constant_values=np.nan)
    covariances = np.pad(archive["vlvbc"], ((0, 0), (0, 1), (0, 1)))
    return values, covariances, np.concatenate([archive["nsm"], archive["sm"][:, :1]], axis=1)


def authors_bins() -> list[NDArray[np.intp]]:
    """Neighbors share one star, and the four reddest are in no bin."""
    return [np.arange(_STEP * i, _STEP * (i + 1) + 1) for i in range(_BINS)]
