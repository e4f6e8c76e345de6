"""A from-to list: a row for each pair, with its amount, rating or distance."""

import math
from functools import cached_property
from itertools import chain

from floorproof.errors import listed, quoted
from floorproof.tables.base import Matrix, PairTable, square_of
from floorproof.tables.cells.kinds import is_nothing, is_number, is_word, rating_in
from floorproof.tables.cells.meanings import roles_named_in
from floorproof.tables.cells.words import Role
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.dialect import NO_COLUMN
from floorproof.tables.io.sheets import cell_name, key_of
from floorproof.tables.lists import flows
from floorproof.tables.lists.columns import Columns, ColumnTable
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.flows import Entry

_DISTANCES = (Role.DISTANCE, Role.SAFETY_DISTANCE)
_NO_AMOUNTS = (Role.PERIOD, Role.REMARK, Role.PIECES_PER_TRIP, *_DISTANCES)
_REPEATED = "Some pairs are listed more than once."


class PairList(ColumnTable, PairTable):
    form = "a from-to list"

    def __init__(self, columns: Columns, start: Column, end: Column) -> None:
        super().__init__(columns)
        self.ends = start, end
        self.others = [column for column in columns.all if column not in self.ends]

    @cached_property
    def _numeric(self) -> list[Column]:
        """The columns that could hold amounts. One without a heading counts only if no other does."""
        columns = self.columns
        found = [column for column in self.others if columns.has_numbers(column) and not columns.is_index(column)]
        found = [column for column in found if column.heading] or found
        if not found and len(self.others) == 1 and not self.others[0].heading and columns.top is None:
            return [column for column in self.others if not columns.has_ratings(column)]  # even if 1, 2, 3
        return found

    @cached_property
    def _ratings(self) -> list[Column]:
        columns = self.columns
        named = [column for column in columns.with_role(Role.RATING) if column.is_strong and columns.has_values(column)]
        lettered = [column for column in self.others if columns.has_ratings(column)]
        headed_so = [column for column in lettered if column.role in (Role.RATING, Role.AMOUNT)]
        has_amounts = any(column.role is not Role.REMARK for column in self._numeric)  # a rating's reason is numeric
        if named or headed_so or has_amounts:
            return named or headed_so
        return [column for column in lettered if column.role is not Role.REMARK]

    @property
    def measures(self) -> list[Role]:
        found = []
        amounts = [column for column in self.columns.with_role(Role.AMOUNT) if column not in self._ratings]
        has_letters = any(map(self.columns.has_ratings, self._ratings))
        unnamed = [column for column in self._numeric if column.role is None]
        distances = [column.role for column in self._numeric if column.role in _DISTANCES]
        if amounts or (unnamed and distances):
            found.append(Role.AMOUNT)
        if has_letters or (amounts and self._ratings):
            found.append(Role.RATING)
        return found + distances

    def matrix(self, measure: Role | None, heading: str = "") -> Matrix:
        named = [column for column in self.others if heading and key_of(column.heading) == key_of(heading)]
        if named:
            return self._one_for_each_pair(named[0], measure)
        measure = measure or next(iter(self.measures), Role.AMOUNT)
        if measure is not Role.AMOUNT:
            return self._one_for_each_pair(self._column_of(measure), measure)
        return flows.added_up(self.usage, *self._amounts())

    def periods(self) -> list[Matrix]:
        return flows.by_period(*self._amounts())

    def _column_of(self, measure: Role) -> Column:
        choices = [
            self._ratings if measure is Role.RATING else [],
            self.columns.with_role(measure),
            [column for column in self.others if measure is Role.RATING and self.columns.has_ratings(column)],
            self.columns.with_role(*_DISTANCES) if measure in _DISTANCES else [],
            [column for column in self._numeric if column.role is Role.LENGTH],
            self._numeric,
        ]
        candidates = next(filter(None, choices), None)
        if candidates is None:
            raise self.error(f"the list has no column for the {measure}. Head one {str(measure)!r}")
        return self.columns.best(measure, candidates)

    def _amount_columns(self) -> list[Column]:
        """Return the one column of amounts, or one for each period, or none if each row counts as 1."""
        columns = self.columns
        if self.usage.dialect.columns.get(Role.AMOUNT) == NO_COLUMN:
            return []
        named = [column for column in columns.with_role(Role.AMOUNT) if column not in self._ratings]
        chosen = [column for column in named if column.is_chosen]
        of_periods = columns.of_periods(self.others)
        if not chosen and len(of_periods) > 1:
            return of_periods
        if named:
            filled = [column for column in named if columns.has_numbers(column)]
            return [columns.best(Role.AMOUNT, chosen or filled or named)]
        unnamed = [column for column in self._numeric if column.role in (None, Role.INDEX) or column in of_periods]
        rest = [column for column in self._numeric if column.role not in _NO_AMOUNTS]
        candidates = unnamed or rest
        if len(candidates) > 1:
            raise columns.ambiguity(Role.AMOUNT, candidates)
        if not candidates:
            self._require_no_amounts()
        return candidates

    def _require_no_amounts(self) -> None:
        """Refuse to count each row as 1 if some column could hold the amounts."""
        columns = self.columns
        for column in self.others:
            holds_periods = column.role is Role.PERIOD and len(set(columns.keys(column))) < len(columns.rows)
            is_unknown = bool(column.heading) and column.role in (None, Role.INDEX)
            has_a_number = column.role is None and any(map(is_number, columns.cells(column)))
            could_be = column in self._numeric or (is_unknown and (has_a_number or len(self.others) == 1))
            if could_be and not holds_periods:
                advice = f"Give --columns amount={columns.reference(column)} if {columns.title(column)} holds them"
                or_else = f"To count each row once, give --columns amount={NO_COLUMN}"
                raise self.error(f"the list has no column of amounts. {advice}. {or_else}")
        self.require_no_numbers_beside()

    def _pairs(self, rows: list[int]) -> tuple[list[str], list[tuple[str, str]]]:
        """Read the labels, and the from and to of each row."""
        if not rows:
            raise self.error("the list has a heading, but no entries")
        start, end = self.ends
        starts = self.columns.names(start, rows, "from", fill_down=self._is_grouped(start, rows))
        pairs = list(zip(starts, self.columns.names(end, rows, "to")))
        places = (self.columns.place(row, column) for row in rows for column in self.ends)
        return flows.labels_in(self.usage, zip(chain.from_iterable(pairs), places)), pairs

    def _is_grouped(self, column: Column, rows: list[int]) -> bool:
        """Whether each name is written only in the first of its rows, as a pivot table does."""
        keys = [key_of(self.columns.cell(row, column)) for row in rows if self.columns.cell(row, column) is not None]
        return len(rows) - len(keys) > 1 and len(set(keys)) == len(keys)

    def _amounts(self) -> tuple[list[str], list[Entry], str | None]:
        amount_columns = self._amount_columns()
        rows = entry_rows(self.columns, self.ends, amount_columns)
        labels, pairs = self._pairs(rows)
        costs = self._costs(rows, amount_columns)
        periods = self.columns.periods(rows, but=amount_columns)
        if len(set(zip(pairs, periods))) < len(pairs):
            self.usage.add_notice("repeated-entries", f"{_REPEATED} Their amounts are added up.")
        if not amount_columns:
            self.usage.add_notice("assumed-amounts", "The list has no amounts, so each row counts as 1.")
            return labels, [Entry(*pair, cost, period) for pair, cost, period in zip(pairs, costs, periods)], None
        of_pieces = flows.pieces_column(self.columns, amount_columns)
        pieces = flows.pieces_per_trip(self.columns, of_pieces, self._with_amounts(rows, amount_columns))
        entries = []
        is_wide = len(amount_columns) > 1
        for column in amount_columns:
            amounts, unit = self.columns.numbers(column, rows, "a period" if is_wide else "amount", may_be_blank=True)
            for row, pair, amount, cost, period in zip(rows, pairs, amounts, costs, periods):
                entries.append(Entry(*pair, amount / pieces.get(row, 1) * cost, column.heading if is_wide else period))
        if not is_wide:
            self._mention_blanks(rows, amount_columns[0])
        return labels, entries, unit

    def _with_amounts(self, rows: list[int], amounts: list[Column]) -> list[int]:
        return [row for row in rows if not all(is_nothing(self.columns.cell(row, column)) for column in amounts)]

    def _mention_blanks(self, rows: list[int], column: Column) -> None:
        blanks = [row for row in rows if self.columns.cell(row, column) is None]
        if len(blanks) == len(rows):
            raise self.error(f"the column {self.columns.title(column)} has no amounts")
        for row in blanks:
            for end in self.ends:
                names = self.columns.cells(end)
                if is_number(self.columns.cell(row, end)) and 2 * sum(map(is_word, names)) >= len(names):
                    words = "is a number among names, in a row without an amount. Is a cell missing?"
                    raise self.columns.error(row, end, words)
        if blanks:
            cells = listed(cell_name(self.columns.place(row, column)) for row in blanks)
            self.usage.add_notice("blank-amounts", f"There is no amount in {cells}, which is taken for 0.")

    def _costs(self, rows: list[int], amounts: list[Column]) -> list[float]:
        """Read the cost of moving one unit in each row. Without a column of costs, it is 1."""
        columns = self.columns
        found = [one for one in columns.with_role(Role.COST) if one not in amounts and columns.cells(one)]
        found = [one for one in found if not self._is_product(one, amounts)]
        if not found:
            return [1.0] * len(rows)
        column = columns.best(Role.COST, found)
        if amounts and not column.is_strong and Role.AMOUNT in roles_named_in(column.heading):  # as in "flow cost"
            raise self.error(
                f"{columns.title(column)} could be the cost of a unit or of the whole amount. Give "
                f"--columns cost={columns.reference(column)} if it is of a unit. "
                f"To leave it out, give --columns cost={NO_COLUMN}"
            )
        advice = f"For the amount alone, give --columns cost={NO_COLUMN}"
        self.usage.add_notice("amount-times-cost", f"The flow is the amount x {columns.title(column)}. {advice}")
        has_amount = self._with_amounts(rows, amounts) if amounts else rows
        cost_of = dict(zip(has_amount, columns.numbers(column, has_amount, "cost of a unit").values))
        return [cost_of.get(row, 0.0) for row in rows]

    def _is_product(self, cost: Column, amounts: list[Column]) -> bool:
        """Whether a cost equals the amount times other columns, and so is a total and no unit cost."""
        factors = [column for column in self._numeric if column != cost and column not in amounts]
        if len(amounts) != 1 or not factors or cost.is_strong:
            return False
        columns = self.columns
        rows = [row for row in columns.rows if all(columns.cell(row, end) is not None for end in self.ends)]
        found = [columns.peek(column, rows) for column in (*factors, cost, *amounts)]
        *each, totals, quantities = ([numbers.get(row, 0.0) for row in rows] for numbers in found)
        together = [math.prod(numbers) for numbers in zip(*each)]
        products = ([amount * factor for amount, factor in zip(quantities, one)] for one in (*each, together))
        return any(all(math.isclose(*pair, rel_tol=0.01) for pair in zip(totals, product)) for product in products)

    def _one_for_each_pair(self, column: Column, measure: Role | None) -> Matrix:
        """Read one value for each pair. Letters or distances that are repeated must agree, and others add up."""
        columns = self.columns
        rows = entry_rows(columns, self.ends, [column])
        labels, pairs = self._pairs(rows)
        flows.require_few_names(labels)
        letters = {row: rating_in(columns.cell(row, column)) for row in rows if measure in (Role.RATING, None)}
        numbered = [row for row in rows if not letters.get(row)]
        measured = columns.numbers(column, numbered, str(measure or "value"), may_be_blank=True)
        columns.use(rows, column)
        self.mention_reasons(columns.place(row, column) for row, letter in letters.items() if letter)
        number_in = dict(zip(numbered, measured.values))
        index = {label: position for position, label in enumerate(labels)}
        found: dict[tuple[int, int], float | str] = {}
        for row, (start, end) in zip(rows, pairs):
            value = letters.get(row) or number_in[row]
            pair = index[start], index[end]
            known = found.get(pair)
            if measure not in _DISTANCES and isinstance(known, float) and isinstance(value, float):
                self.usage.add_notice("repeated-entries", f"{_REPEATED} Their values are added up.")
                value += known
            elif known and value and known != value:
                raise columns.error(row, column, f"this pair already has {quoted(known)}. Keep one")
            found[pair] = value or known or 0.0
        return Matrix(labels, square_of(len(labels), found, list(found.values())), is_list=True, unit=measured.unit)
