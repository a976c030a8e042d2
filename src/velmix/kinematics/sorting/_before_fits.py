"""What the stars show before their cells are fitted."""

from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Indices, evenly
from velmix._basics.doubts import Doubt
from velmix.cells import Binning, Frame, Model, PlacedStars, measure, sky_patches
from velmix.kinematics.checks._conventions import convention_warnings
from velmix.kinematics.checks._diagnosis import examine
from velmix.kinematics.checks._measurements import (
    NOISY,
    noisy_parallax_warnings,
    sorting_warnings,
    unit_warnings,
)
from velmix.settings import LEAST_DISTANCE_RATIO, PLACES, Settings, no_effect, splits

if TYPE_CHECKING:
    from velmix.catalog import Stars

_SAMPLED = 12_000  # stars, for the checks: more would only sharpen what is far past doubt
_FEWEST = 200  # stars of the field, for a check of their columns
_NEAR = 0.8  # kpc: the checks that take the rotation to be linear hold this far
_NOISY_SHARE = 0.01  # of the stars. Fewer with a poor parallax cannot move a cell
_SLOWEST_SUN = 150.0  # km/s, along the rotation: far below any published value


def sample_warnings(
    stars: "Stars", placed: PlacedStars, binning: Binning, settings: Settings
) -> list[Doubt]:
    """Warnings of noisy parallaxes, cells that sort by motion, and mistakes in the columns."""
    inside = np.concatenate(placed.cells.members)
    warnings = _noise_warnings(stars, inside) + _frame_warnings(Frame.of(settings))

    some = _thinned(inside)
    velocities = measure(stars, settings["radial_velocities"], some)["values"]
    units = unit_warnings(float(np.median(np.hypot(velocities[:, 0], velocities[:, 1]))))
    field = ~placed.in_compact_group[some]
    for name in (name for name in binning.axes if name in stars.rows and field.sum() >= _FEWEST):
        values = placed.columns[name]
        column = {name: values.take(some[field])}
        bins = binning.only([name]).assign(column, np.zeros(field.sum())).members
        near = np.median(placed.true_parallax.mean[some]) > 1 / _NEAR  # or rotation sorts them too
        if near and 10 * len(bins) < field.sum():
            warnings += sorting_warnings([velocities[field][rows] for rows in bins], name)
    return warnings + (units or _column_warnings(stars, placed, inside, settings))


def _noise_warnings(stars: "Stars", inside: Indices) -> list[Doubt]:
    least = LEAST_DISTANCE_RATIO if stars.survey.distances else NOISY
    ratio = stars.rows.parallax.to_numpy() / stars.rows.parallax_error.to_numpy()
    noisy = int(np.count_nonzero(ratio[inside] < least))
    if noisy <= _NOISY_SHARE * len(inside):
        return []
    if not stars.survey.distances:
        return noisy_parallax_warnings(noisy)
    text = (
        f"{noisy:,} stars have distances of under {least} times their error, where the correction "
        "for that noise fails. The cut on parallax removes such stars."
    )
    return [Doubt("noisy-parallaxes", text)]


def _frame_warnings(frame: Frame) -> list[Doubt]:
    speed = frame.galcen_v_sun[1]
    if frame.axes != "galactocentric" or speed >= _SLOWEST_SUN:
        return []
    text = (
        f"The setting galcen_v_sun has the Sun circle the Galaxy at {speed:g} km/s. It must "
        "include the circular speed, of about 235 km/s: it is not the motion relative to the LSR."
    )
    return [Doubt("slow-sun", text)]


def _thinned(rows: Indices) -> Indices:
    return rows[evenly(len(rows), _SAMPLED)]


def _column_warnings(
    stars: "Stars", placed: PlacedStars, inside: Indices, settings: Settings
) -> list[Doubt]:
    """Warnings of mistaken columns; for near stars also of missing slow ones, or distances."""
    field = inside[~placed.in_compact_group[inside]]
    near = field[placed.true_parallax.mean[field] > 1 / _NEAR]
    distant = 2 * len(near) < len(field)
    rows = _thinned(field if distant else near)
    if len(rows) < _FEWEST:
        return []
    seen = measure(stars, settings["radial_velocities"], rows)
    if distant:
        return convention_warnings(seen, settings["halo_dispersion"], False, distant=True)
    seen["expected_parallax"] = placed.true_parallax.mean[rows]
    seen["patch"] = sky_patches(seen["projections"][:, 2])
    clusters, others = examine([seen], Model.of(settings), settings["seed"])
    return [] if clusters else others  # a cluster's common motion could cause any of them


def sample_notices(stars: "Stars", inside: int, settings: Settings) -> list[str]:
    """Notices of the cells and of unused settings. ``inside`` counts the stars in cells."""
    by, notices = splits(settings), []
    for name in (name for name in by if name in PLACES and name in stars.rows):
        if not (name == "distance" and stars.survey.distances):
            notices.append(
                f"The cells are of the table's own column {name}. For the stars' place as velmix "
                "finds it, rename that column."
            )
    if outside := len(stars) - inside:
        notices.append(
            f"{outside:,} stars are in no cell: in a column of the setting by, they have no "
            "value, or lie beyond its edges."
        )
    made = {cut.name for cut in stars.cuts}
    if "single" in made and "survey limit" not in made:
        notices.append(
            "Faint Hipparcos stars were often chosen for their proper motion, which raises the "
            "dispersions. To leave them out: cuts=['parallax', 'single', 'survey limit']."
        )
    if Frame.of(settings).axes == "heliocentric":
        reason = "the frame is heliocentric. Set frame to galactocentric"
        placing = any(name in by and name not in stars.rows for name in ("R", "z", "phi"))
        unused = ["galcen_v_sun", *(() if placing else ("galcen_distance", "z_sun"))]
        notices += no_effect(settings, unused, reason)
    if not settings["halo"]:
        notices += no_effect(settings, ["halo_dispersion"], "there is no halo. Leave halo out")
    return notices
