"""Linear expressions, and the dual simplex method in whole numbers. No variable is ever negative."""

import math
from fractions import Fraction
from itertools import count

ONE = 0  # the column of the constant
COST = -1  # the column of the objective's value
_columns = count(1)


class Linear:
    """Coefficients by column."""

    __slots__ = ("terms",)

    def __init__(self, terms):
        self.terms = terms

    @classmethod
    def variable(cls):
        return cls({next(_columns): 1})

    @classmethod
    def of(cls, value):
        return value if isinstance(value, cls) else cls({ONE: value})

    def __add__(self, other):
        terms = dict(self.terms)
        for column, coefficient in Linear.of(other).terms.items():
            terms[column] = terms[column] + coefficient if column in terms else coefficient
        return Linear(terms)

    def __mul__(self, factor):
        return Linear({column: factor * coefficient for column, coefficient in self.terms.items() if factor})

    def __neg__(self):
        return Linear({column: -coefficient for column, coefficient in self.terms.items()})

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def equation(expression, column=None):
    """The row that says `column` = expression, as whole coefficients that add up to 0.

    Without a column it gets a new variable, and so says that the expression is not negative.
    """
    terms = Linear.of(expression).terms
    scale = math.lcm(*(coefficient.denominator for coefficient in terms.values()))
    row = {key: value.numerator * (scale // value.denominator) for key, value in terms.items() if value}
    return row | {column or next(_columns): -scale}


def _eliminated(row, column, definition):
    ours, theirs = -definition[column], row[column]
    combined = {key: ours * value for key, value in row.items()}
    for key, value in definition.items():
        combined[key] = combined.get(key, 0) + theirs * value
    divisor = math.gcd(*combined.values())
    return {key: value // divisor for key, value in combined.items() if value}


class Tableau:
    """A row for each basic variable, in which its own coefficient is negative. No row is changed in place."""

    def __init__(self, rows):
        self.rows = rows
        self.pivots = 0

    @classmethod
    def minimising(cls, objective):
        row = equation(objective, COST)
        assert all(value > 0 for column, value in row.items() if column > ONE), "the dual method starts from x = 0"
        return cls({COST: row})

    def with_rows(self, equations):
        rows = dict(self.rows)
        for row in equations:
            slack = max(row)  # the newest column
            for column in row.keys() & self.rows.keys():
                row = _eliminated(row, column, rows[column])
            rows[slack] = row
        return Tableau(rows)

    def drop_idle(self, slack_columns):
        """Forget those of these rules that the solution does not rest on."""
        self.rows = {column: row for column, row in self.rows.items() if column not in slack_columns}

    def value_of(self, column):
        if column == ONE:
            return 1
        row = self.rows.get(column)
        return Fraction(row[ONE], -row[column]) if row and ONE in row else 0

    def value(self, expression):
        return sum(factor * self.value_of(column) for column, factor in Linear.of(expression).terms.items())

    def solve(self, below):
        """Whether the optimum exists and is below this value. Bland's rule, the lowest column first, cannot cycle."""
        while self.value_of(COST) < below:
            negative = [column for column, row in self.rows.items() if row.get(ONE, 0) < 0 and column != COST]
            if not negative:
                return True
            leaving = min(negative)
            entering = self._entering(self.rows[leaving])
            if entering is None:
                return False
            self._pivot(leaving, entering)
        return False

    def _entering(self, row):
        """Of the columns that raise this row, the one that does so at the least cost."""
        costs, best = self.rows[COST], None
        for column in sorted(row):
            if row[column] > 0 and (
                best is None or costs.get(column, 0) * row[best] < costs.get(best, 0) * row[column]
            ):
                best = column
        return best

    def _pivot(self, leaving, entering):
        definition = {column: -value for column, value in self.rows.pop(leaving).items()}
        for column, row in self.rows.items():
            if entering in row:
                self.rows[column] = _eliminated(row, entering, definition)
        self.rows[entering] = definition
        self.pivots += 1
