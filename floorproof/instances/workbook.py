"""A whole instance as a workbook: the sheet `about` for single values, and one labelled sheet for each table."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from floorproof.errors import InputError, listed, notice, quoted, unknown
from floorproof.files import FilePath
from floorproof.problems import fields
from floorproof.problems.fields import Axis
from floorproof.tables.dialect import Dialect
from floorproof.tables.numbers import NumberReader, is_number
from floorproof.tables.regions import aligned
from floorproof.tables.sheets import Place, Sheet, label_of

ABOUT = "about"
_TEXT_KEYS = ("problem", "name", "source", "combine", "ratings")
_LIST_KEYS = ("grid", "row_lengths")


def counting(noun: str, size: int) -> Axis:
    return Axis(noun, size, [str(place + 1) for place in range(size)])


def _heading(axes: Sequence[Axis]) -> list[str]:
    """The columns that say which row this is. The last axis runs across, unless it is the only one."""
    return [axis.noun for axis in axes[: max(1, len(axes) - 1)]]


class BookWriter:
    def __init__(self, content: dict[str, Any]) -> None:
        self.content = content
        about = [
            [key, *value] if key in _LIST_KEYS else [key, value]
            for key, value in content.items()
            if key in _LIST_KEYS or not isinstance(value, list | dict)
        ]
        self.sheets: dict[str, list[list[Any]]] = {ABOUT: [["key", "value"], *about]}

    def table(self, title: str, heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
        """Returns the title that the sheet could be given."""
        from floorproof.tables.spreadsheets import sheet_title

        title = sheet_title(title, self.sheets)
        self.sheets[title] = [list(heading), *map(list, rows)]
        return title

    def array(self, title: str, values: Any, *shapes: Sequence[Axis]) -> str | None:
        if values is None:
            return None
        axes = next(shape for shape in shapes if len(shape) == fields.depth(values))
        heading = _heading(axes)
        across = list(axes[-1].labels) if len(axes) > 1 else ["value"]
        rows = np.array(values, dtype=object).reshape(-1, len(across)).tolist()
        keys = product(*(axis.labels for axis in axes[: len(heading)]))
        return self.table(title, heading + across, [[*key, *row] for key, row in zip(keys, rows)])

    def save(self, path: FilePath) -> None:
        from floorproof.tables.sheets import MAX_CELLS
        from floorproof.tables.spreadsheets import write_workbook

        if (cells := sum(len(row) for rows in self.sheets.values() for row in rows)) > MAX_CELLS:
            raise InputError(f"{path}: would have {cells:,} cells, over the limit of {MAX_CELLS:,}. Write .json")
        write_workbook(path, self.sheets.items())


class Rows:
    """A sheet with a heading. Rows of one cell above it are titles."""

    def __init__(self, sheet: Sheet, dialect: Dialect) -> None:
        rows = sheet.by_row()
        top = next((number for number, row in rows.items() if len(row) > 1), min(rows))
        self.sheet, self.numbers, self._dialect = sheet, [number for number in rows if number > top], dialect
        self.columns = list(rows[top])
        self.heading = [cell if isinstance(cell, str) else label_of(cell) for cell in rows[top].values()]
        for place in sheet.cells:
            if place[0] > top and place[1] not in rows[top] and sheet.title.casefold() != ABOUT:
                raise InputError(f"{sheet.where(place)}: has an entry, but its column has no heading")

    def column(self, name: str) -> int:
        for column, heading in zip(self.columns, self.heading):
            if label_of(heading).casefold() == name.casefold():
                return column
        raise InputError(f"sheet {self.sheet.title!r}: the column {name!r} is missing")

    def text(self, place: Place) -> str:
        if place not in self.sheet.cells:
            raise InputError(f"{self.sheet.where(place)}: expected a name")
        cell = self.sheet.cells[place]
        return cell if isinstance(cell, str) else label_of(cell)

    def number(self, place: Place, blank: Any = 0) -> Any:
        if place not in self.sheet.cells:
            return blank
        alone = isinstance(self.sheet.cells[place], str)  # a number that was typed as text
        return fields.plain(NumberReader(self.sheet, [place] * alone, self._dialect).read(place))

    def names(self, name: str) -> list[str]:
        return [self.text((row, self.column(name))) for row in self.numbers]

    def values(self, name: str, blank: Any = None) -> list[Any]:
        return [self.number((row, self.column(name)), blank) for row in self.numbers]


class BookReader:
    def __init__(self, sheets: Sequence[Sheet], dialect: Dialect) -> None:
        self._sheets = {sheet.title.casefold(): sheet for sheet in sheets if sheet.cells}
        self._dialect, self._unread = dialect, dict.fromkeys(self._sheets)
        rows, self.about = self.rows(ABOUT), {}
        cells = rows.sheet.by_row()
        for number in rows.numbers:
            key, *places = [(number, column) for column in cells[number]]
            name = label_of(rows.text(key))
            if len(places) > 1 and name not in _LIST_KEYS:
                raise InputError(f"{rows.sheet.where(places[1])}: {name} has one value only")
            if places:
                values = [rows.text(at) if name in _TEXT_KEYS else rows.number(at) for at in places]
                self.about[name] = values if name in _LIST_KEYS else values[0]

    @classmethod
    def of(cls, sheets: Sequence[Sheet], dialect: Dialect) -> "BookReader | None":
        """None if these are ordinary charts."""
        about = [sheet for sheet in sheets if sheet.title.casefold() == ABOUT]
        return cls(sheets, dialect) if about and "problem" in about[0].cells.values() else None

    def has(self, title: str) -> bool:
        return title.casefold() in self._sheets

    def rows(self, title: str) -> Rows:
        if not self.has(title):
            raise InputError(f"the sheet {title!r} is missing")
        self._unread.pop(title.casefold(), None)
        return Rows(self._sheets[title.casefold()], self._dialect)

    def report_unread(self) -> None:
        if self._unread:
            notice(f"These sheets are not read: {listed(quoted(self._sheets[title].title) for title in self._unread)}.")

    def count(self, title: str, noun: str) -> int:
        """How many different entries a column has."""
        return len(set(self.rows(title).names(noun)))

    def array(self, title: str, *shapes: Sequence[Axis], blank: Any = 0, letters: bool = False) -> Any:
        """Nested lists in the shape that the heading shows. Rows and columns are matched by label."""
        rows = self.rows(title)
        sheet, words = rows.sheet, [label_of(word).casefold() for word in rows.heading]
        fitting = [shape for shape in shapes if words[: len(_heading(shape))] == _heading(shape)]
        if not fitting:
            options = " or ".join(listed(_heading(shape)) for shape in shapes)
            raise InputError(f"sheet {sheet.title!r}: the heading should begin with {options}")
        axes = max(
            fitting,
            key=lambda shape: (
                len(words) == len(_heading(shape)) + (shape[-1].size if len(shape) > 1 else 1),
                len(shape),
            ),
        )
        depth = len(_heading(axes))
        wanted = axes[-1].labels if len(axes) > 1 else ["value"]
        across = aligned(rows.heading[depth:], wanted)
        fields.match_labels(across, wanted, f"sheet {sheet.title!r}: the column labels")
        columns = [rows.columns[depth + across.index(label)] for label in wanted]
        keys = [
            aligned([rows.text((row, column)) for row in rows.numbers], axis.labels)
            for column, axis in zip(rows.columns, axes[:depth])
        ]
        row_of: dict[tuple[str, ...], int] = {}
        known = [set(axis.labels) for axis in axes]
        for row, key in zip(rows.numbers, zip(*keys)):
            for column, label, axis, labels in zip(rows.columns, key, axes, known):
                if label not in labels:
                    raise InputError(f"{sheet.where((row, column))}: {unknown(axis.noun, label, axis.labels)}")
            if row_of.setdefault(key, row) != row:
                raise InputError(f"{sheet.where((row, rows.columns[0]))}: this row is there twice")

        def cell(place: Place) -> Any:
            value = sheet.cells.get(place)
            return value if letters and isinstance(value, str) and not is_number(value) else rows.number(place, blank)

        values = []
        for key in product(*(axis.labels for axis in axes[:depth])):
            if key not in row_of:
                raise InputError(
                    f"sheet {sheet.title!r}: the row for {listed(map(' '.join, zip(_heading(axes), key)))} is missing"
                )
            values.append([cell((row_of[key], column)) for column in columns])
        return np.array(values, dtype=object).reshape([axis.size for axis in axes]).tolist()


def write_floor(book: BookWriter, **columns: Mapping[str, Any]) -> None:
    """The departments, with `fixed` and any other column about them, and the distances."""
    content = book.content
    columns = {
        "fixed at": content.get("fixed", {}),
        **{name.replace("_", " "): column for name, column in columns.items()},
    }
    rows = [[name, *(column.get(name) for column in columns.values())] for name in content["departments"]]
    book.table("departments", ["department", *columns], rows)
    if "distance" in content:
        book.array(
            "distance", content["distance"], [counting(noun, len(content["distance"])) for noun in ("from", "to")]
        )


def read_floor(book: BookReader) -> dict[str, Any]:
    rows = book.rows("departments")
    names = list(fields.names(rows.names("department"), "departments"))
    content = {
        "departments": names,
        "fixed": {name: at for name, at in zip(names, rows.values("fixed at")) if at is not None},
    }
    if book.has("distance"):
        content["distance"] = book.array(
            "distance", [counting(noun, book.count("distance", "from")) for noun in ("from", "to")]
        )
    return content


def pair_axes(names: Sequence[str]) -> list[Axis]:
    return [fields.labelled("from", names), fields.labelled("to", names)]
