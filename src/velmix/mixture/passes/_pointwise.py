"""What a mixture says about each single observation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array
from velmix.mixture._linalg import packed_index, pooled
from velmix.mixture._observations import Observations, require_observations
from velmix.mixture.passes._chunks import Chunk, make_chunks
from velmix.mixture.passes._engine import report_fallback, wants_compiled_once
from velmix.mixture.passes._inversion import LANES, Kernel, normalize
from velmix.mixture.passes._moments import Components


class PerRow(NamedTuple):
    log_density: Array  # (N,)
    shares: Array  # (N, K) q_ij, if they were asked for
    means: Array  # (N, D), of the posterior, likewise
    covariances: Array


def describe_rows(
    mixture: Components, observations: Observations, shares: bool = False, posterior: bool = False
) -> PerRow:
    """Each row's log density; and on request its responsibilities, and its posterior."""
    require_observations(observations, mixture.means.shape[1])
    if observations.regressors is not None:
        raise ValueError(
            "a mixture does not know the coefficients of the observations' regressors: pass "
            "observations.residuals(result.coefficients)"
        )
    count, (size, dim) = len(observations), mixture.means.shape
    out = None
    if count and wants_compiled_once(count * size):
        from velmix.mixture.passes.compiled._driver import per_row  # small jobs are spared this

        origin = mixture.means[np.argmax(mixture.amplitudes)]
        out = per_row(observations, origin, mixture, shares, posterior)
        if out is not None and np.isfinite(out.sum()):  # or numpy finds the row, and names it
            widths = [1, size if shares else 0, dim if posterior else 0]
            log_density, q, means, spreads = np.hsplit(out, np.cumsum(widths))
            if posterior:
                spreads = spreads.reshape(count, dim, dim)
                means, spreads = means + origin, 0.5 * (spreads + spreads.mT)
            log_density[np.isnan(observations.values).all(axis=1)] = 0.0
            return PerRow(log_density[:, 0], q, means, spreads)

    mean, covariance = pooled(mixture.amplitudes, mixture.means, mixture.covariances)
    found = PerRow(  # as for a row with nothing measured
        np.zeros(count),
        np.tile(mixture.amplitudes, (count if shares else 0, 1)),
        np.tile(mean, (count if posterior else 0, 1)),
        np.tile(covariance, (count if posterior else 0, 1, 1)),
    )
    for chunk, kernel, log_density, q in scan(mixture, observations):
        found.log_density[chunk.rows] = log_density
        if shares:
            found.shares[chunk.rows] = q.T
        if posterior:
            parts = component_posteriors(mixture, chunk, kernel)
            found.means[chunk.rows], found.covariances[chunk.rows] = pooled(q.T, *parts)
    if out is not None:
        report_fallback()
    return found


def scan(
    mixture: Components, observations: Observations
) -> Iterator[tuple[Chunk, Kernel, Array, Array]]:
    """Yield each chunk, the kernel that evaluated it, its (n,) log density and its (K, n) q_ij.

    Rows with nothing measured may be left out.
    """
    origin = mixture.means[np.argmax(mixture.amplitudes)]
    size = max(LANES // len(mixture.amplitudes), 256)
    kernel = Kernel()
    for chunk in make_chunks(observations, origin, size, 0, len(observations)):
        with np.errstate(all="ignore"):
            q = kernel.log_densities(chunk, mixture.means - origin, mixture.covariances)
            q += np.log(mixture.amplitudes)[:, None]
            log_density, total = normalize(q)
        if not np.isfinite(log_density).all():
            row = np.arange(len(observations))[chunk.rows][np.argmin(np.isfinite(log_density))]
            raise ValueError(
                f"the density of observations[{row}] is not finite (row {row}): a component has no "
                "width in a direction where that row has no noise, or the row is absurdly far "
                "away. Widen the mixture's covariances, or give the observations covariances"
            )
        yield chunk, kernel, log_density + chunk.log_norm, q / total


def component_posteriors(mixture: Components, chunk: Chunk, kernel: Kernel) -> tuple[Array, Array]:
    """The paper's b_ij (n, K, D) and B_ij (n, K, D, D), for the chunk last evaluated."""
    v, index = mixture.covariances, packed_index(chunk.shape[0])
    mean_gradient = chunk.lift(np.array(kernel.solved)[:, 0]).T
    lifted = chunk.lift(-np.array(kernel.minus_inverse)[:, 0][index])  # R'T^-1
    gain = v @ lifted.transpose(3, 2, 0, 1)
    rest = np.eye(v.shape[-1]) - chunk.lift(gain.T).T
    noise = chunk.packed_noise[index].T[:, None]
    # Joseph's form of V - V R'T^-1 R V, which rounding cannot turn negative.
    covariances = rest @ v @ rest.mT + gain @ noise @ gain.mT
    return mixture.means + (v @ mean_gradient[..., None])[..., 0], covariances
