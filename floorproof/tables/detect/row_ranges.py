"""Scanning a range of columns from the top, to find the rows at which each of its tables begins and ends."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from floorproof.tables.cells import kinds
from floorproof.tables.cells.kinds import are_names, has_numbers, is_nothing, is_number, is_value, is_word
from floorproof.tables.cells.words import is_total, may_be_total
from floorproof.tables.detect.headings import is_heading_row, is_known_heading, is_note, label_column, names_a_pair
from floorproof.tables.io.sheets import Cell, Line, Lines, columns_of, key_of

_ROWS_OF_A_HEADING = 3  # the most rows that a heading takes, with group names and units
_NARROWEST_TABLE = 3  # cells in a row. A shorter row above a table may be a title


class RowRange(NamedTuple):
    """The rows of one table, and the titles above them."""

    titles: Lines
    lines: Lines
    is_headed: bool = False
    label_column: int | None = None


def find_row_ranges(lines: Lines, split_at_gaps: bool = True) -> list[RowRange]:
    return _RowScanner(lines, split_at_gaps).row_ranges()


def _is_code(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.startswith("0") and cell.isdecimal() and len(cell) > 2


def _has_only_values(line: Line) -> bool:
    return all(map(is_value, line.values()))


def _is_lone_word(line: Line) -> bool:
    return len(line) == 1 and all(map(is_word, line.values()))


def _columns_of_names(line: Line) -> set[int]:
    """Return the columns that hold a word, a code such as 007, or a letter that labels a row of numbers."""
    found = {column for column, cell in line.items() if is_word(cell) or _is_code(cell)}
    first = min(line)
    if kinds.is_rating(line[first]) and sum(map(kinds.is_rating, line.values())) == 1:
        has_amounts = any(is_number(cell) and not is_nothing(cell) for cell in line.values())
        return found | {first} if has_amounts else found
    return found


class _RowsSoFar:
    """A summary of a table's rows so far, for judging whether the next row belongs to it."""

    def __init__(self) -> None:
        self.height = 0
        self.widest = 0
        self.is_full = True
        self.columns: set[int] = set()
        self.of_numbers: set[int] = set()
        self.of_words: set[int] = set()
        self.names: set[str] = set()

    @property
    def has_only_values(self) -> bool:
        return self.height > 0 and not self.of_words

    def add(self, line: Line) -> None:
        self.is_full &= not self.height or line.keys() == self.columns
        self.height += 1
        self.widest = max(self.widest, len(line))
        self.columns.update(line)
        of_names = _columns_of_names(line)
        for column, cell in line.items():
            if column in of_names:
                self.of_words.add(column)
                self.names.add(key_of(cell))
            elif is_number(cell):
                self.of_numbers.add(column)

    def _is_next_letter(self, line: Line, words: set[int]) -> bool:
        """Whether a row begins with a letter as its name. A row named A looks like ratings until B follows."""
        left = min(self.columns)
        return words == {left} and left not in self.of_numbers and len(key_of(line[left])) == 1

    def takes(self, line: Line) -> bool:
        """Whether a row after a gap is like the rows so far, and so continues the table."""
        if not self.height or any(map(is_total, line.values())):
            return True
        if is_note(line):
            return False
        words = _columns_of_names(line)
        if self.has_only_values and self._is_next_letter(line, words):
            return True
        if self.has_only_values:
            is_whole_square = self.is_full and self.height == len(self.columns) > 1
            has_at_most_a_remark = not words or (min(words) > max(self.columns) and has_numbers(line))
            return has_at_most_a_remark and not (is_whole_square and len(line) > 1 and line.keys() != self.columns)
        numbers = {column for column, cell in line.items() if is_number(cell)} - words
        has_word_for_number = not words.isdisjoint(self.of_numbers - self.of_words)
        has_number_for_word = self.height > 1 and not numbers.isdisjoint(self.of_words - self.of_numbers)
        if has_word_for_number or has_number_for_word or self.columns.isdisjoint(line):
            return False
        has_known_name = any(key_of(line[column]) in self.names for column in words)
        has_its_numbers = bool(numbers & self.of_numbers) or not self.of_numbers
        is_last_of_a_triangle = len(line) == 2 and kinds.is_dash(line[max(line)]) and max(line) == max(self.columns)
        is_wide_enough = len(line) >= min(_NARROWEST_TABLE, self.widest)
        return has_known_name or is_last_of_a_triangle or (has_its_numbers and is_wide_enough)


class _RowScanner:
    """Splits rows into tables. A `position` counts only the rows that are not empty."""

    def __init__(self, lines: Lines, split_at_gaps: bool) -> None:
        self.rows = list(lines)
        self.lines = list(lines.values())
        self.split_at_gaps = split_at_gaps
        self._label_columns: dict[int, int | None] = {}

    def row_ranges(self) -> list[RowRange]:
        found: list[RowRange] = []
        taken = 0  # the rows above this belong to earlier tables
        position = 0
        while position < len(self.lines):
            start, end = self._table_from(position)
            position = max(end, position + 1)
            if start == end:
                continue
            column = self._label_column(start)
            is_headed = column is not None or is_heading_row(self.lines[start])
            for first, last in [(start, end)] if is_headed else self._squares(start, end):
                found.append(RowRange(self._part(taken, first), self._part(first, last), is_headed, column))
                taken = last
        return found

    def _part(self, start: int, end: int) -> Lines:
        return dict(zip(self.rows[start:end], self.lines[start:end]))

    def _follows_gap(self, position: int) -> bool:
        return self.split_at_gaps and self.rows[position] > self.rows[position - 1] + 1

    def _label_column(self, position: int) -> int | None:
        if position not in self._label_columns:
            line = self.lines[position]
            above = self.lines[position - 1] if position and not self._follows_gap(position) else {}
            is_under_names = len(above) > len(line) and above.keys() >= line.keys() and not is_note(above)
            is_under_numbers = sum(map(is_number, above.values())) > 1
            could_be_entries = has_numbers(line) or _has_only_values(line)
            is_amid_entries = could_be_entries and (is_under_numbers or is_under_names)
            self._label_columns[position] = None if is_amid_entries else label_column(self.lines, position)
        return self._label_columns[position]

    def _table_from(self, position: int) -> tuple[int, int]:
        """Return the start and the end of the next table. They are equal if these rows are only titles."""
        line = self.lines[position]
        column = self._label_column(position)
        if column is not None:
            return position, self._end_of_chart(position, column)
        if is_heading_row(line):
            end = self._end_of_rows(position, is_headed=True)
            return (position, end) if end > position + 1 else (position, position)
        if is_note(line) or (_is_lone_word(line) and not self._tops_a_triangle(position)):
            return position, position
        end = self._end_of_rows(position, is_headed=False)
        return self._after_titles(position, end), end

    def _tops_a_triangle(self, position: int) -> bool:
        """Whether a lone name is the first row of a lower triangle that has names only on the left."""
        (column,) = self.lines[position]
        if position + 2 >= len(self.lines) or self._follows_gap(position + 1):
            return False
        ends: list[Cell] = []  # of each row, the cell beside the diagonal
        for below in range(position + 1, len(self.lines)):
            line = self.lines[below]
            end = column + below - position
            name, *entries = line.values()
            is_named = min(line) == column and (not is_number(name) or _is_code(name))
            if not (is_named and entries and all(map(is_value, entries))) or max(line) > end:
                break
            ends.append(line.get(end))
        widens = any(cell is not None for cell in ends[1:])
        is_under_a_title = len(ends) > 2 and all(map(is_nothing, ends))  # these are the diagonal itself
        return widens and not is_under_a_title

    def _end_of_chart(self, start: int, column: int) -> int:
        """Find the end of a labelled chart: the last row with one of its labels, and any entries right below."""
        unseen: set[str | None] = {key_of(cell) for cell in self.lines[start].values()}
        end = start + 1
        for position in range(start + 1, len(self.lines)):
            line = self.lines[position]
            key = key_of(line[column]) if column in line else None
            is_apart = end < position or self._follows_gap(position)
            is_value_of_a_note = is_apart and column == max(line) and is_word(line.get(column - 1, 0))
            if key not in unseen or is_value_of_a_note:
                has_begun = end > start + 1
                if is_heading_row(line) or (has_begun and self._label_column(position) is not None):
                    break
                has_entries = any(is_value(cell) for at, cell in line.items() if at != column)
                if is_note(line) or not has_entries:
                    continue
                if has_begun and is_apart and not may_be_total(key):
                    break
            unseen.discard(key)
            end = position + 1
        return end

    def _end_of_rows(self, start: int, is_headed: bool) -> int:
        """Find the end of any table but a labelled chart. A note is part of it only if more rows follow."""
        body = _RowsSoFar()
        if not is_headed:
            self._add(body, start)
        end = start + 1
        is_apart = False  # whether a gap or a note lies between the last row and this one
        for position in range(start + 1, len(self.lines)):
            line = self.lines[position]
            is_apart |= self._follows_gap(position)
            if is_headed and line == self.lines[start] and end == position and not is_apart:
                end = position + 1  # the heading again, as at the top of a printed page
                continue
            ends_the_values = not is_headed and body.has_only_values and _is_title(line)
            if ends_the_values or self._begins_another(position, body, is_apart):
                break
            if is_note(line) or _is_lone_word(line):
                is_apart |= is_note(line)
                if not is_headed and not is_apart and self._is_last_name(start, position):
                    end = position + 1
                continue
            if is_apart and not body.takes(line):
                break
            self._add(body, position)
            end = position + 1
            is_apart = False
        return end

    def _add(self, body: _RowsSoFar, position: int) -> None:
        """Add a row to the summary, unless it is still part of the heading."""
        line = self.lines[position]
        below = self.lines[position + 1 : position + 1 + _ROWS_OF_A_HEADING]
        is_above_letters = any(map(_has_only_values, below[:1])) and are_names(list(line.values()))
        is_heading = not body.height and not has_numbers(line) and (is_above_letters or any(map(has_numbers, below)))
        if not is_heading:
            body.add(line)

    def _is_last_name(self, start: int, position: int) -> bool:
        """Whether a lone name is the last row of a chart that has names only on the left."""
        (column,) = self.lines[position]
        first = self.lines[start]
        _, *entries = first.values()
        has_entries = has_numbers(first) or (bool(entries) and all(map(is_value, entries)))
        return column == min(first) and has_entries and position - start < max(first) - column + 1

    def _begins_another(self, position: int, body: _RowsSoFar, is_apart: bool) -> bool:
        line = self.lines[position]
        if not is_apart and not body.names.isdisjoint(map(key_of, line.values())):
            return False  # with departments that are called Source, or A and E, any row can look like a heading
        column = self._label_column(position)
        if column is not None:
            is_wider = len(line) > len(body.columns or self.lines[position - 1])
            has_worded_labels = 2 * sum(map(is_word, line.values())) > len(line)
            is_like_the_rows_above = has_numbers(line) and body.height > (1 if has_worded_labels else 0)
            return is_apart or (not is_like_the_rows_above and (column not in line or is_wider))
        if not is_heading_row(line):
            return False
        interrupts_numbers = any(is_word(line[column]) for column in body.of_numbers & line.keys())
        return is_apart or interrupts_numbers or body.height < 2 or names_a_pair(list(line.values()))

    def _after_titles(self, start: int, end: int) -> int:
        lines = self.lines[start:end]
        is_one_short_row = len(lines) == 1 and (len(lines[0]) == 1 or not has_numbers(lines[0]))
        if is_one_short_row and end < len(self.lines):  # it is a title of what follows
            return end
        after_gaps = {position - start for position in range(start + 1, end) if self._follows_gap(position)}
        return start + _count_titles(lines, after_gaps)

    def _squares(self, start: int, end: int) -> list[tuple[int, int]]:
        """Split rows of numbers into several square charts, one under the other, if that is what they are."""
        lines = self.lines[start:end]
        columns = columns_of(lines)
        size = len(columns)
        whole = [(start, end)]
        is_multiple = size > 1 and len(lines) > size and len(lines) % size == 0
        if not is_multiple or any(is_word(next(iter(line.values()))) for line in lines):
            return whole
        starts = range(start, end, size)
        diagonals = [zip(self.lines[first : first + size], columns) for first in starts]
        empty_diagonals = [all(is_nothing(line.get(column)) for line, column in diagonal) for diagonal in diagonals]
        gaps = [position for position in range(start + 1, end) if self._follows_gap(position)]
        are_set_apart = gaps == list(starts[1:]) and (size > _NARROWEST_TABLE or any(empty_diagonals))
        return [(first, first + size) for first in starts] if all(empty_diagonals) or are_set_apart else whole


def _is_title(line: Line) -> bool:
    return all(is_word(cell) and not kinds.is_not_applicable(cell) for cell in line.values())


def _count_titles(lines: Sequence[Line], after_gaps: Collection[int]) -> int:
    """Count the title rows at the top. `after_gaps` has the positions that follow an empty row."""
    if _has_size_line(lines):
        return 1
    if is_known_heading([next(iter(line.values())) for line in lines]):  # the table is transposed
        return 0
    first = _count_short_titles(lines, after_gaps)
    # Of several rows of words above the numbers, the heading is the last of the widest.
    first_numbers = next((at for at in range(first, len(lines)) if has_numbers(lines[at])), first)
    word_rows = [at for at in range(first, first_numbers) if all(map(is_word, lines[at].values()))]
    return max(word_rows, key=lambda at: (len(lines[at]), at)) if len(word_rows) > 1 else first


def _count_short_titles(lines: Sequence[Line], after_gaps: Collection[int]) -> int:
    """Count the short rows at the top, unless they are the tip of a triangle or sparse rows of a chart."""
    width = max(map(len, lines))
    count = next(at for at, line in enumerate(lines) if len(line) >= min(_NARROWEST_TABLE, width))
    if count == 0 or _heads_a_chart_of_two(lines):
        return 0
    short, rest = lines[:count], lines[count:]
    is_above_a_heading = width > 2 and are_names(list(rest[0].values())[1:])
    is_set_apart = count in after_gaps and any(map(is_word, short[0].values()))
    is_square_of_values = len(rest) == width and not any(is_word(cell) for line in rest for cell in line.values())
    return count if is_above_a_heading or is_set_apart or (is_square_of_values and all(map(_is_title, short))) else 0


def _heads_a_chart_of_two(lines: Sequence[Line]) -> bool:
    names = {key_of(next(iter(line.values()))) for line in lines[1:]}
    return len(lines[0]) == 2 and not names.isdisjoint(map(key_of, lines[0].values()))


def _has_size_line(lines: Sequence[Line]) -> bool:
    """Whether the first row is a lone count, above a heading or above rows of equal width."""
    if len(lines) < 3 or len(lines[0]) > 1 or len(lines[1]) < 2:
        return False
    first, *rest = lines
    ((column, cell),) = first.items()
    is_triangle = all(len(line) == width for width, line in enumerate(lines, 1))
    if is_triangle or kinds.whole_number_in(cell) is None:
        return False
    is_rectangle = len({len(line) for line in rest}) == 1 and column == min(rest[0])
    return is_rectangle or not has_numbers(rest[0])
