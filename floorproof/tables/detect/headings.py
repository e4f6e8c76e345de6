"""Recognising the rows that surely begin a table: the labels above a chart, or a row of known heading words."""

from collections.abc import Sequence
from itertools import islice

from floorproof.tables.cells import kinds
from floorproof.tables.cells.kinds import counts_up, has_numbers, is_number, is_value, is_word, rating_in
from floorproof.tables.cells.meanings import meaning_of, role_of
from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.words import Role, is_total, opens_a_note
from floorproof.tables.io.sheets import Cell, Line, key_of

# The roles that say what a row is about. A heading has one of them.
KEY_ROLES = {Role.NAME, Role.LOCATION, Role.PART, Role.ROUTE, Role.X}
_ROWS_SAMPLED = 8
_ENTRIES_FOR_A_WORD = 3  # a labelled chart has at most one stray word for so many entries
_SPARE_ROWS = 4  # for units, totals and the like, beside a row for each label
LABEL_COLUMNS = 3  # names stand within so many filled cells of the left edge, or in the last one


def is_note(line: Line) -> bool:
    """Whether a row is a note, such as "Prepared by: Planning". With a colon in every cell, it is a heading."""
    cells = list(line.values())
    if not opens_a_note(cells[0]) or (len(cells) > 1 and all(map(opens_a_note, cells))):
        return False
    is_data_with_a_remark = len(cells) > 2 and has_numbers(line) and not cells[0].rstrip().endswith(":")
    return not is_data_with_a_remark and (":" in cells[0] or not is_known_heading(cells))


def names_a_pair(cells: Sequence[Cell]) -> bool:
    return {Role.FROM, Role.TO} <= set(map(role_of, cells))


def has_i_and_j(cells: Sequence[Cell]) -> bool:
    """Whether i and j stand for from and to, as in papers. With a k too, they may be departments."""
    return "i" in cells and "j" in cells and "k" not in cells


def is_known_heading(cells: Sequence[Cell]) -> bool:
    """Whether these are headings such as from, to, amount, or machine, length. Any number must be a year."""
    if len(cells) < 2 or any(is_number(cell) and not is_period(cell) for cell in cells):
        return False
    if sum(map(kinds.is_rating, cells)) > 1:  # of the rating letters, only x is a heading
        return False
    meanings = [meaning for meaning in map(meaning_of, cells) if meaning.role]
    roles = {meaning.role for meaning in meanings}
    plain_roles = {meaning.role for meaning in meanings if meaning.is_plain}
    if {Role.FROM, Role.TO} <= roles:
        return not plain_roles.isdisjoint({Role.FROM, Role.TO})
    years = sum(map(is_number, cells))
    has_key = not plain_roles.isdisjoint(KEY_ROLES - {Role.X}) or {Role.X, Role.Y} <= plain_roles
    return has_key and len(roles) + min(years, 1) >= 2 and 2 * (len(meanings) + years) >= len(cells)


def is_heading_row(line: Line) -> bool:
    return is_known_heading(list(line.values())) and not is_note(line)


def label_column(lines: Sequence[Line], position: int) -> int | None:
    """If this row is the heading of a chart, return the column in which its labels label the rows."""
    heading = lines[position]
    body = lines[position + 1 : position + 2 + len(heading)]  # with the row after it
    if _has_numbers_without_corner(heading, body) or _is_chart_of_one(heading, body):
        return min(heading)
    candidates: dict[int, Cell] = {}
    for line in lines[position + 1 : position + _SPARE_ROWS]:
        for column in (*islice(line, LABEL_COLUMNS), next(reversed(line))):
            if not is_number(heading.get(column)):
                candidates.setdefault(column, line[column])
    if not candidates:
        return None
    column_of = {key_of(cell): column for column, cell in heading.items()}
    below = lines[position + 1 : position + 1 + len(heading) + _SPARE_ROWS]
    for column in sorted(candidates):
        matched = _rows_with_labels(below, column, column_of)
        is_tiny = len(heading) <= 2 and sum(column in line and len(line) > 1 for line in below) <= 2
        least = 1 if is_tiny and column <= min(heading) else 2
        if len(matched) >= least and _is_chart(heading, column, matched):
            return column
    return None


def _has_numbers_without_corner(heading: Line, below: Sequence[Line]) -> bool:
    """Whether a heading of numbers lacks its corner cell, and the same numbers label the next rows in order."""
    left = min(heading)
    labels = list(heading.values())
    body = below[: len(labels)]
    if not 1 < len(labels) == len(body) or any(line.get(left) != label for line, label in zip(body, labels)):
        return False
    continues = any(is_number(line.get(left)) and len(line) > 1 for line in below[len(labels) :])
    if continues or len(set(labels)) < len(labels) or not all(map(is_number, labels)):
        return False
    entries = [cell for line in body for column, cell in line.items() if column != left]
    if not all(is_value(cell) or rating_in(cell) for cell in entries):
        return False
    if any(rating_in(cell) not in (None, "X") for cell in entries):
        return True
    # Among numbers, these rows could also be a list, or a chart without labels.
    is_wider = any(max(line) > max(heading) for line in body)
    if kinds.is_nothing(labels[0]):
        return is_wider and counts_up(labels)
    has_empty_diagonal = kinds.are_no_entries(line.get(column + 1) for line, column in zip(body, heading))
    if is_wider:
        return has_empty_diagonal or len(labels) > 2
    return has_empty_diagonal and len(body[0]) < len(heading)


def _is_chart_of_one(heading: Line, below: Sequence[Line]) -> bool:
    """Whether this is a chart of one department: a known word in the corner, and one label twice."""
    if len(heading) != 2 or not below or any(len(line) > 1 for line in below[1:]):
        return False
    (left, corner), (right, label) = heading.items()
    row = below[0]
    is_corner = role_of(corner) in (Role.FROM, Role.NAME, Role.ROUTE)
    return is_corner and row.get(left) == label and row.keys() <= heading.keys() and is_value(row.get(right, 0))


def _rows_with_labels(below: Sequence[Line], column: int, column_of: dict[str, int]) -> dict[int, Line]:
    """Map each column of the heading to the row that has the same label."""
    matched: dict[int, Line] = {}
    misses = 0
    for line in below:
        across = column_of.get(key_of(line[column])) if column in line else None
        if across is not None:
            matched.setdefault(across, line)
        else:
            misses += 1
            if misses > _SPARE_ROWS + len(matched):
                break
    return matched


def _is_chart(heading: Line, column: int, matched: dict[int, Line]) -> bool:
    labels = [heading[across] for across in matched]
    others = [cell for across, cell in heading.items() if across != column and across not in matched]
    has_repeats = len(set(map(key_of, heading.values()))) < len(heading)
    if min(matched) < column < max(matched) or (has_repeats and len(matched) < LABEL_COLUMNS):
        return False
    if column in matched:  # the heading lacks its corner cell, and so begins above the labels
        fits = column == min(matched) and not others and any(map(is_word, labels)) and len(labels) > 1
    elif all(map(is_value, labels)):
        fits = column < min(matched) and _values_may_be_labels(heading, column, labels, others)
    else:
        least = 2 if others and column in heading else 1  # a triangle of three has one label on both sides
        follows_a_number = any(is_number(cell) for across, cell in heading.items() if across < min(matched))
        fits = len(labels) >= max(least, len(others) - 1) and not (follows_a_number and len(labels) < 2 * len(others))
    return fits and _has_entries(matched, column, labels, may_be_empty=len(others) <= (0 if column in heading else 1))


def _values_may_be_labels(heading: Line, column: int, labels: list[Cell], others: list[Cell]) -> bool:
    """Whether numbers such as 1 2 3 are labels, and not the first row of a symmetric chart."""
    corner = heading.get(column)
    if kinds.is_entry(corner):
        return False
    if corner is None and min(heading) < column and not counts_up(labels):
        return False
    unmatched = [cell for cell in others if is_value(cell) and not is_total(cell)]
    every_value = [cell for across, cell in heading.items() if across != column and is_value(cell)]
    is_distinct = len(set(map(key_of, every_value))) == len(every_value)
    if len(labels) == 1 and not counts_up(every_value) and corner is not None:
        return False
    return is_distinct and len(unmatched) <= 1 and len(others) <= len(labels) + 1


def _has_entries(matched: dict[int, Line], column: int, labels: list[Cell], may_be_empty: bool) -> bool:
    """Whether the labels cross at numbers or ratings, as in a chart. A list or a routing has names there."""
    labels_look_like_ratings = any(is_word(label) and rating_in(label) for label in labels)
    entries = 0
    words = 0
    for own_column, line in islice(matched.items(), _ROWS_SAMPLED):
        for across, cell in line.items():
            # On the diagonal, any word but another department's name is a placeholder.
            is_placeholder = across == own_column and is_word(cell) and (cell == line[column] or cell not in labels)
            if across == column or across not in matched or is_placeholder:
                continue
            if kinds.is_entry(cell) or (rating_in(cell) and not labels_look_like_ratings):
                entries += 1
            else:
                words += 1
    return _ENTRIES_FOR_A_WORD * words <= entries and (entries > 0 or may_be_empty)
