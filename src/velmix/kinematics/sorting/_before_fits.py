"""What the stars show before their cells are fitted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Indices, Table, evenly
from velmix._basics.doubts import Doubt
from velmix.cells import Binning, EachValue, Frame, Model, PlacedStars, measure, sky_patches
from velmix.kinematics.checks._diagnosis import NEAR, examine
from velmix.kinematics.checks._measurements import NOISY, judge_parallaxes, sorting_doubts
from velmix.settings import LEAST_DISTANCE_RATIO, PLACES, Settings, no_effect, splits

if TYPE_CHECKING:
    from velmix.catalog import Stars

_SAMPLED = 12_000  # stars, for the checks: more would only sharpen what is far past doubt
_FEWEST = 200  # stars of the field, for a check of their columns
_SLOWEST_SUN = 150.0  # km/s, along the rotation: far below any published value
_SET_ASIDE = {
    "duplicate": "rows repeat a star, which is fitted once",
    "survey limit": "Hipparcos stars are fainter than its survey's limit. Such stars were often "
    "chosen for their proper motion, so they are not fitted",
}


def judge_sample(
    stars: "Stars", placed: PlacedStars, binning: Binning, settings: Settings
) -> tuple[list[Doubt], list[str]]:
    """Doubts of noisy parallaxes, of cells that sort by motion, and of mistakes in the columns.

    Also returns notices. A cluster's members are exempt, since they share one parallax and motion.
    """
    inside = np.concatenate([*placed.cells.members, *placed.cells.others])
    field = inside[~placed.in_compact_group[inside]]
    fitted = np.concatenate(placed.cells.members)
    fitted = fitted[~placed.in_compact_group[fitted]]
    least = LEAST_DISTANCE_RATIO if stars.survey.distances else NOISY
    ratio = stars.rows.parallax.to_numpy() / stars.rows.parallax_error.to_numpy()
    doubts, notices = judge_parallaxes(int((ratio[fitted] < least).sum()), len(fitted), least)
    doubts += _frame_doubts(settings)
    if len(field) < _FEWEST:
        return doubts, notices

    def observed(rows: Indices) -> Table:
        seen = measure(stars, settings["radial_velocities"], rows)
        more = {"patch": sky_patches(seen["projections"][:, 2])}
        return seen | more | {"expected_parallax": placed.true_parallax.mean[rows]}

    # A slip shows in any stars, so those that are not fitted serve if the others are too few.
    pool = fitted if len(fitted) >= _FEWEST else field
    near = pool[placed.true_parallax.mean[pool] > 1 / NEAR]
    mostly_near = 2 * len(near) >= len(pool) and len(near) >= _FEWEST
    rows = _thinned(near if mostly_near else pool)
    seen = observed(rows)
    clusters, of_columns = examine([seen], max(len(fitted), 1), Model.quick(settings), settings)
    doubts += of_columns
    for name, axis in binning.axes.items():
        # Far away, the rotation makes the motion follow any column that follows the place.
        if name in stars.rows and not isinstance(axis, EachValue) and mostly_near and not clusters:
            doubts += sorting_doubts(seen, placed.columns[name][rows], name)
    return doubts, notices


def _frame_doubts(settings: Settings) -> list[Doubt]:
    speed = settings["galcen_v_sun"][1]
    text = (
        f"The setting galcen_v_sun has the Sun circle the Galaxy at {speed:g} km/s. It is not the "
        "motion relative to the LSR: add the circular speed, of about 235 km/s."
    )
    return [Doubt("slow-sun", text)] if speed < _SLOWEST_SUN else []


def _thinned(rows: Indices) -> Indices:
    return rows[evenly(len(rows), _SAMPLED)]


def sample_notices(
    stars: "Stars", cuts: Sequence[tuple[str, int, int]], settings: Settings
) -> list[str]:
    """Notices of the cells and of unused settings. ``cuts`` are the rows of selection.csv."""
    by, notices, removed = splits(settings), [], {name: count for name, count, _ in cuts}
    for name in (name for name in by if name in PLACES and name in stars.rows):
        if not (name == "distance" and stars.survey.distances):
            notices.append(
                f"The cells are of the table's own column {name}. For the stars' place as velmix "
                "finds it, rename that column."
            )
    if outside := removed["in a cell"]:
        notices.append(
            f"{outside:,} stars are in no cell: in a column of the setting by, they have no "
            "value, or lie beyond its edges."
        )
    for name in (name for name in stars.set_aside if removed[name]):
        notices.append(f"{removed[name]:,} {_SET_ASIDE[name]}. Each still gets its own values.")
    placing = any(name in by and name not in stars.rows for name in ("R", "z", "phi"))
    if Frame.of(settings).axes == "heliocentric" and not placing:
        reason = "the frame is heliocentric. Set frame to galactocentric"
        notices += no_effect(settings, ["z_sun"], reason)
    if not settings["halo"]:
        notices += no_effect(settings, ["halo_dispersion"], "there is no halo. Leave halo out")
    return notices
