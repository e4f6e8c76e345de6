"""Reading a chart: a from-to matrix or a relationship chart, as a square or a triangle of numbers or ratings."""

from functools import cached_property

import numpy as np

from floorproof.errors import InputError, counted, quoted
from floorproof.numerics.arrays import Array
from floorproof.tables.base import Matrix, PairTable, square_of
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import (
    RATING_LETTERS,
    are_no_entries,
    is_not_applicable,
    is_nothing,
    is_number,
    is_word,
    rating_in,
)
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.labelled import Labelled
from floorproof.tables.charts.partly_labelled import ChartBody, PartlyLabelled
from floorproof.tables.detect.blocks import Block
from floorproof.tables.io.dialect import NO_COLUMN, WHOLE_CHART
from floorproof.tables.io.sheets import MAX_NAMES, Place, label_of

_EXPECTED = "a number, a dash or one of the letters " + " ".join(RATING_LETTERS)
_LEAST_MARKS_FOR_NONE = 3  # so many cells that say n/a mean "no entry". Fewer may be missing values


class Chart(PairTable):
    form = "a chart"

    def __init__(self, block: Block, usage: CellUsage, label_column: int | None = None) -> None:
        super().__init__(block, usage)
        self._label_column = label_column  # None unless it has labels on two sides
        self._scratch = usage.scratch()  # the labels count as used only once the chart is read

    @cached_property
    def body(self) -> ChartBody:
        if self._label_column is None:
            body = PartlyLabelled(self.block, self._scratch).body()
        else:
            body = Labelled(self.block, self._label_column, self._scratch).body()
        if len(body.labels) > MAX_NAMES:
            raise self.error(f"the chart has {len(body.labels):,} rows, over the limit of {MAX_NAMES:,}")
        return self._with_diagonal(body)

    def _with_diagonal(self, body: ChartBody) -> ChartBody:
        """Move the entries to their columns, if the rows leave out the diagonal or everything up to it."""
        size = len(body.labels)
        choice = self.usage.dialect.columns.get(Role.DIAGONAL)
        pairs = body.pairs.values()
        if size < 3 or choice == WHOLE_CHART or any(other == size - 1 for _, other in pairs):
            return body
        is_triangle = 2 * len(pairs) == size * (size - 1) and all(one + other < size - 1 for one, other in pairs)
        if is_triangle or choice == NO_COLUMN:
            shifted = {
                place: (one, one + other + 1 if is_triangle else other + (other >= one))
                for place, (one, other) in body.pairs.items()
            }
            return ChartBody(body.labels, shifted, f"{'a triangle' if is_triangle else 'a chart'} without its diagonal")
        diagonal = [self.sheet.cells[place] for place, (one, other) in body.pairs.items() if one == other]
        entries = [cell for cell in diagonal if not are_no_entries([cell]) and (is_number(cell) or rating_in(cell))]
        if len(entries) > (0 if len(pairs) == size * (size - 1) else 1):
            raise self.error(
                "the last column is empty and the diagonal has entries, so each row may have left out its diagonal "
                f"cell. Give --columns {Role.DIAGONAL}={NO_COLUMN} if it has. If each entry stands under its label, "
                f"give --columns {Role.DIAGONAL}={WHOLE_CHART}"
            )
        return body

    @cached_property
    def has_body(self) -> bool:
        try:
            return bool(self.body.labels)
        except InputError:
            return False

    @property
    def captions(self) -> list[str]:
        heading = next(iter(self.block.lines.values()))
        corner = heading.get(self.block.label_column) if self.block.label_column is not None else None
        return [label_of(corner), *super().captions] if corner is not None else super().captions

    def description(self) -> str:
        return f"{self.body.form if self.usage.used else self.form} in {self.place}"

    @cached_property
    def measures(self) -> list[Role]:
        try:
            ratings, numbers = self._ratings_and_numbers
        except InputError:  # it is raised again if the chart is read
            return []
        if not ratings and not numbers:  # only the diagonal can tell, where an x is only a placeholder
            letters = {rating_in(self.sheet.cells[place]) for place in self.body.pairs}
            return [Role.RATING] if letters - {None, "X"} else []
        has_other_letters = any(letter != "X" for letter in ratings.values())
        is_lettered = (has_other_letters and len(ratings) >= len(numbers)) or (bool(ratings) and not numbers)
        return [Role.RATING] if is_lettered or (ratings and self.topic is Role.RATING) else []

    @cached_property
    def _ratings_and_numbers(self) -> tuple[dict[Place, str], list[Place]]:
        """The ratings and the non-zero numbers that are off the diagonal."""
        ratings = {}
        numbers = []
        for place, (one, other) in self.body.pairs.items():
            cell = self.sheet.cells[place]
            if one == other:
                continue
            if is_number(cell):
                if not is_nothing(cell):
                    numbers.append(place)
            elif letter := rating_in(cell):
                ratings[place] = letter
        return ratings, numbers

    @cached_property
    def as_distances(self) -> Array | None:
        """The chart as a symmetric matrix, if each pair has exactly one distance. No cell is marked as used."""
        trial = Chart(self.block, self.usage.scratch(), self._label_column)
        try:
            values = trial.matrix(Role.DISTANCE).values
        except InputError:
            return None
        both_ways = np.where(values == 0, values.T, values)
        is_apart = ~np.eye(len(values), dtype=bool)
        return both_ways if (both_ways == both_ways.T).all() and ((both_ways > 0) == is_apart).all() else None

    def matrix(self, measure: Role | None, heading: str = "") -> Matrix:
        body = self.body
        self.usage.merge(self._scratch)
        takes_letters = measure is Role.RATING or (measure is None and bool(self.measures))
        ratings = {place: rating_in(self.sheet.cells[place]) for place in body.pairs} if takes_letters else {}
        letters = {place: letter for place, letter in ratings.items() if letter}
        self.mention_reasons(letters)
        left_out = self._marks(letters) | self._reasons(letters)
        places = [place for place in body.pairs if place not in letters and place not in left_out]
        if not takes_letters:
            self._refuse_letters(places, measure)
        self._refuse_merged_entries()
        measured = read_numbers(self.usage, places, stated_units=self._units(places), expected=_EXPECTED)
        self.usage.use(letters)
        pairs = [body.pairs[place] for place in (*places, *letters)]
        values = square_of(len(body.labels), pairs, [*measured.values, *letters.values()])
        return Matrix(body.labels, values, unit=measured.unit)

    def _sides(self, places: list[Place]) -> set[bool]:
        """Return which sides of the diagonal the cells are on, with True for above."""
        return {self.body.pairs[place][0] < self.body.pairs[place][1] for place in places}

    def _reasons(self, letters: dict[Place, str]) -> set[Place]:
        """Skip the numbers in one triangle if the other has ratings, since they are the codes of the reasons."""
        ratings, numbers = self._ratings_and_numbers
        sides = self._sides(list(ratings)), self._sides(numbers)
        if not letters or len(ratings) < 2 or len(numbers) < 2 or sides not in (({True}, {False}), ({False}, {True})):
            return set()
        self.usage.skip("the numbers across the diagonal from the ratings", numbers)
        return set(numbers)

    def _marks(self, letters: dict[Place, str]) -> set[Place]:
        """Skip placeholders such as x or n/a that mean no entry."""
        on_diagonal = []
        elsewhere = []
        for place, (one, other) in self.body.pairs.items():
            cell = self.sheet.cells[place]
            if place in letters or is_number(cell):
                continue
            if one == other and (is_word(cell) or rating_in(cell)):
                on_diagonal.append(place)
            elif is_not_applicable(cell):
                elsewhere.append(place)
        self.usage.skip("marks on the diagonal", on_diagonal)
        if not self._mean_none(elsewhere):
            return set(on_diagonal)
        self.usage.skip("marks that are taken for none", elsewhere)
        return {*on_diagonal, *elsewhere}

    def _mean_none(self, marks: list[Place]) -> bool:
        size = len(self.body.labels)
        fill_a_triangle = 2 * len(marks) == size * (size - 1) > 2 and len(self._sides(marks)) == 1
        could_be_ratings = any(rating_in(self.sheet.cells[place]) for place in marks)
        is_user_choice = self.usage.dialect.columns.get(Role.AMOUNT) == WHOLE_CHART
        return is_user_choice or fill_a_triangle or (len(marks) >= _LEAST_MARKS_FOR_NONE and not could_be_ratings)

    def _refuse_letters(self, places: list[Place], measure: Role | None) -> None:
        ratings, numbers = self._ratings_and_numbers
        place = next((place for place in places if place in ratings), None)
        if place is None:
            return
        advice = ""
        if measure in (Role.AMOUNT, None):
            advice = f". Give --columns rating={WHOLE_CHART} if the chart is one of ratings"
            if set(ratings.values()) == {"X"}:
                advice += f". If x means none, give --columns amount={WHOLE_CHART}"
        expected = f"expected a number, like the chart's other {counted(len(numbers), 'number')}"
        raise self.sheet.error(place, f"{expected}, found {quoted(self.sheet.cells[place])}{advice}")

    def _refuse_merged_entries(self) -> None:
        if not self.sheet.merged:
            return
        rows = {row for row, _ in self.body.pairs}
        columns = {column for _, column in self.body.pairs}
        for span in self.sheet.merged:
            first = span.top, span.left
            if first not in self.body.pairs or not is_number(self.sheet.cells[first]):
                continue
            covered = sum(row in span.rows for row in rows) * sum(column in span.columns for column in columns)
            if covered > 1 and not is_nothing(self.sheet.cells[first]):
                raise self.sheet.error(first, "is merged over several pairs. Give each its own cell")

    def _units(self, places: list[Place]) -> list[str | None]:
        """Return each cell's unit, from the row of units or else from the titles."""
        captions = self.captions[:-1]  # the last is the sheet's name
        of_all = next(filter(None, map(units.unit_in, captions)), None)
        by_column = {column: units.unit_called(label_of(cell)) for column, cell in self.block.units.items()}
        named = set(by_column.values()) - {None}
        if len(named) == 1:
            of_all = named.pop()
        return [by_column.get(column) or of_all for _, column in places]
