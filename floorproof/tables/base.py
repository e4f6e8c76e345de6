"""The base classes of all kinds of table, and the labelled matrix that a table of pairs returns."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, quoted
from floorproof.numerics.arrays import Array
from floorproof.tables.cells.kinds import is_number, is_word
from floorproof.tables.cells.meanings import roles_named_in
from floorproof.tables.cells.unused import UNNAMED
from floorproof.tables.cells.usage import CellUsage, Skipped
from floorproof.tables.cells.words import Role
from floorproof.tables.detect.blocks import Block
from floorproof.tables.io.sheets import Place, key_of, places_of

# The topics that a title can give a whole table.
_TOPICS = (Role.AMOUNT, Role.RATING, Role.DISTANCE, Role.SAFETY_DISTANCE, Role.COST, Role.LENGTH, Role.DERIVED)


class Matrix(NamedTuple):
    """A square array with a value for each ordered pair of labels."""

    labels: list[str]
    values: Array  # of numbers, or of objects if there are letters
    is_list: bool = False  # a list names only what has an entry
    unit: str | None = None
    period: str | None = None


class Table:
    """A block of cells whose kind is known. Its cells are read and checked only when a caller asks for them."""

    form = "a table"

    def __init__(self, block: Block, usage: CellUsage) -> None:
        self.block = block
        self.usage = usage
        self.sheet = block.sheet
        self.span = block.span

    @property
    def place(self) -> str:
        return f"{self.span} on the sheet {quoted(self.sheet.title)}" if self.sheet.title else str(self.span)

    @property
    def address(self) -> str:
        return self.sheet.address(self.span)

    @property
    def is_convincing(self) -> bool:
        """Whether the table has a heading or enough rows to be real data, unlike a few numbers in a corner."""
        return self.block.is_headed or len(self.block.lines) > 2

    @property
    def captions(self) -> list[str]:
        """The texts that may name the table's topic: the nearest title first, and the sheet's name last."""
        return [*self.block.captions[:1], self.sheet.title]

    @cached_property
    def topic(self) -> Role | None:
        for caption in self.captions:
            topics = roles_named_in(caption).intersection(_TOPICS)
            if Role.SAFETY_DISTANCE in topics:
                return Role.SAFETY_DISTANCE
            if len(topics) == 1:
                return topics.pop()
        return None

    def description(self) -> str:
        """Say which kind of table this is and where it is, for a notice."""
        return f"{self.form} in {self.place}"

    def skipped(self) -> list[Skipped]:
        """Return the cells that were not used, grouped by the reason."""
        if self.usage.used:
            return self.usage.skipped
        first_row = next(iter(self.block.lines.values())).values()
        is_named = self.block.captions or self.block.is_headed or not any(map(is_number, first_row))
        return [(self.form if is_named else UNNAMED, places_of(self.block.lines))]

    def error(self, words: str) -> InputError:
        return self.block.error(words)


class PairTable(Table):
    """A table that gives a value for pairs of names: a chart, a from-to list, or routings."""

    @property
    def measures(self) -> list[Role]:
        """The quantities that the cells or headings show, the main one first. Plain numbers show none."""
        return []

    def matrix(self, measure: Role | None, heading: str = "") -> Matrix:
        """Read the values of a measure, or of the main one if it is None. Periods are added up.

        A column with the given `heading` is preferred to any other.
        """
        raise NotImplementedError

    def periods(self) -> list[Matrix]:
        """Read one matrix of amounts for each period, all with the same labels."""
        return [self.matrix(Role.AMOUNT)]

    def mention_reasons(self, ratings: Iterable[Place]) -> None:
        """Give a notice if any of these cells has more than a rating's letter, as "A/1" does."""
        if any(is_word(self.sheet.cells[place]) for place in ratings):
            message = "What stands beside a rating's letter is taken for its reason, and is not used."
            self.usage.add_notice("rating-reasons", message)


class NameGrid(Table):
    form = "a grid of names"


class Unreadable(Table):
    """A block that is no known kind of table. Its `fault` is raised only if the block is needed."""

    form = "other cells"

    def __init__(self, block: Block, usage: CellUsage, fault: InputError) -> None:
        super().__init__(block, usage)
        self.fault = fault


def aligned(labels: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """Respell each label as the wanted one from which it differs only in case or spacing."""
    spelling = {key_of(label): label for label in wanted}
    if len(spelling) < len(wanted):
        return list(labels)
    exact = set(wanted)
    return [label if label in exact else spelling.get(key_of(label), label) for label in labels]


def square_of(size: int, pairs: Iterable[tuple[int, int]], values: Sequence[float | str]) -> Array:
    has_letters = any(isinstance(value, str) for value in values)
    square = np.full((size, size), 0.0, dtype=object if has_letters else float)
    for pair, value in zip(pairs, values):
        square[pair] = value
    return square
