"""Reading a table of published values. They are for reports only: no method sees them, and they prove nothing."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import NamedTuple

from floorproof.errors import InputError, figure, listed, located, notice, quoted
from floorproof.files import FilePath
from floorproof.tables.cells.kinds import is_dash, is_not_applicable, is_number
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.input_files import File, Files, file_and_part
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.sheets import Line, Lines, Sheet, cell_name, key_of, label_of
from floorproof.validation.runs import Goal

# The headings that each column may have. Of two columns that fit, the one with the first of these is taken.
_HEADINGS = {
    "instance": ("instance", "instance name", "name", "file", "file name", "filename", "problem"),
    "value": (
        *("value", "known", "known value", "best known", "best known value", "best known solution", "bks", "bkv"),
        *("best", "best value", "published", "optimum", "optimal", "opt", "objective value", "cost", "upper bound"),
    ),
    "objective": ("objective", "minimize"),
    "when": ("when",),
    "kind": ("kind", "status"),
    "source": ("source", "reference", "origin", "citation"),
}
_FILE_SUFFIXES = (".json", ".dat", ".txt", ".csv", ".xlsx")
_CONDITION = re.compile(r"\s*([^<>=\s][^<>=]*?)\s*(<=|=)\s*([^<>=\s][^<>=]*?)\s*")
_END_OF_A_NUMBER = re.compile(r"\d{1,3}(\.\d+)?")


class KnownValue(NamedTuple):
    instance: str  # its name, followed by any changed fields as a study writes them
    value: float
    objective: str  # empty if the table does not say
    at_most: dict[str, float] | None  # None if the table does not say
    kind: str  # what its source calls it
    source: str

    def is_for(self, goal: Goal) -> bool:
        has_the_limits = self.at_most is None or self.at_most == {key_of(k): v for k, v in goal.at_most.items()}
        return self.objective in ("", key_of(goal.minimize)) and has_the_limits


def value_for(known: Sequence[KnownValue], names: Sequence[str], goal: Goal) -> KnownValue | None:
    """Find the value for a goal, under the first of an instance's names that has one."""
    for name in map(key_of, names):
        fitting = [entry for entry in known if key_of(entry.instance) == name and entry.is_for(goal)]
        if fitting:
            return max(fitting, key=lambda entry: bool(entry.objective))
    return None


def read_known_values(
    source: FilePath, objectives: Collection[str] = (), decimal: str | None = None, encoding: str | None = None
) -> list[KnownValue]:
    """Read a CSV file or a sheet. The column of values may also be headed by one of the `objectives`."""
    files = Files(Dialect(decimal, encoding))
    with located(source):
        _prefer_the_commas_of_the_headings(files.open(file_and_part(source)[0]))
        usage = files.usage_of(_only_sheet(files.sheets(source)))
        try:
            found = list(_Table(usage, objectives).entries())
        except InputError as error:
            raise InputError(_with_keys_for_flags(str(error))) from None
        if not found:
            raise InputError("has no value for any instance")
    for message, code in usage.notices.items():
        notice(code, f"{source}: {_with_keys_for_flags(message)}")
    usage.notices.clear()
    files.report()
    return found


def _prefer_the_commas_of_the_headings(file: File) -> None:
    """Keep the semicolons in a column of sources from being taken for the delimiter."""
    first_cell, comma, _ = (file.text or "").partition(",")
    if comma and _heading(first_cell.strip('"')) in _HEADINGS["instance"]:
        file.text = f"sep=,\n{file.text}"


def _with_keys_for_flags(message: str) -> str:
    return re.sub(r"--decimal (.)", r'known = { file = ..., decimal = "\1" }', message)


def _only_sheet(sheets: Sequence[Sheet]) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.cells and not sheet.hidden]
    if len(filled) > 1:
        raise InputError(f"has several sheets. Name the one with the values, as in {filled[0].address()}")
    if not filled:
        raise InputError("is empty")
    return filled[0]


def _heading(cell: object) -> str:
    return " ".join(re.split(r"[\s_-]+", key_of(cell))).strip(" .:#")


class _Table:
    def __init__(self, usage: CellUsage, objectives: Collection[str]) -> None:
        self._usage = usage
        self._sheet = usage.sheet
        self._objective = ""  # if it heads the values
        self._lines: Lines = self._sheet.by_row()
        self._columns = self._take_headings(objectives)

    def _take_headings(self, objectives: Collection[str]) -> dict[str, int]:
        """Find the column of each role, and leave only the lines below the headings."""
        top = next((row for row, line in self._lines.items() if len(line) > 1), None)
        if top is None:
            raise InputError("needs two columns at least, headed instance and value")
        first = self._lines[top]
        self._headed = set(first)
        has_no_headings = len(first) == 2 and is_number(first[max(first)])
        self._lines = {row: line for row, line in self._lines.items() if row >= top + (not has_no_headings)}
        if has_no_headings:
            return {"instance": min(first), "value": max(first)}
        self._usage.use((top, column) for column in first)
        columns = self._by_role(top, first, _HEADINGS)
        if "value" not in columns:
            columns = self._with_other_values(columns, top, first, objectives)
        for role in ("instance", "value"):
            if role not in columns:
                headings = listed(quoted(label_of(cell)) for cell in first.values())
                raise InputError(f"no column is headed {role}. The headings in line {top + 1} are {headings}")
        return columns

    def _by_role(self, row: int, line: Line, headings: Mapping[str, Sequence[str]]) -> dict[str, int]:
        columns = {}
        for role, words in headings.items():
            fitting = [column for word in words for column, cell in line.items() if _heading(cell) == word]
            distinct = {_heading(line[column]) for column in fitting}
            if len(distinct) < len(fitting) or (role == "value" and len(fitting) > 1 and role not in distinct):
                cells = listed(f"{cell_name((row, column))} {quoted(line[column])}" for column in fitting)
                raise InputError(f"{cells} could each head the {role}s. Give only one of them the heading {role}")
            if fitting:
                columns[role] = fitting[0]
        return columns

    def _with_other_values(
        self, columns: dict[str, int], row: int, line: Line, objectives: Collection[str]
    ) -> dict[str, int]:
        """Find values that are headed by the objective's name, or by the word objective."""
        by_heading = {_heading(name): key_of(name) for name in objectives}
        named = self._by_role(row, line, {"value": list(by_heading)})
        if named:
            self._objective = by_heading[_heading(line[named["value"]])]
            return columns | named
        if any(is_number(other.get(columns.get("objective", -1))) for other in self._lines.values()):
            return {"value" if role == "objective" else role: column for role, column in columns.items()}
        return columns

    def entries(self) -> Iterator[KnownValue]:
        for row, line in self._lines.items():
            self._require_whole_cells(row, line)
        column = self._columns["value"]
        rows = [row for row, line in self._lines.items() if not _is_blank(line.get(column))]
        numbers = read_numbers(self._usage, [(row, column) for row in rows])
        if numbers.unit:
            raise InputError(f"its values are in {numbers.unit}. Write bare numbers, in the objective's own units")
        earlier: dict[str, tuple[int, float]] = {}
        for row, value in zip(rows, numbers.values):
            entry = self._entry(row, value)
            what = repr((key_of(entry.instance), entry.objective, sorted((entry.at_most or {}).items())))
            first_row, first_value = earlier.setdefault(what, (row, value))
            if value != first_value:
                words = f"{entry.instance} has {figure(value)} here, but {figure(first_value)} in line {first_row + 1}"
                raise self._sheet.error((row, column), f"{words}. Keep one")
            yield entry

    def _require_whole_cells(self, row: int, line: Line) -> None:
        """Refuse a number such as 6,124 that a comma has split, which would otherwise be read as 6."""
        if self._sheet.delimiter not in (",", " "):
            return
        after = self._columns["value"] + 1
        holds_text = after in self._columns.values() and after != self._columns["instance"]
        stray = [column for column in line if column > max(self._headed)]
        if holds_text and _END_OF_A_NUMBER.fullmatch(str(line.get(after, "")).strip()):
            stray.insert(0, after)
        if stray:
            advice = f"If a number or a text has {self._sheet.delimiter!r} in it, put it in quotes"
            raise self._sheet.error((row, stray[0]), f"{quoted(line[stray[0]])} does not belong here. {advice}")

    def _text(self, row: int, role: str) -> str:
        place = row, self._columns.get(role, -1)
        self._usage.use([place])
        return label_of(self._sheet.cells.get(place, ""))

    def _entry(self, row: int, value: float) -> KnownValue:
        name = self._usage.name((row, self._columns["instance"]))
        if name.lower().endswith(_FILE_SUFFIXES):
            name = PureWindowsPath(name).stem  # which knows both kinds of slash
        changes, limits = self._conditions(row)
        objective = self._objective or key_of(self._text(row, "objective"))
        at_most = limits if "when" in self._columns else None
        return KnownValue(name + changes, value, objective, at_most, self._text(row, "kind"), self._text(row, "source"))

    def _conditions(self, row: int) -> tuple[str, dict[str, float]]:
        """Read the changed fields and the limits under which a value holds, as in alpha=0.5; setup<=17500."""
        changes = ""
        limits = {}
        for text in filter(str.strip, self._text(row, "when").split(";")):
            condition = _CONDITION.fullmatch(text)
            if condition and condition[2] == "=":
                changes += f" {condition[1]}={condition[3]}"
            elif condition and math.isfinite(_limit_in(condition[3])):
                limits[key_of(condition[1])] = _limit_in(condition[3])
            else:
                expected = "a limit such as setup<=17500, or a changed field such as alpha=0.5"
                raise self._sheet.error((row, self._columns["when"]), f"expected {expected}, found {quoted(text)}")
        return changes, limits


def _is_blank(cell: object) -> bool:
    return cell is None or is_dash(cell) or is_not_applicable(cell)


def _limit_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
