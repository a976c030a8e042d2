"""Faults of a sample that no fit reveals by itself. docs/catalogs.md lists their thresholds."""

from typing import NamedTuple

import numpy as np

from velmix.kinematics._arrays import Array, Columns, Record, join
from velmix.kinematics._consistency import (
    SIGNIFICANT,
    east_against_north,
    radial_against_tangential,
)
from velmix.kinematics._disk_halo import Model, disk_tensor, to_parameters
from velmix.kinematics._random import stream
from velmix.kinematics._sample import Sample
from velmix.kinematics._velocities import KM_S_PER_AU_YR
from velmix.settings import Settings

# Slow stars: real samples have 0.8 to 1.5 times as many as their Gaussian fit predicts.
_SLOWEST = (0.002, 0.01, 0.05, 0.15)  # shares of the predicted stars to look among
_MISSING_BELOW = 0.5  # of the predicted count

# A cluster: stars this near to one of them, in the sky, in distance and in tangential velocity.
_CLUSTER_DEGREES, _CLUSTER_PC = 5.0, 15.0  # whichever is wider
_CLUSTER_DEPTH = 0.25  # of the parallax, besides three times its error
_CLUSTER_SPEED = 4.0  # km/s, besides the errors
_PROBES = 100  # stars; a cluster with a tenth of the bin then holds about ten of them
_DOMINANT = 0.1  # of a bin


class _Cluster(NamedTuple):
    share: float
    bin: int
    direction: Array
    parallax: float


def diagnose(sample: Sample, settings: Settings) -> Record:
    """``warnings`` of missing slow stars, of clusters, and of velocities that disagree."""
    model, parts, clusters = Model.of(settings), [], []
    for bin in range(len(sample)):
        stars, rng = sample.arrays_of(bin), stream(settings["seed"], "diagnosis", bin)
        corrected = sample.corrected(bin, model, trim=False)
        (result,) = model.fit(corrected.observations)
        seen, parameters = corrected.settled(result), to_parameters([result.mixture])[0]
        assert seen.projections is not None and seen.covariances is not None
        axes = seen.projections
        second_moment = disk_tensor(parameters) + np.outer(parameters[:3], parameters[:3])
        squares = np.vecdot(axes @ second_moment, axes) + seen.covariances.diagonal(0, 1, 2)
        drawn = (axes @ result.mixture.sample(len(seen), rng)[..., None])[..., 0]
        drawn += np.sqrt(seen.covariances.diagonal(0, 1, 2)) * rng.standard_normal(drawn.shape)
        drawn += stars["values"] - seen.values  # the rotation, put back
        parts.append(
            {
                "speed": np.hypot(*stars["values"][:, :2].T),
                "predicted_speed": np.hypot(*drawn[:, :2].T),
                "parallax": stars["parallax"],
                "pulls": seen.values / np.sqrt(squares),
                "axes": stars["projections"],
                "values": seen.values,
                "patch": stars["patch"],
            }
        )
        clusters.append(_largest_cluster(stars, bin))
    pooled = join(parts)
    one_way = _clusters(clusters) or east_against_north(pooled)  # a cluster moves along one axis
    return {"warnings": _slow_stars(pooled) + one_way + radial_against_tangential(pooled)}


def _slow_stars(stars: Columns) -> list[str]:
    """The fit knows of no cut, so it fills the hole that one leaves around zero."""
    per_speed = stars["parallax"] / KM_S_PER_AU_YR
    for factor, unit in ((per_speed, "mas/yr"), (1.0, "km/s")):
        real, predicted = stars["speed"] * factor, stars["predicted_speed"] * factor
        for limit in np.quantile(predicted, _SLOWEST[::-1]):
            found, expected = int((real < limit).sum()), int((predicted < limit).sum())
            noise = np.sqrt(found + expected)
            if found < _MISSING_BELOW * expected and expected - found > SIGNIFICANT * noise:
                return [
                    f"Slow stars are missing: {found:,} move by less than {limit:.3g} {unit} "
                    f"across the sky, where the fit predicts {expected:,}. The usual cause is a "
                    "cut on proper motion, or a catalog built from high proper motions. It "
                    "inflates the solar motion and the dispersions, and is not corrected: use a "
                    "sample without it."
                ]
    return []


def _largest_cluster(stars: Columns, bin: int) -> _Cluster:
    parallax, axes, noise = stars["parallax"], stars["projections"], stars["noise"]
    motions = np.einsum("na,nab->nb", stars["values"][:, :2] * parallax[:, None], axes[:, :2])
    error, blur = np.sqrt(noise[:, 0, 0]), np.sqrt(noise[:, 1, 1] + noise[:, 2, 2])
    sight = np.ascontiguousarray(axes[:, 2])
    best = _Cluster(0.0, bin, sight[0], parallax[0])
    for i in np.linspace(0, len(parallax) - 1, _PROBES).astype(int):
        radius = min(max(np.radians(_CLUSTER_DEGREES), _CLUSTER_PC * parallax[i] / 1000), 0.5)
        near = np.flatnonzero(sight @ sight[i] > np.cos(radius))
        depth = _CLUSTER_DEPTH * parallax[i] + 3 * np.hypot(error[near], error[i])
        near = near[np.abs(parallax[near] - parallax[i]) < depth]
        reach = _CLUSTER_SPEED * parallax[i] + 2 * np.hypot(blur[near], blur[i])
        apart = np.linalg.norm(motions[near] - motions[i], axis=1) / reach
        # Field stars fill the ring around the clump too, which has three times its area.
        inside, field = (apart < 1).sum(), ((apart >= 1) & (apart < 2)).sum() / 3
        share = (inside - field) / len(parallax)
        if share > best.share and inside - field > SIGNIFICANT * np.sqrt(1 + field):
            best = _Cluster(share, bin, sight[i], float(parallax[i]))
    return best


def _clusters(clusters: list[_Cluster]) -> list[str]:
    dominant = [cluster for cluster in clusters if cluster.share >= _DOMINANT]
    if not dominant:
        return []
    worst = max(dominant, key=lambda cluster: cluster.share)
    x, y, z = worst.direction
    others = ", ".join(str(cluster.bin) for cluster in dominant if cluster is not worst)
    return [
        f"One cluster dominates bin {worst.bin}: {worst.share:.0%} of its stars move together, "
        f"near l = {np.degrees(np.arctan2(y, x)) % 360:.0f}, b = {np.degrees(np.arcsin(z)):.0f} "
        f"degrees, at {1000 / worst.parallax:,.0f} pc. "
        + f"So does one in each of the bins {others}. " * bool(others)
        + "The fit then describes the cluster and not the disk. Remove its members."
    ]
