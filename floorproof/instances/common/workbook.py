"""A whole instance as a workbook: the sheet `about` for single values, and one labelled sheet for each table."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.errors import InputError, listed, unknown
from floorproof.files import FilePath
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.tables.base import aligned
from floorproof.tables.cells.kinds import has_numbers, is_dash, is_number, is_word
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import is_total
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import MAX_CELLS, Cell, Line, Place, Sheet, key_of, label_of
from floorproof.vocabulary import Json, Raw

ABOUT = "about"
_FREE_TEXT_KEYS = ("name", "source")

Shape: TypeAlias = Sequence[Axis]


class AboutKeys(NamedTuple):
    """The keys in a problem's sheet `about` whose values are not single numbers."""

    words: Sequence[str] = ()
    lists: Sequence[str] = ()


def is_exported(sheets: Sequence[Sheet]) -> bool:
    """Tell an exported workbook from ordinary tables, even if it has lost the row that names its problem."""
    by_title = {sheet.title.casefold(): sheet for sheet in sheets}
    if ABOUT not in by_title:
        return False
    words = set(map(key_of, by_title[ABOUT].cells.values()))
    has_heading = not words.isdisjoint(("key", "value"))
    has_names = not by_title.keys().isdisjoint(("departments", "machines"))
    return "problem" in words or (has_heading and has_names)


def counting(noun: str, size: int) -> Axis:
    """Return an axis whose labels are 1, 2 and so on."""
    return Axis(noun, size, [str(number) for number in range(1, size + 1)])


def period_headings(periods: int) -> list[str]:
    return [f"period {period}" for period in range(1, periods + 1)]


def pair_axes(names: Sequence[str]) -> list[Axis]:
    return [fields.labelled("from", names), fields.labelled("to", names)]


def _down(axes: Shape) -> Shape:
    """Return the axes that identify a row. The last axis runs across the sheet, unless it is the only one."""
    return axes[:-1] or axes


def _across(axes: Shape) -> Sequence[str]:
    return axes[-1].labels if len(axes) > 1 else ["value"]


def _nouns(axes: Shape) -> list[str]:
    return [axis.noun for axis in _down(axes)]


class BookWriter:
    def __init__(self, content: Json, keys: AboutKeys) -> None:
        self.content = content
        about: list[list[Cell]] = [["key", "value"]]
        for key, value in content.items():
            if key in keys.lists:
                about.append([key, *value])
            elif not isinstance(value, list | dict):
                about.append([key, value])
        self.sheets = {ABOUT: about}

    def table(self, title: str, heading: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
        """Add a sheet, and return its title, which may have been changed to be legal and unique."""
        from floorproof.tables.io.xlsx_writer import sheet_title

        title = sheet_title(title, self.sheets)
        self.sheets[title] = [list(heading), *map(list, rows)]
        return title

    def array(self, title: str, values: Raw, *shapes: Shape) -> str | None:
        """Add a sheet for nested lists in one of the shapes, and return its title. None gets no sheet."""
        if values is None:
            return None
        axes = next(shape for shape in shapes if len(shape) == fields.depth(values))
        rows = np.array(values, dtype=object).reshape(-1, len(_across(axes))).tolist()
        keys = product(*(axis.labels for axis in _down(axes)))
        return self.table(title, [*_nouns(axes), *_across(axes)], [[*key, *row] for key, row in zip(keys, rows)])

    def period_names(self, names: Sequence[str] | None) -> None:
        if names:
            self.table("periods", ["period", "name"], list(enumerate(names, 1)))

    def save(self, path: FilePath) -> None:
        from floorproof.tables.io.xlsx_writer import write_workbook

        cells = sum(len(row) for rows in self.sheets.values() for row in rows)
        if cells > MAX_CELLS:
            raise InputError(f"{path}: would have {cells:,} cells, over the limit of {MAX_CELLS:,}. Write .json")
        write_workbook(path, self.sheets.items())


class Rows:
    """The rows of a sheet below its heading, which is the first row that has one of the `key_headings`."""

    def __init__(self, usage: CellUsage, key_headings: Sequence[str]) -> None:
        self.usage = usage
        self.sheet = usage.sheet
        self.lines = self.sheet.by_row()
        headed = (row for row, line in self.lines.items() if len(line) > 1 and _columns_headed(line, key_headings))
        self.top = next(headed, min(self.lines))
        self.headings = {column: _text_of(cell) for column, cell in self.lines[self.top].items()}
        key_columns = _columns_headed(self.lines[self.top], key_headings)[:1]
        below = {row: line for row, line in self.lines.items() if row > self.top}
        # A row with neither a key nor a number is one of units, or a note.
        self.numbers = [row for row, line in below.items() if has_numbers(line) or line.keys() >= set(key_columns)]

    def require_headings(self) -> None:
        """Refuse a number under no heading, which has most likely slipped out of its column. Text there is a note."""
        for row in self.numbers:
            for column, cell in self.lines[row].items():
                if column not in self.headings and is_number(cell):
                    raise InputError(f"{self.sheet.where((row, column))}: has an entry, but its column has no heading")

    def has(self, name: str) -> bool:
        return key_of(name) in map(key_of, self.headings.values())

    def column(self, name: str) -> int:
        for column, heading in self.headings.items():
            if key_of(heading) == key_of(name):
                self.usage.use([(self.top, column)])
                return column
        raise InputError(f"sheet {self.sheet.title!r}: the column {name!r} is missing")

    def text(self, place: Place) -> str:
        """Return a cell's text unchanged, since an exported name may have spaces around it."""
        if place not in self.sheet.cells:
            raise InputError(f"{self.sheet.where(place)}: expected a name")
        self.usage.use([place])
        return _text_of(self.sheet.cells[place])

    def number(self, place: Place, blank: Raw = 0) -> Raw:
        if place not in self.sheet.cells:
            return blank
        (value,), unit = read_numbers(self.usage, [place])
        if unit:
            raise InputError(f"{self.sheet.where(place)}: expected a number without its unit, found {unit}")
        return fields.plain(value)

    def names(self, name: str) -> list[str]:
        column = self.column(name)
        return [self.text((row, column)) for row in self.numbers]

    def values(self, name: str) -> list[Raw]:
        """Return a column's numbers, with None for each blank."""
        column = self.column(name)
        return [self.number((row, column), blank=None) for row in self.numbers]

    def name_or_number(self, place: Place, names: Sequence[str]) -> Raw:
        cell = self.sheet.cells.get(place)
        is_name = bool(names) and isinstance(cell, str) and (cell in names or not is_number(cell))
        return self.text(place) if is_name else self.number(place, blank=None)

    def letter_or_number(self, place: Place) -> Raw:
        cell = self.sheet.cells.get(place)
        return self.text(place) if isinstance(cell, str) and not is_number(cell) else self.number(place)


def _text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else label_of(cell)


def _columns_headed(line: Line, headings: Sequence[str]) -> list[int]:
    return [column for column, cell in line.items() if key_of(cell) in headings]


class BookReader:
    def __init__(self, sheets: Sequence[Sheet], files: Files, keys: AboutKeys) -> None:
        self._usages = {sheet.title.casefold(): files.usage_of(sheet) for sheet in sheets if sheet.cells}
        self.about = self._read_about(keys)

    def _read_about(self, keys: AboutKeys) -> Json:
        rows = Rows(self._usages[ABOUT], ["key"])
        key_column = rows.column("key")
        value_column = rows.column("value")
        about: Json = {}
        for row in rows.numbers:
            key = key_of(rows.text((row, key_column)))
            if key in about:
                raise InputError(f"{rows.sheet.where((row, key_column))}: {key} is there twice. Keep one")
            value = _value_about(rows, key, (row, value_column), keys)
            if value is not None:
                about[key] = value
        if "problem" not in about:
            raise InputError(f"sheet {ABOUT!r}: the row for the key 'problem' is missing")
        return about

    def has(self, title: str) -> bool:
        return title.casefold() in self._usages

    def rows(self, title: str, *key_headings: str) -> Rows:
        if not self.has(title):
            raise InputError(f"the sheet {title!r} is missing")
        rows = Rows(self._usages[title.casefold()], key_headings)
        rows.require_headings()
        return rows

    def period_names(self) -> list[str] | None:
        if not self.has("periods"):
            return None
        rows = self.rows("periods", "period")
        return [name for _, name in sorted(zip((number or 0 for number in rows.values("period")), rows.names("name")))]

    def count(self, title: str, noun: str) -> int:
        """Count the different entries in a column."""
        rows = self.rows(title, noun)
        column = rows.column(noun)
        cells = [rows.lines[row].get(column) for row in rows.numbers]
        return len({label_of(cell) for cell in cells if cell is not None and not is_total(cell)})

    def array(self, title: str, *shapes: Shape, letters: bool = False) -> Raw:
        """Read nested lists in the shape that the heading shows. Rows and columns are matched by label."""
        rows = self.rows(title, *(_nouns(shape)[0] for shape in shapes))
        axes = _shape_of(rows, shapes)
        key_columns = [rows.column(noun) for noun in _nouns(axes)]
        columns = _columns_across(rows, key_columns, _across(axes))
        row_of = _rows_by_key(rows, key_columns, _down(axes))
        read = rows.letter_or_number if letters else rows.number
        values = []
        for key in product(*(axis.labels for axis in _down(axes))):
            if key not in row_of:
                which = listed(f"{noun} {label}" for noun, label in zip(_nouns(axes), key))
                raise InputError(f"sheet {rows.sheet.title!r}: the row for {which} is missing")
            values.append([read((row_of[key], column)) for column in columns])
        return np.array(values, dtype=object).reshape([axis.size for axis in axes]).tolist()


def _value_about(rows: Rows, key: str, place: Place, keys: AboutKeys) -> Raw:
    """Read a value of the sheet `about`. A list continues to the right, under no heading."""
    row, column = place
    further = [at for at, cell in rows.lines[row].items() if at not in rows.headings and is_number(cell)]
    if further and (key not in keys.lists or further[0] < column):
        raise InputError(f"{rows.sheet.where((row, further[0]))}: is not in the column for the value of {key}")
    if place not in rows.sheet.cells and not further:
        return None
    if key in keys.lists:
        return [rows.number((row, at), blank=None) for at in (column, *further)]
    if key in _FREE_TEXT_KEYS:
        return rows.text(place)
    return key_of(rows.text(place)) if key in ("problem", *keys.words) else rows.number(place)


def _shape_of(rows: Rows, shapes: Sequence[Shape]) -> Shape:
    """Choose the shape that fits the headings. Their order and number count too: a department may be "period"."""
    fitting = [shape for shape in shapes if all(map(rows.has, _nouns(shape)))]
    if not fitting:
        options = " or ".join(listed(_nouns(shape)) for shape in shapes)
        raise InputError(f"sheet {rows.sheet.title!r}: the heading should begin with {options}")
    words = [key_of(heading) for heading in rows.headings.values()]

    def fit(shape: Shape) -> tuple[bool, bool, int]:
        nouns = _nouns(shape)
        return words[: len(nouns)] == nouns, len(words) == len(nouns) + len(_across(shape)), len(shape)

    return max(fitting, key=fit)


def _columns_across(rows: Rows, key_columns: list[int], wanted: Sequence[str]) -> list[int]:
    """Find the column of each wanted label. Other columns of text or of totals are left out."""
    others = [column for column in rows.headings if column not in key_columns]
    labels = dict(zip(others, aligned([rows.headings[column] for column in others], wanted)))
    known = set(wanted)
    for column, label in list(labels.items()):
        if label not in known:
            cells = [rows.lines[row].get(column) for row in rows.numbers]
            if is_total(label) or all(cell is None or is_word(cell) or is_dash(cell) for cell in cells):
                del labels[column]
    fields.match_labels(list(labels.values()), wanted, f"sheet {rows.sheet.title!r}: the column labels")
    rows.usage.use((rows.top, column) for column in labels)
    column_of = {label: column for column, label in labels.items()}
    return [column_of[label] for label in wanted]


def _rows_by_key(rows: Rows, key_columns: list[int], axes: Shape) -> dict[tuple[str, ...], int]:
    known = [set(axis.labels) for axis in axes]

    def is_row_of_totals(row: int) -> bool:
        cells = [rows.lines[row].get(column) for column in key_columns]
        return any(is_total(cell) and cell not in labels for cell, labels in zip(cells, known))

    numbers = [row for row in rows.numbers if not is_row_of_totals(row)]
    keys = [
        aligned([rows.text((row, column)) for row in numbers], axis.labels) for column, axis in zip(key_columns, axes)
    ]
    row_of: dict[tuple[str, ...], int] = {}
    for row, key in zip(numbers, zip(*keys)):
        for column, label, axis, labels in zip(key_columns, key, axes, known):
            if label not in labels:
                raise InputError(f"{rows.sheet.where((row, column))}: {unknown(axis.noun, label, axis.labels)}")
        if row_of.setdefault(key, row) != row:
            raise InputError(f"{rows.sheet.where((row, key_columns[0]))}: this row is there twice")
    return row_of
