"""Each bin's observations: from the astrometry, or from the authors' archive."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from velmix.catalog._hogg2005 import archived_observations, authors_bins, read_archive
from velmix.catalog._named import archive_path
from velmix.kinematics._bins import color_bins
from velmix.kinematics._velocities import measured_velocities


def observed_bins(stars: pd.DataFrame, count: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Per bin: its rows of ``stars``, and their values, covariances and projections."""
    ids = stars.id.to_numpy() if stars.id.dtype == np.int64 else stars.id.factorize(sort=True)[0]
    members = color_bins(stars.color.to_numpy(), ids, count)
    if not stars.attrs.get("archived"):
        for rows in members:
            yield rows, *measured_velocities(stars.iloc[rows])
        return
    arrays = archived_observations(read_archive(archive_path()))
    if count == len(authors_bins()) and len(stars) == len(arrays[0]):
        members = authors_bins()
    for rows in members:
        yield rows, *(array[stars.index[rows]] for array in arrays)
