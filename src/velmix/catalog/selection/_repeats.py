"""Rows that repeat a star. An id is not enough: spreadsheets cut long ones to 15 digits."""

import numpy as np
import pandas as pd

from velmix.catalog.columns._standardize import MOTION

_ARCSEC, _YEARS = 2.0, 25.0  # two positions of one star differ by rounding, and by their epochs
_SIGMAS = 5.0
_NEIGHBORS = 8  # in declination, among the rows with one id


def repeated_rows(stars: pd.DataFrame, has_ids: bool) -> tuple[pd.Index, int]:
    """The index of each later row of a star; and how many rows share an id with another star."""
    nameless = stars.id.isna() | (not has_ids)
    copies = stars.loc[nameless, ["ra", "dec", *MOTION]].duplicated()
    later = copies.index[copies]
    shared = stars[~nameless & stars.id.duplicated(keep=False)]
    shared = shared[["id", "ra", "dec", *MOTION, *(f"{key}_error" for key in MOTION)]]
    shared = shared.assign(id=shared.id.factorize()[0], row=shared.index)
    shared = shared.sort_values(["id", "dec", "ra", "row"])
    for shift in range(1, _NEIGHBORS + 1):
        other = shared.shift(shift)
        east = ((shared.ra - other.ra + 180) % 360 - 180) * np.cos(np.radians(shared.dec))
        reach = _ARCSEC + _YEARS * np.hypot(shared.pmra, shared.pmdec) / 1000
        same = (shared.id == other.id) & (3600 * np.hypot(east, shared.dec - other.dec) < reach)
        for key in MOTION:
            error = np.hypot(shared[f"{key}_error"], other[f"{key}_error"])
            same &= (shared[key] - other[key]).abs() <= _SIGMAS * error
        later = later.union(np.maximum(shared.row, other.row)[same].astype(int).unique())
    return later, int(shared.id[~shared.index.isin(later)].duplicated().sum())
