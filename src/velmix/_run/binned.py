"""The observations on disk, bin by bin, so that a job loads only its own.

One file has each bin's covariances and projections. Each data set, real or artificial, adds a file
of values.
"""

from pathlib import Path

import numpy as np

from velmix._run.files import read_arrays
from velmix.mixture import Observations


def read_bin(geometry: Path, values: Path, bin: int, trim: bool = True) -> Observations:
    """With ``trim``, the radial axis is left out if no star has a value on it."""
    (w,) = read_arrays(values, [f"values_{bin}"]).values()
    s, r = read_arrays(geometry, [f"covariances_{bin}", f"projections_{bin}"]).values()
    dim = 2 if trim and np.isnan(w[:, 2]).all() else 3
    return Observations(w[:, :dim], s[:, :dim, :dim], r[:, :dim])


def new_rows(geometry: Path, bins: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Per bin: its stars' rows in the sample, and which of them no earlier bin has had."""
    members = list(read_arrays(geometry, [f"rows_{bin}" for bin in range(bins)]).values())
    seen = np.zeros(max(rows.max() for rows in members) + 1, dtype=bool)
    result = []
    for rows in members:
        result.append((rows, ~seen[rows]))
        seen[rows] = True
    return result


def read_sample(geometry: Path, values: Path, bins: int) -> Observations:
    """All stars, each once."""
    parts = [
        read_bin(geometry, values, bin, trim=False)[new]
        for bin, (_, new) in enumerate(new_rows(geometry, bins))
    ]
    names = ("values", "covariances", "projections")
    return Observations(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))
