"""The rules of a hall, stated apart from the package. Each is a list of ways, and a way a list of terms that are >= 0.

The terms are numbers or linear expressions, as the rectangle's are.
"""

from fractions import Fraction
from itertools import pairwise, product

from tests.support.brute.rectangles import AXES, Rectangle, X, Y, clearances


class Site:
    def __init__(self, content, aisles):
        self.aisles = aisles
        self.building = width, height = content["building"]
        corners = [
            tuple(corner) for corner in content.get("outline", [(0, 0), (width, 0), (width, height), (0, height)])
        ]
        self.edges = list(pairwise([*corners, corners[0]]))
        self.lines = [sorted({corner[axis] for corner in corners}) for axis in AXES]
        self.pillars = list(map(_rectangle, content.get("pillars", ())))
        self.zones = {zone["name"]: _rectangle(zone) for zone in content.get("zones", ())}
        cells = [
            Rectangle((x, y), (right - x, top - y)) for (x, right), (y, top) in product(*map(pairwise, self.lines))
        ]
        self.outer_cells = [cell for cell in cells if not self._holds([cell.center(axis) for axis in AXES])]
        self.walls = [wall for axis in AXES for side in (-1, 1) for wall in self._walls(axis, side)]

    def _holds(self, point):
        """A ray to the right leaves the hall once more than it enters it."""
        crossed = [a for a, b in self.edges if a[X] == b[X] > point[X] and min(a[Y], b[Y]) < point[Y] < max(a[Y], b[Y])]
        return len(crossed) % 2 == 1

    def _walls(self, axis, side):
        """Yield the longest stretches across the axis that have the hall on this side only."""
        step = Fraction(min(far - near for near, far in pairwise(self.lines[axis]))) / 2
        for position in self.lines[axis]:
            stretches = []
            for start, end in pairwise(self.lines[1 - axis]):
                points = [
                    (position + sign * step, Fraction(start + end) / 2)[:: 1 - 2 * axis] for sign in (side, -side)
                ]
                if self._holds(points[0]) and not self._holds(points[1]):
                    is_joined = stretches and stretches[-1][1] == start
                    stretches.append((stretches.pop()[0] if is_joined else start, end))
            yield from ((axis, side, position, *stretch) for stretch in stretches)

    def rules(self, department, block):
        if "at" in department:
            return
        clearance = department.get("clearance", 0)
        free = Rectangle([near - clearance for near in block.corner], [side + 2 * clearance for side in block.sides])
        if clearance:
            yield "is too near the building's walls", [_inside(free, Rectangle((0, 0), self.building))]
        for cell in self.outer_cells:
            yield "leaves the outline", [[term] for term in clearances(free, cell)]
        for pillar in () if department.get("holds_pillars", "area" in department) else self.pillars:
            yield "stands on a pillar", [[term] for term in clearances(block, pillar)]
        for aisle in self.aisles:
            yield "stands in an aisle", [[term] for term in clearances(block, aisle)]
        for name in _names(department, "outside"):
            yield f"is in {name}", [[term] for term in clearances(block, self.zones[name])]
        if _names(department, "within"):
            yield "is in none of its zones", [_inside(block, self.zones[name]) for name in _names(department, "within")]
        if department.get("at_wall"):
            yield "is at no wall", [_on(block, free, *wall) for wall in self.walls]


def _rectangle(entry):
    return Rectangle((entry["x"], entry["y"]), (entry["width"], entry["height"]))


def _names(department, key):
    names = department.get(key, [])
    return [names] if isinstance(names, str) else names


def _inside(inner, outer):
    return [term for a in AXES for term in (inner.corner[a] - outer.corner[a], outer.end(a) - inner.end(a))]


def _on(block, free, axis, side, position, start, end):
    edge = free.corner[axis] if side > 0 else free.end(axis)
    return [edge - position, position - edge, block.corner[1 - axis] - start, end - block.end(1 - axis)]
