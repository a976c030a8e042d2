"""Selected stars -> each one's probabilities, and each cell's populations."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Array, Columns, Flags, Table, join
from velmix._basics.doubts import doubts_in
from velmix._basics.sky import sky_directions
from velmix.cells import INPUTS, Frame, observe_in_own_axes, others_of
from velmix.kinematics.populations._checks import judge_fits, judge_shares, judge_stars
from velmix.kinematics.populations._fitting import VALUES, Fitted, fit_cell
from velmix.kinematics.populations._shares import probabilities_of
from velmix.kinematics.sorting._answer import (
    Answer,
    Each,
    in_input_order,
    record_of,
    selection_table,
)
from velmix.kinematics.sorting._sorting import cell_labels, sort_into_cells
from velmix.mixture import Mixture, Observations
from velmix.settings import Settings, Template, no_effect, splits, template_of

if TYPE_CHECKING:
    from velmix.catalog import Stars

_STARS_AT_ONCE = 50_000
# The stars per unit parallax fall as its 4th power in a filled sphere, and its 3rd in a thin disk.
_PRIOR_SLOPE = 3.0
_FEWEST_FOR_A_SLOPE = 200  # stars; fewer do not show how their number changes with parallax


def find_populations(stars: "Stars", settings: Settings, each: Each) -> Answer:
    """Fit each cell, then classify its stars. ``settings`` are those that `for_question` gives."""
    fixed, template = settings["free"] == "nothing", template_of(settings)
    names, given = list(template.populations), _as_mixture(template)
    if taken := {"population", "fraction", "fraction_err"} & {*splits(settings)}:
        raise ValueError(
            f"the setting by has {min(taken)!r}, which is also a column of the result. Rename yours"
        )
    if fixed:  # nothing is fitted, so no star need be kept out of a fit
        stars = replace(stars, set_aside={})
    cells = sort_into_cells(stars, {**settings, "by": None} if fixed else settings)
    description, frame = cells.description, _frame(template, settings)
    labels = cell_labels(description)
    lsr = frame.sun_velocity - template.solar_motion

    def observe(columns: Columns) -> Observations:
        if fixed or len(stars) < _FEWEST_FOR_A_SLOPE:
            columns = {**columns, **_true_parallax_alone(columns, bool(stars.survey.distances))}
        return observe_in_own_axes(columns, frame, lsr)

    def fit_one(cell: int) -> Fitted:
        if fixed or not labels["n"][cell]:
            return Fitted.as_given(given)
        return fit_cell(observe(cells.arrays.get(cell, INPUTS)), given, cell, settings)

    fits = each("cells", fit_one, len(labels["n"]))
    pieces = [
        (
            cell,
            was_fitted,
            {name: own[first : first + _STARS_AT_ONCE] for name, own in part.items()},
        )
        for cell in range(len(fits))
        for was_fitted, part in (
            (True, cells.arrays.get(cell, INPUTS)),
            (False, others_of(cells.arrays, cell)),
        )
        for first in range(0, len(part["ra"]), _STARS_AT_ONCE)
    ]

    def describe(piece: int) -> Table:
        cell, was_fitted, some = pieces[piece]
        count = 0 if fixed else labels["n"][cell]
        found = _describe(observe(some), fits[cell].mixture, given, count, was_fitted, names)
        place = sky_directions(some["ra"], some["dec"]), 1 / some["expected_parallax"]
        found |= {axis: frame.place(axis, *place) for axis in ("R", "z")}
        return found | {"ratio": some["parallax"] / some["parallax_error"]}

    members = join(each("stars", describe, len(pieces)))
    facts = {name: members.pop(name) for name in ("R", "z", "ratio")}
    facts |= {"outward": facts["R"] - frame.galcen_distance, "cell": cells.members["cell"]}
    facts["surest"] = np.max([members[f"p_{name}"] for name in names], axis=0)
    of_stars = judge_stars(facts, description, bool(stars.survey.distances), settings)
    of_cells = judge_fits(fits, labels["n"], given, names, settings)
    lost = of_stars.gaps | np.array([not fit.converged for fit in fits])[facts["cell"]]
    members = {name: np.where(lost, np.nan, own) for name, own in members.items()}
    probabilities = np.column_stack([members[f"p_{name}"] for name in names])
    notices = [*description["notices"], *of_stars.notices, *of_cells.notices, *_unused(settings)]
    record = record_of(
        description,
        [*doubts_in(description), *of_stars.warnings, *of_cells.warnings],
        notices + (judge_shares(probabilities[~lost], given, names) if fixed else []),
        by=description["by"],
        labels={
            name: np.repeat(own, len(names)).tolist() for name, own in description["labels"].items()
        },
        populations=names,
        likeliest=_counts_in_words(probabilities, names),
        template=template.source,
        free=settings["free"],
        solar_motion=list(template.solar_motion),
        frame=_frame_in_words(template, frame),
    )
    table = _table(labels, names, fits, of_cells.gaps | of_stars.spoiled_cells)
    table["frame"] = np.full(len(table["n"]), record["frame"])
    members |= {"cell": cells.members["cell"]} if description["by"] else {}
    members = in_input_order(stars, cells.members["row"], members)
    return Answer(table, record, selection_table(description), members)


def _true_parallax_alone(stars: Columns, from_distances: bool) -> Table:
    """Each star's true parallax under a fixed prior, so that the other stars have no say in it."""
    parallax, error = stars["parallax"], stars["parallax_error"]
    shift = 0.0 if from_distances else np.minimum(_PRIOR_SLOPE * error**2 / parallax, parallax / 2)
    return {"expected_parallax": parallax - shift, "parallax_spread": error}


def _as_mixture(template: Template) -> Mixture:
    own = template.populations.values()
    fractions = np.array([population["fraction"] for population in own])
    covariances = [np.diag(np.square(population["sigma"])) for population in own]
    return Mixture(
        fractions / fractions.sum(), [population["mean"] for population in own], covariances
    )


def _frame(template: Template, settings: Settings) -> Frame:
    """A Galactocentric frame whose axes at the Sun are the Galactic ones, as templates assume."""
    inward, _, north = template.solar_motion
    sun = (inward, settings["galcen_v_sun"][1], north)
    return Frame("galactocentric", settings["galcen_distance"], 0.0, sun)


def _frame_in_words(template: Template, frame: Frame) -> str:
    motion = ", ".join(f"{speed:g}" for speed in template.solar_motion)
    return (
        "Relative to the LSR, along each star's own axes: U toward the Galactic center, V along "
        f"the rotation, W north. The Sun moves at ({motion}) km/s, {frame.galcen_distance:g} kpc "
        f"from the center, and circles it at {frame.galcen_v_sun[1]:g} km/s."
    )


def _describe(
    stars: Observations,
    mixture: Mixture,
    template: Mixture,
    count: int,
    were_fitted: bool,
    names: list[str],
) -> Table:
    """Each star's probability of each population, and its posterior U, V and W with errors.

    ``mixture`` is the ``template``, fitted to ``count`` stars. These ``were_fitted``, or not.
    """
    chances = mixture.responsibilities(stars)
    probabilities = probabilities_of(
        chances, mixture.amplitudes, template.amplitudes, count, were_fitted
    )
    first, second = np.zeros((2, len(stars), 3))
    for share, mean, covariance in zip(
        probabilities.T, mixture.means, mixture.covariances, strict=True
    ):
        means, covariances = Mixture([1.0], [mean], [covariance]).posterior(stars)
        first += share[:, None] * means
        second += share[:, None] * (means**2 + covariances.diagonal(0, 1, 2))
    errors = np.sqrt(np.maximum(second - first**2, 0))
    keys = [*(f"p_{name}" for name in names), *"UVW", *(f"{axis}_err" for axis in "UVW")]
    return dict(zip(keys, [*probabilities.T, *first.T, *errors.T], strict=True))


def _table(labels: Table, names: list[str], fits: list[Fitted], gaps: Flags) -> Table:
    values = join(fitted.columns() for fitted in fits)
    values = {name: np.where(gaps.repeat(len(names)), np.nan, own) for name, own in values.items()}
    order = [
        "fraction",
        "fraction_err",
        "fraction_limit",
        *VALUES[1:],
        *(f"{v}_err" for v in VALUES[1:]),
    ]
    table = {name: np.repeat(column, len(names)) for name, column in labels.items()}
    return (
        table | {"population": np.tile(names, len(fits))} | {name: values[name] for name in order}
    )


def _counts_in_words(probabilities: Array, names: list[str]) -> str:
    likeliest = probabilities[np.isfinite(probabilities[:, 0])].argmax(axis=1)
    counts = np.bincount(likeliest, minlength=len(names))
    return ", ".join(f"{name} for {count:,}" for name, count in zip(names, counts, strict=True))


def _unused(settings: Settings) -> list[str]:
    notices = []
    if settings["free"] == "nothing":
        notices += no_effect(settings, ["by", "min_stars"], "nothing is fitted. Set free")
    if settings["free"] != "all":
        notices += no_effect(settings, ["bootstraps"], "only free='all' is bootstrapped")
    return notices
