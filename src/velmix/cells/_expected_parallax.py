"""The true parallax to expect behind a measured one, from the sample's own distribution."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array, Indices

_TAPER = 0.1  # in ln(parallax): how far from a cut the stars get their full weight
_STARS_PER_KNOT_SQUARED = 100  # so a slope is known to a few tenths, where -3 is typical
_MOST_KNOTS = 8
_EVEN_SLOPE = -3.0  # that of stars which fill space evenly
LARGEST_SHIFT = 3.0  # parallax errors; the density's slope is not known well enough for more

# Noise blurs a true edge: over a quarter of an error, the count grows at most threefold. Where it
# jumps tenfold, and by enough stars to rule out chance, the sample was cut, whatever lies beyond.
_WINDOW, _JUMP, _JUMP_STARS = 0.25, 10, 20
_STRAYS = 0.05  # the largest share of the stars that may lie beyond a cut


def expected_in_bins(
    parallax: Array, error: Array, offset: float | Array, members: Sequence[Indices]
) -> list[Array]:
    """`expected_parallaxes` for each bin, whose ``members`` have their own spread of distances.

    A bin of distance, or of parallax / error, is too thin to show how the density changes, and
    takes the whole sample's slope. ``offset`` has been subtracted from ``parallax``.
    """
    if not (error > 0).all():  # the paper's archive has no errors
        return [parallax[rows] for rows in members]
    per_star = np.ndim(offset) > 0
    offset = offset if per_star else offset_before_cuts(parallax, error, float(offset))
    logs = (np.log([parallax[rows], parallax[rows] / error[rows]]) for rows in members)
    thin = [each.std(axis=1).min() < _TAPER for each in logs]
    pooled = expected_parallaxes(parallax, error, offset) if any(thin) else parallax

    def own(rows: Indices) -> Array:
        offsets = np.take(offset, rows) if per_star else offset
        return expected_parallaxes(parallax[rows], error[rows], offsets)

    return [pooled[rows] if flat else own(rows) for rows, flat in zip(members, thin, strict=True)]


def expected_parallaxes(parallax: Array, error: Array, offset: float | Array = 0.0) -> Array:
    """The mean of each star's true parallax, given the measured one.

    By Tweedie's formula it is the measured value, plus error^2 times the slope of ln(density of
    measured values). More stars scatter in from far away than out from near by, so it is mostly
    below the measured value. ``offset`` was subtracted from ``parallax`` after any cuts.
    """
    shift = (ratio_slopes(parallax, error, offset)[0] - 1) / (parallax / error)
    return np.maximum(parallax + error * shift.clip(-LARGEST_SHIFT, LARGEST_SHIFT), parallax / 2)


def offset_before_cuts(parallax: Array, error: Array, offset: float) -> float:
    """``offset``, if the stars were cut on parallax / error before it was subtracted. Else 0."""
    as_published = (parallax + offset) / error
    return offset if offset and _ends_more_sharply(as_published, parallax / error) else 0.0


def ratio_slopes(parallax: Array, error: Array, offset: float | Array) -> tuple[Array, Array]:
    """`log_density_slopes` for ln(parallax / error), allowing for cuts on it or on the parallax."""
    ratio = parallax / error
    as_cut = np.maximum(parallax + offset, parallax / 2) / error
    cut_on = [ratio, parallax]
    if np.any(offset):
        cut_on.append(as_cut)
    if np.ndim(offset):
        cut_on.append(as_cut * error)
    return log_density_slopes(np.log(ratio), np.log(cut_on), 1 / ratio)


def log_density_slopes(x: Array, cut_on: Array, noise: Array) -> tuple[Array, Array]:
    """The first and the second derivative of ln(density of ``x``), at each star.

    Each row of ``cut_on`` is a quantity on which the sample may have been cut, and which rises one
    for one with x. ``noise`` is the error of x.
    """
    return _density_slope(x, *_room_to_cuts(cut_on, noise))


def _ends_more_sharply(values: Array, others: Array) -> bool:
    """Whether the lowest few ``values`` span under half the range of the lowest ``others``."""
    ours, theirs = (np.ptp(np.sort(each)[:_JUMP_STARS]) for each in (values, others))
    return bool(2 * ours < theirs)


def _room_to_cuts(logs: Array, noise: Array) -> tuple[Array, Array]:
    """Each star's distance from the nearest cut on any row of ``logs``.

    Also returns that distance's derivative by ln(parallax): 1 if the cut is from below, and -1 if
    it is from above.
    """
    below, above = (
        np.minimum.reduce([row - _lower_cut(row, noise) for row in side]) for side in (logs, -logs)
    )
    return np.minimum(below, above), np.where(below < above, 1.0, -1.0)


def _lower_cut(values: Array, noise: Array) -> float:
    """The value at which the sample was cut from below. A few stray stars may lie under it."""
    ordered = np.sort(values)
    first = ordered[: int(_STRAYS * len(values)) + 1]
    window = _WINDOW * np.median(noise[values <= first[-1]])
    before, at, after = np.searchsorted(ordered, np.add.outer([-window, 0, window], first))
    excess = after - at - _JUMP * (at - before)
    return float(first[excess.argmax() if excess.max() > _JUMP_STARS else 0])


def _density_slope(x: Array, room: Array, toward: Array) -> tuple[Array, Array]:
    """d ln(density) / dx at each star, by score matching; and its own derivative.

    The slope is a broken line. If a weight h vanishes where the sample was cut, integration by
    parts gives the mean of h f slope as minus that of (h f)', for any f. So least squares needs no
    estimate of the density (Hyvarinen 2007), and no cut on parallax or on its ratio can bias it.
    """
    if room.max() * np.sqrt(len(x)) < 1:  # so thin a shell gives the slope no better than +- 2
        return np.full(len(x), _EVEN_SLOPE), np.zeros(len(x))
    taper = min(_TAPER, room.max())
    weight = np.clip(room / taper, 0, 1)
    weight_slope = ((room >= 0) & (room < taper)) * toward / taper

    count = int(np.clip(np.sqrt(len(x) / _STARS_PER_KNOT_SQUARED), 2, _MOST_KNOTS))
    knots = np.quantile(x[room >= 0], 0.95 * np.linspace(0, 1, count) ** 2)  # most where noisiest
    # Next to a cut the stars have too little weight to show a bend.
    knots = np.unique([knots[0], *knots[knots > knots[0] + _TAPER]])
    ramps = np.clip((x - knots[:-1, None]) / np.diff(knots)[:, None], 0, 1)
    basis = np.vstack([np.ones(len(x)), ramps])
    rising = ((ramps > 0) & (ramps < 1)) / np.diff(knots)[:, None]
    derivatives = basis @ weight_slope + np.r_[0.0, rising @ weight]
    steps = -np.linalg.lstsq(basis * weight @ basis.T, derivatives)[0]
    return steps @ basis, steps[1:] @ rising
