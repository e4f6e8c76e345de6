"""Finding a table's heading row, and the role of each of its columns."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import are_values, counts_up, is_number, is_word
from floorproof.tables.cells.meanings import meaning_of, role_of
from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.words import OF_SIZE_TABLES, Role
from floorproof.tables.detect.blocks import Block
from floorproof.tables.detect.headings import has_i_and_j, is_known_heading, names_a_pair
from floorproof.tables.io.dialect import NO_COLUMN, WHOLE_CHART
from floorproof.tables.io.sheets import Line, Lines, column_letters, key_of, label_of

_TOP_ROWS = 6  # in which a heading that the user names is looked for


class Confidence(IntEnum):
    """How sure a column's role is. Of several columns with one role, the most certain one is used."""

    WEAK = 0
    STRONG = 1
    CHOSEN = 2  # by `--columns`


class Column(NamedTuple):
    number: int
    heading: str  # empty if it has none
    role: Role | None
    confidence: Confidence
    unit: str | None

    @property
    def is_chosen(self) -> bool:
        return self.confidence is Confidence.CHOSEN

    @property
    def is_strong(self) -> bool:
        return self.confidence >= Confidence.STRONG


def is_letters(word: str) -> bool:
    """Whether a word of `--columns` could be a column's letters."""
    return bool(re.fullmatch("[A-Z]{1,2}", word))


def looks_transposed(block: Block) -> bool:
    """Whether the headings go down the left, or a row of names stands over one of numbers."""
    if block.is_headed:
        return False
    first, *rest = block.lines.values()
    left = min(min(line) for line in block.lines.values())
    down = [line[left] for line in block.lines.values() if left in line]
    corner = meaning_of(first.get(left))
    if corner.is_plain and corner.role not in (Role.X, Role.Y):  # X and Y may be departments
        if len(set(down)) == len(down) and is_known_heading(down):
            return True
        if rest and corner.role is Role.OPERATION and counts_up(down[1:]):  # a column of steps for each part
            return not any(map(role_of, list(first.values())[1:]))
    return len(rest) == 1 and _are_names_over_numbers(first, rest[0])


def has_chosen_ends(block: Block, choices: Mapping[Role, str]) -> bool:
    """Whether `--columns` names a from and a to column in the first row."""
    first = next(iter(block.lines.values()))
    return {Role.FROM, Role.TO} <= set(_for_any_table(list(first), first, choices).values())


def _are_names_over_numbers(above: Line, below: Line) -> bool:
    corner, *names = above.values()
    _, *numbers = below.values()
    if len(numbers) < 2 or not all(map(is_number, numbers)):
        return False
    is_row_of_a_chart = is_word(corner) and all(map(is_number, names)) and not counts_up(names)
    are_headings = len({role_of(cell) for cell in above.values()} - {None}) > 1
    return not (is_row_of_a_chart or are_headings or has_i_and_j(list(above.values())))


def heading_row(lines: Lines, choices: Mapping[Role, str]) -> int | None:
    """Find the heading row of a block that has no known heading, or return None if there is none."""
    wanted = {key_of(word) for word in choices.values() if len(word) > 1} - {NO_COLUMN, WHOLE_CHART}
    for row, line in islice(lines.items(), _TOP_ROWS):
        if not wanted.isdisjoint(map(key_of, line.values())):
            return row
    first, *body = lines.values()
    return next(iter(lines)) if _is_heading(first, body) else None


def _is_heading(first: Line, body: Sequence[Line]) -> bool:
    if names_a_pair(list(first.values())) and not any(names_a_pair(list(line.values())) for line in body):
        return True
    words = {column: label_of(cell) for column, cell in first.items() if is_word(cell)}
    names_below = {label_of(cell) for line in body for cell in line.values() if is_word(cell)}
    if not words or not names_below.isdisjoint(words.values()):
        return False
    has_known_word = any(meaning_of(word).is_plain for word in words.values())
    numbers = [cell for cell in first.values() if is_number(cell)]
    if numbers:
        are_steps_or_years = len(numbers) > 1 and (counts_up(numbers) or all(map(is_period, numbers)))
        return has_known_word and are_steps_or_years
    is_above_values = any(are_values([line[column] for line in body if column in line]) for column in words)
    return has_known_word or is_above_values


def columns_with_roles(
    numbers: Sequence[int], headings: Line, second_row: Line, choices: Mapping[Role, str], have_letters: bool
) -> list[Column]:
    """Give each column its role, by the `choices` of `--columns` or else by its heading and `second_row`."""
    chosen = _for_any_table(numbers if have_letters else (), headings, choices)
    overruled = {*chosen.values(), *(role for role, word in choices.items() if word == NO_COLUMN)}
    found = []
    for number in numbers:
        heading, below = (label_of(line.get(number, "")) for line in (headings, second_row))
        unit = units.unit_called(below)
        role, is_strong, *_ = meaning_of(heading if unit or role_of(heading) else below)
        confidence = Confidence.STRONG if is_strong else Confidence.WEAK
        if number in chosen:
            role, confidence = chosen[number], Confidence.CHOSEN
        elif role in overruled:
            role = Role.REMARK
        found.append(Column(number, heading, role, confidence, unit or units.unit_in(heading)))
    return found


def _for_any_table(numbers: Sequence[int], headings: Line, choices: Mapping[Role, str]) -> dict[int, Role]:
    """Apply `--columns`, but sizes only by heading: a letter meant for a table of sizes must not affect flows."""
    of_names = (Role.LENGTH, Role.X, Role.Y) if names_a_pair(list(headings.values())) else ()
    others = {role: word for role, word in choices.items() if role not in (*OF_SIZE_TABLES, *of_names)}
    by_heading = chosen_roles((), headings, {role: word for role, word in choices.items() if role not in others})
    return dict.fromkeys(by_heading, Role.SIZE) | chosen_roles(numbers, headings, others)


def chosen_roles(numbers: Sequence[int], headings: Line, choices: Mapping[Role, str]) -> dict[int, Role]:
    """Map columns to the roles that `--columns` gives them. Letters count only if the table has them all."""
    by_heading = {key_of(cell): number for number, cell in reversed(headings.items())}
    named = {by_heading[key_of(word)]: role for role, word in choices.items() if key_of(word) in by_heading}
    by_letters = {column_letters(number): number for number in numbers}
    letters = {word: role for role, word in choices.items() if is_letters(word) and role not in named.values()}
    if letters.keys() <= by_letters.keys():
        named |= {by_letters[word]: role for word, role in letters.items()}
    return named
