"""One checked solution, and reading decisions from whatever holds them."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from floorproof import catalog
from floorproof.errors import InputError, figure, located, quoted
from floorproof.files import read_json
from floorproof.problems import fields
from floorproof.problems.base import Instance, check_format
from floorproof.reports.document import Picture, Report, Table
from floorproof.results.reportable import Reportable
from floorproof.results.stated import as_plain_data, bare_decisions
from floorproof.vocabulary import Json, Raw


class Solution(Reportable, Mapping[str, Any]):
    """A solution that has passed the evaluator.

    It has the keys of a solution in a result file, both as items and as attributes: `solution.layout` is
    `solution["layout"]`.
    """

    def __init__(self, instance: Instance, plan: Any, objectives: Mapping[str, float], proven: bool = False) -> None:
        self.instance, self.objectives, self.proven = instance, dict(objectives), bool(proven)
        self._plan = plan

    @cached_property
    def decisions(self) -> dict[str, Any]:
        return self.instance.write_plan(self._plan)

    def to_dict(self) -> dict[str, Any]:
        return {"objectives": self.objectives, "proven": self.proven, **self.decisions}

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("instance", "decisions") or name not in self.decisions:
            raise AttributeError(f"this solution has no {name!r}")
        return self.decisions[name]

    def _report(self) -> Report:
        instance, plan = self.instance, self._plan

        def picture() -> Picture:
            return catalog.parts_of(instance).picture().picture(instance, plan)

        def tables() -> list[Table]:
            return catalog.parts_of(instance).tables().describe(instance, plan)

        return Report(
            title=title_of(instance),
            headline=", ".join(f"{name} {figure(value)}" for name, value in self.objectives.items()),
            make_tables=tables,
            make_data=lambda: catalog.parts_of(instance).tables().data_table(instance, plan),
            make_pictures=lambda: [picture()],
        )


def title_of(instance: Instance) -> str:
    return f"{instance.name or 'instance'} ({instance.problem}: {instance.size})"


def decisions_in(source: Raw, instance: Instance) -> list[Json]:
    """The decisions of each solution in a result, a result file, a solution, a bare layout, or a list of those."""
    if isinstance(source, str | os.PathLike):
        content = read_json(source)
        with located(source):
            return decisions_in(fields.mapping(content, "the file"), instance)
    if isinstance(source, Reportable):
        source = source.to_dict()
    if fields.is_list(source) and not hasattr(source, "items"):
        entries = as_plain_data(list(source))
        if bare := bare_decisions(entries, instance):
            return [bare]
        return [decisions for entry in entries for decisions in decisions_in(entry, instance)]
    found = as_plain_data(fields.mapping(source, "a solution"))
    if "format" in found:
        check_format(found)
    if found.get("problem", instance.problem) != instance.problem:
        raise InputError(f"problem: this is a solution of {quoted(found['problem'])}, not of {instance.problem}")
    if "solutions" in found:
        return [fields.mapping(entry, "solutions") for entry in fields.items(found["solutions"], "solutions")]
    return [{key: value for key, value in found.items() if key not in ("format", "problem", "instance")}]
