"""The answers of `solve` and of `front`."""

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from floorproof.errors import counted, figure, listed
from floorproof.jobs.job import Progress
from floorproof.problems.base import FORMAT, Instance
from floorproof.reports.document import Picture, Report, Table
from floorproof.results.reportable import Reportable
from floorproof.results.solution import Solution, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True)
class Answer(Reportable):
    instance: Instance
    status: str  # optimal, feasible, infeasible or unknown
    method: str  # the one that produced the answer
    settings: dict[str, Any]  # all that is needed to repeat the run
    seconds: float
    reason: str | None = None
    solutions: tuple[Solution, ...] = ()
    evaluations: int = 0
    interrupted: bool = False
    history: tuple[Progress, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        found = {entry.name: getattr(self, entry.name) for entry in dataclasses.fields(self)}
        last = {
            "settings": found.pop("settings"),
            "history": [moment._asdict() for moment in found.pop("history")],
            "solutions": [solution.to_dict() for solution in found.pop("solutions")],
        }
        found = {key: list(value) if isinstance(value, tuple) else value for key, value in found.items()}
        return {"format": FORMAT, "problem": self.instance.problem, **found, "instance": self.instance.name, **last}

    def plot_convergence(self, ax: "Axes | None" = None) -> "Axes":
        """The best objective against time, with the bound below it."""
        from floorproof.reports.canvas import draw_on

        return draw_on(self._convergence(), ax)

    def _convergence(self) -> Picture:
        from floorproof.reports.charts import convergence

        return convergence(self.history, self.seconds, getattr(self, "minimize", self.instance.objectives[0]))

    def _without_solution(self) -> str:
        if self.status == "infeasible":
            return f"infeasible: no solution exists. {self.reason}"
        return f"unknown: no solution was found, and none was ruled out. {self.reason}"

    def _timing(self) -> str:
        return f"{'Stopped by Ctrl-C after' if self.interrupted else 'It took'} {self.seconds:.2f} s."


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Answer):
    """The answer of `solve`. `objective`, `gap` and `solution` are None only if there is no solution."""

    minimize: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None  # (objective - bound) / |objective|
    found_by: str | None = None
    bound_by: str | None = None
    start_objective: float | None = None

    @property
    def solution(self) -> Solution | None:
        return self.solutions[0] if self.solutions else None

    def _guarantee(self) -> str:
        if self.objective is None or self.bound is None:
            return self._without_solution()
        answer = f"{self.status}: {self.minimize} {figure(self.objective)}."
        if self.status == "optimal":
            return f"{answer} It is proven that no solution is better."
        share = "" if self.gap is None else f" ({self.gap:.2%})" if self.gap >= 1e-4 else " (under 0.01%)"
        return (
            f"{answer} It is not proven optimal, but no solution is below {figure(self.bound)}, "
            f"so at most {figure(self.objective - self.bound)}{share} could still be saved."
        )

    def _saving(self) -> list[str]:
        if self.start_objective is None or self.objective is None:
            return []
        saved = self.start_objective - self.objective
        share = f" ({abs(saved / self.start_objective):.1%})" if self.start_objective else ""
        verb = "saves" if saved >= 0 else "has to give up"  # a start may be outside the limits
        return [f"Against the start, at {figure(self.start_objective)}, this {verb} {figure(abs(saved))}{share}."]

    def _report(self) -> Report:
        lines = self._saving()
        if limits := self.settings.get("at_most"):
            lines.append(
                "Limits: " + ", ".join(f"{name} at most {figure(limit)}" for name, limit in limits.items()) + "."
            )
        sources = [f"Solution by {self.found_by}."] * bool(self.found_by)
        if self.bound is not None:
            sources.append(f"Bound {figure(self.bound)} by {self.bound_by}.")
        lines.append(" ".join([*sources, self._timing()]))
        if self.solution is None:
            return Report(title_of(self.instance), self._guarantee(), lines)
        inner = self.solution._report()
        return dataclasses.replace(
            inner,
            headline=self._guarantee(),
            lines=[*lines, *filter(None, [self.reason]), f"Objectives: {inner.headline}."],
            make_pictures=lambda: [*inner.pictures, self._convergence()],
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Front(Answer):
    """The answer of `front`. Its solutions are mutually non-dominated, and sorted by the first objective."""

    objectives: tuple[str, str]
    bounds: dict[str, float] = field(default_factory=dict)

    @property
    def points(self) -> list[tuple[float, float]]:
        first, second = self.objectives
        return [(solution.objectives[first], solution.objectives[second]) for solution in self.solutions]

    def plot(self, ax: "Axes | None" = None, over: "dict[str, Front] | None" = None) -> "Axes":
        """Draw the front. `over` names other fronts, such as those of heuristics, to draw over it."""
        from floorproof.reports.canvas import draw_on

        return draw_on(self._picture({name: other.points for name, other in (over or {}).items()}), ax)

    def _picture(self, others: dict[str, list[tuple[float, float]]]) -> Picture:
        from floorproof.reports.charts import front

        return front(self.objectives, self.points, [solution.proven for solution in self.solutions], others)

    def _guarantee(self) -> str:
        if not self.solutions:
            return self._without_solution()
        points = f"{counted(len(self.solutions), 'point')} of {self.objectives[0]} against {self.objectives[1]}"
        if self.status == "optimal":
            return f"optimal: {points}. It is proven that each is on the true front, and that none is missing."
        proven = sum(solution.proven for solution in self.solutions)
        return f"feasible: {points}, {proven} of them proven to be on the true front. There may be others."

    def _report(self) -> Report:
        lines = [f"Found by {self.method}. {self._timing()}"]
        if self.bounds:
            lines.append(
                "Bounds: " + listed(f"{name} at least {figure(bound)}" for name, bound in self.bounds.items()) + "."
            )
        if not self.solutions:
            return Report(title_of(self.instance), self._guarantee(), lines)
        names = list(dict.fromkeys([*self.objectives, *self.instance.objectives]))
        rows = [(n, *(one.objectives[name] for name in names), one.proven) for n, one in enumerate(self.solutions, 1)]
        table = Table("Points", ("point", *names, "proven"), rows)
        return Report(
            title_of(self.instance),
            self._guarantee(),
            lines,
            make_tables=lambda: [table],
            make_data=lambda: table,
            make_pictures=lambda: [self._picture({})],
            choices=[solution._report() for solution in self.solutions],
        )
