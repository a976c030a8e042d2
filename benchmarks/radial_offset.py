"""The radial velocities' zero point by least squares, without velmix's fit. Prints Markdown.

The real velocity field is not linear, so the answer depends on the weights. It needs VELMIX_DATA.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from common import heading, row

from velmix.catalog import select_stars
from velmix.kinematics import observe

_BINS = 10
_OUTLYING = 25  # in chi-square


def least_squares(stars: pd.DataFrame, ellipsoid: bool) -> tuple[float, float]:
    """The zero point with one flat gradient for all color bins, and with one for each.

    A star's weight is from its bin's velocity ellipsoid, or else the same in every direction.
    """
    seen = observe(stars)
    assert seen.projections is not None
    axes, known, values = seen.projections, np.isfinite(seen.values), np.nan_to_num(seen.values)
    places = axes[:, 2] / stars.parallax.to_numpy()[:, None]
    gradient = (axes[:, :, :2, None] * places[:, None, None, :2]).reshape(-1, 3, 4)
    terms = np.dstack([axes, gradient, np.broadcast_to([0, 0, 1.0], values.shape)])
    informations, estimates = [], []
    for rows in np.array_split(np.argsort(stars.color.to_numpy(), kind="stable"), _BINS):
        x, y, has = terms[rows], values[rows], known[rows]
        residuals = has * (y - x @ np.linalg.lstsq(x[has], y[has])[0])
        whole = np.einsum("nab,na->nb", axes[rows], residuals)[has.all(axis=1)]
        usual = np.vecdot(whole @ np.linalg.inv(np.cov(whole.T)), whole) < _OUTLYING
        spread = np.cov(whole[usual].T)
        spread = spread if ellipsoid else np.eye(3) * spread.trace() / 3
        gaps = np.eye(3) * np.where(has, 0, 1e12)[:, None]
        weights = np.linalg.inv(axes[rows] @ spread @ axes[rows].mT + gaps)
        inlying = np.einsum("na,nab,nb->n", residuals, weights, residuals) < _OUTLYING
        weighted = (weights @ x)[inlying]
        covariance = np.linalg.inv(np.einsum("nap,naq->pq", weighted, x[inlying]))
        estimates.append((covariance @ np.einsum("nap,na->p", weighted, y[inlying]))[3:])
        informations.append(np.linalg.inv(covariance[3:, 3:]))  # the bin's mean is free
    pulls = np.einsum("bpq,bq->p", informations, estimates)
    variances = np.linalg.inv(informations)[:, -1, -1]
    return (
        float(np.linalg.solve(np.sum(informations, axis=0), pulls)[-1]),
        float(np.average(np.array(estimates)[:, -1], weights=1 / variances)),
    )


def main() -> None:
    path = Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz")
    stars = select_stars(pd.read_csv(path))
    heading("Zero point, km/s", "weights", "one gradient", "a gradient per bin")
    for name, ellipsoid in (("isotropic", False), ("the bin's ellipsoid", True)):
        row(name, *(f"{value:.2f}" for value in least_squares(stars, ellipsoid)))


if __name__ == "__main__":
    main()
