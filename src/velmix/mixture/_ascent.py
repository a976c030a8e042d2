"""The iteration: plain EM, or EM that hands over to safeguarded quasi-Newton steps.

The E step yields the gradient at no extra cost, so either kind of step takes one pass over the
data. A quasi-Newton step that would lower the objective is refused and shortened; after repeated
refusals the fit takes an EM step, which cannot lower it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from velmix.mixture._coordinates import Coordinates, Metric
from velmix.mixture._em import Moments, Parameters, e_step, em_step, hold_up, log_prior
from velmix.mixture._linalg import Array, Flags, Indices, steady_inverse
from velmix.mixture._problem import Problem
from velmix.mixture._quasi_newton import Memory, direction, empty_memory, remember

# Several free components have many maxima. EM leads until it gains less than this per pass, so
# that the fit ends near the maximum that plain EM would find. A lone component needs no such care.
_HANDOVER_GAIN = 3e-5
_REFUSALS = 8  # in a row, before an EM step


@dataclass(frozen=True)
class Control:
    tol: float
    max_iter: int
    accelerate: bool
    progress: Callable[[int, float], None] | None = None


class Outcome(NamedTuple):
    """Where each of B fits ended."""

    parameters: Parameters
    log_likelihood: Array  # per unit weight
    objective: Array  # the same, with the regularizer's penalty
    n_iter: Indices
    converged: Flags
    collapsed: Flags  # (B, A)


class _Point(NamedTuple):
    x: Array
    objective: Array
    moments: Moments
    gradient: Array
    metric: Metric


class _Batch(NamedTuple):
    """The fits that still run."""

    number: Indices
    weights: Array
    totals: Array
    point: _Point
    memory: Memory
    use_em: Flags  # the next step is an EM step
    stride: Array  # the next quasi-Newton step is this multiple of the full one
    refusals: Indices
    settled: Flags  # the last step gained less than tol
    collapsed: Flags


def ascend(problem: Problem, start: Parameters, weights: Array, control: Control) -> Outcome:
    """Maximize the objective for each row of ``weights`` (B, N), from its row of ``start``."""
    with np.errstate(all="ignore"):  # a step to a non-finite objective is caught below
        np.setbufsize(512)  # broadcast along long rows without copying them; reset on exit
        return _Ascent(problem, control).run(start, weights)


class _Ascent:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.coordinates = Coordinates(problem)
        self.handover = _HANDOVER_GAIN if problem.many_free else np.inf

    def run(self, start: Parameters, weights: Array) -> Outcome:
        count, totals = len(weights), weights.sum(axis=1)
        point = self.evaluate(self.coordinates.encode(start), weights, totals)
        if not np.isfinite(point.objective).all():
            seen = self.problem.observations.residuals(start.coefficients[0])
            self.problem.start.log_density(seen)  # names the row, if it can
            raise ValueError("the likelihood of start is not finite: start nearer to the data")
        batch = _Batch(
            number=np.arange(count),
            weights=weights,
            totals=totals,
            point=point,
            memory=empty_memory(*point.x.shape),
            use_em=np.ones(count, dtype=bool),
            stride=np.ones(count),
            refusals=np.zeros(count, dtype=np.intp),
            settled=np.zeros(count, dtype=bool),
            collapsed=np.zeros((count, self.problem.n_active), dtype=bool),
        )
        x, objective = point.x.copy(), point.objective.copy()
        log_likelihood, collapsed = point.moments.log_likelihood.copy(), batch.collapsed.copy()
        n_iter, converged = np.zeros(count, dtype=np.intp), np.zeros(count, dtype=bool)

        for number in range(1, self.control.max_iter + 1):
            batch, finished, failed = self.advance(batch, number)
            if self.control.progress is not None:
                objective[batch.number] = batch.point.objective
                self.control.progress(number, float(objective.mean()))
            done = finished | failed | (number == self.control.max_iter)
            if np.count_nonzero(done):
                which, point = batch.number[done], batch.point
                x[which], objective[which] = point.x[done], point.objective[done]
                log_likelihood[which] = point.moments.log_likelihood[done]
                collapsed[which], converged[which] = batch.collapsed[done], finished[done]
                n_iter[which] = number
                if done.all():
                    break
                batch = _take(batch, np.flatnonzero(~done))
        converged &= ~collapsed.any(axis=1)
        parameters = self.coordinates.decode(x)
        return Outcome(parameters, log_likelihood, objective, n_iter, converged, collapsed)

    def evaluate(
        self, x: Array, weights: Array, totals: Array, metric: Metric | None = None
    ) -> _Point:
        parameters = self.coordinates.decode(x)
        moments = e_step(self.problem, parameters, weights, totals)
        objective, excess, information = moments.log_likelihood, moments.excess, moments.information
        if self.problem.regularization:
            penalty, gradient = log_prior(self.problem, parameters.covariances)
            per_weight = 1 / totals[:, None, None, None]
            objective = objective + penalty / totals
            excess = excess + per_weight * gradient
            free = self.problem.free_covariances[:, None, None]
            information = information + per_weight * free * steady_inverse(parameters.covariances)
        if metric is None:
            metric = self.coordinates.metric(information, moments.trend_information)
        return _Point(x, objective, moments, self.coordinates.gradient(x, moments, excess), metric)

    def propose(self, batch: _Batch) -> tuple[Array, Flags]:
        """The next (B, P) point to try, and which components are held up from collapse there."""
        old, use_em, collapsed = batch.point, batch.use_em, batch.collapsed
        n_em = np.count_nonzero(use_em)
        if n_em < len(use_em):
            precondition = partial(self.coordinates.precondition, old.metric)
            step = direction(batch.memory, old.gradient, precondition)
            x = old.x + batch.stride[:, None] * step
            if not n_em:
                return x, collapsed
        else:
            x = np.empty_like(old.x)
        rows = np.flatnonzero(use_em)
        moments = old.moments if n_em == len(use_em) else _take(old.moments, rows)
        weights = batch.weights if n_em == len(use_em) else batch.weights[rows]
        parameters = self.coordinates.decode(old.x[rows])
        new = em_step(self.problem, parameters, moments, weights, batch.totals[rows])
        if self.problem.can_collapse:
            collapsed = collapsed.copy()
            covariances, collapsed[rows] = hold_up(self.problem, new.covariances)
            new = new._replace(covariances=covariances)
        x[rows] = self.coordinates.encode(new)
        return x, collapsed

    def advance(self, batch: _Batch, number: int) -> tuple[_Batch, Flags, Flags]:
        """One pass. Also returns which fits have converged, and which cannot go on."""
        old, was_em, tol = batch.point, batch.use_em, self.control.tol
        x, collapsed = self.propose(batch)
        # The metric is dear for small data, and changes slowly after the first passes.
        renew = self.control.accelerate and (number < 4 or number % 4 == 0)
        new = self.evaluate(x, batch.weights, batch.totals, None if renew else old.metric)
        gain = new.objective - old.objective
        valid = np.isfinite(gain)
        small = (gain < tol) & (tol > 0)
        if not self.control.accelerate:
            # The paper's rule: the iteration that finds the gain small still takes its M step.
            point = _choose(valid, new, old)
            advanced = batch._replace(point=point, settled=small, collapsed=collapsed)
            return advanced, batch.settled, ~valid

        if self.problem.can_collapse:  # only EM steps may approach the floor
            covariances = self.coordinates.decode(x).covariances
            valid &= was_em | ~hold_up(self.problem, covariances)[1].any(axis=1)
        accepted = valid & (gain >= 0)
        step, fall = x - old.x, old.gradient - new.gradient
        rise, curvature = np.vecdot(step, old.gradient), np.vecdot(step, fall)
        n_em = np.count_nonzero(was_em)
        if n_em < len(was_em):
            # A wild step says little about the curvature here.
            learn = valid & ~was_em & (curvature > 1e-3 * rise) & (gain > -10 * rise) & (rise > 0)
            if np.count_nonzero(learn) < len(learn):
                step[~learn] = fall[~learn] = 0.0
            remember(batch.memory, number, step, fall, np.where(learn, curvature, 0.0))
        if n_em:
            batch.memory.inverse[was_em] = 0.0  # an EM step chooses new square roots

        point = _choose(accepted, new, old)
        refusals = (batch.refusals + 1) * ~(accepted | was_em)
        # Lengthen the step where the slope hardly fell. After a refusal, aim for the peak of the
        # parabola through what is known.
        longer = np.minimum(3 * batch.stride, np.where(curvature < 0.1 * rise, np.inf, 1.0))
        shorter = batch.stride * np.fmin(np.fmax(0.5 * rise / (rise - gain), 0.1), 0.5)
        stride = np.where(was_em, 1.0, np.where(accepted, longer, shorter))
        use_em = np.where(was_em, gain > self.handover, (refusals >= _REFUSALS) | ~(rise > 0))
        if self.problem.can_collapse:
            use_em |= collapsed.any(axis=1)
        finished = small & valid & (accepted | was_em)
        if np.count_nonzero(finished):
            # One short step proves little: the gradient must promise no more either.
            gradient = point.gradient
            promise = np.vecdot(gradient, self.coordinates.precondition(point.metric, gradient))
            finished &= (promise < tol) | (was_em & (use_em | ~accepted | batch.settled))
        settled = np.where(was_em, small, batch.settled & small)
        advanced = _Batch(
            *batch[:3], point, batch.memory, use_em, stride, refusals, settled, collapsed
        )
        return advanced, finished, was_em & ~valid


def _take(tree: Any, rows: Indices) -> Any:
    """The given rows of every array in nested named tuples."""
    if isinstance(tree, np.ndarray):
        return tree.take(rows, axis=0)
    return tree._make([_take(branch, rows) for branch in tree])


def _choose(use_new: Flags, new: Any, old: Any) -> Any:
    """``new``, with the other rows of every array overwritten from ``old``."""

    def restore(target: Any, source: Any) -> None:
        if isinstance(target, np.ndarray):
            target[rows] = source[rows]
        else:
            for branches in zip(target, source, strict=True):
                restore(*branches)

    if np.count_nonzero(use_new) < len(use_new):
        rows = np.flatnonzero(~use_new)
        restore(new, old)
    return new
