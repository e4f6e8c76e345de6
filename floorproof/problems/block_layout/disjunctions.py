"""Rules on where one block may stand, all in one form: a *rule* holds if all *conditions* of one of its *ways* do.

A condition bounds one edge of the block. So a block avoids a pillar in one of four ways, each with one condition, and
lies within one of its zones in a way with four. The evaluator and all methods read this form.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.numerics.arrays import Array

NEAR, FAR = -1, 1  # a block's edge is its centre plus this many half sides
AT_MOST, AT_LEAST = -1, 1


class Condition(NamedTuple):
    axis: int
    end: int  # NEAR or FAR
    sense: int  # AT_MOST or AT_LEAST
    limit: float


Way: TypeAlias = Sequence[Condition]


class SiteRule(NamedTuple):
    department: int
    ways: Sequence[Way]
    fault: str  # what is said of a block that breaks it, after the department's name


class Disjunctions(NamedTuple):
    """Rules as flat arrays, which kernels can take too."""

    department: Array  # [rule]
    first_way: Array  # [rule + 1]
    first_condition: Array  # [way + 1]
    owner: Array  # [condition]: the department
    axis: Array  # [condition]
    end: Array  # [condition]
    sense: Array  # [condition]
    limit: Array  # [condition]

    @classmethod
    def of(cls, rules: Sequence[SiteRule]) -> "Disjunctions":
        ways = [way for rule in rules for way in rule.ways]
        rows = [(rule.department, *condition) for rule in rules for way in rule.ways for condition in way]
        owner, axis, end, sense, limit = np.array(rows, float).reshape(-1, 1 + len(Condition._fields)).T.copy()
        return cls(
            department=np.array([rule.department for rule in rules], np.int64),
            first_way=np.cumsum([0, *(len(rule.ways) for rule in rules)]),
            first_condition=np.cumsum([0, *map(len, ways)]),
            owner=owner.astype(np.int64),
            axis=axis.astype(np.int64),
            end=end,
            sense=sense,
            limit=limit,
        )

    def ways_of(self, rule: int) -> range:
        return range(self.first_way[rule], self.first_way[rule + 1])

    def conditions_of(self, way: int) -> range:
        return range(self.first_condition[way], self.first_condition[way + 1])

    def in_units(self, unit: float, origin: Array | float = 0.0) -> "Disjunctions":
        return self._replace(limit=(self.limit - np.broadcast_to(origin, 2)[self.axis]) / unit)

    def misses_of_ways(self, corners: Array, sides: Array) -> Array:
        """Return [..., way]: the most by which one of its conditions fails. A negative number is room to spare."""
        edges = corners[..., self.owner, self.axis] + (self.end == FAR) * sides[..., self.owner, self.axis]
        return np.maximum.reduceat(self.sense * (self.limit - edges), self.first_condition[:-1], axis=-1)

    def misses(self, corners: Array, sides: Array) -> Array:
        """Return [..., rule]: the miss of its nearest way."""
        return np.minimum.reduceat(self.misses_of_ways(corners, sides), self.first_way[:-1], axis=-1)

    def nearest_ways(self, corners: Array, sides: Array) -> list[int]:
        """Return the way in which one layout keeps each rule, or comes nearest to that."""
        misses = self.misses_of_ways(corners, sides)
        return [min(self.ways_of(rule), key=misses.__getitem__) for rule in range(len(self.department))]


def simplified(rule: SiteRule, near: Array, far: Array, least: Array, tolerance: float) -> SiteRule | None:
    """Drop what is settled if each block lies between its two corners. Return None if the rule then always holds."""
    near, far, least = near[rule.department], far[rule.department], least[rule.department]

    def slacks(condition: Condition) -> tuple[float, float]:
        axis, end, sense, limit = condition
        edges = (near[axis], far[axis] - least[axis]) if end == NEAR else (near[axis] + least[axis], far[axis])
        return sense * (edges[0] - limit), sense * (edges[1] - limit)

    possible = [way for way in rule.ways if all(max(slacks(condition)) >= -tolerance for condition in way)]
    ways = [[condition for condition in way if min(slacks(condition)) < 0] for way in possible or rule.ways]
    return rule._replace(ways=ways) if all(ways) else None
