"""The linear constraints of a single row's semidefinite relaxation, after Anjos, Kennings and Vannelli.

With x[p] = 1 if the first machine of pair p is left of the second, and -1 if not, it relaxes Y = x x'. For three
machines, one of them the *centre*, the entry of the two pairs with the centre says whether the other two are on the
same side of it: that *side product* is 1 if they are, and -1 if the centre is between them.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import margin, safe_sum

# The entry's sign in the side product, by the centre's place in a rising triple.
_SIGNS = np.array([1.0, -1.0, 1.0])

# More triangles, sought more often, raise the bound in fewer iterations, and make each iteration dearer.
_SEPARATION_INTERVAL = 10  # iterations between searches for violated triangles
_LEAST_VIOLATION = 0.01  # of a triangle that is worth adding. The most possible is 2.
_NEW_PER_PRODUCT = 0.3  # the most triangles that one search adds, for each side product
_MOST_PER_PRODUCT = 6  # the most that are kept
_PASSES = 2  # over the triangles, in one projection
_BINS = 400  # into which violations are sorted, to pick the worst without listing all


class Triangles(NamedTuple):
    """Triangle inequalities. Each says that the sum of three side products, each with a sign, is at least -1."""

    corners: Array  # [triangle, corner]: a side product's place in the flat list of all
    signs: Array  # [triangle, corner]
    multipliers: Array  # [triangle]


class Betweenness:
    """Of three machines exactly one is between the others, and of three neighbours of a centre two are on one side.

    The second kind are the triangle inequalities. Only those that were found violated are kept, each with a multiplier.
    """

    def __init__(self, count: int) -> None:
        self.order = count * (count - 1) // 2
        machines = np.arange(count)
        is_rising = machines[:, None] < machines
        pair = np.zeros((count, count), dtype=np.int64)
        pair[is_rising] = np.arange(self.order)
        self.triples = np.argwhere(is_rising[:, :, None] & is_rising)
        first, middle, last = self.triples.T
        # [triple, centre]: where the side product stands in the matrix.
        self._rows = np.column_stack([pair[first, middle], pair[first, middle], pair[first, last]])
        self._columns = np.column_stack([pair[first, last], pair[middle, last], pair[middle, last]])
        # [centre, lower other, higher other]: the side product's place in the flat list of all.
        self._place = np.zeros((count, count, count), dtype=np.int32)
        places = np.arange(self.triples.size).reshape(-1, 3)
        self._place[first, middle, last] = places[:, 0]
        self._place[middle, first, last] = places[:, 1]
        self._place[last, first, middle] = places[:, 2]

        self._triangles = np.zeros((0, 3), dtype=np.int32)
        self._triangle_signs = np.zeros((0, 3), dtype=np.int8)
        self._multipliers = np.zeros(0)
        self._projections = 0

    def active_triangles(self) -> Triangles:
        """Return a copy of the triangle inequalities whose multipliers are not 0."""
        active = np.flatnonzero(self._multipliers)
        return Triangles(self._triangles[active], self._triangle_signs[active], self._multipliers[active])

    def resume(self, triangles: Triangles) -> None:
        self._triangles = triangles.corners.copy()
        self._triangle_signs = triangles.signs.copy()
        self._multipliers = triangles.multipliers.copy()

    def matrix_of(self, coefficients: Array) -> Array:
        """Return the stack whose inner product with Y is the sum of coefficients[triple, centre] x side product."""
        stack = np.zeros((1, self.order, self.order))
        stack[0, self._rows, self._columns] = stack[0, self._columns, self._rows] = coefficients * _SIGNS / 2
        return stack

    def centre(self) -> Array:
        return np.eye(self.order) + self.matrix_of(np.full(self.triples.shape, 2 / 3))

    def project(self, stack: Array) -> None:
        """Project by a few passes of Hildreth's method, from the last projection's multipliers."""
        matrix = stack[0]
        products = np.empty(self.triples.size)
        _gather(matrix, self._rows, self._columns, products)
        _add_multipliers(products, self._triangles, self._triangle_signs, self._multipliers)
        corrections = np.zeros(len(products))
        for _ in range(_PASSES):
            _project_on_triples(products, corrections)
            _project_on_triangles(products, self._triangles, self._triangle_signs, self._multipliers)
        _project_on_triples(products, corrections)
        _scatter(products, self._rows, self._columns, matrix)
        np.fill_diagonal(matrix, 1)
        self._projections += 1
        if self._projections % _SEPARATION_INTERVAL == 0:
            self._renew_triangles(products)

    def rescale(self, factor: float) -> None:
        self._multipliers /= factor

    def symmetrised(self, dual: Array) -> Array:
        """Zero the entries of two pairs without a common machine, which no constraint involves."""
        result = self.matrix_of(self._coefficients_in(dual))
        np.fill_diagonal(result[0], np.diagonal(dual[0]))
        return result

    def lower_bound(self, dual: Array, penalty: float) -> float:
        """Relax the triangle inequalities by their multipliers, and give each triple its cheapest middle."""
        # The projection counts each side product once, and the matrix has it twice.
        multipliers = 2 * penalty * self._multipliers
        coefficients = self._coefficients_in(dual)
        size = np.abs(coefficients).sum() + 3 * multipliers.sum()
        _add_multipliers(coefficients.reshape(-1), self._triangles, self._triangle_signs, -multipliers)
        at_best = coefficients.sum(axis=1) - 2 * coefficients.max(axis=1)
        return safe_sum(np.diagonal(dual[0]), at_best, -multipliers, -margin(size, len(multipliers)))

    def _coefficients_in(self, stack: Array) -> Array:
        return (stack[0, self._rows, self._columns] + stack[0, self._columns, self._rows]) * _SIGNS

    def _renew_triangles(self, products: Array) -> None:
        """Drop the triangle inequalities whose multipliers are 0, and add the most violated."""
        active = self.active_triangles()
        free = _MOST_PER_PRODUCT * len(products) - len(active.multipliers)
        room = int(min(max(_NEW_PER_PRODUCT * len(products), 1), free))
        triangles = np.empty((room, 3), dtype=np.int32)
        signs = np.empty((room, 3), dtype=np.int8)
        counts = np.zeros(_BINS, dtype=np.int64)
        _separate_triangles(products, self._place, _BINS, counts, triangles, signs)  # only counts
        fits = np.cumsum(counts[::-1])[::-1] <= room
        least_bin = max(0, int(np.count_nonzero(~fits)) - 1)
        found = _separate_triangles(products, self._place, least_bin, counts, triangles, signs)
        self._triangles = np.concatenate([active.corners, triangles[:found]])
        self._triangle_signs = np.concatenate([active.signs, signs[:found]])
        self._multipliers = np.concatenate([active.multipliers, np.zeros(found)])


@kernel
def _gather(matrix: Array, rows: Array, columns: Array, products: Array) -> None:
    for triple in range(len(rows)):
        for centre in range(3):
            products[3 * triple + centre] = _SIGNS[centre] * matrix[rows[triple, centre], columns[triple, centre]]


@kernel
def _scatter(products: Array, rows: Array, columns: Array, matrix: Array) -> None:
    for triple in range(len(rows)):
        for centre in range(3):
            entry = _SIGNS[centre] * products[3 * triple + centre]
            matrix[rows[triple, centre], columns[triple, centre]] = entry
            matrix[columns[triple, centre], rows[triple, centre]] = entry


@kernel
def _add_multipliers(products: Array, triangles: Array, signs: Array, multipliers: Array) -> None:
    for triangle in range(len(triangles)):
        for corner in range(3):
            products[triangles[triangle, corner]] += signs[triangle, corner] * multipliers[triangle]


@kernel
def _project_on_triples(products: Array, corrections: Array) -> None:
    """Undo the last such projection. Then make each triple's products add up to 1, with none above 1."""
    for start in range(0, len(products), 3):
        first = products[start] + corrections[start]
        second = products[start + 1] + corrections[start + 1]
        third = products[start + 2] + corrections[start + 2]
        total = first + second + third
        none_capped = (total - 1) / 3
        one_capped = (total - max(first, second, third)) / 2
        two_capped = min(first, second, third) + 1
        shift = min(none_capped, one_capped, two_capped)
        for place in range(start, start + 3):
            target = products[place] + corrections[place]
            products[place] = min(target - shift, 1.0)
            corrections[place] = target - products[place]


@kernel
def _project_on_triangles(products: Array, triangles: Array, signs: Array, multipliers: Array) -> None:
    for triangle in range(len(triangles)):
        slack = 1.0
        for corner in range(3):
            slack += signs[triangle, corner] * products[triangles[triangle, corner]]
        change = max(-slack / 3, -multipliers[triangle])
        multipliers[triangle] += change
        for corner in range(3):
            products[triangles[triangle, corner]] += signs[triangle, corner] * change


@kernel
def _separate_triangles(
    products: Array, place: Array, least_bin: int, counts: Array, triangles: Array, signs: Array
) -> int:
    """Count the violated triangles by bin, list those from `least_bin` on that fit, and return how many are listed."""
    found = 0
    count = len(place)
    for centre in range(count):
        for first in range(count):
            for second in range(first + 1, count):
                if centre == first or centre == second:
                    continue
                for third in range(second + 1, count):
                    corners = (place[centre, first, second], place[centre, first, third], place[centre, second, third])
                    one = products[corners[0]]
                    two = products[corners[1]]
                    three = products[corners[2]]
                    # Of the four triangles on these corners, only the least can be violated.
                    with_first_plus = one - abs(two + three)
                    with_first_minus = -one - abs(two - three)
                    violation = -1 - min(with_first_plus, with_first_minus)
                    if violation < _LEAST_VIOLATION or centre == third:
                        continue
                    its_bin = min(int(violation * _BINS / 2), _BINS - 1)
                    counts[its_bin] += 1
                    if its_bin < least_bin or found == len(triangles):
                        continue
                    first_sign = 1 if with_first_plus < with_first_minus else -1
                    second_sign = 1 if two + first_sign * three < 0 else -1
                    signs[found, 0] = first_sign
                    signs[found, 1] = second_sign
                    signs[found, 2] = first_sign * second_sign
                    for corner in range(3):
                        triangles[found, corner] = corners[corner]
                    found += 1
    return found
