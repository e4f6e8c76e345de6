"""`vary`: one solve for each value of a field."""

from collections.abc import Iterable
from dataclasses import dataclass

from floorproof.api.loading import Source, as_instance, with_changes
from floorproof.api.solving import solve
from floorproof.errors import InputError, counted, located
from floorproof.problems.base import FORMAT
from floorproof.problems.fields import plain
from floorproof.reports.document import Picture, Report, Table
from floorproof.reports.text import shown
from floorproof.results.answers import Result
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.vocabulary import Json, Raw


@dataclass(frozen=True, repr=False)
class Variation(Reportable):
    """The answer of `vary`: a result for each value.

    Attributes:
        key: The field that was varied.
        values: Its values, as far as Ctrl-C let the run get.
        results: The result for each of them.
    """

    key: str
    values: tuple[Raw, ...]
    results: tuple[Result, ...]

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        results = [result.to_dict() for result in self.results]
        return {"format": FORMAT, "key": self.key, "values": plain(self.values), "results": results}

    def _report(self) -> Report:
        first = self.results[0]
        labels = [_label(value) for value in self.values]
        names = [name for name in first.instance.objectives if name != first.minimize]
        rows = [
            (label, result.status, result.objective, result.bound, result.gap)
            + tuple(result.solution.objectives.get(name) if result.solution else None for name in names)
            + (round(result.seconds, 2),)
            for label, result in zip(labels, self.results)
        ]
        table = Table("Solves", (self.key, "status", first.minimize, "bound", "gap", *names, "seconds"), rows)

        def pictures() -> list[Picture]:
            from floorproof.reports.charts import sensitivity

            return [sensitivity(self.key, labels, first.minimize, [row[2] for row in rows], [row[3] for row in rows])]

        proven = sum(result.status == "optimal" for result in self.results)
        headline = f"{first.minimize} for {counted(len(rows), 'value')} of {self.key}, {proven} of them proven optimal."
        lines = [
            f"{self.key} = {shown(label)}: {result.reason}"
            for label, result in zip(labels, self.results)
            if result.reason
        ]
        return Report(title_of(first.instance), headline, lines, lambda: [table], lambda: table, pictures)


def _label(value: Raw) -> Raw:
    value = plain(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {_label(entry)}" for key, entry in value.items())
    return ":".join(str(_label(entry)) for entry in value) if isinstance(value, list) else value


def vary(instance: Source, key: str, values: Iterable[Raw], **options: Raw) -> Variation:
    """Solve once for each value of a field.

    Args:
        instance: An instance, a bundled name or a file.
        key: The field. It may reach inside one, as "weights.flow" does.
        values: The values to try.
        **options: Those of `solve`. The time limit is for each solve.

    Returns:
        A result for each value.

    Raises:
        InputError: The instance, the key, a value or an option is wrong. A wrong value shows before any solve.
        Refusal: The method cannot honour the instance or an option.
    """
    instance = as_instance(instance)
    values = tuple(values)
    if not values:
        raise InputError(f"{key}: give at least one value")
    variants = []
    for value in values:  # a bad value should be heard of before the first solve
        with located(f"{key}={_label(value)}"):
            variants.append(with_changes(instance, {key: plain(value)}))
    results: list[Result] = []
    for variant in variants:
        results.append(solve(variant, **options))
        if results[-1].interrupted:
            break
    return Variation(key, values[: len(results)], tuple(results))
