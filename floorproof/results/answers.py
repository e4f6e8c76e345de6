"""The answers of `solve` and of `front`."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from floorproof import catalog
from floorproof.errors import counted, figure, listed
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job, Progress
from floorproof.numerics.tolerances import finite
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.reports.common.document import Drawing, Picture, Report, Table
from floorproof.results.solution import HasPlans, Solution, title_of
from floorproof.results.start import INFEASIBLE_START, against_an_infeasible_start, against_the_start, beside_the_start
from floorproof.vocabulary import Json, Plan, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DIGEST = "instance_digest"  # its key in a result file
OWN_OBJECTIVES = "own_objectives"  # in the settings: the names of those that only the user's model can evaluate
UNDER_ADDED_RULES = "under the rules that were added to the model"
_LEAST_SHOWN_GAP = 1e-4


@dataclass(frozen=True, repr=False, kw_only=True)
class Answer(HasPlans):
    """The fields and wording that `Result` and `Front` share."""

    instance: Instance
    status: Status
    method: str  # the one that produced the answer
    settings: Json  # all that is needed to repeat the run
    seconds: float
    reason: str | None = None
    assumptions: tuple[str, ...] = ()  # under which the status and the bounds hold
    solutions: tuple[Solution, ...] = ()
    evaluations: int = 0
    interrupted: bool = False
    history: tuple[Progress, ...] = ()
    _is_of_instance: bool = True  # False if it is from a file without a digest. Saving it again must not give it one.

    def __post_init__(self) -> None:
        if self.settings.get("own_model") and not self.assumptions:  # a file from before they were recorded
            object.__setattr__(self, "assumptions", (UNDER_ADDED_RULES,))

    def to_dict(self) -> Json:
        """Returns the content of its result file."""
        found = {entry.name: getattr(self, entry.name) for entry in dataclasses.fields(self)}
        digest = {DIGEST: self.instance.digest} if found.pop("_is_of_instance") else {}
        last = {
            **digest,
            "settings": found.pop("settings"),
            "history": [moment._asdict() for moment in found.pop("history")],
            "solutions": [solution.to_dict() for solution in found.pop("solutions")],
        }
        found = {key: _as_lists(value) for key, value in found.items()}
        return {"format": FORMAT, "problem": self.instance.problem, **found, "instance": self.instance.name, **last}

    def plot_convergence(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best objective against time, with the bound below it.

        Args:
            ax: Where to draw. Default: a new figure.

        Returns:
            The axes that were drawn on.
        """
        from floorproof.reports.common.canvas import draw_on

        return draw_on(self._convergence(), ax)

    def _convergence(self) -> Picture:
        from floorproof.reports.common.charts import convergence

        return convergence(self.history, self.seconds, getattr(self, "minimize", self.instance.objectives[0]))

    def _conditions(self) -> str:
        """Return the words that qualify a proof or a bound, if it rests on assumptions."""
        return f" {' and '.join(self.assumptions)}" if self.assumptions else ""

    def _premises(self) -> list[str]:
        return catalog.parts_of(self.instance).premises(self.instance)

    def _without_solution(self) -> str:
        if self.status == "infeasible":
            return f"infeasible: no solution exists. {self.reason}"
        return f"unknown: no solution was found, and none was ruled out. {self.reason}"

    def _timing(self) -> str:
        return f"{'Stopped by Ctrl-C after' if self.interrupted else 'It took'} {self.seconds:.2f} s."


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Answer):
    """The answer of `solve`. `objective` and `solution` are None only if there is no solution.

    Attributes:
        instance: The instance that was solved.
        status: "optimal", "feasible", "infeasible" or "unknown".
        method: The method that produced the answer.
        settings: All that is needed to repeat the run.
        seconds: How long it took.
        reason: Why there is no solution, or why a method that finished gave no proof.
        assumptions: For a user's own model or formulation, the conditions under which the status and the bound hold.
        solutions: The best solution, or none.
        evaluations: How many solutions the heuristics looked at.
        interrupted: Whether Ctrl-C stopped it.
        history: The seconds, evaluations, objective and bound at each improvement.
        minimize: The name of the objective.
        objective: Its value in the best solution.
        bound: No solution has a lower value. None if none exists, or if the result was opened with another instance.
        gap: (objective - bound) / abs(objective).
        found_by: The method behind the solution.
        bound_by: The method behind the bound.
        start_objective: The value of the start, if there was a feasible one.
    """

    minimize: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    found_by: str | None = None
    bound_by: str | None = None
    start_objective: float | None = None

    @property
    def solution(self) -> Solution | None:
        """The best solution."""
        return self.solutions[0] if self.solutions else None

    def _improved_by(self, plan: Plan) -> "Result":
        """Return the result with this plan, if it is feasible and better. With a user's model it stays as it is."""
        if self.settings.get("own_model") or self.status in ("optimal", "infeasible"):
            return self
        job = Job(self.instance, Clock(0), minimize=self.minimize, at_most=self.settings.get("at_most") or {})
        job.raise_bound(-math.inf if self.bound is None else self.bound)
        point = job.offer(plan)
        if point is None or (self.objective is not None and job.objective >= self.objective):
            return self
        solution = Solution(self.instance, plan, point.objectives, job.settled)
        return dataclasses.replace(
            self,
            status=job.status,
            reason=None,
            solutions=(solution,),
            objective=job.objective,
            bound=finite(job.bound),
            gap=job.gap,
            found_by="a solve of a variant",
        )

    def _guarantee(self) -> str:
        if self.objective is None:
            return self._without_solution()
        answer = f"{self.status}: {self.minimize} {figure(self.objective)}."
        if self.bound is None:
            return f"{answer} There is no bound, so it may be far from optimal."
        if self.status == "optimal":
            return f"{answer} It is proven that no solution is better{self._conditions()}."
        saving = figure(self.objective - self.bound)
        if self.gap is not None and self.instance.has_true_zero(self.minimize):
            saving += f" ({self.gap:.2%})" if self.gap >= _LEAST_SHOWN_GAP else f" (under {_LEAST_SHOWN_GAP:.2%})"
        return (
            f"{answer} It is not proven optimal, but no solution is below {figure(self.bound)}{self._conditions()}, "
            f"so at most {saving} could still be saved."
        )

    def _saving(self) -> list[str]:
        if self.solution is not None and self.settings.get(INFEASIBLE_START):
            return against_an_infeasible_start(self.solution, self.minimize, self.settings[INFEASIBLE_START])
        if self.start_objective is None or self.solution is None:
            return []
        before = {self.minimize: self.start_objective}
        for decisions in self.settings.get("start") or ():
            before = self.instance.evaluate(self.instance.read_plan(decisions)).objectives
        return against_the_start(self.instance, self.minimize, before, self.solution.objectives)

    def _report(self) -> Report:
        lines = [*self._premises(), *self._saving()]
        limits = [f"{name} at most {figure(limit)}" for name, limit in (self.settings.get("at_most") or {}).items()]
        if limits:
            lines.append(f"Limits: {', '.join(limits)}.")
        sources = [f"Solution by {self.found_by}."] if self.found_by else []
        if self.bound is not None:
            sources.append(f"Bound {figure(self.bound)} by {self.bound_by}.")
        lines.append(" ".join([*sources, self._timing()]))
        if self.solution is None:
            return Report(title_of(self.instance), self._guarantee(), lines)
        inner = self.solution._report(self.settings.get("parameters"))
        start = self.settings["start"][0] if self.settings.get("start") else self.settings.get(INFEASIBLE_START)
        if start:
            inner = beside_the_start(inner, self.solution, start)
        return dataclasses.replace(
            inner,
            headline=self._guarantee(),
            lines=[*inner.lines, *lines, *filter(None, [self.reason]), f"Objectives: {inner.headline}."],
            make_pictures=lambda: [*inner.pictures, self._convergence()],
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Front(Answer):
    """The Pareto front that `front` found. Its solutions are non-dominated, and sorted by the first objective.

    Attributes:
        instance: The instance that was solved.
        status: "optimal" if no point is missing, or else "feasible", "infeasible" or "unknown".
        method: The method that produced the answer.
        settings: All that is needed to repeat the run.
        seconds: How long it took.
        reason: Why there is no solution, or why a method that finished gave no proof.
        assumptions: For a user's own model, the conditions under which the proofs and the bounds hold.
        solutions: One for each point. Each says whether it is `proven` to be on the true front.
        evaluations: How many solutions the heuristics looked at.
        interrupted: Whether Ctrl-C stopped it.
        history: The seconds, evaluations and best value of the default objective at each improvement.
        objectives: The names of the two objectives.
        bounds: A lower bound on each of them.
        floor: The corners of the lower envelope, a line that no solution lies under, by rising first objective. It
            runs straight up from the first corner, and straight right from the last. A complete front has none.
    """

    objectives: tuple[str, str]
    bounds: dict[str, float] = field(default_factory=dict)
    floor: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "floor", tuple(map(tuple, self.floor)))  # a file has lists

    @property
    def points(self) -> list[tuple[float, float]]:
        """The two objectives of each solution."""
        first, second = self.objectives
        return [(solution.objectives[first], solution.objectives[second]) for solution in self.solutions]

    def plot(self, ax: "Axes | None" = None, over: "dict[str, Front] | None" = None) -> "Axes":
        """Draw the front, and unless it is complete, the band in which the true front must lie.

        Args:
            ax: Where to draw. Default: a new figure.
            over: Other fronts by name, such as those of heuristics, to draw over it.

        Returns:
            The axes that were drawn on.
        """
        from floorproof.reports.common.canvas import draw_on

        return draw_on(self._picture({name: other.points for name, other in (over or {}).items()}), ax)

    def _picture(self, others: dict[str, list[tuple[float, float]]]) -> Picture:
        from floorproof.reports.common.charts import front

        proven = [solution.proven for solution in self.solutions]
        return front(self.objectives, self.points, proven, others, self.floor)

    def _guarantee(self) -> str:
        if not self.solutions:
            return self._without_solution()
        points = f"{counted(len(self.solutions), 'point')} of {self.objectives[0]} against {self.objectives[1]}"
        if self.status == "optimal":
            proof = f"It is proven that each is on the true front, and that none is missing{self._conditions()}."
            return f"optimal: {points}. {proof}"
        proven = sum(solution.proven for solution in self.solutions)
        proof = f"{proven} of them proven to be on the true front{self._conditions()}"
        return f"feasible: {points}, {proof}. There may be others."

    def _report(self) -> Report:
        lines = [*self._premises(), f"Found by {self.method}. {self._timing()}"]
        if self.bounds:
            bounds = listed(f"{name} at least {figure(bound)}" for name, bound in self.bounds.items())
            lines.append(f"Bounds: {bounds}.")
        if not self.solutions:
            return Report(title_of(self.instance), self._guarantee(), lines)
        if self.reason:
            lines.append(self.reason)
        names = list(dict.fromkeys([*self.objectives, *self.instance.objectives]))
        rows = [(n, *(one.objectives[name] for name in names), one.proven) for n, one in enumerate(self.solutions, 1)]
        table = Table("Points", ("point", *names, "proven"), rows)
        plans = [solution._plan for solution in self.solutions]
        own = catalog.parts_of(self.instance).of_a_front(self.instance.working_copy, self.objectives, plans)
        return Report(
            title_of(self.instance),
            self._guarantee(),
            lines,
            make_tables=lambda: [*(own.tables if own else ()), table],
            make_data=lambda: table,
            make_pictures=lambda: [*(own.pictures if own else ()), self._picture({})],
            choices=[solution._report() for solution in self.solutions],
            overview=own,
            make_drawings=self._drawings,
        )

    def _drawings(self) -> list[Drawing]:
        return [
            drawing._replace(caption=f"Point {number}: {solution._report().figures} {drawing.caption}".strip())
            for number, solution in enumerate(self.solutions, 1)
            for drawing in solution._drawings()
        ]


def _as_lists(value: object) -> object:
    return [_as_lists(entry) for entry in value] if isinstance(value, tuple) else value
