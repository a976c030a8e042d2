"""How steeply the number of stars changes with their measured parallax, away from any cuts."""

import numpy as np

from velmix._basics.arrays import Array, median

TAPER = 0.1  # in ln(parallax): how far from a cut the stars get their full weight
_STARS_PER_KNOT_SQUARED = 100  # so a slope is known to a few tenths, where -3 is typical
_MOST_KNOTS = 8
_EVEN_SLOPE = -3.0  # that of stars which fill space evenly

# Noise blurs a true edge: over a quarter of an error, the count grows at most threefold. Where it
# jumps tenfold, and by enough stars to rule out chance, the sample was cut, whatever lies beyond.
_WINDOW, _JUMP, _JUMP_STARS = 0.25, 10, 20
_STRAYS = 0.05  # the largest share of the stars that may lie beyond a cut


def offset_before_cuts(parallax: Array, error: Array, offset: float) -> float:
    """``offset``, if the stars were cut on parallax / error before it was subtracted. Else 0."""
    as_published = (parallax + offset) / error
    return offset if offset and _ends_more_sharply(as_published, parallax / error) else 0.0


def ratio_slopes(
    parallax: Array, error: Array, offset: float | Array, derived: Array | None = None
) -> tuple[Array, Array]:
    """`log_density_slopes` for ln(parallax / error), allowing for cuts on it or on the parallax."""
    ratio = parallax / error
    as_cut = np.maximum(parallax + offset, parallax / 2) / error
    cut_on = [ratio, parallax]
    if np.any(offset):
        cut_on.append(as_cut)
    if np.ndim(offset):
        cut_on.append(as_cut * error)
    return log_density_slopes(np.log(ratio), np.log(cut_on), 1 / ratio, derived)


def log_density_slopes(
    x: Array, cut_on: Array, noise: Array, derived: Array | None = None
) -> tuple[Array, Array]:
    """The first and the second derivative of ln(density of ``x``), at each star.

    Each row of ``cut_on`` is a quantity on which the sample may have been cut, and which rises one
    for one with x. ``noise`` is the error of x. ``derived`` is x plus something that was
    measured apart from it. The derivatives are then taken with that something fixed.
    """
    if derived is not None:
        cut_on = np.vstack([cut_on, derived])
    return _density_slope(x, *_room_to_cuts(cut_on, noise), derived)


def _ends_more_sharply(values: Array, others: Array) -> bool:
    """Whether the lowest few ``values`` span under half the range of the lowest ``others``."""
    ours, theirs = (np.ptp(np.sort(each)[:_JUMP_STARS]) for each in (values, others))
    return bool(2 * ours < theirs)


def _room_to_cuts(logs: Array, noise: Array) -> tuple[Array, Array]:
    """Each star's distance from the nearest cut on any row of ``logs``.

    Also returns that distance's derivative by ln(parallax): 1 if the cut is from below, and -1 if
    it is from above.
    """
    ordered = np.sort(logs)
    below, above = (
        np.minimum.reduce([row - _lower_cut(row, own, noise) for row, own in pairs])
        for pairs in (zip(logs, ordered, strict=True), zip(-logs, -ordered[:, ::-1], strict=True))
    )
    return np.minimum(below, above), np.where(below < above, 1.0, -1.0)


def _lower_cut(values: Array, ordered: Array, noise: Array) -> float:
    """The value at which the sample was cut from below. A few stray stars may lie under it."""
    first = ordered[: int(_STRAYS * len(values)) + 1]
    window = _WINDOW * median(noise[values <= first[-1]])
    before, at, after = np.searchsorted(ordered, np.add.outer([-window, 0, window], first))
    excess = after - at - _JUMP * (at - before)
    return float(first[excess.argmax() if excess.max() > _JUMP_STARS else 0])


def _density_slope(
    x: Array, room: Array, toward: Array, derived: Array | None
) -> tuple[Array, Array]:
    """d ln(density) / dx at each star, by score matching; and its own derivative.

    The slope is a broken line in x, plus one in ``derived``. If a weight h vanishes where the
    sample was cut, integration by parts gives the mean of h f slope as minus that of (h f)', for
    any f. So least squares needs no estimate of the density (Hyvarinen 2007), and no cut on
    parallax or on its ratio can bias it.
    """
    if room.max() * np.sqrt(len(x)) < 1:  # so thin a shell gives the slope no better than +- 2
        return np.full(len(x), _EVEN_SLOPE), np.zeros(len(x))
    taper = min(TAPER, room.max())
    weight = np.clip(room / taper, 0, 1)
    weight_slope = ((room >= 0) & (room < taper)) * toward / taper

    count = int(np.clip(np.sqrt(len(x) / _STARS_PER_KNOT_SQUARED), 2, _MOST_KNOTS))
    knots = np.quantile(x[room >= 0], 0.95 * np.linspace(0, 1, count) ** 2)  # most where noisiest
    # Next to a cut the stars have too little weight to show a bend.
    knots = np.unique([knots[0], *knots[knots > knots[0] + TAPER]])
    ramps, rising = _ramps(x, knots)
    if derived is not None:
        knots = np.unique(np.quantile(derived, np.linspace(0.01, 0.99, 2 * count)))
        ramps, rising = map(np.vstack, zip((ramps, rising), _ramps(derived, knots), strict=True))
    basis = np.vstack([np.ones(len(x)), ramps])
    derivatives = basis @ weight_slope + np.r_[0.0, rising @ weight]
    steps = -np.linalg.lstsq(basis * weight @ basis.T, derivatives)[0]
    return steps @ basis, steps[1:] @ rising


def _ramps(x: Array, knots: Array) -> tuple[Array, Array]:
    """Functions that rise from 0 to 1 between two knots, at each x; and their derivatives."""
    ramps = np.clip((x - knots[:-1, None]) / np.diff(knots)[:, None], 0, 1)
    return ramps, ((ramps > 0) & (ramps < 1)) / np.diff(knots)[:, None]
