"""What a fitted disk + halo mixture says about each star."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from velmix.kinematics._arrays import Array, Columns, Record, Table, join
from velmix.kinematics._bins import tangential_part
from velmix.kinematics._disk_halo import Model
from velmix.kinematics._sample import Sample
from velmix.kinematics._support import TINY_PATCH, sky_coverage
from velmix.mixture import Mixture, Observations
from velmix.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

ONE_SIGMA = 0.6827  # the probability within it
_COPIED = ("id", "ra", "dec", "color", "radial_velocity", "radial_velocity_error")
_BISECTIONS = 26  # from a bracket of 1000 km/s down to 2e-5


class Prediction(NamedTuple):
    """Each star's radial velocity given its proper motion: a mixture in one dimension, (N, K)."""

    shares: Array
    means: Array
    sigmas: Array

    def below(self, velocities: Array, variances: Array | float = 0.0) -> Array:
        """The probability of less than ``velocities``, if measured with these ``variances``."""
        from scipy.special import ndtr

        widths = np.hypot(self.sigmas.T, np.sqrt(variances))
        return np.sum(self.shares.T * ndtr((velocities - self.means.T) / widths), axis=0)

    def quantile(self, probability: float) -> Array:
        low = (self.means - 5 * self.sigmas).min(axis=1)
        high = (self.means + 5 * self.sigmas).max(axis=1)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            under = self.below(middle) < probability
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return (low + high) / 2


def predict_radial(mixture: Mixture, stars: Observations) -> Prediction:
    """From the tangential velocities alone. ``stars`` has all three of `sky_axes`."""
    assert stars.projections is not None
    tangential, sight = tangential_part(stars), stars.projections[:, 2]
    means, variances = [], []
    for mean, covariance in zip(mixture.means, mixture.covariances, strict=True):
        centers, spreads = Mixture([1.0], [mean], [covariance]).posterior(tangential)
        means.append(np.vecdot(sight, centers))
        variances.append(np.einsum("na,nab,nb->n", sight, spreads, sight))
    sigmas = np.sqrt(np.maximum(np.transpose(variances), 1e-12))
    return Prediction(mixture.responsibilities(tangential), np.transpose(means), sigmas)


def describe_stars(
    stars: "pd.DataFrame", sample: Sample, best: Columns, settings: Settings
) -> tuple[Table, Table, Record]:
    """What each bin's best model, from the table ``best``, says about its stars.

    Returns the columns of stars.csv, those of the figure of radial velocities, and
    radial_velocities.json.
    """
    copied = {name: stars[name].to_numpy() for name in _COPIED}
    if stars.id.hasnans:
        copied["id"] = stars.id.astype("string").fillna("").to_numpy(object)
    tables, checks, warnings = [], [], []
    for bin, new in enumerate(sample.first_seen()):
        own = {name: column[sample.rows(bin)] for name, column in copied.items()}
        model = Model.of(settings, int(best["k"][bin]))
        columns, check, doubts = analyze_bin(model, sample.observations(bin, trim=False), own)
        columns = own | {"bin": np.full(len(new), bin)} | columns
        tables.append({name: column[new] for name, column in columns.items()})
        checks.append(check)
        warnings += doubts
    table, check = join(tables), join(checks)
    check["all_predicted"] = table["predicted_radial_velocity"]
    coverage = interval_coverage(check["rank"]) | {"warnings": list(dict.fromkeys(warnings))}
    return table, check, coverage


def analyze_bin(
    model: Model, stars: Observations, catalog: Table
) -> tuple[Table, Table, list[str]]:
    """The columns of the per-star table, those of the radial-velocity check, and warnings.

    The check is of a fit to the proper motions alone, so that it has seen nothing that it predicts.
    """
    assert stars.projections is not None
    (whole,) = (blind,) = model.fit(stars)
    if np.isfinite(stars.values[:, 2]).any():
        (blind,) = model.fit(tangential_part(stars))
    warnings = []
    if not (whole.converged and blind.converged):
        warnings.append("A fit behind the per-star table did not converge. Raise max_iterations.")
    if sky_coverage(stars.projections) < TINY_PATCH:
        warnings.append(
            "In so small a patch of sky, proper motions cannot predict radial velocities."
        )
    measured, errors = catalog["radial_velocity"], catalog["radial_velocity_error"]
    columns = {
        name: values.round(4) for name, values in _star_columns(whole.mixture, stars).items()
    }
    return columns, _check_columns(blind.mixture, stars, measured, errors), warnings


def _star_columns(mixture: Mixture, stars: Observations) -> dict[str, Array]:
    """Halo probability, heliocentric posterior U, V, W, and the predicted radial velocity."""
    means, covariances = mixture.posterior(stars)
    errors = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0.0))
    prediction = predict_radial(mixture, stars)
    return {
        "halo_probability": mixture.responsibilities(stars)[:, -1],
        **{name: means[:, axis] for axis, name in enumerate("UVW")},
        **{f"{name}_err": errors[:, axis] for axis, name in enumerate("UVW")},
        "predicted_radial_velocity": prediction.quantile(0.5),
        "predicted_radial_velocity_low": prediction.quantile(0.5 - ONE_SIGMA / 2),
        "predicted_radial_velocity_high": prediction.quantile(0.5 + ONE_SIGMA / 2),
    }


def _check_columns(
    mixture: Mixture, stars: Observations, measured: Array, errors: Array
) -> dict[str, Array]:
    """For the stars with a measured radial velocity: where it lies within its prediction."""
    known = np.isfinite(measured) & (errors > 0)
    prediction = predict_radial(mixture, stars[known])
    return {
        "measured": measured[known],
        "predicted": np.vecdot(prediction.shares, prediction.means),
        "rank": prediction.below(measured[known], errors[known] ** 2),
    }


def interval_coverage(ranks: Array) -> dict[str, float]:
    """The share of measurements inside the central 68.3% and 95% intervals."""
    levels = {"coverage_68": ONE_SIGMA, "coverage_95": 0.95}
    distance = np.abs(ranks - 0.5) if len(ranks) else np.nan
    shares = {key: float(np.mean(distance <= level / 2)) for key, level in levels.items()}
    return {"n": len(ranks)} | (shares if len(ranks) else dict.fromkeys(levels, np.nan))
