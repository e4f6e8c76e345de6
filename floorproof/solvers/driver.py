"""The one driver: solving a job with a Pyomo model, and believing a solver only as far as it can be checked."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from floorproof.jobs.job import Job, Point
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.attempts import Runner, value_of
from floorproof.solvers.expression_program import ExpressionProgram
from floorproof.solvers.opinions import Inquiry, Opinion, cutoff_above, noise_of
from floorproof.solvers.request import GAP, Request
from floorproof.vocabulary import SOLVERS, Plan, Solver

# A proof that took no more than this is cheap to repeat.
_FEW_COLUMNS = 1000
_FEW_NODES = 10
_NEARLY_PROVEN = 1e-3  # a gap of about the root of the solvers' tolerance

TOO_WIDE = (
    "The numbers in this model are too far apart in size for a solver's tolerances, and no second solve confirmed a "
    'proof. Replace huge stand-ins for "never", and tiny ones for "free", by values nearer to the others.'
)
_TOO_STEEP = (
    "A limit just touches a curve, as at an end of a curved front. There, rounding in the limit moves the other "
    "objective by more than the optimality gap, so no solver can prove its value."
)


class Driver:
    """`make_twin` gives a runner for a linear model of the same problem, where `runner` has a nonlinear one.

    SCIP keeps nonlinear constraints less precisely than the evaluator asks, and the twin can then work out the
    continuous decisions again. It also lets HiGHS give a second opinion.
    """

    def __init__(self, runner: Runner, make_twin: Callable[[], Runner | None] = lambda: None) -> None:
        self.runner = runner
        self.program = runner.program
        self._make_twin = make_twin

    def solve(self, job: Job, hint: Plan = None, gap: float = GAP) -> Opinion:
        """Minimise the job's objective, from the better of its best plan and `hint`."""
        verdict = self.minimize(job, {job.minimize: 1.0}, hint, gap)
        if verdict.bound == math.inf:
            job.exhaust()
        job.raise_bound(job.rounded_up(verdict.bound))
        if not job.settled and (verdict.finished or verdict.doubtful):
            job.doubt = self._why_unproven(job, verdict)
        return verdict

    def minimize(self, job: Job, weights: Mapping[str, float], hint: Plan = None, gap: float = GAP) -> Opinion:
        """A bound on a weighted sum that can be trusted, with the best point. The job gets every plan, but no bound."""
        # The bound must hold for every plan that the job accepts, and it accepts a limit passed by rounding.
        request = Request(weights, job.clock, job.loosened_limits(1), job.threads, job.seed, gap)
        needs_two = self.program.is_wide(replace(request, cutoff=cutoff_above(job, job.best, weights)))
        nodes_before = self.runner.nodes
        with job.clock.at_most(job.clock.left / 2 if needs_two else math.inf):
            first = Inquiry(self.runner, job, request, job.best, lambda plan: self._rescue(job, request, plan))
            opinion = first.opinion(hint)
        if self.program.has_too_fine_a_rule:
            return opinion._replace(bound=-math.inf, doubtful=True)
        if opinion.doubtful or (needs_two and not opinion.finished):
            return self._confirmed(job, request, opinion)
        is_cheap = len(self.program.columns) <= _FEW_COLUMNS and self.runner.nodes - nodes_before <= _FEW_NODES
        if is_cheap and opinion.finished and opinion.point and self.program.solver == "highs":
            return self._without_presolve(job, request, opinion)
        return opinion

    def relaxation_bound(self, job: Job) -> float:
        request = Request({job.minimize: 1.0}, job.clock, job.loosened_limits(1), job.threads, relax=True)
        return self.program.run(request).bound

    @cached_property
    def _twin(self) -> Runner | None:
        twin = self._make_twin() if isinstance(self.program, ExpressionProgram) else None
        return None if twin is None or isinstance(twin.program, ExpressionProgram) else twin

    def _rescue(self, job: Job, request: Request, plan: Plan) -> Point | None:
        if self._twin is None:
            return None
        return self._twin.complete(job, replace(request, limits=job.loosened_limits(0.5)), plan).point

    def _without_presolve(self, job: Job, request: Request, first: Opinion) -> Opinion:
        """Now and then HiGHS's presolve loses the optimum of a small, ordinary model. A better solution shows it."""
        second = Inquiry(self.runner, job, replace(request, presolve=False), first.point).opinion()
        if value_of(second.point, request.weights) >= first.bound:
            return first._replace(point=second.point)
        return self._confirmed(job, request, second) if second.doubtful else second

    def _confirmed(self, job: Job, request: Request, first: Opinion) -> Opinion:
        """Ask in other ways. A bound counts only as far as two opinions reach that no solution has refuted."""
        opinions = [first]
        solvers = [self.program.solver]
        verdict = first._replace(bound=-math.inf, finished=False)
        for runner, other in self._other_ways(request):
            if job.clock.expired:
                break
            opinions.append(Inquiry(runner, job, other, opinions[-1].point).opinion())
            solvers.append(other.solver or runner.program.solver)
            best = opinions[-1].point
            value = value_of(best, request.weights)
            rounding = noise_of(job, request.weights) + OPTIMALITY_GAP / 2 * abs(value)
            standing = sorted(bound for bound in _votes(opinions, solvers) if bound <= value + rounding)
            bound = min(value, standing[-2]) if len(standing) > 1 else -math.inf
            fault = opinions[-1].fault or verdict.fault
            verdict = Opinion(bound, best, not job.clock.expired, doubtful=True, fault=fault)
            if bound == value or (best and value - bound <= rounding):
                break
        return verdict

    def _other_ways(self, request: Request) -> Iterator[tuple[Runner, Request]]:
        """The other solver first, where there is one for this model. Then other settings."""
        reseeded = replace(request, presolve=False, seed=request.seed + 1)
        if not isinstance(self.program, ExpressionProgram):
            (other,) = set(SOLVERS) - {self.program.solver}
            yield self.runner, replace(request, solver=other)
            yield self.runner, reseeded
            yield self.runner, replace(reseeded, solver=other)
        elif self._twin:
            for settings in (request, reseeded):
                for solver in SOLVERS:
                    yield self._twin, replace(settings, solver=solver)
        else:
            yield self.runner, reseeded
            yield self.runner, replace(request, strict=True, seed=request.seed + 2)

    def _why_unproven(self, job: Job, verdict: Opinion) -> str | None:
        if verdict.fault:
            return (
                f"The solver's best solution breaks {verdict.fault} by more than rounding, and is not used. "
                "Either a rule of the model was removed, or a big-M or a bound is far larger than it need be."
            )
        if not verdict.doubtful:
            return None
        is_nearly_proven = job.objective - job.bound <= _NEARLY_PROVEN * abs(job.objective) < math.inf
        return _TOO_STEEP if self.program.is_curved and job.at_most and is_nearly_proven else TOO_WIDE


def _votes(opinions: Sequence[Opinion], solvers: Sequence[Solver]) -> list[float]:
    """Their bounds. Against a run that ended on a near solution, each solver's "infeasible" counts only once.

    Where the rules leave no more room than rounding, a solver misses that room whatever its settings are.
    """
    if not any(opinion.finished and math.isfinite(opinion.bound) for opinion in opinions):
        return [opinion.bound for opinion in opinions]
    finding_none = {solver for solver, opinion in zip(solvers, opinions) if opinion.bound == math.inf}
    return [opinion.bound for opinion in opinions if opinion.bound < math.inf] + [math.inf] * len(finding_none)
