"""Splitting a sheet at empty columns, where tables or notes stand side by side."""

from functools import cached_property
from itertools import islice

from floorproof.tables.cells.kinds import has_numbers, is_number, is_value, is_word
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.words import ATTRIBUTES, Role, is_total
from floorproof.tables.detect.headings import KEY_ROLES, LABEL_COLUMNS, is_heading_row, is_note, label_column
from floorproof.tables.io.sheets import Line, Lines, columns_of, key_of

_TOP_ROWS = 12  # in which a heading is looked for


class _ColumnRun:
    """Adjacent filled columns, with an empty column or the sheet's edge on either side."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.top_lines = dict(islice(lines.items(), _TOP_ROWS))
        self.top = min(lines)

    @cached_property
    def chart_headings(self) -> set[int]:
        """The rows that are the heading of a labelled chart."""
        lines = list(self.lines.values())
        return {row for position, row in enumerate(self.top_lines) if label_column(lines, position) is not None}

    @cached_property
    def known_headings(self) -> dict[int, set[Role | None]]:
        """The rows of known heading words, each with the roles that it names."""
        return {row: set(map(role_of, line.values())) for row, line in self.top_lines.items() if is_heading_row(line)}

    @cached_property
    def possible_headings(self) -> set[int]:
        widest = max(self.lines, key=lambda row: len(self.lines[row]))
        without_numbers = (row for row, line in self.lines.items() if not has_numbers(line))
        return {self.top, widest, *without_numbers}

    @cached_property
    def row_labels(self) -> set[str]:
        """The cells near the left edge, which could be the names of the rows."""
        return {key_of(cell) for line in self.lines.values() for cell in islice(line.values(), LABEL_COLUMNS)}

    @cached_property
    def has_only_values(self) -> bool:
        return all(is_value(cell) for line in self.lines.values() for cell in line.values())

    @property
    def is_square_of_values(self) -> bool:
        size = len(self.lines)
        return self.has_only_values and size > 2 and all(len(line) == size for line in self.lines.values())


def split_at_empty_columns(lines: Lines) -> list[Lines]:
    groups: list[list[_ColumnRun]] = []
    for run in _runs_of_columns(lines):
        if groups and _continues(groups[-1][0], run):
            groups[-1].append(run)
        else:
            groups.append([run])
    return [lines] if len(groups) == 1 else [_joined(group) for group in groups]


def _runs_of_columns(lines: Lines) -> list[_ColumnRun]:
    run_of: dict[int, int] = {}  # for each column, the first one of its run
    for column in columns_of(lines.values()):
        run_of[column] = run_of.get(column - 1, column)
    runs: dict[int, Lines] = {first: {} for first in run_of.values()}
    if len(runs) == 1:
        return [_ColumnRun(lines)]
    for row, line in lines.items():
        for column, cell in line.items():
            runs[run_of[column]].setdefault(row, {})[column] = cell
    return [_ColumnRun(run) for run in runs.values()]


def _joined(runs: list[_ColumnRun]) -> Lines:
    lines: Lines = {}
    for run in runs:
        for row, line in run.lines.items():
            lines.setdefault(row, {}).update(line)
    return dict(sorted(lines.items()))


def _continues(first: _ColumnRun, run: _ColumnRun) -> bool:
    """Whether a run holds more columns of the table that began with `first`."""
    if first.has_only_values and run.has_only_values:  # a sparse chart without labels, unless each is a whole one
        return not (first.is_square_of_values and run.is_square_of_values)
    if _has_more_labels(first, run):
        return True
    if run.known_headings.keys() & first.known_headings.keys():
        return _completes_the_heading(first, run)
    if _is_under_the_heading(run, first) or _is_under_the_heading(first, run):
        return True
    if run.chart_headings or (run.known_headings and (first.chart_headings or first.known_headings)):
        return False
    smaller, larger = sorted([first, run], key=lambda one: len(one.lines))
    shared = len(smaller.lines.keys() & larger.lines.keys())
    if _is_side_note(smaller) and len(smaller.lines) < len(larger.lines):
        return False
    is_level = smaller.top in larger.possible_headings or larger.top in smaller.possible_headings
    has_heading = any(_is_heading(line) for row, line in smaller.top_lines.items() if row in larger.possible_headings)
    return has_heading or (2 * shared > len(larger.lines) and (is_level or smaller.has_only_values or shared > 2))


def _has_more_labels(first: _ColumnRun, run: _ColumnRun) -> bool:
    """Whether the run is headed by names that are row labels in `first`."""
    if first.known_headings:
        return False
    for row, line in run.top_lines.items():
        if row in run.chart_headings:
            return False
        are_labels = [key_of(cell) in first.row_labels for cell in line.values()]
        if are_labels[0] and 2 * sum(are_labels) >= len(line):
            is_data = all(map(is_number, line.values())) and row not in first.possible_headings | first.chart_headings
            return not is_data or row not in first.lines
    return False


def _is_under_the_heading(run: _ColumnRun, headed: _ColumnRun) -> bool:
    """Whether the run has words in the heading row of `headed`, and goes down about as far."""
    for top in headed.known_headings.keys() & run.lines.keys():
        below = [row for row in headed.lines if row > top]
        is_filled = 2 * sum(row in run.lines for row in below) > len(below)
        is_heading = all(is_word(cell) or is_period(cell) for cell in run.lines[top].values())
        if is_heading and top not in run.chart_headings and (is_filled or _is_heading(run.lines[top])):
            return True
    return False


def _completes_the_heading(first: _ColumnRun, run: _ColumnRun) -> bool:
    """Whether two headings are one, as "part, volume" and "step, machine" are. "machine, length" stands alone."""
    row = min(first.known_headings.keys() & run.known_headings.keys())
    roles = run.known_headings[row]
    repeats_a_key = not (roles & first.known_headings[row]).isdisjoint({*KEY_ROLES, Role.FROM})
    has_names = not roles.isdisjoint({Role.NAME, Role.LOCATION})
    describes_them = not roles.isdisjoint(set(ATTRIBUTES) - {Role.HOURS})
    return not (repeats_a_key or (has_names and describes_them))


def _is_side_note(run: _ColumnRun) -> bool:
    """Whether the run begins with a note, or with a word and a number such as "Shifts, 2"."""
    line = run.lines[run.top]
    first, *rest = line.values()
    return is_note(line) or (is_word(first) and any(map(is_number, rest)) and not all(map(is_period, rest)))


def _is_heading(line: Line) -> bool:
    """Whether each cell is a short known heading. A side note may have such a word too, but in a sentence."""
    others = [cell for cell in line.values() if not is_total(cell)]
    return all(len(str(cell).split()) <= 2 and (role_of(cell) or is_period(cell)) for cell in others)
