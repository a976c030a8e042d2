"""A cell -> the terms of its law, and the same stars in bins."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Indices, Table, blocks, evenly
from velmix.cells import Frame, Maximum, Parameter, Posterior, Quantiles, observed
from velmix.kinematics.common.one_disk import Best, choose_fit
from velmix.kinematics.common.question import Cells
from velmix.kinematics.trends._law import PREDICTED, Law, Seen, correlations
from velmix.kinematics.trends._terms import ERRORS, Column, all_terms, term_values, tied_terms
from velmix.kinematics.trends._true_values import true_values
from velmix.mixture import engine
from velmix.settings import Settings

MOST_BINS, _FEWEST_BINS, _IN_A_BIN, _FEWEST_IN_A_BIN = 10, 4, 150, 30
# The priors' widths: of a mean (km/s), of ln(sigma) and of the halo's log-odds; and of their
# changes over a column's standard deviation.
_WIDTHS, _SLOPE_WIDTHS = np.repeat([300, 3, 2], [3, 3, 1]), np.repeat([200, 2, 1], [3, 3, 1])
_PILOT = 20_000  # stars
_IN_A_GROUP, _MOST_GROUPS = 500, 8  # stars that share a distribution of true values
_BY_PRIOR = 0.3  # of an error: past that, the data do not determine the value
_OWN_SLOPES = {"R": "inward", "z": "abs_z", "abs_z": "abs_z", "phi": "along"}


class Design(NamedTuple):
    """The terms that vary in a cell, less their means and over their standard deviations."""

    values: Array  # (M, Q, n)
    log_chances: Array  # (Q, n)
    to_terms: Array  # (all terms, M): from its coefficients to the law's; NaN for an absent class


def fit(cells: Cells, cell: int, part: int, frame: Frame, settings: Settings) -> Table:
    """One row for the cell; and ``p_halo``, which has a row for each of its stars."""
    stars, numbers, columns = (
        cells.stars(cell),
        cells.columns(cell),
        cells.description["own"]["columns"],
    )
    size = 6 * len(all_terms(columns)) + 3
    row = {name: np.full(size, np.nan) for name in ("value", "error", "other", "other_error")}
    row |= {"correlations": np.zeros(size * (size - 1) // 2), "cell": np.array(cell)}
    row |= {"places": np.full((len(columns), MOST_BINS), np.nan)}
    row |= {
        name: np.full((len(columns), MOST_BINS, 6), np.nan) for name in ("offsets", "offset_errors")
    }
    row |= {name: np.array(False) for name in ("fitted", "converged", "turned", "whole")}
    row["spans"] = np.array([[numbers[c["name"]].min(), numbers[c["name"]].max()] for c in columns])
    p_halo = np.full(len(stars["ra"]), np.nan)

    if design := _design(columns, numbers, settings["min_stars"], lambda own: own["averaged"]):
        with engine(compiled=False):
            best = choose_fit(stars, frame, cells.description["compact"][cell], settings)
        posterior, start = _posterior(best, design, columns, settings)
        found = posterior.maximum(start)
        row |= _terms(found, design, best) | _bins(posterior, found, columns, numbers)
        row |= {"fitted": np.array(True), "converged": np.array(found.fit["converged"])}
        row |= {
            "turned": np.array(best.frame != frame),
            "whole": np.array(settings["halo"] > best.halo),
        }
        law = posterior.likelihood
        assert isinstance(law, Law)
        parts = blocks(len(p_halo), _PILOT)
        p_halo = np.concatenate([law.evaluate(found.values, rows)[2] for rows in parts])
        if any(own["errors"] and not own["averaged"] for own in columns):
            noisy = _design(
                columns, numbers, settings["min_stars"], lambda own: bool(own["errors"])
            )
            assert noisy is not None
            law = replace(law, design=noisy.values, log_chances=noisy.log_chances)
            other = _terms(replace(posterior, likelihood=law).maximum(found.values), noisy, best)
            row |= {"other": other["value"], "other_error": other["error"]}
    return {name: own[None] for name, own in row.items()} | {"p_halo": p_halo}


def _design(
    columns: list[Column], numbers: Columns, fewest: int, is_noisy: Callable[[Column], bool]
) -> Design | None:
    """None if the terms cannot be told apart in these stars."""
    parts = [term_values(own, numbers[own["name"]]) for own in columns]
    measured, count = np.vstack(parts), len(parts[0][0])
    centers, scales = measured.mean(axis=1), measured.std(axis=1)
    steps = np.repeat([own["kind"] == "each" for own in columns], list(map(len, parts)))
    varies = np.ptp(measured, axis=1) > 0
    lacks_reference = any(own["classes"] and numbers[own["name"]].min() > 0 for own in columns)
    if (
        lacks_reference
        or not varies[~steps].all()
        or not varies.any()
        or len(tied_terms(measured[varies]))
    ):
        return None

    values, log_chances = measured[:, None], np.zeros((1, count))
    firsts = np.cumsum([0, *map(len, parts)])
    for term, own in [(t, own) for t, own in zip(firsts, columns, strict=False) if is_noisy(own)][
        :3
    ]:
        groups = _alike(measured[term], np.delete(measured, term, axis=0))
        true = true_values(
            numbers[own["name"]], numbers[ERRORS + own["name"]], groups, own["kind"] == "log"
        )
        copies = len(log_chances)
        values = np.tile(values, (1, len(true.points), 1))
        values[term] = term_values(own, true.points)[0].repeat(copies, axis=0)
        log_chances = (np.log(true.chances + 1e-300)[:, None] + log_chances).reshape(-1, count)

    centers, scales = centers[varies], np.where(steps, 1.0, scales)[varies]
    standard = (values[varies] - centers[:, None, None]) / scales[:, None, None]
    to_terms = np.full((1 + len(measured), 1 + len(standard)), np.nan)
    to_terms[0] = [1, *(-centers / scales)]
    to_terms[1:][varies] = np.c_[0 * scales, np.diag(1 / scales)]
    to_terms[1:][steps & (measured.sum(axis=1) < fewest)] = np.nan
    return Design(np.concatenate([np.ones_like(standard[:1]), standard]), log_chances, to_terms)


def _alike(values: Array, others: Array) -> list[Indices]:
    """Groups of stars for which the ``others`` predict about the same ``values``."""
    design = np.vstack([np.ones(len(values)), others])
    predicted = np.linalg.lstsq(design @ design.T, design @ values)[0] @ design
    count = min(max(len(values) // _IN_A_GROUP, 2), _MOST_GROUPS)
    numbers = Quantiles(count).divide(predicted.round(9)).numbers
    return [np.flatnonzero(numbers == number) for number in np.unique(numbers)]


def _posterior(
    best: Best, design: Design, columns: list[Column], settings: Settings
) -> tuple[Posterior, Array]:
    """That of the law, and a start near its maximum.

    The noise from a star's parallax grows with the speeds that it may have. So a first fit, to some
    of the stars, says what those are.
    """
    geometry, disk = best.seen.geometry, best.result.mixture
    assert geometry is not None
    count, sigmas = len(geometry.spread), np.sqrt(disk.covariances[0].diagonal())
    halo = np.full(count, -np.inf)
    if best.halo:
        mean, tensor = disk.means[-1, :, None], disk.covariances[-1]
        seen, slopes = Seen.of(observed(geometry, mean, tensor)), np.zeros(len(best.seen.terms))
        halo = seen.gaussian(slice(None), mean[..., None], tensor[..., None, None], slopes)[0][0]

    starts = np.r_[disk.means[0], np.log(sigmas.clip(0.1)), -4]
    parameters = {
        f"{quantity} {term}": Parameter(0, 0, _SLOPE_WIDTHS[quantity])
        if term
        else Parameter(start, start, _WIDTHS[quantity])
        for quantity, start in enumerate(starts)
        for term in range(len(design.values))
    }
    parameters |= {f"correlation {pair}": Parameter(0, 0, 1) for pair in range(3)}
    taken = [_OWN_SLOPES.get(own["name"]) for own in columns]  # the law has those terms itself
    for slope in best.seen.slopes:
        held = slope.coordinate in taken
        parameters[slope.name] = Parameter(0, 0, 0 if held else 100, held)

    law = Law(Seen.of(best.seen), halo, design.values, design.log_chances)
    weights, some = (
        np.ones(count) if geometry.weights is None else geometry.weights,
        np.arange(count)[evenly(count, _PILOT)],
    )
    start = Posterior(law, parameters, weights[some], some).climb(steps=25)
    typical = np.einsum("mqn,qn->mn", design.values, np.exp(design.log_chances))[:, None]
    means, products, matrix, _ = law.shapes(start, typical)
    slopes = start[len(start) - len(best.seen.terms) :]
    seen = Seen.of(observed(geometry, means[:, 0], (products * matrix)[:, :, 0], slopes))
    return Posterior(replace(law, seen=seen), parameters, weights), start


def _terms(found: Maximum, design: Design, best: Best) -> Table:
    """The value of each quantity and term, with the errors and their correlations."""
    size = len(design.values)
    # Each term that is fitted along an axis lowers its ln(sigma) by about its error squared.
    errors = np.sqrt(found.covariance.diagonal()[np.arange(3, 6) * size])
    used = 2 * size + np.array([sum(s.axis == axis for s in best.seen.slopes) for axis in range(3)])
    lost = np.minimum((used - 0.5) * errors**2, errors)[:, None]

    def values(rows: Columns) -> Table:
        law = np.array(
            [design.to_terms @ [rows[f"{q} {t}"] for t in range(size)] for q in range(6)]
        )
        law[3:, 0] = np.exp((law[3:, 0] + lost).clip(max=20))
        free = np.array([rows[f"correlation {pair}"] for pair in range(3)])
        return {
            str(place): own
            for place, own in enumerate([*law.reshape(-1, law.shape[-1]), *correlations(free)])
        }

    names = list(values(found.fit.rows))
    derived, by_prior = found.fit.derive(values), found.by_prior.derive(values)
    value, error = (np.array([derived[name + end] for name in names]) for end in ("", "_err"))
    loose = np.array([by_prior[f"{name}_err"] for name in names]) > _BY_PRIOR * error
    value[loose] = error[loose] = np.nan
    return {"value": value, "error": error, "correlations": found.fit.correlations(values, names)}


def _bins(posterior: Posterior, found: Maximum, columns: list[Column], numbers: Columns) -> Table:
    """In bins of each column: its place, and how far the means and ln(sigma) are from the law's."""
    law = posterior.likelihood
    assert isinstance(law, Law)
    size, count = len(law.design), len(posterior.weights)
    free = np.arange(PREDICTED) * size
    parameters = {
        name: own._replace(start=value, center=value)
        if place in free
        else Parameter(value, value, 0, True)
        for place, ((name, own), value) in enumerate(
            zip(posterior.parameters.items(), found.values, strict=True)
        )
    }
    places = np.full((len(columns), MOST_BINS), np.nan)
    offsets, errors = np.full((2, len(columns), MOST_BINS, 6), np.nan)
    division = Quantiles(min(max(count // _IN_A_BIN, _FEWEST_BINS), MOST_BINS))
    for number, values in enumerate(numbers[own["name"]] for own in columns):
        bins = division.divide(values).numbers
        for bin in () if columns[number]["classes"] else np.unique(bins):
            if len(rows := np.flatnonzero(bins == bin)) < _FEWEST_IN_A_BIN:
                continue
            own = Posterior(law, parameters, posterior.weights[rows], rows).maximum()
            if own.fit["converged"]:
                places[number, bin] = np.median(values[rows])
                offsets[number, bin] = (own.values - found.values)[free[:6]]
                errors[number, bin] = np.sqrt(own.covariance.diagonal()[free[:6]])
    return {"places": places, "offsets": offsets, "offset_errors": errors}
