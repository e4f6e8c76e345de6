"""The doubly nonnegative relaxation of a quadratic assignment problem.

With x[k, i] = 1 if department i is at location k, it relaxes Y = x x'. Only the rows of each orbit's representative
location are kept: entry [g, (a, i), (b, j)] of a stack belongs to i at the representative of orbit a, and to j at the
image under g of the representative of b.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.assignment_bounds import least_assignment
from floorproof.oracles.semidefinite.cone import Cone, Face
from floorproof.oracles.semidefinite.schedule import WHOLE_SPECTRUM, require_resources
from floorproof.oracles.semidefinite.splitting import Splitting
from floorproof.oracles.semidefinite.symmetry import SymmetryGroup

# ADMM's first penalty parameter, relative to the cost's norm over the trace. The splitting soon adapts it.
_FIRST_PENALTY = 1.5


class Pairs(NamedTuple):
    """Department `first` at location `here`, with `second` at `there`. The four broadcast."""

    first: Array
    here: Array
    second: Array
    there: Array


# A placement costs the sum over all ordered pairs, each department with itself included.
# The order within a pair must not change its cost, and nor may a symmetry.
PairCost = Callable[[Pairs], Array]


class Folded(NamedTuple):
    """A cost over the free departments alone."""

    stack: Array
    constant: float


class Lifting:
    """The space of lifted matrices for one set of locations, and the linear constraints on each placement's matrix.

    Spare locations get dummy departments, so there are `count` of each. `barriers` [department, location] are
    infinite at the places that no feasible placement uses, and 0 at all others. The group must keep them.
    """

    def __init__(
        self,
        count: int,
        pinned: Mapping[int, int],
        group: SymmetryGroup,
        clock: Clock,
        copies: int = 1,
        barriers: Array | None = None,
    ) -> None:
        self.group = group
        self.clock = clock
        self._pinned_departments = np.array(list(pinned), dtype=int)
        self._pinned_locations = np.array(list(pinned.values()), dtype=int)
        self.departments = np.delete(np.arange(count), self._pinned_departments)
        self.locations = np.delete(np.arange(count), self._pinned_locations)
        self.size = len(self.departments)
        self._orbits = len(group.representatives)
        order = self._orbits * self.size
        self.shape = (len(group), order, order)
        self._unfolded_shape = (len(group), self._orbits, self.size, self._orbits, self.size)
        require_resources(order, len(group), WHOLE_SPECTRUM, clock, copies)
        self.faces = [_AssignmentFace(group, signs) for signs in hadamard(len(group))]

        same_location = (group.representatives[:, None] == group.members[:, None, :])[:, :, None, :, None]
        same_department = np.eye(self.size, dtype=bool)[:, None, :]
        self._is_pair = (~same_location & ~same_department).reshape(self.shape)
        self._is_diagonal = (same_location & same_department).reshape(self.shape)
        self._is_possible = self._is_pair | self._is_diagonal
        self._diagonal = np.nonzero(self._is_diagonal)
        self._barriers = np.zeros((self.size, self.size))  # [location, department]
        self._may_be_positive = self._is_possible
        if barriers is not None and barriers.any():
            self._barriers = barriers[np.ix_(self.departments, self.locations)].T
            is_usable = np.isfinite(self._barriers[group.representatives]).ravel()
            self._may_be_positive = self._is_possible & is_usable[:, None] & is_usable
        self._first_equivalent = group.first_equivalent()
        # [orbit, orbit]: how many entries of the whole matrix one entry of the stack stands for.
        self._stands_for = np.outer(group.orbit_sizes, group.orbit_sizes) / len(group)

    def fold(self, cost: PairCost) -> Folded:
        """Build the cost matrix. Pairs with one fixed department go on its diagonal, and with two into the constant."""
        free, mixed, pinned = self._pairs()
        stack = cost(free).reshape(self.shape) * self._is_possible
        return Folded(self.with_linear(stack, 2 * cost(mixed).sum(axis=-1)), float(cost(pinned).sum()))

    def weighted_pairs(self, stack: Array) -> list[tuple[Pairs, Array]]:
        """Return all ordered pairs, in three groups, with how often each occurs in a relaxed placement."""
        free, mixed, pinned = self._pairs()
        sizes = self.group.orbit_sizes
        of_free = stack.reshape(self._unfolded_shape) * self._stands_for[:, None, :, None]
        of_mixed = 2 * (self.shares(stack) * sizes[:, None])[..., None]
        return [(free, of_free), (mixed, of_mixed), (pinned, np.ones(1))]

    def _pairs(self) -> tuple[Pairs, Pairs, Pairs]:
        """Return the pairs of two free departments, of a free and a fixed one, and of two fixed ones."""
        free = self.departments
        representatives = self.locations[self.group.representatives]
        members = self.locations[self.group.members]
        pinned = self._pinned_departments
        taken = self._pinned_locations
        return (
            Pairs(free[:, None, None], representatives[:, None, None, None], free, members[:, None, None, :, None]),
            Pairs(free[:, None], representatives[:, None, None], pinned, taken),
            Pairs(pinned[:, None], taken[:, None], pinned, taken),
        )

    def with_linear(self, stack: Array, linear: Array) -> Array:
        """Add linear[orbit, department] to the cost of standing in that orbit, in place."""
        stack[self._diagonal] += linear.ravel()[self._diagonal[1]]
        return stack

    def by_departments(self, of_pairs: Array) -> Array:
        """Return the stack that has of_pairs[i, j] wherever i and j stand at two different locations."""
        return np.tile(of_pairs, (self._orbits, self._orbits)) * self._is_pair

    def inner(self, cost: Array, stack: Array) -> float:
        """Return the cost of a relaxed placement."""
        return float(np.einsum("gaibj,ab->", (cost * stack).reshape(self._unfolded_shape), self._stands_for))

    def centred(self, cost: Folded) -> Folded:
        """Move the mean cost of each pair of departments or locations into the constant: a placement has each once."""
        pairs = max(self.size * (self.size - 1), 1)
        is_pair = self._is_pair.reshape(self._unfolded_shape)
        stack = cost.stack.reshape(self._unfolded_shape)
        self.clock.check()
        of_departments = np.einsum("gaibj,ab->ij", stack * is_pair, self._stands_for) / pairs
        stack = stack - is_pair * of_departments[:, None, :]
        of_locations = np.einsum("gaibj->gab", stack * is_pair) / pairs
        stack -= is_pair * of_locations[:, :, None, :, None]
        constant = cost.constant + of_departments.sum() + (of_locations * self._stands_for).sum()
        return Folded(self.symmetrised(stack.reshape(self.shape)), float(constant))

    def shares(self, stack: Array) -> Array:
        """Return the relaxed x at each location of an orbit, as [orbit, department]."""
        return np.diagonal(stack[0]).reshape(self._orbits, self.size).astype(float)

    def splitting(self, cost: Array, least_norm: float = 0.0) -> Splitting:
        self.clock.check()
        return Splitting(cost, Cone(self.faces, self.size, self.clock), self, _FIRST_PENALTY, least_norm)

    def centre(self) -> Array:
        return self._is_diagonal / self.size + self._is_pair / max(self.size * (self.size - 1), 1)

    def project(self, stack: Array) -> None:
        _clip(stack.reshape(-1), self._may_be_positive.reshape(-1))

    def rescale(self, factor: float) -> None:
        """Do nothing, since these constraints store no multipliers."""

    def symmetrised(self, dual: Array) -> Array:
        """Make the entries that stand for the same pair of locations exactly equal."""
        orbit = np.arange(self._orbits)
        symmetric = (dual + dual.transpose(0, 2, 1)) / 2
        by_orbits = symmetric.reshape(self._unfolded_shape)[self._first_equivalent, orbit[:, None], :, orbit, :]
        return by_orbits.transpose(0, 1, 3, 2, 4).reshape(self.shape)

    def lower_bound(self, dual: Array, penalty: float) -> float:
        """Return the Gilmore-Lawler bound on <dual, Y>."""
        group = self.group
        everyone = np.arange(self.size)
        others = [np.delete(everyone, one) for one in everyone]
        symmetry_to = (group.members[:, group.orbit_of] == everyone).argmax(axis=0)
        unfolded = dual.reshape(self._unfolded_shape)
        at_best = np.zeros((self._orbits, self.size))
        for orbit, representative in enumerate(group.representatives):
            self.clock.check()
            rows = unfolded[symmetry_to, orbit, :, group.orbit_of, :]  # [location, department here, department there]
            elsewhere = (rows + self._barriers[:, None, :])[others[representative]]
            for department in np.flatnonzero(np.isfinite(self._barriers[representative])):
                with_others = least_assignment(elsewhere[:, department, others[department]])
                at_best[orbit, department] = rows[representative, department, department] + with_others
        least = least_assignment(at_best[group.orbit_of] + self._barriers)
        return safe_sum(least, -margin(np.abs(at_best).max(), self.size))


def on_own_pairs(linear: Array, pair: Pairs) -> Array:
    """Write the costs [department, location] as part of a `PairCost`: each department pays as a pair with itself."""
    return np.where(pair.first == pair.second, linear[pair.first, pair.here], 0.0)


def leave_one_free(count: int, pinned: Mapping[int, int]) -> dict[int, int]:
    """Release the last department if all are fixed. It has no choice anyway, and the matrix is then never empty."""
    return dict(list(pinned.items())[: count - 1])


class _AssignmentFace(Face):
    """One block's part of the span of the permutation matrices.

    That span holds the constant matrix, and those whose rows and columns all add up to 0. So it has a basis of
    Kronecker products, and two small products take the place of a large one.
    """

    def __init__(self, group: SymmetryGroup, signs: Array) -> None:
        size = len(group.orbit_of)
        roots = np.sqrt(group.orbit_sizes)
        is_even = bool((signs > 0).all())
        if is_even:
            over_orbits = _basis_from(roots)
        else:
            cancels = ((group.members == group.representatives) & (signs[:, None] < 0)).any(axis=0)
            over_orbits = np.eye(len(roots))[:, ~cancels]
        in_span = np.ones((over_orbits.shape[1], size), dtype=bool)
        in_span[:, 0] = False
        if is_even:
            in_span[0] = np.arange(size) == 0
        self._in_span = np.flatnonzero(in_span)
        self._over_departments = _basis_from(np.ones(size))
        self._from_orbits = over_orbits.T * roots / np.sqrt(len(group))
        self._to_orbits = over_orbits / roots[:, None]
        super().__init__(len(self._in_span))

    def restrict(self, columns: Array) -> Array:
        return _kronecker_times(self._from_orbits, self._over_departments.T, columns)[self._in_span]

    def extend(self, coordinates: Array) -> Array:
        rows = len(self._from_orbits) * len(self._over_departments)
        padded = np.zeros((rows, coordinates.shape[1]), coordinates.dtype)
        padded[self._in_span] = coordinates
        return _kronecker_times(self._to_orbits, self._over_departments, padded)


def _basis_from(first: Array) -> Array:
    """Return an orthonormal basis whose first column has this direction."""
    return np.linalg.qr(first[:, None], mode="complete").Q


def _kronecker_times(outer: Array, inner: Array, columns: Array) -> Array:
    count = columns.shape[1]
    halfway = outer.astype(columns.dtype) @ columns.reshape(outer.shape[1], len(inner) * count)
    product = inner.astype(columns.dtype) @ halfway.reshape(len(outer), len(inner), count)
    return product.reshape(len(outer) * len(inner), count)


@kernel
def _clip(entries: Array, is_possible: Array) -> None:
    for entry in range(len(entries)):
        value = entries[entry]
        entries[entry] = min(value, 1) if is_possible[entry] & (value > 0) else 0
