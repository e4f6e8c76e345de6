"""One solver's opinion of a job: runs with more and more care, until the evaluator agrees with the bound."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floorproof.errors import figure
from floorproof.jobs.job import Job, Point
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.attempts import Attempt, Runner, value_of
from floorproof.solvers.magnitudes import costs_dwarf
from floorproof.solvers.request import GAP, Request
from floorproof.vocabulary import Plan

_START_SHARE = 1 / 3  # of the time, at most, for completing starts
_MOST_STRICT_RUNS = 4  # each has a better cutoff than the one before
_MOST_BRANCHES = 300
_CLAIMED_GAP = 1e-4  # a solver whose own gap is wider has not even claimed a proof
_LEAST_SCALED_OPTIMUM = 100  # below this, the solver's absolute tolerances could reach the optimality gap
_GAP_ON_CURVES = 0.8 * OPTIMALITY_GAP  # a solver's tolerance on each curve lowers its bound a little
_SOLVER_ROUNDING = 1e-7  # in its scaled objective
_SOLVER_DUST = 1e-9  # likewise
_FRACTIONAL = 1e-13  # a binary this far from whole may be leaking through a big-M
_TIGHT_LIMIT_SLACK = 100  # times the job's rounding, when "infeasible" is checked


class Opinion(NamedTuple):
    bound: float  # infinite if it finds that there is no solution
    point: Point | None  # the best that is known, by the request's weights
    finished: bool  # time did not cut it short
    doubtful: bool  # the model's numbers are too far apart for one opinion to count
    fault: str | None = None  # a user's rule that its solution broke


class _Branch(NamedTuple):
    """A part of the model's solutions, with a bound on them."""

    fixed: Array
    excluded: tuple[Array, ...]
    bound: float


def noise_of(job: Job, weights: Mapping[str, float]) -> float:
    return sum(weight * job.instance.absolute_tolerance(name) for name, weight in weights.items())


def cutoff_above(job: Job, point: Point | None, weights: Mapping[str, float]) -> float | None:
    """The evaluator is a little more lenient than the model, so the model's value of a point may be a little higher."""
    if point is None:
        return None
    value = point.weighted(weights)
    return value + OPTIMALITY_GAP * abs(value) + (noise_of(job, weights) if value else 0.0)


class Inquiry:
    """The runs behind one opinion. `rescue` may turn a plan that failed the evaluator into one that passes."""

    def __init__(
        self,
        runner: Runner,
        job: Job,
        request: Request,
        known: Point | None,
        rescue: Callable[[Plan], Point | None] = lambda plan: None,
    ) -> None:
        self._runner = runner
        self._job = job
        self._request = request
        self._best = known
        self._rescue = rescue
        self._start_value = math.inf

    def opinion(self, hint: Plan = None) -> Opinion:
        self._complete_starts(hint)
        attempt = self._run(watch=self._watch)
        if attempt.answer.infeasible:
            # Presolve has been known to call a feasible model infeasible, and so has a limit that is exactly tight.
            attempt = self._run(presolve=False, limits=self._job.loosened_limits(_TIGHT_LIMIT_SLACK))
        attempt = self._made_strict(attempt)
        answer = attempt.answer
        # By its own values the solver has a proof, but not by the evaluator's.
        claims_a_proof = answer.objective - answer.bound <= _CLAIMED_GAP * abs(answer.objective) + answer.unit
        if answer.finished and claims_a_proof and not self._is_closed(attempt):
            bound = max(self._bound_of(attempt), self._branched(attempt))
            return Opinion(bound, self._best, not self._job.clock.expired, True, attempt.fault)
        finished = answer.finished or answer.infeasible
        doubtful = answer.wide_rules or self._is_dwarfed(attempt)
        return Opinion(self._bound_of(attempt), self._best, finished, doubtful, attempt.fault)

    @property
    def _value(self) -> float:
        return value_of(self._best, self._request.weights)

    def _complete_starts(self, hint: Plan) -> None:
        plans = [self._best.plan] if self._best else []
        if hint is not None and not any(hint is plan for plan in plans):
            plans.append(hint)
        with self._job.clock.at_most(_START_SHARE * self._job.clock.left):
            attempts = [self._kept(self._runner.complete(self._job, self._with_cutoff(), plan)) for plan in plans]
        if attempts and not self._runner.program.is_curved:
            best = min(attempts, key=lambda attempt: attempt.answer.objective)
            self._request = replace(self._request, start=best.answer.values)

    def _with_cutoff(self) -> Request:
        return replace(self._request, cutoff=cutoff_above(self._job, self._best, self._request.weights))

    def _run(self, **changes: object) -> Attempt:
        """Solve again for as long as polishing the solution adds tangents, and the bound falls short without them."""
        program = self._runner.program
        refinements = program.refinements
        attempt = self._run_once(**changes)
        while program.refinements > refinements and attempt.answer.finished and not self._is_closed(attempt):
            refinements = program.refinements
            earlier = attempt.answer
            attempt = self._run_once(**changes)
            if not (attempt.answer.finished or attempt.answer.infeasible) and attempt.answer.bound < earlier.bound:
                return attempt._replace(answer=earlier._replace(finished=False))
        return attempt

    def _run_once(self, **changes: object) -> Attempt:
        request = replace(self._with_cutoff(), **changes)  # type: ignore[arg-type]
        return self._kept(self._runner.attempt(self._job, request))

    def _kept(self, attempt: Attempt) -> Attempt:
        if attempt.point is None and attempt.plan is not None:
            attempt = attempt._replace(point=self._rescue(attempt.plan))
        if self._runner.program.is_curved and value_of(attempt.point, self._request.weights) < self._start_value:
            # Only polished values keep the tangents that are still to come.
            self._request = replace(self._request, start=attempt.values)
            self._start_value = value_of(attempt.point, self._request.weights)
        for point in (attempt.point, self._job.best):
            if value_of(point, self._request.weights) < self._value:
                self._best = point
        return attempt

    def _watch(self, values: Array | None, bound: float) -> None:
        if values is not None:
            self._runner.offer_at_once(self._job, values)
        if len(self._request.weights) == 1 and math.isfinite(bound):
            self._job.activity = f"{self._request.solver or self._runner.program.solver} is at {figure(bound)}"

    def _made_strict(self, attempt: Attempt) -> Attempt:
        """Solve again with tight tolerances, and with what the best solution rules out taken away."""
        cutoff_used = None
        for _ in range(_MOST_STRICT_RUNS):
            is_sound = self._is_closed(attempt) and not (self._is_dwarfed(attempt) or self._is_faint(attempt))
            if is_sound or not attempt.answer.finished or cutoff_used == self._value:
                break
            cutoff_used = self._value
            strict = self._run(strict=True, limits=self._job.loosened_limits(0.5))
            if not (strict.answer.finished or (strict.answer.infeasible and self._best is None)):
                return attempt._replace(answer=attempt.answer._replace(wide_rules=True))
            if strict.answer.infeasible:  # the two runs disagree, so neither is beyond doubt
                return strict._replace(answer=strict.answer._replace(wide_rules=True))
            attempt = strict
        return attempt

    def _is_closed(self, attempt: Attempt) -> bool:
        """Whether the solver's bound meets the evaluator's value of the best solution."""
        if self._best is None:
            return False
        gap = max(3 * self._request.gap, GAP)
        if self._runner.program.is_curved and self._request.gap:
            gap = max(gap, _GAP_ON_CURVES)
        allowed = gap * abs(self._value) + self._noise(attempt)
        return abs(self._value - attempt.answer.bound) <= allowed

    def _noise(self, attempt: Attempt) -> float:
        return noise_of(self._job, self._request.weights) + _SOLVER_DUST * attempt.answer.unit

    def _is_faint(self, attempt: Attempt) -> bool:
        """Whether the optimum is so small in the solver's units that its tolerances matter."""
        return (
            noise_of(self._job, self._request.weights) < abs(self._value) < _LEAST_SCALED_OPTIMUM * attempt.answer.unit
        )

    def _is_dwarfed(self, attempt: Attempt) -> bool:
        answer = attempt.answer
        if self._best:
            return costs_dwarf(answer.costs, self._value)
        least_cost, _ = answer.costs  # a bound that has hardly left 0 says nothing of the optimum's size
        return math.isfinite(answer.bound) and costs_dwarf(answer.costs, max(abs(answer.bound), least_cost))

    def _bound_of(self, attempt: Attempt) -> float:
        """A bound that a checked solution refutes says nothing."""
        bound = math.inf if attempt.answer.infeasible else attempt.answer.bound
        if self._best is None:
            return bound
        excess = bound - self._value
        if excess > OPTIMALITY_GAP * abs(self._value) + _SOLVER_ROUNDING * attempt.answer.unit:
            return -math.inf
        return min(bound, self._value)

    def _branched(self, first: Attempt) -> float:
        """The solver's best is no real solution, so split the model until it is gone. Returns the least bound.

        A binary that is not quite whole is fixed both ways. A choice of binaries that is whole, and that the
        evaluator has already judged, is excluded.
        """
        root = _Branch(np.full(len(self._runner.program.columns), np.nan), (), first.answer.bound)
        waiting = self._children(root, first)
        least = math.inf if waiting else first.answer.bound
        for _ in range(_MOST_BRANCHES):
            if not waiting or self._job.clock.expired:
                break
            branch = waiting.pop()
            attempt = self._run(fixed=branch.fixed, excluded=branch.excluded, start=None, strict=True)
            if attempt.answer.infeasible:
                continue
            branch = branch._replace(bound=max(branch.bound, attempt.answer.bound))
            is_settled = branch.bound >= self._value or self._is_closed(attempt)
            children = [] if is_settled or not attempt.answer.finished else self._children(branch, attempt)
            waiting += children
            if not children:
                least = min(least, branch.bound)
        return min(least, self._value, *(branch.bound for branch in waiting))

    def _children(self, branch: _Branch, attempt: Attempt) -> list[_Branch]:
        values = attempt.answer.values
        if values is None:
            return []
        if self._runner.is_all_binary:
            return [branch._replace(excluded=(*branch.excluded, values))]
        leaks = np.where(self._runner.program.binary & np.isnan(branch.fixed), np.abs(values - np.round(values)), 0)
        if leaks.max(initial=0) <= _FRACTIONAL:
            return []
        worst = np.arange(len(values)) == leaks.argmax()
        return [branch._replace(fixed=np.where(worst, value, branch.fixed)) for value in (0.0, 1.0)]
