"""Fits to reweighted data, such as bootstraps, that start from the fit to the data as they are.

Their maxima lie a standard error or so from that fit, and have nearly its curvature. So that is
measured once, and every fit takes Newton's steps with it, corrected by BFGS as it goes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags, Indices
from velmix.mixture.optimization._ascent import ascend
from velmix.mixture.optimization._problem import Problem
from velmix.mixture.optimization._quasi_newton import Trial
from velmix.mixture.optimization._surface import (
    Control,
    Outcome,
    Surface,
    choose,
    concatenate,
    put,
    take,
)
from velmix.mixture.passes._moments import Parameters

# Curvatures here are in units of those that complete data would have, so most lie between 0 and 1.
_PROBE = 1e-4  # the step for a finite difference: far above rounding, far below a standard error
_FLATTEST = 0.01  # flatter directions are not quadratic over a step, or change nothing at all
_CONFIRMING_GAIN = 1e3  # times tol: a larger last step leaves too much diagnostic of what remains
_LOST_STRIDE = 1e-4  # a fit that has to shorten its step to this is handed to `ascend`
# A bootstrap leaves out 37% of the rows. From this many rows times components, sparing numpy them
# pays for laying out the rest anew and for running the fit by itself.
_WORTH_THINNING = 20_000


class _Batch(NamedTuple):
    """The fits that still run. Gradients and steps are along the r axes of `_newton_axes`."""

    number: Indices
    weights: Array
    totals: Array
    state: "_State"
    inverse: Array  # (B, r, r) inverse curvature
    stride: Array


class _State(NamedTuple):
    x: Array
    objective: Array
    log_likelihood: Array
    gradient: Array  # (B, r)


def refit(
    problem: Problem, start: Parameters, start_weights: Array, weights: Array, control: Control
) -> Outcome:
    """Maximize the objective for each row of ``weights`` (B, N).

    ``start`` is a batch of one fit, which was made with the (N,) ``start_weights``.
    """
    surface = Surface(problem)
    x = surface.coordinates.encode(_off_the_boundary(start, int(np.count_nonzero(start_weights))))
    quick = problem.e_step.compiled or weights.shape[1] * problem.n_active < _WORTH_THINNING
    if quick or not problem.many_free:
        axes = _newton_axes(surface, x, np.ascontiguousarray(start_weights)[None])
        return _ascend(problem, x, axes, weights, control)

    def thinned(row: Array) -> tuple[Problem, Array]:
        drawn = np.flatnonzero(row)
        part = Problem(problem.observations[drawn], problem.start, problem.constraints, 1)
        return part, row[None, drawn]

    part, row = thinned(start_weights)
    axes = _newton_axes(Surface(part), x, row)
    return concatenate([_ascend(p, x, axes, w, control) for p, w in map(thinned, weights)])


def _ascend(problem: Problem, x: Array, axes: Array, weights: Array, control: Control) -> Outcome:
    """Take Newton's steps from ``x`` along ``axes``. A fit that gets lost is handed to `ascend`."""
    surface, count = Surface(problem), len(weights)

    def evaluate(x: Array, weights: Array, totals: Array) -> _State:
        point = surface.evaluate(x, weights, totals)
        gradient = _apply(axes, point.gradient)
        return _State(x, point.objective.copy(), point.moments.log_likelihood, gradient)

    totals = weights.sum(axis=1)
    state = evaluate(np.repeat(x, count, axis=0), weights, totals)
    inverse = np.tile(np.eye(len(axes)), (count, 1, 1))
    batch = _Batch(np.arange(count), weights, totals, state, inverse, np.ones(count))
    final, newton = take(state, batch.number), state.gradient
    n_iter, converged = np.zeros(count, dtype=np.intp), np.zeros(count, dtype=bool)

    for number in range(1, control.max_iter + 1):
        old, step = batch.state, batch.stride[:, None] * newton
        new = evaluate(old.x + _apply(axes.T, step), batch.weights, batch.totals)
        trial = Trial.of(step, old.gradient, new.gradient, new.objective - old.objective)
        accepted = trial.gain >= 0
        _learn(batch.inverse, trial)
        state, stride = choose(accepted, new, old), trial.next_stride(batch.stride, accepted)
        batch = batch._replace(state=state, stride=stride)

        newton = _apply(batch.inverse, state.gradient)
        remaining = 0.5 * np.vecdot(newton, state.gradient)
        finished = (remaining < control.tol) & (trial.rise < _CONFIRMING_GAIN * control.tol)
        if control.progress is not None:
            final.objective[batch.number] = state.objective
            control.progress(number, float(final.objective.mean()))
        done = finished | ~(stride > _LOST_STRIDE) | (number == control.max_iter)
        if np.count_nonzero(done):
            rows, rest = np.flatnonzero(done), np.flatnonzero(~done)
            put(final, batch.number[rows], take(state, rows))
            n_iter[batch.number[rows]], converged[batch.number[rows]] = number, finished[rows]
            if not len(rest):
                break
            batch, newton = take(batch, rest), newton[rest]

    collapsed: Flags = np.zeros((count, problem.n_active), dtype=bool)
    parameters = surface.coordinates.decode(final.x)
    outcome = Outcome(
        parameters, final.log_likelihood, final.objective, n_iter, converged, collapsed
    )
    for row in np.flatnonzero(~converged & (n_iter < control.max_iter))[:, None]:
        left = replace(control, max_iter=control.max_iter - int(n_iter[row[0]]))
        rescued = ascend(problem, take(parameters, row), weights[row], left)
        put(outcome, row, rescued._replace(n_iter=rescued.n_iter + n_iter[row]))
    return outcome


def _off_the_boundary(start: Parameters, count: int) -> Parameters:
    """Raise each amplitude to one observation's share: a fit cannot leave an amplitude of 0."""
    return start._replace(amplitudes=np.maximum(start.amplitudes, 1 / count))


def _newton_axes(surface: Surface, x: Array, weights: Array) -> Array:
    """(r, P) directions that span all that is free, each of unit curvature at ``x`` (1, P)."""
    totals = weights.sum(axis=1)
    center = surface.evaluate(x, weights, totals)
    rough = surface.coordinates.natural_axes(surface.metric(center, totals))
    many = np.broadcast_to(weights, (len(rough), weights.shape[1]))
    moved = surface.evaluate(x + _PROBE * rough, many, totals.repeat(len(rough)))
    curvature = np.nan_to_num((center.gradient - moved.gradient) @ rough.T / _PROBE)
    values, vectors = np.linalg.eigh(0.5 * (curvature + curvature.T))
    return (vectors / np.sqrt(np.maximum(np.abs(values), _FLATTEST))).T @ rough


def _learn(inverse: Array, trial: Trial) -> None:
    """The BFGS update, in place, for the steps that tell the curvature."""
    useful = trial.tells_curvature
    fall = np.where(useful[:, None], trial.fall, 0.0)
    scaled = trial.step * np.where(useful, 1 / trial.curvature, 0.0)[:, None]
    mapped = _apply(inverse, fall)
    length = np.where(useful, trial.curvature + np.vecdot(fall, mapped), 0.0)
    half = scaled[:, :, None] * (0.5 * length[:, None] * scaled - mapped)[:, None]
    inverse += half
    inverse += half.mT


def _apply(matrices: Array, vectors: Array) -> Array:
    """A product per row of ``vectors``, so that its last bits do not depend on the other rows."""
    return (matrices @ vectors[..., None])[..., 0]
