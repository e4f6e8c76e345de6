"""`vary`: one solve, or one Pareto front, for each value of a field."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import cast

from floorproof.api import solving
from floorproof.api.loading import Source, as_instance, with_changes
from floorproof.errors import InputError, counted, located
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.algorithms import ALGORITHMS
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.problems.common.fields import plain
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.reports.common.text import shown
from floorproof.results.answers import Front, Result
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.solvers.log import checked_log
from floorproof.vocabulary import Json, Plan, Raw


@dataclass(frozen=True, repr=False)
class Variation(Reportable):
    """The answer of `vary`: a result for each value.

    Attributes:
        key: The field that was varied.
        values: Its values, as far as Ctrl-C let the run get.
        results: The `Result` for each of them, or with `front=True` the `Front`.
    """

    key: str
    values: tuple[Raw, ...]
    results: tuple[Result, ...] | tuple[Front, ...]

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        results = [result.to_dict() for result in self.results]
        return {"format": FORMAT, "key": self.key, "values": plain(self.values), "results": results}

    @property
    def _labels(self) -> list[Raw]:
        return [_label(value) for value in self.values]

    def _reasons(self) -> list[str]:
        """List what was assumed for all the values, and then why any value has no solution or no proof."""
        premises = dict.fromkeys(line for result in self.results for line in result._premises())
        reasons = zip(self._labels, (result.reason for result in self.results))
        return [*premises, *(f"{self.key} = {shown(label)}: {reason}" for label, reason in reasons if reason)]

    def _report(self) -> Report:
        if isinstance(self.results[0], Front):
            return self._report_of_fronts(cast(Sequence[Front], self.results))
        return self._report_of_solves(cast(Sequence[Result], self.results))

    def _report_of_solves(self, results: Sequence[Result]) -> Report:
        minimize = results[0].minimize
        others = [name for name in results[0].instance.objectives if name != minimize]
        rows = []
        for label, result in zip(self._labels, results):
            objectives = result.solution.objectives if result.solution else {}
            proof = result.status, result.objective, result.bound, result.gap
            rows.append((label, *proof, *map(objectives.get, others), round(result.seconds, 2)))
        table = Table("Solves", (self.key, "status", minimize, "bound", "gap", *others, "seconds"), rows)

        def pictures() -> list[Picture]:
            from floorproof.reports.common.charts import sensitivity

            found = [result.objective for result in results]
            bounds = [result.bound for result in results]
            return [sensitivity(self.key, self._labels, minimize, found, bounds)]

        proven = [result.status for result in results].count("optimal")
        headline = f"{minimize} for {counted(len(rows), 'value')} of {self.key}, {proven} of them proven optimal."
        title = title_of(results[0].instance)
        return Report(title, headline, self._reasons(), lambda: [table], lambda: table, pictures)

    def _report_of_fronts(self, fronts: Sequence[Front]) -> Report:
        first, second = fronts[0].objectives
        summaries = []
        rows = []
        for label, front in zip(self._labels, fronts):
            summaries.append((label, *_overview_of(front)))
            for number, (point, is_proven) in enumerate(zip(front.points, _proofs(front)), 1):
                rows.append((label, number, *point, is_proven))
        headings = self.key, "status", "points", "proven", f"least {first}", f"least {second}", "seconds"
        points = Table("Points", (self.key, "point", first, second, "proven"), rows)

        def pictures() -> list[Picture]:
            from floorproof.reports.common import charts

            curves = [(shown(label), front.points, _proofs(front)) for label, front in zip(self._labels, fronts)]
            return [charts.fronts(self.key, (first, second), curves)]

        complete = [front.status for front in fronts].count("optimal")
        values = counted(len(fronts), "value")
        headline = f"{first} against {second} for {values} of {self.key}, {complete} of the fronts proven complete."
        tables = [Table("Fronts", headings, summaries), points.or_else("None.")]
        return Report(title_of(fronts[0].instance), headline, self._reasons(), lambda: tables, lambda: points, pictures)


def _proofs(front: Front) -> list[bool]:
    return [solution.proven for solution in front.solutions]


def _overview_of(front: Front) -> tuple[Raw, ...]:
    least_first = min((first for first, _ in front.points), default=None)
    least_second = min((second for _, second in front.points), default=None)
    proven = _proofs(front).count(True)
    return front.status, len(front.points), proven, least_first, least_second, round(front.seconds, 2)


def _label(value: Raw) -> Raw:
    value = plain(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {_label(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return ":".join(str(_label(entry)) for entry in value)
    return value


def vary(instance: Source, key: str, values: Iterable[Raw], *, front: bool = False, **options: Raw) -> Variation:
    """Solve once for each value of a field, or find a front for each.

    Except with a paper's algorithm, each solve starts from the earlier solutions and takes any better later one.

    Args:
        instance: An instance, a bundled name or a file.
        key: The field. It may reach inside one, as "weights.flow" does.
        values: The values to try.
        front: Whether to find a front for each value. They are drawn in one plot.
        **options: Those of `solve`, or with `front` those of `front`. The time limit is for each value.

    Returns:
        A result for each value.

    Raises:
        InputError: The instance, the key, a value or an option is wrong. A wrong value shows before any solve.
        Refusal: The method cannot honour the instance or an option.
    """
    instance = as_instance(instance)
    options = _options_for(front, options)
    values = tuple(values)
    if not values:
        raise InputError(f"{key}: give at least one value")
    variants = []
    for value in values:  # so that a bad value is reported before the first solve
        with located(f"{key}={_label(value)}"):
            variants.append(with_changes(instance, {key: plain(value)}))

    answer = solving.front if front else solving.solve
    log = options["log"] = checked_log(options.get("log"))  # one for all values, so that none replaces the file
    # A solution for one value often suits another, so a looser limit never shows a worse answer.
    shares_solutions = not front and options.get("method", "auto") not in ALGORITHMS and not options.get("formulation")
    results: list[Raw] = []
    for value, variant in zip(values, variants):
        if log:
            log.heading(f"{key} = {_label(value)}")
        start: Json = (
            {"start": _best_start(variant, results)} if shares_solutions and options.get("start") is None else {}
        )
        results.append(answer(variant, **options | start))
        if results[-1].interrupted:
            break
    if shares_solutions:
        results = [reduce(Result._improved_by, _plans_for(one.instance, results), one) for one in results]
    return Variation(key, values[: len(results)], cast(tuple[Result, ...] | tuple[Front, ...], tuple(results)))


def _plans_for(instance: Instance, results: Sequence[Result]) -> Iterator[Plan]:
    """Yield the results' solutions as plans of this instance, as far as they have its names and sizes."""
    for solution in (result.solution for result in results if result.solution):
        with suppress(InputError):
            yield instance.working_copy.read_plan(solution.decisions)


def _best_start(instance: Instance, results: Sequence[Result]) -> Json | None:
    if not results:
        return None
    job = Job(instance, Clock(0), minimize=results[0].minimize, at_most=results[0].settings["at_most"])
    for plan in _plans_for(instance, results):
        job.offer(plan)
    return job.instance.write_plan(job.best.plan) if job.best else None


def _options_for(front: bool, options: Json) -> Json:
    """Drop the options that belong to the other of `solve` and `front`. It is an error if one is set."""
    foreign = ("minimize", "at_most") if front else ("objectives", "points")
    for name in foreign:
        if options.get(name) not in (None, {}):
            kind = "one solve, and a front has two objectives" if front else "a front. Add --front, or front=True"
            raise InputError(f"{name} is for {kind}")
    return {name: value for name, value in options.items() if name not in foreign}
