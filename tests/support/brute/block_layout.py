"""The block layout's definition, and its verdict on a solution. `arrangements` looks for the best one."""

from fractions import Fraction
from itertools import combinations

from tests.support.brute.arrangements import Arrangements
from tests.support.brute.base import LIMIT_SLACK, RESOLUTION, BruteForce, Plan, exact, square_root
from tests.support.brute.rectangles import AXES, Rectangle, clearances, orientations
from tests.support.brute.sites import Site
from tests.support.brute.static_layout import SCALES

# A solution may miss an area, a shape or an edge by this share.
TOLERANCE = Fraction(1, 10**6)
# Two departments overlap by no more than this share of the thinner one, whatever the tolerance.
MOST_OVERLAP = Fraction(1, 1000)


class BlockLayout(BruteForce):
    discrete = False

    def __init__(self, content):
        self.content = exact(content)
        self.building = self.content["building"]
        self.departments = self.content["departments"]
        self.pairs = list(combinations(range(len(self.departments)), 2))
        self.site = Site(self.content)
        self.gaps = {pair: self._gap(*pair) for pair in self.pairs}
        self.is_euclidean = content.get("metric") == "euclidean"
        self.costs = {name: self._by_pair(name) for name in ("flow", "closeness") if name in content}
        if "closeness" in content:
            self.costs["score"] = self._score_costs()
        self.objectives = tuple(self.costs)
        self.needs_scip = self.is_euclidean and min(self.costs.get("closeness", {}).values(), default=0) < 0
        in_a_row = sum(map(self._length, self.departments))
        # What an edge's tolerance is a share of. A huge building does not widen it.
        self.span = min(max(self.building), Fraction(f"{1.05 * in_a_row:.2g}"))  # short, and never rounded down

    def _gap(self, i, j):
        table = self.content.get("min_gap")
        of_the_pair = (table[i][j], table[j][i]) if table else ()
        return max(*(self.departments[one].get("clearance", 0) for one in (i, j)), *of_the_pair)

    def _length(self, department):
        """Its longer side, where it is as square as the building allows."""
        if "area" not in department:
            return float(max(department["width"], department["height"]))
        area = float(department["area"])
        return max(area**0.5, area / min(self.building), float(department.get("min_side", 0)))

    def _by_pair(self, name):
        ratings = self.content.get("ratings", "standard")
        scale = (SCALES[ratings] if isinstance(ratings, str) else ratings) | {"": 0}
        chart = [[scale.get(cell, cell) for cell in row] for row in self.content[name]]
        symmetric = all(chart[i][j] == chart[j][i] for i, j in self.pairs)
        return {(i, j): chart[i][j] if symmetric else chart[i][j] + chart[j][i] for i, j in self.pairs}

    def _score_costs(self):
        weights = self.content.get("weights") or dict.fromkeys(self.costs, Fraction(1, 2))
        score = dict.fromkeys(self.pairs, 0)
        for name, costs in self.costs.items():
            total = sum(map(abs, costs.values()))
            for pair in self.pairs if total else ():
                score[pair] += Fraction(weights[name] * costs[pair], total)
        return score

    def optimum(self, goal, hints=()):
        search = Arrangements(self, goal, TOLERANCE if goal.lenient else 0)
        return search.best([self.rectangles_of(hint) for hint in hints])

    def evaluate(self, decisions, tolerance=TOLERANCE):
        rectangles = self.rectangles_of(decisions)
        return self.plan_of(rectangles)._replace(violations=tuple(self._violations(rectangles, tolerance)))

    def rectangles_of(self, decisions):
        blocks = {block["department"]: block for block in decisions["blocks"]}
        assert len(decisions["blocks"]) == len(self.departments), "each department has one block"
        rectangles = []
        for department in self.departments:
            x, y, width, height = (Fraction(blocks[department["name"]][key]) for key in ("x", "y", "width", "height"))
            rectangles.append(Rectangle((x, y), (width, height)))
        return rectangles

    def facts_of(self, rectangles, distances):
        """For numbers and for linear expressions alike. `distances` may leave out pairs that nothing asked about."""
        facts = {name: sum(costs[pair] * distances[pair] for pair in distances) for name, costs in self.costs.items()}
        for number, rectangle in enumerate(rectangles):
            facts |= {("center", number, axis): rectangle.center(axis) for axis in AXES}
            facts |= {("side", number, axis): rectangle.sides[axis] for axis in AXES}
        return facts | {("distance", *pair): distance for pair, distance in distances.items()}

    def plan_of(self, rectangles):
        distances = {(i, j): self._distance(rectangles[i], rectangles[j]) for i, j in self.pairs}
        facts = self.facts_of(rectangles, distances)
        blur = _blur(rectangles)
        round_off = {fact: blur + TOLERANCE * self.span for fact in facts if fact not in self.costs}
        for name, costs in self.costs.items():
            round_off[name] = blur * sum(map(abs, costs.values()))
            # Terms may cancel, and a solver's positions have their own round-off.
            if min(costs.values(), default=0) < 0:
                round_off[name] += LIMIT_SLACK * sum(abs(costs[pair]) * distances[pair] for pair in self.pairs)
        return Plan(facts, round_off)

    def _distance(self, one, other):
        across, up = (abs(one.center(axis) - other.center(axis)) for axis in AXES)
        return square_root(across**2 + up**2) if self.is_euclidean else across + up

    def _violations(self, rectangles, tolerance):
        slack = tolerance * self.span + _blur(rectangles)
        for department, rectangle in zip(self.departments, rectangles):
            faults = list(_misshapen(department, rectangle.sides, tolerance))
            if any(
                rectangle.corner[axis] < -slack or rectangle.end(axis) > self.building[axis] + slack for axis in AXES
            ):
                faults.append("is not inside the building")
            if any(abs(found - fixed) > slack for found, fixed in zip(rectangle.corner, department.get("at", ()))):
                faults.append("has moved")
            for fault, ways in self.site.rules(department, rectangle):
                if max(map(min, ways)) < -slack:
                    faults.append(fault)
            yield from (f"{department['name']} {fault}" for fault in faults)
        for i, j in self.pairs:
            if not _are_apart(rectangles[i], rectangles[j], self.gaps[i, j], tolerance * self.span):
                depth = float(self.gaps[i, j] - max(clearances(rectangles[i], rectangles[j])))
                yield f"{self.departments[i]['name']} and {self.departments[j]['name']} overlap by {depth}"


def _are_apart(one, other, gap, slack):
    """A thin strip may not hide in the slack, or its distances would be far too short."""
    left, right, below, above = clearances(one, other)
    for axis, clearance in zip(AXES, (max(left, right), max(below, above))):
        thinner = min(one.sides[axis], other.sides[axis])
        blur = 2 * RESOLUTION * max(one.end(axis), other.end(axis))
        if gap - clearance <= min(slack, MOST_OVERLAP * thinner) + blur:
            return True
    return False


def _blur(rectangles):
    """How well floats can tell positions apart, as far from the origin as these are."""
    return RESOLUTION * max(rectangle.end(axis) for rectangle in rectangles for axis in AXES)


def _misshapen(department, sides, tolerance):
    shorter, longer = sorted(sides)

    def are_the_sides(given):
        return all(abs(found - side) <= tolerance * side for found, side in zip(sides, given))

    if "area" in department:
        if shorter <= 0 or shorter * longer < department["area"] * (1 - tolerance):
            yield f"has an area of only {float(shorter * longer)}"
    elif not any(map(are_the_sides, orientations(department))):
        yield "does not have its given sides"
    if "max_aspect" in department and longer > department["max_aspect"] * shorter * (1 + tolerance):
        yield "is too long for its width"
    if shorter < department.get("min_side", 0) * (1 - tolerance):
        yield "is too narrow"
