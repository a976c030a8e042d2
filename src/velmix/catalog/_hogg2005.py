"""The authors' saved analysis. Its quirks stay here; docs/reproduction.md describes them."""

from pathlib import Path

import numpy as np
import pandas as pd

from velmix._basics.arrays import Array, Indices, Table
from velmix.catalog._named_catalogs import companion_archives, fetch_archive
from velmix.catalog._stars import COLUMNS, Origin, Stars, Survey

_STARS = 11_865
# (20, 594), in the authors' order. Neighbors share one star, and the four reddest are in no bin.
_BIN_PLACES = 593 * np.arange(20)[:, None] + np.arange(594)


def read_archives() -> list[Table]:
    """Read the analyses that Hogg et al. (2005) archived."""
    first = fetch_archive()
    return [read_archive(path) for path in (first, *companion_archives(first))]


def read_archive(path: Path) -> Table:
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
    archive["bins"] = _BIN_PLACES.copy()
    return archive | {key: saved[key].astype(float) for key in fits}


def archived_stars(archive: Table) -> Stars:
    """The paper's stars, with the authors' own observations.

    The archive has no errors but the velocities' covariance. So its observations come along,
    flattened into the columns ``archived_*``: three values (the radial one NaN), their 3 x 3
    covariance and their 3 x 3 projection. ``archive_order`` is the authors' order, which gives
    their bins.
    """
    names = {"id": "hip", "ra": "ra", "dec": "dec", "parallax": "plx", "pmra": "pmra"}
    names |= {"pmdec": "pmdec", "color": "bvcolor", "magnitude": "vmag"}
    stars = pd.DataFrame({key: archive[name] for key, name in names.items()})
    stars = stars.reindex(columns=["id", *COLUMNS])
    observations = np.hstack([array.reshape(len(stars), -1) for array in _observations(archive)])
    stars = stars.join(pd.DataFrame(observations).add_prefix("archived_"))
    stars["archive_order"] = np.arange(len(stars), dtype=float)
    survey = Survey(hipparcos=True, color_system="B-V", archived=True)
    return Stars(stars, survey, Origin("archive of Hogg et al. (2005)", names, units={}))


def authors_bins(stars: Stars) -> list[Indices] | None:
    """The rows of each of the authors' bins, if these are all of the paper's stars. Else None."""
    if not stars.survey.archived or len(stars) != _STARS:
        return None
    order = np.argsort(stars.rows.get("archive_order", np.arange(_STARS)))
    return list(np.asarray(order)[_BIN_PLACES])


def _observations(archive: Table) -> tuple[Array, ...]:
    values = np.pad(archive["values"], ((0, 0), (0, 1)), constant_values=np.nan)
    covariances = np.pad(archive["vlvbc"], ((0, 0), (0, 1), (0, 1)))
    return values, covariances, np.concatenate([archive["nsm"], archive["sm"][:, :1]], axis=1)
