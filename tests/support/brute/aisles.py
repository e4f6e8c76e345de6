"""Aisles, stated apart from the package. A way is a chain of aisles that meet, and every such chain is listed."""

from fractions import Fraction
from itertools import pairwise, product

from tests.support.brute.rectangles import AXES, Rectangle, clearances


class Aisle:
    def __init__(self, entry):
        self.name, self.width = entry["name"], Fraction(entry["width"])
        self.low, self.high = (tuple(map(Fraction, map(end, entry["from"], entry["to"]))) for end in (min, max))
        self.along = int(self.low[0] == self.high[0])
        self.across = 1 - self.along
        self.position = self.low[self.across]
        margins = [0 if axis == self.along else self.width / 2 for axis in AXES]
        self.rectangle = Rectangle(
            [self.low[axis] - margins[axis] for axis in AXES],
            [self.high[axis] - self.low[axis] + 2 * margins[axis] for axis in AXES],
        )

    def meeting(self, other):
        """The one point that two centre lines share, if any."""
        point = tuple(map(max, self.low, other.low))
        return point if all(point[axis] <= min(self.high[axis], other.high[axis]) for axis in AXES) else None

    def stop(self, block):
        return [min(max(block.center(axis), self.low[axis]), self.high[axis]) for axis in AXES]

    def depth_terms(self, block, side):
        """The block's edge less the aisle's, on this side."""
        reach = Fraction(1, 2) * (block.sides[self.across] + self.width)
        return side * (block.center(self.across) - self.position) - reach

    def door_terms(self, block, side):
        """These are all >= 0 if the block stands on this side."""
        gap, middle = self.depth_terms(block, side), block.center(self.along)
        return [gap, -gap, middle - self.low[self.along], self.high[self.along] - middle]

    def serves(self, block, is_fixed, slack):
        if not is_fixed:
            return any(min(self.door_terms(block, side)) >= -slack for side in (-1, 1))
        gaps = clearances(block, self.rectangle)
        along, across = (max(gaps[2 * axis : 2 * axis + 2]) for axis in (self.along, self.across))
        is_level = min(self.door_terms(block, 1)[2:]) >= -slack
        return (across <= slack and is_level) or (along <= slack and across < 0)


def chains(aisles, first, last, passed=()):
    """Yield the points at which each chain without repeats changes aisles."""
    if first is last:
        yield []
        return
    for following in aisles:
        if following is not first and following not in passed and (point := first.meeting(following)):
            yield from ([point, *rest] for rest in chains(aisles, following, last, (*passed, first)))


def length_of(points):
    return sum(abs(one[axis] - other[axis]) for one, other in pairwise(points) for axis in AXES)


def linear_pieces(start, along, changes, end, end_along):
    """A chain's length is the greatest of these, for stops that are linear expressions."""
    if not changes:
        return [start[along] - end[along], end[along] - start[along]]
    leaving, entering = start[along] - changes[0][along], end[end_along] - changes[-1][end_along]
    return [one * leaving + other * entering + length_of(changes) for one, other in product((-1, 1), repeat=2)]
