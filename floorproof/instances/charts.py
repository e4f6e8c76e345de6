"""Finding the chart on a sheet: a square table with or without labels, a triangle, or a list of from, to, amount."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from floorproof.errors import InputError, notice, quoted
from floorproof.instances.dialect import Dialect
from floorproof.instances.sheets import NumberReader, Place, Sheet, Uncalculated, is_dash, is_number, label_of
from floorproof.problems.fields import MAX_ITEMS, match_labels
from floorproof.problems.floor import MAX_LOCATIONS
from floorproof.problems.static_layout import LETTERS

_TOTAL = re.compile(
    r"((row|column|grand) )?(totals?|sums?|summe|gesamt|somme|suma|totale|totaal|σ|∑|合计|合計)"
    r"( ?\(?(in|out|from|to)\)?)?:?"
)
_FROM = ("from", "source", "origin", "von", "de", "desde", "origen")
_TO = ("to", "target", "destination", "dest", "nach", "vers", "hasta", "destino")
_AMOUNT = (
    "amount",
    "flow",
    "volume",
    "quantity",
    "qty",
    "trips",
    "value",
    "weight",
    "rating",
    "closeness",
    "distance",
)
_VALUE = "a number, a dash or one of the letters " + " ".join(LETTERS)
_LABEL_IT = "Put the departments' names above and to the left of the chart"


class Chart(NamedTuple):
    labels: list[str]
    values: list[Any]  # a row for each label, of numbers or letters; for a column of amounts, one number
    form: str  # in words
    sheet: str = ""
    is_list: bool = False  # a list names only what has an entry

    @property
    def has_letters(self) -> bool:
        return any(isinstance(cell, str) for row in self.values for cell in row)


def _is_letter(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().upper() in LETTERS


def _is_value(cell: Any) -> bool:
    return is_number(cell) or is_dash(cell) or _is_letter(cell) or isinstance(cell, Uncalculated)


def looks_like_data(sheet: Sheet) -> bool:
    values = sum(map(_is_value, sheet.cells.values()))
    return values >= 3 and 4 * values > len(sheet.cells)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(label_of(cell).casefold()))


def aligned(labels: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """The labels, spelt as the wanted ones where they differ only in case or spacing."""
    spelling, exact = {label_of(label).casefold(): label for label in wanted}, set(wanted)
    if len(spelling) < len(wanted):
        return list(labels)
    return [label if label in exact else spelling.get(label_of(label).casefold(), label) for label in labels]


class _Finder:
    def __init__(self, sheet: Sheet, dialect: Dialect) -> None:
        self.sheet, self.dialect, self.rows = sheet, dialect, sheet.by_row()
        if not self.rows:
            raise InputError("holds no table")

    def read(self, places: list[list[Place]]) -> list[list[Any]]:
        numbers, cells = (
            NumberReader(self.sheet, (place for row in places for place in row), self.dialect),
            self.sheet.cells,
        )
        return [
            [cells[at].strip().upper() if _is_letter(cells.get(at)) else numbers.read(at, _VALUE) for at in row]
            for row in places
        ]

    def names(self, places: Sequence[Place]) -> list[str]:
        found: dict[str, None] = {}
        for place in places:
            cell = self.sheet.cells.get(place)
            if cell is None or isinstance(cell, Uncalculated):
                raise InputError(f"{self.sheet.where(place)}: expected a name, since there are entries in line with it")
            if label_of(cell) in found:
                raise InputError(f"{self.sheet.where(place)}: the name {quoted(cell)} appears twice. Names must differ")
            found[label_of(cell)] = None
        return list(found)

    def drop_titles_and_notes(self) -> None:
        """Titles are leading rows of text that are short beside the table. Notes are lone words at the end."""
        rows = list(self.rows.items())
        width = max(len(row) for _, row in rows)
        start = next(place for place, (_, row) in enumerate(rows) if len(row) >= min(3, width))
        # Above a heading, every short row is a title. Elsewhere it may be the tip of a triangle, unless it is a lone word.
        under_a_heading = width > 2 and _are_names(list(rows[start][1].values())[1:])
        for number, row in rows[:start]:
            is_word = len(row) == 1 and not _is_value(*row.values()) and not self._is_named_triangle()
            if not (under_a_heading or is_word):
                break
            del self.rows[number]
        header = {label_of(cell).casefold() for cell in next(iter(self.rows.values())).values()}
        while len(self.rows) > 1 and len(last := self.rows[number := next(reversed(self.rows))]) == 1:
            (cell,) = last.values()
            if _is_value(cell) or label_of(cell).casefold() in header:
                break
            notice(f"{quoted(cell)} in {self.sheet.where((number, min(last)))} is taken for a note, and is not read.")
            del self.rows[number]

    def _is_named_triangle(self) -> bool:
        """In a lower triangle with names on the left only, the first row is just a name."""
        rows = list(self.rows.values())
        return len(rows) > 2 and all(
            len(row) == place + 1 and not _is_value(next(iter(row.values()))) for place, row in enumerate(rows)
        )

    def find(self) -> Chart:
        self.drop_titles_and_notes()
        self.columns = sorted({column for row in self.rows.values() for column in row})
        if chart := self._as_list():
            return chart
        if max(len(self.rows), len(self.columns)) > MAX_LOCATIONS + 3:
            raise InputError(
                f"has {len(self.rows):,} rows and {len(self.columns):,} columns, but a chart may have {MAX_ITEMS}"
            )
        return self._as_table()

    def _as_list(self) -> Chart | None:
        (top, header), *body = self.rows.items()
        words = {column: re.split(r"[\s_]+", label_of(cell).casefold())[0] for column, cell in header.items()}
        starts, ends = ([column for column, word in words.items() if word in known] for known in (_FROM, _TO))
        if len(starts) == len(ends) == 1 and not self._is_labelled_table():
            others = [column for column in header if column not in starts + ends]
            amounts = [column for column in others if words[column] in _AMOUNT] if len(others) > 1 else others
            amounts = amounts or [c for c in others if body and all(_is_value(row.get(c, 0)) for _, row in body)]
            if len(amounts) != 1:
                raise InputError(
                    f"{self.sheet.where((top, starts[0]))}: a list needs one column of amounts. Head that one 'amount'"
                )
            return self._read_list(body, starts[0], ends[0], amounts[0])
        if len(self.columns) != 3 or self.columns[0] not in header or self._is_labelled_table():
            return None
        start, end, amount = self.columns
        rows = list(self.rows.items()) if _is_value(header.get(amount, 0)) else body
        named = any(not _is_value(row.get(end, 0)) for _, row in rows)
        full = all(start in row and end in row for _, row in rows)
        return (
            self._read_list(rows, start, end, amount)
            if named or (full and (len(rows) > 4 or rows is body and len(rows) != 3))
            else None
        )

    def _is_labelled_table(self) -> bool:
        header, *body = self.rows.values()
        across = {label_of(cell).casefold() for column, cell in header.items() if column != self.columns[0]}
        down = {label_of(row.get(self.columns[0], "")).casefold() for row in body}
        return len(across & down) >= max(1, min(len(across), len(down)) - 1) and len(body) <= len(self.columns) + 1

    def _read_list(self, rows: list[tuple[int, dict[int, Any]]], start: int, end: int, amount: int) -> Chart:
        rows = [
            (number, row)
            for number, row in rows
            if (start in row and end in row) or not any(map(is_total, row.values()))
        ]
        if not rows:
            raise InputError("the list has a heading, but no entries")
        index: dict[str, int] = {}
        spelling: dict[str, str] = {}
        pairs = []
        for number, _ in rows:
            ends = [self.names([(number, column)])[0] for column in (start, end)]
            for name, column in zip(ends, (start, end)):
                if spelling.setdefault(name.casefold(), name) != name:
                    raise InputError(
                        f"{self.sheet.where((number, column))}: {quoted(name)} differs from "
                        f"{quoted(spelling[name.casefold()])} only in case. Spell them alike, or more differently"
                    )
            pairs.append(tuple(index.setdefault(name, len(index)) for name in ends))
            if len(index) > MAX_LOCATIONS:
                raise InputError(f"the list names more than {MAX_ITEMS} departments, which is the limit")
        values: list[list[Any]] = [[0.0] * len(index) for _ in index]
        for (number, _), (row, column), (value,) in zip(
            rows, pairs, self.read([[(number, amount)] for number, _ in rows])
        ):
            known = values[row][column]
            if known and known != value and (isinstance(known, str) or isinstance(value, str)):
                raise InputError(
                    f"{self.sheet.where((number, amount))}: this pair already has {quoted(known)}. Keep one"
                )
            values[row][column] = value if isinstance(value, str) else known + value
        _mention_look_alikes(list(index))
        if len(set(pairs)) < len(pairs):
            notice("Some pairs are listed more than once. Their amounts are added up.")
        return Chart(list(index), values, f"a list of {len(rows):,} from-to entries", is_list=True)

    def _as_table(self) -> Chart:
        cells, rows, columns = self.sheet.cells, list(self.rows), self.columns
        corner = cells.get((rows[0], columns[0]))
        across = [cells.get((rows[0], column)) for column in columns[1:]]
        down = [cells.get((row, columns[0])) for row in rows[1:]]
        has_across, has_down = (_are_names(line) for line in (across, down))
        if has_across != has_down or not has_across:
            is_caption = corner is None or not _is_value(corner)
            if (
                is_caption
                and across
                and self._is_labelled_table()
                and self._values_are_labels(corner, across, rows, columns)
            ):
                has_across = has_down = True
        if has_across and has_down and corner is not None and not across[-1] and len(rows) == len(columns):
            header = [label_of(cell) for cell in (corner, *across[:-1])]
            if set(header) == {label_of(cell) for cell in down}:  # the heading lacks its corner cell
                return self._labelled(
                    [(rows[0], column) for column in columns[:-1]],
                    [(row, columns[0]) for row in rows[1:]],
                    rows[1:],
                    columns[1:],
                )
        rows, columns = rows[has_across:], columns[has_down:]
        top, left = next(iter(self.rows)), self.columns[0]
        across_places = [(top, column) for column in columns] if has_across else []
        down_places = [(row, left) for row in rows] if has_down else []
        if has_across or has_down:
            return self._labelled(across_places, down_places, rows, columns)
        return self._unlabelled(rows, columns)

    def _values_are_labels(self, corner: Any, across: list[Any], rows: list[int], columns: list[int]) -> bool:
        """Labels such as 1 2 3 look like the first row of a symmetric chart with a blank diagonal."""
        labels = [label_of(cell) for cell in across if cell is not None and not is_total(cell)]
        if len(set(labels)) < len(labels) or len(labels) < len(across) - 1:
            return corner is not None
        if corner is not None or any(at in self.sheet.cells for at in zip(rows[1:], columns[1:])):
            return True
        counts_up = any(sorted(labels) == sorted(map(str, range(first, first + len(labels)))) for first in (0, 1))
        if counts_up or any(re.match(r"0\d", label) for label in labels):
            return True
        raise InputError(
            f"{self.sheet.where((rows[0], columns[0]))}: the first row and column could be names or entries. "
            "Type a word such as 'from' here if they are names, or 0 if they are entries"
        )

    def _labelled(self, across: list[Place], down: list[Place], rows: list[int], columns: list[int]) -> Chart:
        cells = self.sheet.cells
        rows, columns = self._without_totals(rows, columns, across, down)
        column_names, row_names = self.names(across[: len(columns)]), self.names(down[: len(rows)])
        if not (across and down):
            if down and all((row, column) not in cells for place, row in enumerate(rows) for column in columns[place:]):
                columns += [columns[-1] + 1] * (len(columns) == len(rows) - 1 > 0)
            if len(rows) != len(columns):
                raise InputError(
                    f"the chart has {len(rows)} rows and {len(columns)} columns, but must be square. {_LABEL_IT}"
                )
            column_names = row_names = column_names or row_names
        column_names = aligned(column_names, row_names)
        labels = row_names
        # A triangle may leave out the row and the column that would be empty.
        if len(labels) > 1 and row_names[1:] == column_names[:-1] and column_names[-1] not in labels:
            labels = [*row_names, column_names[-1]]
        elif len(labels) > 1 and row_names[:-1] == column_names[1:] and column_names[0] not in labels:
            labels = [column_names[0], *row_names]
        else:
            match_labels(
                column_names,
                row_names,
                f"{self.sheet.where((across or down)[0])}: the column labels and the row labels",
            )
        row_of, column_of = dict(zip(row_names, rows)), dict(zip(column_names, columns))
        places = [[(row_of.get(one, -1), column_of.get(other, -1)) for other in labels] for one in labels]
        return Chart(labels, self.read(places), "a labelled chart")

    def _without_totals(
        self, rows: list[int], columns: list[int], across: list[Place], down: list[Place]
    ) -> tuple[list[int], list[int]]:
        """A last row or column is one of totals if it says so. If it does not, it must add up."""
        cells = self.sheet.cells
        if not rows or not columns:
            raise InputError("the chart has labels, but no entries")
        row_says, column_says = (bool(line) and is_total(cells.get(line[-1])) for line in (down, across))
        if row_says or column_says:
            drop_row = row_says or (len(rows) == len(columns) and not (down and down[-1] in cells))
            drop_column = column_says or (len(rows) == len(columns) and not (across and across[-1] in cells))
            self._require_totals(
                rows[: len(rows) - drop_row],
                columns[: len(columns) - drop_column],
                rows[-1] if drop_row else None,
                columns[-1] if drop_column else None,
            )
        else:
            drop_row, drop_column = self._unnamed_totals(rows, columns)
        if drop_row or drop_column:
            notice(
                "The totals are not read: the last " + " and ".join(["row"] * drop_row + ["column"] * drop_column) + "."
            )
        return rows[: len(rows) - drop_row], columns[: len(columns) - drop_column]

    def _numbers(self, rows: list[int], columns: list[int]) -> Any:
        """NaN for what is no number."""
        places = [(row, column) for row in rows for column in columns]
        reader, cells = NumberReader(self.sheet, places, self.dialect), self.sheet.cells
        found = [reader.read(at) if is_number(cells.get(at, 0)) or is_dash(cells[at]) else np.nan for at in places]
        return np.reshape(found, (len(rows), len(columns)))

    def _require_totals(
        self, rows: list[int], columns: list[int], total_row: int | None, total_column: int | None
    ) -> None:
        """A department may really be called Total, and a stale total shows that something else is wrong."""
        table = self._numbers(
            rows + [-1 if total_row is None else total_row],
            columns + [-1 if total_column is None else total_column],
        )
        sums = table[:-1, :-1].sum(axis=1).tolist() + table[:-1, :-1].sum(axis=0).tolist()
        places = [(row, total_column) for row in rows] + [(total_row, column) for column in columns]
        for place, stated, true in zip(places, [*table[:-1, -1], *table[-1, :-1]], sums):
            if place in self.sheet.cells and abs(stated - true) > 0.01 * abs(true) + 1e-9:
                raise InputError(
                    f"{self.sheet.where(place)}: the total is {stated:g}, but the entries add up to {true:g}. "  # type: ignore[arg-type]
                    "Correct or delete the totals, or rename the department if it is one"
                )

    def _unnamed_totals(self, rows: list[int], columns: list[int]) -> tuple[bool, bool]:
        corner = self.sheet.cells.get((rows[-1], columns[-1]))
        if min(len(rows), len(columns)) < 3 or (
            len(rows) == len(columns) and (not is_number(corner) or corner in (0, "0"))
        ):
            return False, False
        table = self._numbers(rows, columns)
        row_adds_up, column_adds_up = (
            np.allclose(side[-1], side[:-1].sum(axis=0)) and side[-1].any() for side in (table, table.T)
        )
        if len(rows) == len(columns):
            return (bool(row_adds_up and column_adds_up),) * 2
        return bool(row_adds_up and len(rows) == len(columns) + 1), bool(
            column_adds_up and len(columns) == len(rows) + 1
        )

    def _unlabelled(self, rows: list[int], columns: list[int]) -> Chart:
        cells, form = self.sheet.cells, "a chart without labels"
        rows, columns = self._without_totals(rows, columns, [], [])
        filled = np.array([[(row, column) in cells for column in columns] for row in rows])
        places = [[(row, column) for column in columns] for row in rows]
        size, square = len(rows), len(rows) == len(columns)
        lower = np.tri(size, dtype=bool)
        if square and size > 1 and (filled == lower[::-1]).all():  # an upper triangle, pushed to the left
            places, filled = [[(-1, -1)] * place + row[: size - place] for place, row in enumerate(places)], lower.T
        is_triangle = square and size > 1 and ((filled == lower).all() or (filled == lower.T).all())
        diagonal = [row[0] for row in self.read([[row[place]] for place, row in enumerate(places) if place < len(row)])]
        if is_triangle and any(diagonal):  # it lacks the diagonal, and so a row and a column
            blank = [(-1, -1)]
            places = (
                [blank + row for row in places] + [blank * (size + 1)]
                if filled[0, -1]
                else [blank * (size + 1)] + [row + blank for row in places]
            )
            form = "a triangle without labels or diagonal"
        elif not (square and (filled.diagonal().all() or (filled | np.eye(size, dtype=bool)).all())):
            height, width = self.sheet.shape
            if height != width or not height or len(self.rows) < len(self.sheet.by_row()):
                self._explain_shape(rows, columns, filled)
            places = [[(row, column) for column in range(width)] for row in range(height)]
        return Chart([str(place + 1) for place in range(len(places))], self.read(places), form)

    def _explain_shape(self, rows: list[int], columns: list[int], filled: Any) -> None:
        self.read([[(row, column) for column in columns] for row in rows])  # a bad cell is the likelier fault
        if len(rows) != len(columns):
            odd = rows[int(np.abs(filled.sum(axis=1) - len(rows)).argmax())]
            raise InputError(
                f"{self.sheet.where((odd, columns[0]))}: the chart has {len(rows)} rows, but this one has "
                f"{len(self.rows[odd])} entries. A chart must be square, a triangle, or a list of from, to, amount"
            )
        blank = np.argwhere(~filled)[0]
        raise InputError(
            f"{self.sheet.where((rows[blank[0]], columns[blank[1]]))}: with blanks and without labels, it is not clear "
            f"where the chart begins and ends. {_LABEL_IT}, or type 0 in the blanks"
        )


def _mention_look_alikes(names: Sequence[str]) -> None:
    """In a list, a slip of the pen makes a new department, and nothing else would show it."""
    seen: dict[str, str] = {}
    for name in names:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := seen.setdefault(letters, name)) != name:
            notice(f"{quoted(other)} and {quoted(name)} look alike, but are read as two departments.")


def _are_names(line: list[Any]) -> bool:
    """One stray word among numbers is a bad entry, not a label."""
    present = [cell for cell in line if cell is not None and not is_total(cell)]
    words = sum(not _is_value(cell) for cell in present)
    return words > 0 and (
        2 * words >= len(present) or words + sum(map(_is_letter, present)) == len(present) == len(set(present))
    )


def find_chart(sheet: Sheet, dialect: Dialect) -> Chart:
    return _Finder(sheet, dialect).find()._replace(sheet=sheet.title)


def find_amounts(sheet: Sheet, dialect: Dialect) -> Chart:
    """One number for each name, in two columns or two rows. Or the numbers alone, for names 1, 2, 3 and so on."""
    finder = _Finder(sheet, dialect)
    lines = [[(number, column) for column in row] for number, row in finder.rows.items()]
    while len(lines) > 1 and len(lines[0]) == 1 and not is_number(sheet.cells[lines[0][0]]):
        del lines[0]
    if len(lines) <= 2 and len(lines[-1]) > 2:
        lines = [[(line[0][0], column) for line in lines] for _, column in lines[-1]]
    if not is_number(sheet.cells.get(lines[0][-1])):
        del lines[0]
    lines = [line for line in lines if not is_total(sheet.cells.get(line[0]))]
    for line in lines:
        if len(line) != len(lines[0]) or len(line) > 2:
            raise InputError(f"{sheet.where(line[0])}: expected a name and one number beside it")
    numbers = NumberReader(sheet, [line[-1] for line in lines], dialect)
    amounts = [numbers.read(line[-1]) for line in lines]
    named = bool(lines) and len(lines[0]) == 2
    labels = finder.names([line[0] for line in lines]) if named else [str(place + 1) for place in range(len(lines))]
    return Chart(labels, amounts, "a column of numbers", sheet.title)
