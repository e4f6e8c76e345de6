"""One solve of a job: runs of one solver, with more and more care, until its bound meets the evaluator's value.

| what the run shows | what follows |
|---|---|
| its bound meets the incumbent's value, so that the gap is *closed* | the bound stands |
| the same, but its costs are huge or its optimum tiny beside its tolerances | it is repeated with tight tolerances |
| its gap is closed only by its own value of the solution | the same, and then we branch ourselves |
| its bound is above the incumbent | the bound is refuted, and counts as minus infinity |
| it is not *finished*, since time ran out or a user's option stopped it | the bound so far stands |

A result is *doubtful* if it needed our branching or its model is badly scaled. The driver then has it confirmed.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floorproof.errors import figure
from floorproof.jobs.job import Job, Point
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.request import GAP, Answer, Request
from floorproof.solvers.scaling import has_huge_cost
from floorproof.solvers.solver_model import CheckedRun, SolverModel, value_of
from floorproof.vocabulary import Plan

_START_SHARE = 1 / 3  # of the time, at most, for completing starts
_MOST_STRICT_RUNS = 4  # each has a better cutoff than the one before
_MOST_NODES = 300  # of our own branching
_CLAIMED_GAP = 1e-4  # a solver whose own gap is wider has not even claimed a proof
_LEAST_SCALED_OPTIMUM = 100  # below this, the solver's absolute tolerances could reach the optimality gap
_GAP_ON_CURVES = 0.8 * OPTIMALITY_GAP  # a solver's tolerance on each curve lowers its bound a little
_SOLVER_OPTIMALITY_TOLERANCE = 1e-7  # in its scaled objective
_SOLVER_ZERO_TOLERANCE = 1e-9  # likewise
_FRACTIONAL = 1e-13  # a binary this far from 0 or 1 may relax a big-M constraint noticeably
_TIGHT_LIMIT_SLACK = 100  # times the job's tolerance on a limit, when "infeasible" is checked


class SolveResult(NamedTuple):
    """The outcome of a solve: a lower bound, and the best solution that the evaluator has accepted."""

    bound: float  # infinite if it finds that there is no solution
    point: Point | None  # the incumbent, by the request's weights
    finished: bool  # neither time nor a limit of the user's cut it short
    doubtful: bool  # the model is too badly scaled for one solve to be a proof
    violated: str | None = None  # the name of a user's constraint that the solver's solution violates


class _Node(NamedTuple):
    """A node of our own branching: fixed binaries, excluded solutions, and a lower bound."""

    fixed: Array
    excluded: tuple[Array, ...]
    bound: float


def absolute_tolerance(job: Job, weights: Mapping[str, float]) -> float:
    return sum(weight * job.instance.absolute_tolerance(name) for name, weight in weights.items())


def cutoff_above(job: Job, point: Point | None, weights: Mapping[str, float]) -> float | None:
    """Return a value just above a point's. The model may value it a little higher than the evaluator does."""
    if point is None:
        return None
    value = point.weighted(weights)
    return value + OPTIMALITY_GAP * abs(value) + (absolute_tolerance(job, weights) if value else 0.0)


class CheckedSolve:
    """One solve, from the incumbent `known`. `repair` may turn a rejected plan into a valid one."""

    def __init__(
        self,
        model: SolverModel,
        job: Job,
        request: Request,
        known: Point | None,
        repair: Callable[[Plan], Point | None] = lambda plan: None,
    ) -> None:
        self._model = model
        self._job = job
        self._request = request
        self._incumbent = known
        self._repair = repair
        self._start_value = math.inf

    def result(self, hint: Plan = None) -> SolveResult:
        """Run the solver. If its proof fails our checks, run it with tight tolerances, and then branch ourselves."""
        self._complete_starts(hint)
        run = self._run(watch=self._watch)
        if run.answer.infeasible:
            # Presolve has been known to call a feasible model infeasible, and so has a limit that is exactly tight.
            run = self._run(presolve=False, limits=self._job.loosened_limits(_TIGHT_LIMIT_SLACK))
        run = self._with_tight_tolerances(run)
        answer = run.answer
        # By its own values the solver has a proof, but not by the evaluator's.
        claims_a_proof = answer.objective - answer.bound <= _CLAIMED_GAP * abs(answer.objective) + answer.unit
        if answer.finished and claims_a_proof and not self._is_closed(run):
            bound = self._bound_of(run)
            if bound > -math.inf:  # a solver that has missed the incumbent would miss it in our branches too
                bound = max(bound, self._branched(run))
            return SolveResult(bound, self._incumbent, not self._job.clock.expired, True, run.violated)
        finished = answer.finished or answer.infeasible
        doubtful = answer.badly_scaled or self._has_huge_cost(run)
        return SolveResult(self._bound_of(run), self._incumbent, finished, doubtful, run.violated)

    def incumbent_of_one_run(self, hint: Plan = None) -> Point | None:
        """Run a solver whose bound is of no use, for its solutions alone."""
        self._complete_starts(hint)
        self._run_once(watch=self._watch)
        return self._incumbent

    @property
    def _value(self) -> float:
        return value_of(self._incumbent, self._request.weights)

    def _complete_starts(self, hint: Plan) -> None:
        plans = [self._incumbent.plan] if self._incumbent else []
        if hint is not None and not any(hint is plan for plan in plans):
            plans.append(hint)
        with self._job.clock.at_most(_START_SHARE * self._job.clock.left):
            runs = [self._recorded(self._model.complete(self._job, self._with_cutoff(), plan)) for plan in plans]
        if runs and not self._model.program.is_curved:
            best = min(runs, key=lambda run: run.answer.objective)
            self._request = replace(self._request, start=best.answer.values)

    def _with_cutoff(self) -> Request:
        return replace(self._request, cutoff=cutoff_above(self._job, self._incumbent, self._request.weights))

    def _run(self, **changes: object) -> CheckedRun:
        """Run the solver, and again while new cutting planes are added and the gap is open (outer approximation)."""
        program = self._model.program
        cut_rounds = program.cut_rounds
        run = self._run_once(**changes)
        while program.cut_rounds > cut_rounds and run.answer.finished and not self._is_closed(run):
            cut_rounds = program.cut_rounds
            earlier = run.answer
            run = self._run_once(**changes)
            if not (run.answer.finished or run.answer.infeasible) and run.answer.bound < earlier.bound:
                return run._replace(answer=earlier._replace(finished=False))
        return run

    def _run_once(self, **changes: object) -> CheckedRun:
        request = replace(self._with_cutoff(), **changes)  # type: ignore[arg-type]
        run = self._model.run(self._job, request)
        answer = run.answer
        if request.options and answer.finished and answer.objective - answer.bound > self._allowed_gap(answer):
            run = run._replace(answer=answer._replace(finished=False))  # the options allow a wider gap
        return self._recorded(run)

    def _recorded(self, run: CheckedRun) -> CheckedRun:
        """Update the incumbent and the warm start from a run, after repairing a rejected plan if possible."""
        if run.point is None and run.plan is not None:
            run = run._replace(point=self._repair(run.plan))
        if self._model.program.is_curved and value_of(run.point, self._request.weights) < self._start_value:
            # Only values that satisfy the curves themselves stay feasible when tangents are added.
            self._request = replace(self._request, start=run.values)
            self._start_value = value_of(run.point, self._request.weights)
        for point in (run.point, self._job.best):
            if value_of(point, self._request.weights) < self._value:
                self._incumbent = point
        return run

    def _watch(self, values: Array | None, bound: float) -> None:
        if values is not None:
            self._model.offer_at_once(self._job, values)
        if len(self._request.weights) == 1 and math.isfinite(bound):
            backend = self._request.backend or self._model.program.backend
            self._job.activity = f"{backend.name} is at {figure(bound)}"

    def _with_tight_tolerances(self, run: CheckedRun) -> CheckedRun:
        """While the run cannot be trusted, repeat it with tight tolerances and the incumbent's value as cutoff."""
        cutoff_used = None
        for _ in range(_MOST_STRICT_RUNS):
            is_trusted = self._is_closed(run) and not (self._has_huge_cost(run) or self._has_tiny_optimum(run))
            if is_trusted or not run.answer.finished or cutoff_used == self._value:
                break
            cutoff_used = self._value
            strict = self._run(strict=True, limits=self._job.loosened_limits(0.5))
            if not (strict.answer.finished or (strict.answer.infeasible and self._incumbent is None)):
                return run._replace(answer=run.answer._replace(badly_scaled=True))
            if strict.answer.infeasible:  # the two runs disagree, so neither is beyond doubt
                return strict._replace(answer=strict.answer._replace(badly_scaled=True))
            run = strict
        return run

    def _is_closed(self, run: CheckedRun) -> bool:
        """Whether the solver's bound meets the evaluator's value of the incumbent."""
        if self._incumbent is None:
            return False
        return abs(self._value - run.answer.bound) <= self._allowed_gap(run.answer._replace(objective=self._value))

    def _allowed_gap(self, answer: Answer) -> float:
        gap = max(self._request.gap + min(2 * self._request.gap, OPTIMALITY_GAP), GAP)
        if self._model.program.is_curved and self._request.gap:
            gap = max(gap, _GAP_ON_CURVES)
        tolerance = absolute_tolerance(self._job, self._request.weights) + _SOLVER_ZERO_TOLERANCE * answer.unit
        return gap * abs(answer.objective) + tolerance

    def _has_tiny_optimum(self, run: CheckedRun) -> bool:
        """Whether the optimum is so small in the solver's units that its tolerances matter."""
        zero = absolute_tolerance(self._job, self._request.weights)
        return zero < abs(self._value) < _LEAST_SCALED_OPTIMUM * run.answer.unit

    def _has_huge_cost(self, run: CheckedRun) -> bool:
        answer = run.answer
        if self._incumbent:
            return has_huge_cost(answer.costs, self._value)
        least_cost, _ = answer.costs  # a bound that has hardly left 0 says nothing of the optimum's size
        return math.isfinite(answer.bound) and has_huge_cost(answer.costs, max(abs(answer.bound), least_cost))

    def _bound_of(self, run: CheckedRun) -> float:
        """Return the run's bound, or minus infinity if the incumbent refutes it."""
        bound = math.inf if run.answer.infeasible else run.answer.bound
        if self._incumbent is None:
            return bound
        excess = bound - self._value
        if excess > OPTIMALITY_GAP * abs(self._value) + _SOLVER_OPTIMALITY_TOLERANCE * run.answer.unit:
            return -math.inf
        return min(bound, self._value)

    def _branched(self, first: CheckedRun) -> float:
        """Branch depth-first to cut off a solution that only the solver's tolerances allow, and return the least bound.

        In a pure binary model, a no-good cut excludes that solution, which the evaluator has already judged. In any
        other, the most fractional binary is fixed at 0 in one child and at 1 in the other.
        """
        root = _Node(np.full(len(self._model.program.columns), np.nan), (), first.answer.bound)
        open_nodes = self._children(root, first)
        least = math.inf if open_nodes else first.answer.bound
        for _ in range(_MOST_NODES):
            if not open_nodes or self._job.clock.expired:
                break
            node = open_nodes.pop()
            run = self._run(fixed=node.fixed, excluded=node.excluded, start=None, strict=True)
            if run.answer.infeasible:
                continue
            node = node._replace(bound=max(node.bound, run.answer.bound))
            is_pruned = node.bound >= self._value or self._is_closed(run)
            children = [] if is_pruned or not run.answer.finished else self._children(node, run)
            open_nodes += children
            if not children:
                least = min(least, node.bound)
        return min(least, self._value, *(node.bound for node in open_nodes))

    def _children(self, node: _Node, run: CheckedRun) -> list[_Node]:
        values = run.answer.values
        if values is None:
            return []
        if self._model.is_all_binary:
            return [node._replace(excluded=(*node.excluded, values))]
        fractions = np.where(self._model.program.binary & np.isnan(node.fixed), np.abs(values - np.round(values)), 0)
        if fractions.max(initial=0) <= _FRACTIONAL:
            return []
        worst = np.arange(len(values)) == fractions.argmax()
        return [node._replace(fixed=np.where(worst, value, node.fixed)) for value in (0.0, 1.0)]
