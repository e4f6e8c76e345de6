"""`explain`, and its answer."""

import inspect
import math
from dataclasses import asdict, dataclass

from floorproof.api import solving
from floorproof.api.loading import Source, as_instance
from floorproof.errors import counted, figure, unknown
from floorproof.explanations.conflicts import Conflict, ConflictSearch
from floorproof.explanations.question import Question
from floorproof.explanations.worth import Pricing, Worth
from floorproof.jobs.job import Point
from floorproof.problems.common.base import FORMAT
from floorproof.reports.common.document import Report, Table
from floorproof.reports.common.progress import live_progress
from floorproof.results.answers import Result
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.solvers.log import checked_log
from floorproof.vocabulary import Json, Raw

_FIRST_SHARE = 0.4  # of the time limit, at most, for the question as it is


@dataclass(frozen=True, repr=False)
class Explanation(Reportable):
    """The answer of `explain`.

    Attributes:
        result: The `Result` of the question as it is.
        limits: If it has a solution, a `Worth` for each limit, those that are worth most first.
        conflict: If it is infeasible, rules that cannot all hold, in words.
        is_irreducible: Whether it is proven that without any one of these rules, the others can be kept.
        is_smallest: Whether it is proven that no fewer rules conflict.
        seconds: How long it took.
    """

    result: Result
    limits: tuple[Worth, ...] = ()
    conflict: tuple[str, ...] = ()
    is_irreducible: bool = False
    is_smallest: bool = False
    seconds: float = 0.0

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        return {
            "format": FORMAT,
            "status": self.result.status,
            "limits": [asdict(worth) | {"proven": worth.proven} for worth in self.limits],
            "conflict": list(self.conflict),
            "is_irreducible": self.is_irreducible,
            "is_smallest": self.is_smallest,
            "seconds": self.seconds,
            "result": self.result.to_dict(),
        }

    def _report(self) -> Report:
        result = self.result
        if result.status == "infeasible":
            lines, table = self._of_the_conflict()
        else:
            lines, table = self._of_the_limits()
        lines = [*result._premises(), *lines, f"It took {self.seconds:.2f} s."]
        shown = [table] if table.rows else []
        pictures = result._report().make_pictures
        return Report(title_of(result.instance), result._guarantee(), lines, lambda: shown, lambda: table, pictures)

    def _of_the_conflict(self) -> tuple[list[str], Table]:
        table = Table("Conflicting rules", ("rule",), [[rule] for rule in self.conflict])
        if not self.conflict:
            return ["No rule that could be dropped would change that."], table
        if len(self.conflict) == 1:
            return ["This one rule cannot hold, even without any other."], table
        lines = [f"These {len(self.conflict)} rules cannot all hold, even without any other."]
        if self.is_smallest:
            lines.append("It is proven that no fewer rules conflict.")
        elif self.is_irreducible:
            lines.append("Each of them is needed for that. Fewer other rules may conflict too.")
        else:
            lines.append("Some of them may not be needed for that. A longer --time-limit may tell.")
        return lines, table

    def _of_the_limits(self) -> tuple[list[str], Table]:
        columns = "limit", "allowed", "used", "binds", "change", "saves at least", "at most", "saving found"
        rows = [
            (one.limit, one.allowed, one.used, one.binds, one.step, one.least, one.most, one.found)
            for one in self.limits
        ]
        table = Table("Limits", columns, rows)
        if not self.result.solutions:
            return [], table
        if not self.limits:
            return ["There is no limit that could be loosened."], table
        binding = sum(worth.binds for worth in self.limits)
        lines = [f"{binding} of {counted(len(self.limits), 'limit')} {'binds' if binding == 1 else 'bind'}."]
        lines += [self._sentence(worth) for worth in self.limits if worth.found]
        if any(not worth.found and worth.most == 0 for worth in self.limits):
            worthless = counted(sum(worth.most == 0 for worth in self.limits), "limit")
            lines.append(f"It is proven that one step saves nothing for {worthless}.")
        if not all(worth.proven for worth in self.limits):
            lines.append("Where a solve was not proven, the saving is an interval. A longer --time-limit narrows it.")
        return lines, table

    def _sentence(self, worth: Worth) -> str:
        limit = worth.limit[0].upper() + worth.limit[1:]
        saving = f"{limit} ({worth.step}): {self.result.minimize} falls by {figure(worth.found)}"
        if worth.proven:
            return f"{saving}."
        ends = (
            f"at least {figure(worth.least)}"
            if worth.most is None
            else f"from {figure(worth.least)} to {figure(worth.most)}"
        )
        return f"{saving} in the best solutions found. The true saving is {ends}."


def explain(instance: Source, **options: Raw) -> Explanation:
    """Say which limits bind and what one more unit of each is worth, or which rules make the instance infeasible.

    Each figure comes from solving again. Ctrl-C returns what is known so far.

    Args:
        instance: An instance, a bundled name or a file.
        **options: Those of `solve`. The time limit is for all solves together. With `model`, only the limits on
            objectives and the constraints that were added to it are loosened or dropped.

    Returns:
        The result of the instance as it is, with its limits or its conflict.

    Raises:
        InputError: The instance or an option is wrong.
        Refusal: The method cannot honour the instance or an option.
    """
    known = list(inspect.signature(solving.solve).parameters)[1:]
    for name in options.keys() - known:
        raise unknown("option", name, known)
    options["log"] = checked_log(options.get("log"))  # one for all solves, so that none replaces the file
    question = Question(as_instance(instance), options)
    clock = question.clock
    options["time_limit"] = _FIRST_SHARE * clock.limit
    result = solving.solve(question.instance, **options)
    clock.interrupted = result.interrupted

    def state() -> tuple[float, str]:
        return clock.elapsed / clock.limit, f"{clock.elapsed:.0f} s  solving again"

    limits: list[Worth] = []
    conflict = Conflict([], is_irreducible=False, is_smallest=False)
    with live_progress(bool(options.get("progress")), state), clock.catching_interrupts():
        if result.status == "infeasible":
            conflict = ConflictSearch(question).run()
        elif result.solution:
            result, limits = _priced(question, result)
    return Explanation(
        result, tuple(limits), tuple(conflict.rules), conflict.is_irreducible, conflict.is_smallest, clock.elapsed
    )


def _priced(question: Question, result: Result) -> tuple[Result, list[Worth]]:
    """Price the limits. The result gets any better solution of its own that those solves come upon."""
    assert result.solution is not None and result.objective is not None
    best = Point(result.solution._plan, result.solution.objectives)
    bound = result.objective if result.status == "optimal" else -math.inf if result.bound is None else result.bound
    pricing = Pricing(question, best, bound)
    pricing.run()
    return result._improved_by(pricing.best.plan), pricing.worths()
