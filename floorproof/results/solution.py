"""The class `Solution`, and reading decisions from files, results, lists and DataFrames."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from floorproof import catalog
from floorproof.errors import InputError, figure, listed, located, quoted
from floorproof.files import FilePath, check_output
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance, check_format
from floorproof.reports.common.document import Drawing, Report
from floorproof.reports.common.saving import DRAWING_SUFFIX
from floorproof.results.reportable import PLAN_SUFFIXES, Reportable
from floorproof.results.stated import as_plain_data, bare_decisions
from floorproof.tables.input_files import Files, file_and_part
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.drawings import is_drawing
from floorproof.vocabulary import Json, Plan, Raw


def check_drawable(path: FilePath, instance: Instance) -> None:
    """Refuse a CAD file for a problem whose plans have no sizes."""
    if Path(path).suffix.lower() == DRAWING_SUFFIX and catalog.parts_of(instance).drawing is None:
        drawable = [name for name, parts in catalog.PROBLEMS.items() if parts.drawing]
        raise InputError(
            f"{path}: a solution of {instance.problem} has no sizes to draw in CAD. These problems do: "
            f"{listed(drawable)}. For a picture, end the name with .svg, .pdf or .png"
        )


class HasPlans(Reportable):
    """A result that holds plans of one instance, and so may also be saved for CAD."""

    instance: Instance

    def _checked_output(self, path: FilePath) -> Path:
        check_drawable(path, self.instance)
        return check_output(path, PLAN_SUFFIXES)


class Solution(HasPlans, Mapping[str, Raw]):
    """A solution that has passed the evaluator.

    It has the keys of a solution in a result file, both as items and as attributes: `solution.layout` is
    `solution["layout"]`. Solutions come from `solve`, `front` and `load_result`.

    Attributes:
        instance: The instance that it solves.
        objectives: The value of each objective.
        proven: Whether it is proven optimal, or proven to be on the true Pareto front.
    """

    def __init__(self, instance: Instance, plan: Plan, objectives: Mapping[str, float], proven: bool = False) -> None:
        self.instance = instance
        self.objectives = dict(objectives)
        self.proven = bool(proven)
        self._plan = plan

    @cached_property
    def decisions(self) -> Json:
        """The solution without its objectives, as `check` and `start` take it."""
        return self.instance.working_copy.write_plan(self._plan)

    def to_dict(self) -> Json:
        """Returns the objectives, `proven` and the decisions, as a result file has them."""
        return {"objectives": self.objectives, "proven": self.proven, **self.decisions}

    def __getitem__(self, key: str) -> Raw:
        return self.to_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())

    def __getattr__(self, name: str) -> Raw:
        if name.startswith("_") or name in ("instance", "decisions") or name not in self.decisions:
            raise AttributeError(f"this solution has no {name!r}")
        return self.decisions[name]

    def _report(self, parameters: Json | None = None) -> Report:
        report = report_of(self.instance.working_copy, self._plan, self.objectives, parameters)
        return replace(report, make_drawings=self._drawings)

    def _drawings(self) -> list[Drawing]:
        part = catalog.parts_of(self.instance).drawing
        first = part.drawing(self.instance.working_copy, self._plan) if part else None
        return [first, *first.later] if first else []


def report_of(
    instance: Instance, plan: Plan, objectives: Mapping[str, float], parameters: Json | None = None
) -> Report:
    """Build the report of any plan, even an infeasible start."""
    parts = catalog.parts_of(instance)
    figures = ", ".join(f"{name} {figure(value)}" for name, value in objectives.items())
    return Report(
        title=title_of(instance),
        headline=figures,
        lines=parts.tables.warnings(instance, plan),
        figures=figures,
        make_tables=lambda: parts.tables.describe(instance, plan, parameters or {}),
        make_data=lambda: parts.tables.data_table(instance, plan),
        make_pictures=lambda: [parts.picture().picture(instance, plan), *parts.further_pictures(instance, plan)],
    )


def title_of(instance: Instance) -> str:
    return f"{instance.name or 'instance'} ({instance.problem}: {instance.size})"


def decisions_in_file(source: FilePath, instance: Instance, dialect: Dialect) -> list[Json]:
    """Read the decisions in a result file, or in a layout that is typed in JSON, CSV or a workbook."""
    files = Files(dialect)
    path, _ = file_and_part(source)
    with located(source):
        file = None if is_drawing(path) else files.open(path)
        if file and file.is_json:
            content = file.json()
            if not isinstance(content, list):
                return decisions_in(fields.mapping(content, "the file"), instance)
            is_one_row = not any(isinstance(entry, list | dict) for entry in content)
            bare = bare_decisions(content, instance) if is_one_row else None
            if bare:
                return [bare]
        decisions = catalog.parts_of(instance).workbook.read_decisions(instance, source, files)
    files.report()
    return [decisions]


def decisions_in(source: Raw, instance: Instance) -> list[Json]:
    """Return the decisions of each solution in a result, a file, a solution, a bare layout, or a list of those."""
    if isinstance(source, str | os.PathLike):
        return decisions_in_file(source, instance, Dialect())
    if isinstance(source, Reportable):
        source = source.to_dict()
    parts = catalog.parts_of(instance)
    if fields.is_frame(source) and (decisions := parts.decisions_of_rows(_rows_of(source))):
        return [decisions]
    if fields.is_list(source) and not hasattr(source, "items"):
        entries = as_plain_data(list(source))
        if decisions := parts.decisions_of_rows(entries):
            return [decisions]
        if bare := bare_decisions(entries, instance):
            return [bare]
        return [one for entry in entries for one in decisions_in(entry, instance)]
    found = as_plain_data(fields.mapping(source, "a solution"))
    if "format" in found:
        check_format(found)
    if found.get("problem", instance.problem) != instance.problem:
        raise InputError(f"problem: this is a solution of {quoted(found['problem'])}, not of {instance.problem}")
    if "solutions" in found:
        return [fields.mapping(entry, "solutions") for entry in fields.items(found["solutions"], "solutions")]
    return [{key: value for key, value in found.items() if key not in ("format", "problem", "instance")}]


def _rows_of(frame: Raw) -> list[Raw]:
    """Return a DataFrame's rows as dicts. An index with a name counts as a column."""
    is_a_column = frame.index.name is not None and frame.index.name not in frame.columns
    return list(as_plain_data(frame.reset_index(drop=not is_a_column).to_dict("records")))
