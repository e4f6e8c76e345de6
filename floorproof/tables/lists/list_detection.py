"""Recognising a from-to list, and its two "ends": the columns of from and of to."""

from itertools import combinations
from typing import TypeAlias

from floorproof.errors import InputError
from floorproof.tables.cells.kinds import is_nothing, is_number, is_rating, is_word, whole_number_in
from floorproof.tables.cells.words import ATTRIBUTES, Role, is_total, words_of
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.dialect import WHOLE_CHART
from floorproof.tables.io.sheets import Cell, key_of
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.pair_lists import PairList

_MOST_COLUMNS = 12  # of a list whose headings say nothing
_PLAIN_WIDTH = 3  # from, to and amount
_ROLES_OF_AN_END = (None, Role.NAME, Role.LOCATION, Role.FROM, Role.TO, Role.INDEX)
_FIRST_AND_SECOND = (("1", "2"), ("a", "b"), ("i", "j"))
_OR_RECORDS = "has one row for each name, or is a from-to list"
_FOR_A_CHART = f". For a chart, give --columns amount={WHOLE_CHART}"

Ends: TypeAlias = tuple[Column, Column]


def list_by_headings(columns: Columns) -> PairList | None:
    ends = _from_and_to(columns) or _i_and_j(columns) or _first_and_second(columns)
    return PairList(columns, *ends) if ends else None


def _from_and_to(columns: Columns) -> Ends | None:
    starts = columns.with_role(Role.FROM)
    ends = columns.with_role(Role.TO)
    if not starts or not ends:
        return None
    if len(starts) == len(ends) > 1:  # such as a code and a name for each end
        named = [[column for column in side if not columns.has_numbers(column)] for side in (starts, ends)]
        if len(named[0]) == len(named[1]) == 1:
            starts, ends = named
    return columns.best(Role.FROM, starts), columns.best(Role.TO, ends)


def _i_and_j(columns: Columns) -> Ends | None:
    """Find ends that are headed i and j, as in papers. In capitals, they may be departments."""
    by_heading = {column.heading: column for column in columns.all}
    others = [column for column in columns.all if column.heading not in ("i", "j")]
    is_chart = columns.top is not None and len(columns.rows) == len(columns.all) and "k" in by_heading
    if len(others) + 2 != len(columns.all) or not {"i", "j"} <= by_heading.keys() or is_chart:
        return None
    return None if _has_attributes(columns) else (by_heading["i"], by_heading["j"])


def _first_and_second(columns: Columns) -> Ends | None:
    """Find ends under headings such as "Dept 1" and "Dept 2". With a column of parts, these would be steps."""
    names = [column for column in columns.with_role(Role.NAME, Role.LOCATION) if words_of(column.heading)]
    if len(names) != 2 or columns.with_role(Role.PART):
        return None
    start, end = sorted(names, key=lambda column: key_of(column.heading))
    *wording, first = words_of(start.heading)
    *other_wording, second = words_of(end.heading)
    is_pair = wording == other_wording and (first, second) in _FIRST_AND_SECOND
    has_values = any(columns.has_values(column) for column in columns.all if column not in names)
    return (start, end) if is_pair and has_values else None


def list_by_shape(columns: Columns) -> PairList | None:
    """Recognise a list whose headings do not say from and to, by two columns with the same sort of names."""
    if columns.is_transposed or not 2 <= len(columns.all) <= _MOST_COLUMNS:
        return None
    candidates = [column for column in columns.all if _could_be_an_end(columns, column)]
    worded = [column for column in candidates if _has_words(columns.cells(column))]
    ends = _ends_with_names(columns, candidates, worded) if worded else _ends_with_codes(columns, candidates)
    if ends is None:
        return None
    start, end = ends
    is_reversed = start.role is Role.TO or end.role is Role.FROM
    return PairList(columns, end, start) if is_reversed else PairList(columns, start, end)


def _could_be_an_end(columns: Columns, column: Column) -> bool:
    cells = columns.cells(column)
    is_mostly_filled = 2 * len(cells) > len(columns.rows)
    holds_the_ratings = column == columns.all[-1] and all(map(is_rating, cells))
    return column.role in _ROLES_OF_AN_END and is_mostly_filled and not holds_the_ratings


def _has_words(cells: list[Cell]) -> bool:
    words = sum(map(is_word, cells))
    return words > 0 and words >= sum(map(is_number, cells))


def _has_attributes(columns: Columns) -> bool:
    return any(column.is_strong for column in columns.with_role(*ATTRIBUTES))


def _names_each_row(columns: Columns, column: Column) -> bool:
    keys = columns.keys(column)
    return len(set(keys)) == len(keys) > 2


def _ends_with_names(columns: Columns, candidates: list[Column], worded: list[Column]) -> Ends | None:
    """Choose the only two columns that share a name, or else the first two of three."""
    names = {column: set(columns.keys(column)) - {"-"} for column in candidates}
    pairs = [(one, other) for one, other in combinations(candidates, 2) if one in worded or other in worded]
    sharing = [(one, other) for one, other in pairs if not names[one].isdisjoint(names[other])]
    if len(sharing) == 1 and (len(columns.all) == 2 or any(map(columns.has_values, columns.all))):
        return sharing[0]
    if sharing or _has_attributes(columns) or len(columns.all) != _PLAIN_WIDTH:
        return None
    start, end, amount = columns.all
    if start not in candidates or end not in worded or not columns.has_values(amount):
        return None
    is_of_pairs = amount.role in (Role.AMOUNT, Role.RATING, Role.DISTANCE) or columns.has_ratings(amount)
    if columns.top is not None and _names_each_row(columns, start) and not is_of_pairs:
        raise _unclear(columns, _OR_RECORDS)
    return start, end


def _ends_with_codes(columns: Columns, candidates: list[Column]) -> Ends | None:
    """Find ends that hold numbered departments. A 3 x 3 chart and a table of id, x and y look much the same."""
    if len(columns.all) != _PLAIN_WIDTH or candidates[:2] != columns.all[:2] or _has_attributes(columns):
        return None
    start, end, amount = columns.all
    rows = [row for row in columns.rows if not any(map(is_total, columns.lines[row].values()))]
    ends = [columns.cell(row, column) for row in rows for column in (start, end)]
    if None in ends or all(map(is_rating, ends)) or _is_chart_of_three(columns, len(rows)):
        return None
    starts = columns.keys(start)
    only_at_end = set(columns.keys(end)).difference(starts)
    has_many_new_names = len(only_at_end) > max(1, len(starts) // 3)
    has_idle_rows = _has_loops(columns) or any(map(is_nothing, columns.cells(amount)))
    if _names_each_row(columns, start) and amount.role is not Role.AMOUNT and (has_many_new_names or has_idle_rows):
        raise _unclear(columns, _OR_RECORDS)
    return start, end


def _has_loops(columns: Columns) -> bool:
    """Whether some row would go from a department to itself."""
    start, end, _ = columns.all
    return any(one == other for one, other in zip(columns.keys(start), columns.keys(end)))


def _is_chart_of_three(columns: Columns, height: int) -> bool:
    start, end, amount = columns.all
    are_codes = all(whole_number_in(cell) is not None for cell in columns.cells(start) + columns.cells(end))
    could_be_pairs = are_codes and not _has_loops(columns)
    if columns.top is None:
        if height == _PLAIN_WIDTH and could_be_pairs and _is_like_a_list(columns):
            message = f"Three rows of three numbers are taken for a chart. {_for_a_list(columns)}."
            columns.usage.add_notice("assumed-chart", message)
        return height <= _PLAIN_WIDTH or _ends_in_totals(columns)
    if height != _PLAIN_WIDTH or amount.role is not None or columns.has_ratings(amount):
        return False
    if could_be_pairs:
        raise _unclear(columns, "is a chart with names above it, or a from-to list", _FOR_A_CHART)
    return True


def _is_like_a_list(columns: Columns) -> bool:
    """Whether three rows are different pairs with amounts and a common department, and are not symmetric."""
    by_column = [tuple(columns.keys(column)) for column in columns.all]
    by_row = list(zip(*by_column))
    pairs = {row[:2] for row in by_row}
    has_amounts = not any(map(is_nothing, columns.cells(columns.all[-1])))
    ends = [end for pair in pairs for end in pair]
    return len(pairs) == _PLAIN_WIDTH and len(set(ends)) < len(ends) and has_amounts and by_row != by_column


def _ends_in_totals(columns: Columns) -> bool:
    """Whether four rows of three numbers are a chart with a row of totals."""
    table = [[whole_number_in(cell) or 0 for cell in columns.cells(column)] for column in columns.all]
    return len(columns.rows) == _PLAIN_WIDTH + 1 and all(cells and cells[-1] == sum(cells[:-1]) for cells in table)


def _for_a_list(columns: Columns) -> str:
    start, end, amount = map(columns.reference, columns.all)
    return f"Give --columns from={start},to={end},amount={amount} if it is a list"


def _unclear(columns: Columns, readings: str, more_advice: str = "") -> InputError:
    return columns.block.error(f"it is not clear whether this table {readings}. {_for_a_list(columns)}{more_advice}")
