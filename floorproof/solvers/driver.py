"""The driver minimises a job's objective with a Pyomo model, and decides how many solves a proof needs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from floorproof.errors import figure, listed, notice
from floorproof.jobs.job import Job, Point
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.backends import Backend, backends_for
from floorproof.solvers.checked_solve import CheckedSolve, SolveResult, absolute_tolerance, cutoff_above
from floorproof.solvers.choice import SolverChoice
from floorproof.solvers.request import GAP, Request
from floorproof.solvers.solver_model import SolverModel, value_of
from floorproof.vocabulary import Plan

# A proof that took no more than this is cheap to repeat.
_FEW_COLUMNS = 1000
_FEW_NODES = 10
_NEARLY_PROVEN = 1e-3  # a relative gap of about the square root of the solvers' tolerance
_UNSAFE_SHARE = 0.5  # of the time, at most, for a solve whose bound cannot be used
_TO_CONFIRM = "to confirm the last run"

_BADLY_SCALED = (
    "The numbers in this model are too far apart in size for a solver's tolerances, and no second solve confirmed a "
    'proof. Replace huge stand-ins for "never", and tiny ones for "free", by values nearer to the others.'
)
_TOO_STEEP = (
    "A limit just touches a curve, as at an end of a curved front. There, rounding in the limit moves the other "
    "objective by more than the optimality gap, so no solver can prove its value."
)


class Driver:
    """Solves jobs with one model.

    If that model is nonlinear, `make_linear_model` may give a linear one of the same problem. It repairs solutions that
    miss a nonlinear constraint by the solver's tolerance, and it lets linear solvers confirm a bound.
    """

    def __init__(
        self,
        model: SolverModel,
        choice: SolverChoice | None = None,
        make_linear_model: Callable[[], SolverModel | None] = lambda: None,
    ) -> None:
        self.model = model
        self.program = model.program
        self._make_linear_model = make_linear_model
        self._choice = choice or SolverChoice()
        chosen = self.program.backend
        self._options = chosen.checked_options(self._choice.options)
        self._safe_options = {name: value for name, value in self._options.items() if chosen.is_safe(name)}
        # The solver whose bound counts.
        self._prover = chosen if chosen.has_trusted_bound else backends_for(self.program.model_class)[0]
        self._needs_a_trusted_solve = self._prover is not chosen or self._options != self._safe_options
        if self._needs_a_trusted_solve:
            self._explain_the_second_solve()

    def _explain_the_second_solve(self) -> None:
        chosen = self.program.backend
        if self._prover is not chosen:
            cause = f"floorproof cannot tell how far to trust a bound from this interface to {chosen.title}"
            notice("untested-solver", f"{cause}. So it supplies solutions, and {self._prover.title} the bound.")
            return
        unsafe = listed(name for name in self._options if name not in self._safe_options)
        cause = f"With {unsafe}, the bound of {chosen.title} may be wrong"
        notice("unsafe-option", f"{cause}. So that solve supplies solutions, and a second one without it the bound.")

    @property
    def may_stop_early(self) -> bool:
        """Whether the user lets a solve end without a proof, although it has time left."""
        return bool(self._choice.gap or self._options)

    def solve(self, job: Job, hint: Plan = None, gap: float = GAP) -> SolveResult:
        """Minimise the job's objective and raise its bound. Start from the better of its incumbent and `hint`."""
        result = self.minimize(job, {job.minimize: 1.0}, hint, gap)
        if result.bound == math.inf:
            job.exhaust()
        job.raise_bound(job.rounded_up(result.bound))
        if not job.settled and (result.finished or result.doubtful):
            job.doubt = self._why_unproven(job, result)
        if not (job.done or job.doubt):
            job.doubt = self._why_stopped(job)
        return result

    def minimize(self, job: Job, weights: Mapping[str, float], hint: Plan = None, gap: float = GAP) -> SolveResult:
        """Minimise a weighted sum, and return a bound that can be trusted. The job gets every plan, but no bound."""
        gap = max(gap, self._choice.gap, self._prover.least_gap)
        # The bound must hold for every plan that the job accepts, and it accepts a limit passed by round-off.
        request = Request(weights, job.clock, job.loosened_limits(1), job.threads, job.seed, gap)
        request = replace(request, options=self._options, log=self._choice.log)
        if not self._needs_a_trusted_solve:
            return self._trusted(job, request, job.best, hint)
        with job.clock.at_most(_UNSAFE_SHARE * job.clock.left):
            found = CheckedSolve(self.model, job, request, job.best).incumbent_of_one_run(hint)
        request = replace(request, options=self._safe_options, purpose="for a bound that can be trusted")
        if self._prover is not self.program.backend:
            request = replace(request, backend=self._prover)
        return self._trusted(job, request, found, hint)

    def _trusted(self, job: Job, request: Request, known: Point | None, hint: Plan) -> SolveResult:
        """Solve, and solve again where one solve is no proof."""
        needs_two = self.program.is_badly_scaled(replace(request, cutoff=cutoff_above(job, known, request.weights)))
        nodes_before = self.model.nodes
        with job.clock.at_most(job.clock.left / 2 if needs_two else math.inf):
            solve = CheckedSolve(self.model, job, request, known, lambda plan: self._repair(job, request, plan))
            first = solve.result(hint)
        if self.program.needs_finer_tolerance:
            return first._replace(bound=-math.inf, doubtful=True)
        request = replace(request, purpose=_TO_CONFIRM)
        if first.doubtful or (needs_two and not first.finished):
            return self._confirmed(job, request, first)
        is_cheap = len(self.program.columns) <= _FEW_COLUMNS and self.model.nodes - nodes_before <= _FEW_NODES
        if is_cheap and first.finished and first.point and self._prover.has_unreliable_presolve:
            return self._without_presolve(job, request, first)
        return first

    def relaxation_bound(self, job: Job) -> float:
        """Return the optimum of the model without integrality."""
        request = Request({job.minimize: 1.0}, job.clock, job.loosened_limits(1), job.threads, relax=True)
        return self.program.run(replace(request, backend=self._prover, log=self._choice.log)).bound

    @cached_property
    def _linear_model(self) -> SolverModel | None:
        other = None if self.program.model_class == "linear" else self._make_linear_model()
        return other if other and other.program.model_class == "linear" else None

    def _repair(self, job: Job, request: Request, plan: Plan) -> Point | None:
        """Keep a rejected plan's integer decisions, and let the linear model find the continuous ones again."""
        if self._linear_model is None:
            return None
        return self._linear_model.complete(job, replace(request, limits=job.loosened_limits(0.5)), plan).point

    def _without_presolve(self, job: Job, request: Request, first: SolveResult) -> SolveResult:
        """Solve again without presolve. The first bound stands unless that finds a solution below it."""
        second = CheckedSolve(self.model, job, replace(request, presolve=False), first.point).result()
        if value_of(second.point, request.weights) >= first.bound:
            return first._replace(point=second.point)
        return self._confirmed(job, request, second) if second.doubtful else second

    def _confirmed(self, job: Job, request: Request, first: SolveResult) -> SolveResult:
        """Run confirming solves. The bound is the second highest of those that no known solution refutes."""
        results = [first]
        backends = [self._prover]
        confirmed = first._replace(bound=-math.inf, finished=False)
        for model, other_request in self._confirming_solves(request):
            if job.clock.expired:
                break
            backends.append(other_request.backend or model.program.backend)
            if backends[-1] is not self.program.backend:
                other_request = replace(other_request, options={})
            latest = CheckedSolve(model, job, other_request, results[-1].point).result()
            results.append(latest)
            value = value_of(latest.point, request.weights)
            tolerance = absolute_tolerance(job, request.weights) + OPTIMALITY_GAP / 2 * abs(value)
            unrefuted = sorted(bound for bound in _independent_bounds(results, backends) if bound <= value + tolerance)
            bound = min(value, unrefuted[-2]) if len(unrefuted) > 1 else -math.inf
            violated = latest.violated or confirmed.violated
            confirmed = SolveResult(bound, latest.point, not job.clock.expired, doubtful=True, violated=violated)
            if bound == value or (latest.point and value - bound <= tolerance + self._choice.gap * abs(value)):
                break
        return confirmed

    def _confirming_solves(self, request: Request) -> Iterator[tuple[SolverModel, Request]]:
        """Yield other ways to solve the same job: other solvers first, and then other settings."""
        reseeded = replace(request, presolve=False, seed=request.seed + 1)
        if self._linear_model:
            for settings in (request, reseeded):
                for backend in backends_for("linear"):
                    yield self._linear_model, replace(settings, backend=backend)
            return
        others = [backend for backend in backends_for(self.program.model_class) if backend is not self._prover]
        for backend in others:
            yield self.model, replace(request, backend=backend)
        yield self.model, reseeded
        for backend in others:
            yield self.model, replace(reseeded, backend=backend)
        if not others:
            yield self.model, replace(request, strict=True, seed=request.seed + 2)

    def _why_stopped(self, job: Job) -> str | None:
        """Say what the user has set that ended a solve early."""
        if self._is_within_gap(job):
            return f"The solver stopped within the gap of {figure(100 * self._choice.gap)}% that it was given."
        if self._options:
            return f"The solver stopped without a proof, with the options {listed(self._options)}."
        return None

    def _is_within_gap(self, job: Job) -> bool:
        return bool(self._choice.gap) and job.gap is not None and job.gap <= self._choice.gap + OPTIMALITY_GAP

    def _why_unproven(self, job: Job, result: SolveResult) -> str | None:
        if result.violated:
            return (
                f"The solver's best solution breaks {result.violated} by more than rounding, and is not used. "
                "Either a rule of the model was removed, or a big-M or a bound is far larger than it need be."
            )
        if not result.doubtful or self._is_within_gap(job):
            return None
        is_nearly_proven = job.objective - job.bound <= _NEARLY_PROVEN * abs(job.objective) < math.inf
        return _TOO_STEEP if self.program.is_curved and job.at_most and is_nearly_proven else _BADLY_SCALED


def _independent_bounds(results: Sequence[SolveResult], backends: Sequence[Backend]) -> list[float]:
    """Return the solves' bounds. If any solve finished with a finite one, each solver's "infeasible" counts only once.

    Where the feasible region is as thin as round-off, a solver misses it whatever its settings are.
    """
    if not any(result.finished and math.isfinite(result.bound) for result in results):
        return [result.bound for result in results]
    say_infeasible = {backend for backend, result in zip(backends, results) if result.bound == math.inf}
    return [result.bound for result in results if result.bound < math.inf] + [math.inf] * len(say_infeasible)
