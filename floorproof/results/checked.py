"""The answer of the command `check`, which can be saved like a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from floorproof.problems.common.base import FORMAT, Evaluation, Instance
from floorproof.reports.common.document import Report
from floorproof.reports.common.text import printable
from floorproof.results.solution import HasPlans, Solution, title_of
from floorproof.results.start import against_the_start, beside_the_start, with_violations
from floorproof.vocabulary import Json


@dataclass(frozen=True, repr=False)
class Checked(HasPlans):
    """The solutions of one file, or else two that are compared. The last is the one that is drawn."""

    instance: Instance
    solutions: Sequence[Json]
    evaluations: Sequence[Evaluation]
    names: Sequence[str] = ()  # of the two that are compared

    @property
    def feasible(self) -> bool:
        return bool(self.evaluations) and all(evaluation.feasible for evaluation in self.evaluations)

    @property
    def has_a_plan(self) -> bool:
        """Whether there is one to draw. A solution without objectives could not even be read as a plan."""
        is_one_answer = len(self.evaluations) == 1 or bool(self.names)
        return is_one_answer and all(evaluation.objectives for evaluation in self.evaluations)

    def to_dict(self) -> Json:
        each = [
            {"feasible": one.feasible, "objectives": one.objectives, "violations": list(one.violations)}
            for one in self.evaluations
        ]
        violations = [rule for one in self.evaluations for rule in one.violations]
        overall = each[0] if len(each) == 1 else {"feasible": self.feasible, "violations": violations}
        return {"format": FORMAT, **overall, "solutions": each}

    def summary(self) -> str:
        return "\n".join(map(printable, [*self._verdicts(), *self._comparison()]))

    def _verdicts(self) -> list[str]:
        names = self.names or [f"solution {number}" for number in range(1, len(self.evaluations) + 1)]
        lines = []
        for name, evaluation in zip(names, self.evaluations):
            verdict, *details = evaluation.lines()
            lines += [f"{name}: {verdict}" if len(names) > 1 else verdict, *details]
        return lines

    def _comparison(self) -> list[str]:
        if not (self.names and self.has_a_plan):
            return []
        before, after = (evaluation.objectives for evaluation in self.evaluations)
        return against_the_start(self.instance, self.instance.objectives[0], before, after, self.names[0])

    def _report(self) -> Report:
        title = title_of(self.instance)
        if not self.has_a_plan:
            headline = "Every solution is feasible." if self.feasible else "Not every solution is feasible."
            return Report(title, headline, self._verdicts())
        evaluation = self.evaluations[-1]
        solution = Solution(self.instance, self.instance.read_plan(self.solutions[-1]), evaluation.objectives)
        of_the_plan = solution._report()
        report = replace(
            with_violations(of_the_plan, evaluation.violations),
            headline=f"{evaluation.lines()[0]}: {of_the_plan.figures}.",
            lines=[*self._comparison(), *of_the_plan.lines],
        )
        return beside_the_start(report, solution, self.solutions[0], evaluation.violations) if self.names else report
