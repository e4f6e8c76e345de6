"""The answer of `vary`."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from floorproof import catalog
from floorproof.errors import counted
from floorproof.problems.common.base import FORMAT
from floorproof.problems.common.fields import plain
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.reports.common.text import shown
from floorproof.results.answers import Front, Result
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.vocabulary import Json, Raw


@dataclass(frozen=True, repr=False)
class Variation(Reportable):
    """The answer of `vary`: a result for each value.

    Attributes:
        key: The field that was varied, or a tuple of two.
        values: Its values, as far as Ctrl-C let the run get. For two fields, each is a pair.
        results: The `Result` for each of them, or with `front=True` the `Front`.
    """

    key: str | tuple[str, ...]
    values: tuple[Raw, ...]
    results: tuple[Result, ...] | tuple[Front, ...]

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        results = [result.to_dict() for result in self.results]
        cases = {"key": plain(self.key), "values": plain(self.values)}
        return {"format": FORMAT, **cases, "terms": self._terms(), "results": results}

    @property
    def _keys(self) -> tuple[str, ...]:
        return (self.key,) if isinstance(self.key, str) else self.key

    @property
    def _labels(self) -> list[list[Raw]]:
        """[result][key]: the value, as a cell of a table."""
        cases = [[value] for value in self.values] if isinstance(self.key, str) else self.values
        return [[label_of(value) for value in case] for case in cases]

    @property
    def _cases(self) -> str:
        kind = "value" if len(self._keys) == 1 else "combination"
        return f"{counted(len(self.results), kind)} of {' and '.join(self._keys)}"

    def _terms(self) -> list[dict[str, float]]:
        solutions = [result.solution if isinstance(result, Result) else None for result in self.results]
        parts = catalog.parts_of(self.results[0].instance)
        return [parts.cost_terms(one.instance.working_copy, one._plan) if one else {} for one in solutions]

    def _reasons(self) -> list[str]:
        """List what was assumed for all the values, and then why any value has no solution or no proof."""
        premises = dict.fromkeys(line for result in self.results for line in result._premises())
        reasons = zip(self._labels, (result.reason for result in self.results))
        return [*premises, *(f"{in_words(self._keys, case)}: {reason}" for case, reason in reasons if reason)]

    def _report(self) -> Report:
        if isinstance(self.results[0], Front):
            return self._report_of_fronts(cast(Sequence[Front], self.results))
        return self._report_of_solves(cast(Sequence[Result], self.results))

    def _report_of_solves(self, results: Sequence[Result]) -> Report:
        minimize = results[0].minimize
        others = [name for name in results[0].instance.objectives if name != minimize]
        rows = []
        for labels, result in zip(self._labels, results):
            objectives = result.solution.objectives if result.solution else {}
            proof = result.status, result.objective, result.bound, 0.0 if result.status == "optimal" else result.gap
            rows.append((*labels, *proof, *map(objectives.get, others), round(result.seconds, 2)))
        solves = Table("Solves", (*self._keys, "status", minimize, "bound", "gap", *others, "seconds"), rows)

        terms = self._terms()
        names = max(terms, key=len).keys()
        amounts = [[*map(found.get, names)] for found in terms]
        by_term = Table("Terms of the cost", (*self._keys, *names), [*map(operator.add, self._labels, amounts)])
        tables = [solves, by_term] if names else [solves]
        data = Table("Solves", (*solves.columns, *names), [(*row, *more) for row, more in zip(rows, amounts)])

        proven = [result.status for result in results].count("optimal")
        headline = f"{minimize} for {self._cases}, {proven} of them proven optimal."
        title = title_of(results[0].instance)
        return Report(title, headline, self._reasons(), lambda: tables, lambda: data, lambda: [self._chart(results)])

    def _chart(self, results: Sequence[Result]) -> Picture:
        """The first field runs along the axis, and each value of a second has its own curve."""
        from floorproof.reports.common.charts import Curve, sensitivity

        along = list(dict.fromkeys(first for first, *_ in self._labels))
        by_curve: dict[str, dict[Raw, Result]] = {}
        for (first, *others), result in zip(self._labels, results):
            by_curve.setdefault(in_words(self._keys[1:], others) or "best solution", {})[first] = result
        curves = []
        for name, by_label in by_curve.items():
            found = [by_label.get(label) for label in along]
            values = [result.objective if result else None for result in found]
            curves.append(Curve(name, values, [result.bound if result else None for result in found]))
        return sensitivity(self._keys[0], along, results[0].minimize, curves)

    def _report_of_fronts(self, fronts: Sequence[Front]) -> Report:
        first, second = fronts[0].objectives
        summaries = []
        rows = []
        for labels, front in zip(self._labels, fronts):
            summaries.append((*labels, *_overview_of(front)))
            for number, (point, is_proven) in enumerate(zip(front.points, _proofs(front)), 1):
                rows.append((*labels, number, *point, is_proven))
        headings = *self._keys, "status", "points", "proven", f"least {first}", f"least {second}", "seconds"
        points = Table("Points", (*self._keys, "point", first, second, "proven"), rows)

        def pictures() -> list[Picture]:
            from floorproof.reports.common import charts

            names = [", ".join(map(shown, labels)) for labels in self._labels]
            curves = [(name, front.points, _proofs(front)) for name, front in zip(names, fronts)]
            return [charts.fronts(" and ".join(self._keys), (first, second), curves)]

        complete = [front.status for front in fronts].count("optimal")
        headline = f"{first} against {second} for {self._cases}, {complete} of the fronts proven complete."
        tables = [Table("Fronts", headings, summaries), points.or_else("None.")]
        return Report(title_of(fronts[0].instance), headline, self._reasons(), lambda: tables, lambda: points, pictures)


def _proofs(front: Front) -> list[bool]:
    return [solution.proven for solution in front.solutions]


def _overview_of(front: Front) -> tuple[Raw, ...]:
    least_first = min((first for first, _ in front.points), default=None)
    least_second = min((second for _, second in front.points), default=None)
    proven = _proofs(front).count(True)
    return front.status, len(front.points), proven, least_first, least_second, round(front.seconds, 2)


def label_of(value: Raw) -> Raw:
    value = plain(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {label_of(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return ":".join(str(label_of(entry)) for entry in value)
    return value


def in_words(keys: Sequence[str], values: Sequence[Raw]) -> str:
    return ", ".join(f"{key} = {shown(label_of(value))}" for key, value in zip(keys, values))
