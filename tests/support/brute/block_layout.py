"""The block layout's definition, and its verdict on a solution. `arrangements` looks for the best one."""

from fractions import Fraction
from itertools import combinations

from tests.support.brute.aisles import Aisle, chains, length_of
from tests.support.brute.arrangements import Arrangements
from tests.support.brute.base import LIMIT_SLACK, RESOLUTION, BruteForce, Plan, Truth, exact, square_root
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
        self.given = content
        self.content = exact(content)
        self.building = self.content["building"]
        self.departments = self.content["departments"]
        self.pairs = list(combinations(range(len(self.departments)), 2))
        self.aisles = list(map(Aisle, self.content.get("aisles", ())))
        self.site = Site(self.content, [aisle.rectangle for aisle in self.aisles])
        self.gaps = {pair: self._gap(*pair) for pair in self.pairs}
        self.is_euclidean = content.get("metric") == "euclidean"
        self.costs = {name: self._by_pair(name) for name in ("flow", "closeness") if name in content}
        self.along_aisles = {name: self.costs["flow"] if self.aisles and name == "flow" else {} for name in self.costs}
        if "closeness" in content:
            self.costs["score"] = self._score_costs(self.costs)
            self.along_aisles["score"] = self._score_costs(["flow"]) if self.aisles else {}
        self.has_flow = [
            any(self.costs["flow"][pair] for pair in self.pairs if one in pair) for one in range(len(self.departments))
        ]
        self.straight = {
            name: {pair: cost - self.along_aisles[name].get(pair, 0) for pair, cost in costs.items()}
            for name, costs in self.costs.items()
        }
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

    def _score_costs(self, names):
        weights = self.content.get("weights") or dict.fromkeys(self.costs, Fraction(1, 2))
        score = dict.fromkeys(self.pairs, 0)
        for name in names:
            costs = self.costs[name]
            total = sum(map(abs, costs.values()))
            for pair in self.pairs if total else ():
                score[pair] += Fraction(weights[name] * costs[pair], total)
        return score

    def optimum(self, goal, hints=()):
        if "aisle_width" in self.content:  # no list of networks is complete, so only those of the hints are tried
            truths = [self._with_the_aisles_of(hint).optimum(goal, [hint]) for hint in hints[:1]]
            return min(truths, key=lambda truth: truth.value, default=Truth())._replace(complete=False)
        search = Arrangements(self, goal, TOLERANCE if goal.lenient else 0)
        return search.best([self.rectangles_of(hint) for hint in hints])

    def _with_the_aisles_of(self, decisions):
        content = {key: value for key, value in self.given.items() if key != "aisle_width"}
        return BlockLayout(content | {"aisles": decisions["aisles"]})

    def evaluate(self, decisions, tolerance=TOLERANCE):
        if "aisle_width" in self.content:
            built = self._with_the_aisles_of(decisions)
            plan = built.evaluate(decisions, tolerance)
            faults = built.faults_of_the_design(self.content["aisle_width"], tolerance)
            return plan._replace(violations=(*plan.violations, *faults))
        rectangles = self.rectangles_of(decisions)
        named = {block["department"]: block.get("aisle") for block in decisions["blocks"]}
        by_name = {aisle.name: aisle for aisle in self.aisles}
        aisles = [by_name.get(named[department["name"]]) for department in self.departments]
        violations = [*self._violations(rectangles, tolerance), *self._without_doors(rectangles, aisles, tolerance)]
        return self.plan_of(rectangles, aisles)._replace(violations=tuple(violations))

    def needs_an_aisle(self, number):
        return bool(self.aisles) and ("at" not in self.departments[number] or self.has_flow[number])

    def _without_doors(self, rectangles, aisles, tolerance):
        slack = tolerance * self.span + _blur(rectangles)
        for number, (department, aisle) in enumerate(zip(self.departments, aisles)):
            if self.needs_an_aisle(number) and not (
                aisle and aisle.serves(rectangles[number], "at" in department, slack)
            ):
                yield f"{department['name']} is not on its aisle"

    def faults_of_the_design(self, width, tolerance):
        slack = tolerance * self.span
        fixed = [Rectangle(one["at"], orientations(one)[0]) for one in self.departments if "at" in one]
        for aisle in self.aisles:
            box = aisle.rectangle
            is_inside = all(-slack <= box.corner[a] and box.end(a) <= self.building[a] + slack for a in AXES)
            obstacles = [*fixed, *self.site.pillars, *self.site.outer_cells]
            is_clear = all(max(clearances(box, obstacle)) >= -slack for obstacle in obstacles)
            is_joined = next(chains(self.aisles, self.aisles[0], aisle), None) is not None
            if not (is_inside and is_clear and is_joined and aisle.width >= width * (1 - tolerance)):
                yield f"the aisle {aisle.name} is not allowed"

    def rectangles_of(self, decisions):
        blocks = {block["department"]: block for block in decisions["blocks"]}
        assert len(decisions["blocks"]) == len(self.departments), "each department has one block"
        rectangles = []
        for department in self.departments:
            x, y, width, height = (Fraction(blocks[department["name"]][key]) for key in ("x", "y", "width", "height"))
            rectangles.append(Rectangle((x, y), (width, height)))
        return rectangles

    def facts_of(self, rectangles, distances, travels):
        """For numbers and for linear expressions alike. `distances` may leave out pairs that nothing asked about."""
        facts = {
            name: sum(self.straight[name][pair] * distances[pair] for pair in distances)
            + sum(self.along_aisles[name].get(pair, 0) * travel for pair, travel in travels.items())
            for name in self.costs
        }
        for number, rectangle in enumerate(rectangles):
            facts |= {("center", number, axis): rectangle.center(axis) for axis in AXES}
            facts |= {("side", number, axis): rectangle.sides[axis] for axis in AXES}
        return facts | {("distance", *pair): distance for pair, distance in distances.items()}

    def plan_of(self, rectangles, aisles=()):
        distances = {(i, j): self._distance(rectangles[i], rectangles[j]) for i, j in self.pairs}
        trips = [pair for pair in self.pairs if self.aisles and self.costs["flow"][pair]]
        travels = {(i, j): self._travel(rectangles[i], aisles[i], rectangles[j], aisles[j]) for i, j in trips}
        facts = self.facts_of(rectangles, distances, travels)
        blur = _blur(rectangles)
        round_off = {fact: blur + TOLERANCE * self.span for fact in facts if fact not in self.costs}
        for name, costs in self.costs.items():
            round_off[name] = blur * sum(map(abs, costs.values()))
            # Terms may cancel, and a solver's positions have their own round-off.
            if min(costs.values(), default=0) < 0:
                round_off[name] += LIMIT_SLACK * sum(
                    abs(costs[pair]) * travels.get(pair, distances[pair]) for pair in self.pairs
                )
        return Plan(facts, round_off)

    def leg(self, rectangle, aisle):
        return self._distance(rectangle, Rectangle(aisle.stop(rectangle), (0, 0)))

    def _travel(self, one, its_aisle, other, other_aisle):
        ends = its_aisle.stop(one), other_aisle.stop(other)
        way = min(length_of([ends[0], *changes, ends[1]]) for changes in chains(self.aisles, its_aisle, other_aisle))
        return self.leg(one, its_aisle) + way + self.leg(other, other_aisle)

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
            if (step := self.content.get("snap")) and "at" not in department:
                edges = (*rectangle.corner, *map(rectangle.end, AXES))
                if any(abs(edge - step * round(edge / step)) > slack for edge in edges):
                    faults.append("is off the grid")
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
