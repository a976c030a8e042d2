"""Selected stars -> the significant peaks of their velocity distribution, and each star's group.

The stars are split in three, several times. Each third gets a mixture, whose peaks are then
measured on the other two: finding a peak takes fewer stars than proving it. The table's peaks are
those of the mixtures' average, which is steadier than any one of them.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Table, join
from velmix._basics.doubts import Doubt, doubts_in, enforce
from velmix._basics.sky import sky_directions
from velmix.cells import INPUTS, Frame, fit_free_mixture, observe_in_own_axes, others_of, stream
from velmix.kinematics.groups._members import clustered_share, owners
from velmix.kinematics.groups._names import published_near
from velmix.kinematics.groups._peaks import Peak, density_on_grid, find_peaks
from velmix.kinematics.groups._significance import allowing_for_trials, contrasts
from velmix.kinematics.sorting._answer import (
    Answer,
    Each,
    in_input_order,
    record_of,
    selection_table,
)
from velmix.kinematics.sorting._sorting import sort_into_cells
from velmix.mixture import Mixture, Observations, engine
from velmix.settings import Settings

if TYPE_CHECKING:
    from velmix.catalog import Stars

_FEWEST_STARS = 1000
_SPLITS = 8  # with these, a significance varies by up to 1 from seed to seed
_COMPONENTS, _STARS_PER_COMPONENT = 16, 150
_MOST_STARS = 150_000  # for a fit, or for its test: more would only sharpen what is far past doubt
_COMPILED_FROM = 4000  # stars: with fewer, all the fits do not repay the compiled pass
_SAME_PEAK = 8.0  # km/s, between a third's peak and the table's
_SIGNIFICANT = 3.0
_LEAST_PROBABILITY = 0.25  # for a star to be given a group
_DEEP = 0.3  # kpc, the median distance. Groups shift by some 20 km/s per kpc of radius
_ONE_CLUSTER, _SOME_CLUSTER = 0.5, 0.05  # of a peak's stars
_FRAME = (
    "Heliocentric, as if each star were beside the Sun: U toward the Galactic center, V along the "
    "rotation and W north, along the star's own axes."
)


class _Third(NamedTuple):
    mixture: Mixture
    density: Array
    peaks: list[Peak]
    contrasts: Array  # of the peaks, on the other stars
    converged: bool


def find_moving_groups(stars: "Stars", settings: Settings, each: Each) -> Answer:
    """The whole search. ``settings`` are those that `for_question` gives."""
    cells = sort_into_cells(stars, settings)
    description, columns = cells.description, cells.arrays.get(0, INPUTS)
    frame = Frame(
        "galactocentric", settings["galcen_distance"], 0.0, tuple(settings["galcen_v_sun"])
    )
    both = join([columns, others_of(cells.arrays, 0)])
    everyone = observe_in_own_axes(both, frame, frame.sun_velocity)
    count = len(columns["ra"])  # of the stars that are fitted, which come first
    positions = (
        sky_directions(columns["ra"], columns["dec"]) / columns["expected_parallax"][:, None]
    )
    warnings, notices = doubts_in(description), list(description["notices"])
    warnings += _sample_warnings(positions)

    thirds: list[_Third] = []
    if count >= _FEWEST_STARS:
        seen = everyone[:count]
        thirds = each("thirds", lambda number: _fit_third(seen, number, settings), 3 * _SPLITS)
    if not all(third.converged for third in thirds):
        warnings.append(Doubt("not-converged", "A fit did not converge. Raise max_iterations."))
        enforce(warnings, settings["accept"])
    peaks, significance = _measure_peaks(thirds)
    weak = significance < _SIGNIFICANT
    notices += _weak_peak_notices(peaks[weak], significance[weak])
    places, significance = list(peaks[~weak]), significance[~weak]
    probabilities, vertical = np.zeros((len(everyone), len(places))), np.zeros(len(places))
    for own, moments in each(
        "members", lambda n: _members(thirds[n].mixture, places, everyone, count), len(thirds)
    ):
        probabilities += own / len(thirds)
        vertical += moments / len(thirds)
    fractions = probabilities[:count].mean(axis=0) if places else np.zeros(0)
    table = {
        "U": np.array([place[0] for place in places]),
        "V": np.array([place[1] for place in places]),
        "W": vertical / np.where(fractions > 0, fractions, np.nan),
        "significance": significance,
        "fraction": fractions,
    }
    (is_compact,) = description["compact"]
    crowds = [clustered_share(positions, own, is_compact) for own in probabilities[:count].T]
    table |= _identify(places, crowds, warnings, notices)
    record = record_of(
        description,
        warnings,
        notices,
        frame=_FRAME,
        labels={name: table[name].tolist() for name in ("name", "source")},
        mixture=_average([third.mixture for third in thirds]),
    )
    members = in_input_order(stars, cells.members["row"], _likeliest(probabilities))
    return Answer(table, record, selection_table(description), members)


def _sample_warnings(positions: Array) -> list[Doubt]:
    if len(positions) < _FEWEST_STARS:
        text = (
            f"There are {len(positions):,} stars, and a search for moving groups needs at least "
            f"{_FEWEST_STARS:,}, so none was made. The strongest groups show in about 10,000."
        )
        return [Doubt("too-few-stars", text)]
    if (distance := np.median(np.linalg.norm(positions, axis=1))) > _DEEP:
        text = (
            f"The stars' median distance is {1000 * distance:,.0f} pc. Moving groups change with "
            "the place in the disk, so over such a depth they blur and shift. Keep the stars "
            "within about 200 pc."
        )
        return [Doubt("too-deep", text)]
    return []


def _fit_third(stars: Observations, number: int, settings: Settings) -> _Third:
    """Fit one third of a random split, and test its peaks on the other stars.

    Thirds 0 to 2 are those of the first split, 3 to 5 of the second, and so on.
    """
    split, third = divmod(number, 3)
    order = stream(settings["seed"], "groups", split).permutation(len(stars))
    chosen = np.arange(len(stars)) % 3 == third
    own, others = (stars[np.sort(order[rows][:_MOST_STARS])] for rows in (chosen, ~chosen))
    components = min(len(own) // _STARS_PER_COMPONENT, _COMPONENTS)
    with engine(quiet=True, compiled=len(stars) >= _COMPILED_FROM):
        result = fit_free_mixture(
            own, components, settings, stream(settings["seed"], "start", number)
        )
    peaks = find_peaks(density := density_on_grid(result.mixture))
    measured = contrasts(result.mixture, peaks, others) if peaks else np.zeros(0)
    return _Third(result.mixture, density, peaks, measured, result.converged)


def _measure_peaks(thirds: list[_Third]) -> tuple[Array, Array]:
    """The (P, 2) places of the peaks, the highest first, and their significance.

    That is the median over the thirds, in which one that did not find the peak counts as zero. The
    highest peak has none.
    """
    if not thirds or not (
        peaks := find_peaks(np.mean([third.density for third in thirds], axis=0))
    ):
        return np.zeros((0, 2)), np.zeros(0)
    places = np.array([peak.place for peak in peaks])
    found = np.zeros((len(thirds), len(peaks)))
    for row, third in zip(found, thirds, strict=True):
        for peak, contrast in zip(third.peaks[::-1], third.contrasts[::-1], strict=True):
            distances = np.linalg.norm(places - peak.place, axis=1)
            if distances.min() < _SAME_PEAK:
                row[distances.argmin()] = contrast  # of several, the highest peak's comes last
    trials = float(np.mean([len(third.peaks) - 1 for third in thirds]))
    return places, np.r_[np.nan, allowing_for_trials(np.median(found, axis=0)[1:], trials)]


def _weak_peak_notices(places: Array, significance: Array) -> list[str]:
    listed = []
    for place, own in list(zip(places, significance, strict=True))[:6]:
        near = f" near {group.name}" if (group := published_near(place)) else ""
        listed.append(f"({place[0]:.0f}, {place[1]:.0f}){near}, at {abs(own):.1f}")
    text = (
        f"These peaks in U, V have a significance under {_SIGNIFICANT:g}, and are left out: "
        f"{'; '.join(listed)}. More stars, or radial velocities, would show if they are real."
    )
    return [text] if listed else []


def _members(
    mixture: Mixture, places: list[Array], stars: Observations, fitted: int
) -> tuple[Array, Array]:
    """Each star's (n, peaks) probabilities; and for each peak, its share times its mean W.

    The share is that of the first ``fitted`` stars.
    """
    if not places:
        return np.zeros((len(stars), 0)), np.zeros(0)
    belongs = owners(mixture, places)[:, None] == np.arange(len(places))
    shares = mixture.responsibilities(stars)
    weighted_w = shares[:fitted].mean(axis=0) * mixture.means[:, 2]
    return (shares @ belongs).astype(np.float32), weighted_w @ belongs


def _likeliest(probabilities: Array) -> Table:
    """Each star's likeliest ``group``, or NaN for the smooth disk; and its ``probability``."""
    best = np.column_stack([probabilities, np.zeros(len(probabilities))])
    searched = probabilities.shape[1] > 0
    probability = np.where(searched, best.max(axis=1).clip(0, 1), np.nan)
    group = np.where(probability >= _LEAST_PROBABILITY, best.argmax(axis=1), np.nan)
    return {"group": group, "probability": probability}


def _identify(
    places: list[Array],
    crowds: list[tuple[float, Array]],
    warnings: list[Doubt],
    notices: list[str],
) -> Table:
    """The columns name, source and cluster_fraction. It adds to ``warnings`` and ``notices``.

    ``crowds`` has the result of `clustered_share` for each peak.
    """
    names, sources, shares = [], [], []
    for place, (share, (x, y, z)) in zip(places, crowds, strict=True):
        text = (
            f"Of the stars of the peak at U, V = {place[0]:.0f}, {place[1]:.0f} km/s, {share:.0%} "
            f"lie in one place: at l = {np.degrees(np.arctan2(y, x)) % 360:.0f}, b = "
            f"{np.degrees(np.arctan2(z, np.hypot(x, y))):.0f} deg and "
            f"{1000 * np.linalg.norm([x, y, z]):.0f} pc."
        )
        if share > _ONE_CLUSTER:
            warnings.append(Doubt("cluster", f"{text} It is a cluster, and no moving group."))
        elif share > _SOME_CLUSTER:
            notices.append(f"{text} That is a cluster within the group.")
        # Any distribution has a highest peak. Alone, it shows no group.
        group = published_near(place) if len(places) > 1 and share <= _ONE_CLUSTER else None
        names.append(group.name if group else "")
        sources.append(group.source if group else "")
        shares.append(share)
    if len(places) == 1:
        notices.append("No peak but the highest is significant, so no moving group is detected.")
    return {
        "name": np.array(names, str),
        "source": np.array(sources, str),
        "cluster_fraction": np.array(shares),
    }


def _average(mixtures: list[Mixture]) -> dict[str, list[float]] | None:
    """The mixtures' average, as the arrays of a saved mixture."""
    if not mixtures:
        return None
    return {
        "amplitudes": (
            np.concatenate([each.amplitudes for each in mixtures]) / len(mixtures)
        ).tolist(),
        "means": np.concatenate([each.means for each in mixtures]).tolist(),
        "covariances": np.concatenate([each.covariances for each in mixtures]).tolist(),
    }
