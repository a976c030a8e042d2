"""The iteration: plain EM, or EM that hands over to safeguarded quasi-Newton steps.

Either kind of step takes one pass over the data. A quasi-Newton step that would lower the objective
is refused and shortened; after repeated refusals the fit takes an EM step, which cannot lower it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags, Indices
from velmix.mixture.optimization._coordinates import Metric
from velmix.mixture.optimization._em import em_step, floor_covariances
from velmix.mixture.optimization._problem import Problem
from velmix.mixture.optimization._quasi_newton import (
    Memory,
    Trial,
    direction,
    empty_memory,
    remember,
)
from velmix.mixture.optimization._surface import Control, Outcome, Point, Surface, choose, take
from velmix.mixture.passes._moments import Parameters

# Several free components have many maxima. EM leads until it gains less than this per pass, so
# that the fit ends near the maximum that plain EM would find. A lone component needs no such care.
_HANDOVER_GAIN = 3e-5
_REFUSALS = 8  # in a row. The step is then under 1/256 of the first, so its direction is no good
_METRIC_EVERY = 4  # passes, after that many: it is dear for small data, and by then changes slowly


class _Batch(NamedTuple):
    """The fits that still run."""

    number: Indices
    weights: Array
    totals: Array
    point: Point
    metric: Metric
    memory: Memory
    use_em: Flags  # the next step is an EM step
    stride: Array  # the next quasi-Newton step is this multiple of the full one
    refusals: Indices
    gains_small: Flags  # no step since the last EM step, nor that one, gained as much as tol
    collapsed: Flags  # (B, A)


class _Pass(NamedTuple):
    batch: _Batch
    converged: Flags
    failed: Flags  # not even EM can go on


def ascend(problem: Problem, start: Parameters, weights: Array, control: Control) -> Outcome:
    """Maximize the objective for each row of ``weights`` (B, N), from its row of ``start``."""
    return _Ascent(problem, control).run(start, weights)


class _Ascent:
    """Steps a batch of fits together, and takes each out of the batch when it ends."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.surface = Surface(problem)
        self.coordinates = self.surface.coordinates
        self.handover = _HANDOVER_GAIN if problem.many_free else np.inf

    def run(self, start: Parameters, weights: Array) -> Outcome:
        batch, count = self.begin(start, weights), len(weights)
        advance = self.accelerated_pass if self.control.accelerate else self.plain_pass
        x, objective = batch.point.x.copy(), batch.point.objective.copy()
        log_likelihood = batch.point.moments.log_likelihood.copy()
        n_iter, converged = np.zeros(count, dtype=np.intp), np.zeros(count, dtype=bool)
        collapsed = batch.collapsed.copy()

        for number in range(1, self.control.max_iter + 1):
            batch, finished, failed = advance(batch, number)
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
                batch = take(batch, np.flatnonzero(~done))
        converged &= ~collapsed.any(axis=1)
        parameters = self.coordinates.decode(x)
        return Outcome(parameters, log_likelihood, objective, n_iter, converged, collapsed)

    def begin(self, start: Parameters, weights: Array) -> _Batch:
        count, totals = len(weights), weights.sum(axis=1)
        point = self.surface.evaluate(self.coordinates.encode(start), weights, totals)
        if not np.isfinite(point.objective).all():
            seen = self.problem.observations.residuals(start.coefficients[0])
            self.problem.start.log_density(seen)  # names the row, if it can
            raise ValueError("the likelihood of start is not finite: start nearer to the data")
        return _Batch(
            number=np.arange(count),
            weights=weights,
            totals=totals,
            point=point,
            metric=self.surface.metric(point, totals),
            memory=empty_memory(*point.x.shape),
            use_em=np.ones(count, dtype=bool),
            stride=np.ones(count),
            refusals=np.zeros(count, dtype=np.intp),
            gains_small=np.zeros(count, dtype=bool),
            collapsed=np.zeros((count, self.problem.n_active), dtype=bool),
        )

    def plain_pass(self, batch: _Batch, number: int) -> _Pass:
        """One EM step. As in the paper, a fit takes one more after its gain has become small."""
        x, collapsed = self.propose(batch)
        new = self.surface.evaluate(x, batch.weights, batch.totals)
        gain = new.objective - batch.point.objective
        valid = np.isfinite(gain)
        point = choose(valid, new, batch.point)
        advanced = batch._replace(point=point, gains_small=self.is_small(gain), collapsed=collapsed)
        return _Pass(advanced, batch.gains_small, ~valid)

    def accelerated_pass(self, batch: _Batch, number: int) -> _Pass:
        """One step for each fit, of EM or quasi-Newton, and the choice of its next step."""
        old, was_em = batch.point, batch.use_em
        x, collapsed = self.propose(batch)
        new = self.surface.evaluate(x, batch.weights, batch.totals)
        trial = Trial.of(x - old.x, old.gradient, new.gradient, new.objective - old.objective)
        valid = np.isfinite(trial.gain) & self.keeps_clear_of_collapse(x, was_em)
        accepted, small = valid & (trial.gain >= 0), self.is_small(trial.gain)
        self.learn(batch, number, trial, valid)

        metric = batch.metric
        if number < _METRIC_EVERY or number % _METRIC_EVERY == 0:
            metric = choose(accepted, self.surface.metric(new, batch.totals), metric)
        refusals = (batch.refusals + 1) * ~(accepted | was_em)
        advanced = _Batch(
            number=batch.number,
            weights=batch.weights,
            totals=batch.totals,
            point=choose(accepted, new, old),
            metric=metric,
            memory=batch.memory,
            use_em=self.wants_em(trial, was_em, refusals, collapsed),
            stride=np.where(was_em, 1.0, trial.next_stride(batch.stride, accepted)),
            refusals=refusals,
            gains_small=np.where(was_em, small, batch.gains_small & small),
            collapsed=collapsed,
        )
        converged = small & valid & (accepted | was_em)
        if np.count_nonzero(converged):
            # One short step proves little, unless it was EM's and nothing else can do better.
            exhausted = was_em & (advanced.use_em | ~accepted | batch.gains_small)
            converged &= exhausted | self.promises_little(advanced)
        return _Pass(advanced, converged, was_em & ~valid)

    def propose(self, batch: _Batch) -> tuple[Array, Flags]:
        """The next (B, P) point to try, and which components have collapsed to the floor there."""
        rows = np.flatnonzero(batch.use_em)
        if len(rows) == len(batch.use_em):
            return self.em_point(batch.point, batch.weights, batch.totals, batch.collapsed)
        precondition = partial(self.coordinates.precondition, batch.metric)
        step = direction(batch.memory, batch.point.gradient, precondition)
        x, collapsed = batch.point.x + batch.stride[:, None] * step, batch.collapsed
        if len(rows):
            collapsed = collapsed.copy()
            x[rows], collapsed[rows] = self.em_point(
                take(batch.point, rows), batch.weights[rows], batch.totals[rows], collapsed[rows]
            )
        return x, collapsed

    def em_point(
        self, point: Point, weights: Array, totals: Array, collapsed: Flags
    ) -> tuple[Array, Flags]:
        """The coordinates after an EM step from ``point``, and which components have collapsed."""
        old = self.coordinates.decode(point.x)
        new = em_step(self.problem, old, point.moments, weights, totals)
        if self.problem.can_collapse:
            covariances, collapsed = floor_covariances(self.problem, new.covariances)
            new = new._replace(covariances=covariances)
        return self.coordinates.encode(new), collapsed

    def is_small(self, gain: Array) -> Flags:
        return (gain < self.control.tol) & (self.control.tol > 0)

    def keeps_clear_of_collapse(self, x: Array, was_em: Flags) -> Flags | bool:
        """Whether a step is allowed. Only an EM step may reach the variances' floor."""
        if not self.problem.can_collapse:
            return True
        at_floor = floor_covariances(self.problem, self.coordinates.decode(x).covariances)[1]
        return was_em | ~at_floor.any(axis=1)

    def learn(self, batch: _Batch, number: int, trial: Trial, valid: Flags) -> None:
        """Add each quasi-Newton step to its fit's history, and clear that after an EM step.

        An EM step gives the covariances new square roots, in which the earlier steps mean nothing.
        """
        n_em = np.count_nonzero(batch.use_em)
        if n_em < len(valid):
            useful = valid & ~batch.use_em & trial.tells_curvature
            if np.count_nonzero(useful) < len(useful):
                trial.step[~useful] = trial.fall[~useful] = 0.0
            curvature = np.where(useful, trial.curvature, 0.0)
            remember(batch.memory, number, trial.step, trial.fall, curvature)
        if n_em:
            batch.memory.inverse[batch.use_em] = 0.0

    def wants_em(self, trial: Trial, was_em: Flags, refusals: Indices, collapsed: Flags) -> Flags:
        """Whether to step by EM: while it gains much, after refusals, or at a collapse."""
        lost = (refusals >= _REFUSALS) | ~trial.uphill
        use_em = np.where(was_em, trial.gain > self.handover, lost)
        return use_em | collapsed.any(axis=1) if self.problem.can_collapse else use_em

    def promises_little(self, batch: _Batch) -> Flags:
        """Whether a step like EM's could gain no more than tol, judging by the gradient."""
        gradient = batch.point.gradient
        step = self.coordinates.precondition(batch.metric, gradient)
        return np.vecdot(gradient, step) < self.control.tol
