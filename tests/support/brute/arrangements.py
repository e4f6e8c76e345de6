"""The best block layout: every relative position, rotation and sign of a distance, with an exact program for the rest.

A case is a linear program. Where its solution is no layout, it gives way to cases that together hold all its layouts:
four for two departments that overlap, two for one that is half turned, two for a distance that is counted too long.
Areas and straight-line distances are curved, and get tangents until they are met to `PRECISION`.
"""

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from tests.support.brute.aisles import chains, linear_pieces
from tests.support.brute.base import Truth, square_root
from tests.support.brute.programs import Program
from tests.support.brute.rectangles import AXES, Rectangle, X, Y, clearances, orientations
from tests.support.brute.simplex import COST, Linear, Tableau, equation

# Pivots for one question. More rules out all plans of more instances, and takes longer on the few that are hard.
EFFORT = 6000
# A layout keeps the rules to this share. Sizes that were drawn as floats fill a building no more exactly.
PRECISION = Fraction(1, 10**13)
# Nor do two departments overlap by more than this share of the thinnest that they can be.
STRIP_PRECISION = Fraction(1, 10**9)
# A case is given up unless it may beat the best layout by this share, which is far less than the judge can tell.
WORTHWHILE = Fraction(1, 10**9)
# A curve that is missed by more than this share gets its tangent at once. Finer ones wait until nothing overlaps.
COARSE = Fraction(1, 30)
# The digits of a direction that a plane touches a curve in. A coarse one keeps the tableau's numbers short.
COARSE_DIGITS, FINE_DIGITS = 2, 9

QUADRANT = (1, 0), (0, 1)


class Case(NamedTuple):
    tableau: Tableau
    sectors: dict  # for some pairs, the two unit vectors between which (across, up) lies. Otherwise `QUADRANT`.
    # It also has ("door", department), with its aisle, stop and leg, and ("chain", pair), once that is chosen.


class Branch(NamedTuple):
    rules: list = []
    tangents: list = []
    sectors: dict = {}


class Arrangements:
    """`tolerance` is the share by which areas, shapes and edges may be missed."""

    def __init__(self, shop, goal, tolerance):
        self.shop, self.goal = shop, goal
        self.tolerance = tolerance + PRECISION
        self.slack = self.tolerance * shop.span
        self.program = Program()
        self.areas = {}
        self.rectangles = [self._rectangle(number, tolerance) for number in range(len(shop.departments))]
        self.overlaps = {pair: self._allowed_overlap(pair, tolerance) for pair in shop.pairs}
        self._sort_pairs()
        self.legs, self.distances = {}, {}
        for pair in sorted(self.held_down | self.held_up):
            self._add_distance(pair)
        self.travels = {pair: Linear.variable() for pair in shop.pairs if shop.aisles and shop.costs["flow"][pair]}
        self.facts = shop.facts_of(self.rectangles, self.distances, self.travels)
        self.program = self.program.with_goal(goal, self.facts)
        self.truth = Truth()
        self.effort = EFFORT
        self.tangent_columns = set()

    # The program that all cases share.

    def _rectangle(self, number, tolerance):
        department = self.shop.departments[number]
        sides = self._free_sides(number) if "area" in department else self._given_sides(department, tolerance)
        if "min_side" in department:
            self.program.require(*(side - department["min_side"] * (1 - self.tolerance) for side in sides))
        if "max_aspect" in department:
            aspect = department["max_aspect"] * (1 + (tolerance if "area" in department else self.tolerance))
            self.program.require(aspect * sides[X] - sides[Y], aspect * sides[Y] - sides[X])
        if "at" in department and not tolerance:
            corner = department["at"]
        else:
            corner = [Linear.variable() - tolerance * self.shop.span for _ in AXES]
            for found, fixed in zip(corner, department.get("at", ())):
                self.program.require(found - fixed + self.slack, fixed - found + self.slack)
        for axis in AXES:
            self.program.require(self.shop.building[axis] + self.slack - corner[axis] - sides[axis])
            if "at" in department:
                self.program.require(corner[axis] + self.slack)
        rectangle = Rectangle(tuple(corner), tuple(sides))
        if "snap" in self.shop.content and "at" not in department:
            for edge in (*corner, *map(rectangle.end, AXES)):
                self.program.whole.append(Linear.variable())
                miss = edge - self.shop.content["snap"] * self.program.whole[-1]
                self.program.require(self.slack - miss, self.slack + miss)
        return rectangle

    def _free_sides(self, number):
        area = self.areas[number] = self.shop.departments[number]["area"] * (1 - self.tolerance + PRECISION)
        # A side is at least what the whole building leaves it. Any positive part of that keeps it from being 0.
        least = [_rounded(Fraction(area, 2 * room), 1) for room in self.shop.building[::-1]]
        return [Linear.variable() + side for side in least]

    def _given_sides(self, department, tolerance):
        ways = [[side * (1 - tolerance) for side in way] for way in orientations(department)]
        if len(ways) == 1:
            return ways[0]
        turned = Linear.variable()
        self.program.require(1 - turned)
        self.program.whole.append(turned)
        return [one + (other - one) * turned for one, other in zip(*ways)]

    def _allowed_overlap(self, pair, tolerance):
        """Even `PRECISION` of the floor would be a good part of a thin strip."""
        departments = [self.shop.departments[number] for number in pair]
        longest = max(self.shop.building)
        thinnest = min(one["area"] / longest if "area" in one else min(orientations(one)[0]) for one in departments)
        return self.slack if tolerance else min(self.slack, _rounded(STRIP_PRECISION * thinnest, 1))

    def _sort_pairs(self):
        """Which distances the goal would like to be shorter than they are, and which longer."""
        shop, goal = self.shop, self.goal
        self.prices = {
            pair: goal.value({name: shop.straight[name][pair] for name in shop.costs}) for pair in shop.pairs
        }
        ruled = [rule.fact for rule in goal.rules]
        self.held_up, self.held_down = set(), set()
        for pair in shop.pairs:
            wishes = [self.prices[pair], *(shop.straight[name][pair] for name in goal.at_most)]
            if ("distance", *pair) in ruled or any(shop.costs[name][pair] for name in ruled if name in shop.costs):
                wishes += [1, -1]
            if max(wishes) > 0:
                self.held_up.add(pair)
            if min(wishes) < 0:
                self.held_down.add(pair)

    def _add_distance(self, pair):
        def length(is_priced):
            """The dual method needs costs that are not negative, so a rewarded length counts down from a far one."""
            if is_priced and self.prices[pair] < 0:
                return 2 * sum(self.shop.building) - Linear.variable()
            return Linear.variable()

        legs = self.legs[pair] = [length(is_priced=not self.shop.is_euclidean) for _ in AXES]
        for axis, leg in zip(AXES, legs):
            offset = self._offset(pair, axis)
            self.program.require(leg - offset, leg + offset)
            if pair in self.held_down:
                self.program.require(self.shop.building[axis] + 2 * self.slack - leg)
        if self.shop.is_euclidean:
            distance = self.distances[pair] = length(is_priced=True)
            self.program.require(distance - legs[X], distance - legs[Y])
            if pair in self.held_down:
                self.program.require(sum(legs) - distance)
        else:
            self.distances[pair] = sum(legs)

    def _offset(self, pair, axis):
        first, second = (self.rectangles[number] for number in pair)
        return second.center(axis) - first.center(axis)

    def _against_mirror_images(self):
        has_a_place = any("at" in department for department in self.shop.departments)
        has_a_place |= not self.shop.content.keys().isdisjoint(("outline", "pillars", "zones", "aisles", "snap"))
        if has_a_place or self.goal.rules or not self.shop.pairs:
            return []
        return [self._offset(self.shop.pairs[0], axis) for axis in AXES]

    # The search.

    def best(self, hints):
        """`hints` are layouts, whose relative positions are tried first."""
        everything = Case(Tableau.minimising(self.goal.value(self.facts)).with_rows(self.program.rows), {})
        for root in self._solved(everything, [Branch()]):
            for hint in hints:
                self._explore(root, Branch(self._positions_as_in(hint)), share=Fraction(1, 4))
            if not self._explore(root, Branch(self._against_mirror_images()), share=1):
                return self.truth._replace(complete=False)
        # A way along aisles is only bounded from below, so a case may keep such a rule where its layout does not.
        asks_for_travel = any(self.shop.along_aisles.get(rule.fact) for rule in self.goal.rules)
        return self.truth._replace(complete=not asks_for_travel)

    def _positions_as_in(self, layout):
        rules = []
        for i, j in self.shop.pairs:
            found = clearances(layout[i], layout[j])
            rules.append(self._ways_apart((i, j))[found.index(max(found))])
        return rules

    def _explore(self, root, branch, share):
        """Whether all the branch's cases were dealt with, within this share of the effort that is left."""
        reserve = self.effort * (1 - share)
        waiting = self._solved(root, [branch])
        while waiting:
            if self.effort <= reserve:
                return False
            case = waiting.pop()
            if _bound(case) < self._cutoff():
                waiting += self._solved(case, self._branches(case))
        return True

    def _solved(self, case, branches):
        """The branches that may hold a better layout, the most promising last."""
        cases = []
        for branch in branches:
            tangents = [equation(tangent) for tangent in branch.tangents]
            self.tangent_columns.update(map(max, tangents))
            tableau = case.tableau.with_rows([*map(equation, branch.rules), *tangents])
            if tableau.solve(below=self._cutoff()):
                if tableau.value_of(COST) > _bound(case):  # or else the same tangents might come and go for ever
                    tableau.drop_idle(self.tangent_columns)
                cases.append(Case(tableau, case.sectors | branch.sectors))
            self.effort -= 1 + tableau.pivots
        return sorted(cases, key=_bound, reverse=True)

    def _cutoff(self):
        value = self.truth.value
        return value if self.truth.plan is None else value - WORTHWHILE * abs(value)

    def _branches(self, case):
        """There are none if the case's solution is a layout with the distances that it counts."""
        value = case.tableau.value
        layout = [Rectangle(tuple(map(value, one.corner)), tuple(map(value, one.sides))) for one in self.rectangles]
        if tangents := self._area_tangents(layout, COARSE) + self._distance_tangents(value, COARSE):
            return [Branch(tangents=tangents)]
        if (branches := self._of_a_chain(case)) or (branches := self._of_a_door(case)) is not None:
            return branches
        misplaced = self._of_a_site_rule(layout) or self._of_an_overlap(layout)
        if alternatives := misplaced or self.program.branches(case.tableau) or self._of_a_sign(value):
            return [Branch(rules) for rules in alternatives]
        tangents = self._area_tangents(layout, PRECISION)
        if not tangents:
            self._offer(layout, [case.sectors.get(("door", one), [None])[0] for one in range(len(layout))])
        if sectors := self._of_a_sector(case, COARSE):
            return sectors
        tangents += self._distance_tangents(value, PRECISION)
        return self._of_a_sector(case, PRECISION, tangents) or ([Branch(tangents=tangents)] if tangents else [])

    def _offer(self, layout, aisles):
        plan = self.shop.plan_of(layout, aisles)
        value = self.goal.value(plan.facts)
        is_allowed = all(self._is_as_good_as_kept(fact, plan) for fact in self.goal.broken_by(plan.facts))
        if is_allowed and value < self.truth.value:
            self.truth = Truth(value, plan)

    def _is_as_good_as_kept(self, fact, plan):
        """A limit or a rule on straight-line distances is met no more precisely than they are."""
        costs = self.shop.costs.get(fact)
        size = sum(abs(costs[pair]) * plan.facts["distance", *pair] for pair in costs) if costs else plan.facts[fact]
        shifted = (plan.facts | {fact: plan.facts[fact] + sign * 2 * PRECISION * size} for sign in (-1, 1))
        return any(fact not in self.goal.broken_by(facts) for facts in shifted)

    # What can be wrong with a case's solution.

    def _ways_apart(self, pair):
        one, other = (self.rectangles[number] for number in pair)
        return [clearance - self.shop.gaps[pair] + self.overlaps[pair] for clearance in clearances(one, other)]

    def _of_an_overlap(self, layout):
        depths = {(i, j): self.shop.gaps[i, j] - max(clearances(layout[i], layout[j])) for i, j in self.shop.pairs}
        overlapping = [pair for pair, depth in depths.items() if depth > self.overlaps[pair]]
        if not overlapping:
            return None
        worst = max(overlapping, key=lambda pair: (abs(self.prices[pair]) * depths[pair], depths[pair]))
        left, right, below, above = self._ways_apart(worst)
        return [[left], [right], [below, -left, -right], [above, -left, -right]]

    def _of_a_door(self, case):
        """Put the next department at each side of each aisle. There are none once all have been."""
        shop = self.shop
        waiting = [
            one for one in range(len(self.rectangles)) if shop.needs_an_aisle(one) and ("door", one) not in case.sectors
        ]
        if not waiting:
            return None
        department, block = shop.departments[waiting[0]], self.rectangles[waiting[0]]
        key = "door", waiting[0]
        if "at" in department:
            fixed = Rectangle(department["at"], orientations(department)[0])
            aisles = [aisle for aisle in shop.aisles if aisle.serves(fixed, True, self.slack)]
            return [Branch(sectors={key: (aisle, aisle.stop(fixed), shop.leg(fixed, aisle))}) for aisle in aisles]
        branches = []
        for aisle, side in product(shop.aisles, (-1, 1)):
            stop = [block.center(axis) if axis == aisle.along else aisle.position for axis in AXES]
            door = aisle, stop, side * (block.center(aisle.across) - aisle.position)
            gap, overlap, *within_its_length = aisle.door_terms(block, side)
            branches.append(Branch([gap + self.slack, overlap + self.slack, *within_its_length], sectors={key: door}))
        return branches

    def _of_a_chain(self, case):
        """Send the next flow whose two doors are known along each chain of aisles."""
        for pair, travel in self.travels.items():
            doors = [case.sectors.get(("door", one)) for one in pair]
            if ("chain", pair) not in case.sectors and all(doors):
                (first, start, leg), (last, end, other_leg) = doors
                ways = [
                    linear_pieces(start, first.along, changes, end, last.along)
                    for changes in chains(self.shop.aisles, first, last)
                ]
                return [
                    Branch([travel - leg - other_leg - piece for piece in way], sectors={("chain", pair): True})
                    for way in ways
                ]
        return None

    def _of_a_site_rule(self, layout):
        for department, found, variable in zip(self.shop.departments, layout, self.rectangles):
            for (_, ways), (_, in_variables) in zip(
                *(self.shop.site.rules(department, one) for one in (found, variable))
            ):
                if max(map(min, ways)) < -self.slack:
                    return [[term + self.slack for term in way] for way in in_variables]
        return None

    def _of_a_sign(self, value):
        for pair in sorted(self.held_down):
            for axis, leg in zip(AXES, self.legs[pair]):
                offset = self._offset(pair, axis)
                if value(leg) > abs(value(offset)):
                    return [[offset - leg], [-offset - leg]]
        return None

    def _area_tangents(self, layout, precision):
        tangents = []
        for number, area in self.areas.items():
            width, height = layout[number].sides
            if width * height < area * (1 - precision):
                digits = COARSE_DIGITS if width * height < area * (1 - COARSE) else FINE_DIGITS
                touch = _rounded(math.sqrt(area * width / height), digits)
                across, up = self.rectangles[number].sides
                tangents.append(area * across + touch**2 * up - 2 * area * touch)
        return tangents

    def _distance_tangents(self, value, precision):
        tangents = []
        for pair in sorted(self.held_up) if self.shop.is_euclidean else ():
            across, up = map(value, self.legs[pair])
            if value(self.distances[pair]) ** 2 < (across**2 + up**2) * (1 - precision):
                direction = _unit_vector(across, up, COARSE_DIGITS if precision == COARSE else FINE_DIGITS)
                tangents.append(self.distances[pair] - _dot(direction, self.legs[pair]))
        return tangents

    def _of_a_sector(self, case, precision, tangents=()):
        """Between two directions, a straight-line distance is at most what the chord between them makes it."""
        excesses = {}
        for pair in sorted(self.held_down) if self.shop.is_euclidean else ():
            counted = case.tableau.value(self.distances[pair])
            true = square_root(Fraction(sum(case.tableau.value(leg) ** 2 for leg in self.legs[pair])))
            if counted * (1 - precision) > true:
                excesses[pair] = 1 - true / counted
        if not excesses:
            return None
        pair = max(excesses, key=excesses.get)
        legs = self.legs[pair]
        middle = _unit_vector(*map(case.tableau.value, legs), digits=2 - math.floor(math.log10(excesses[pair])))
        first, last = case.sectors.get(pair, QUADRANT)
        branches = []
        for low, high in ((first, middle), (middle, last)):
            toward_low, toward_high = _cross(legs, high), _cross(low, legs)
            under_the_chord = toward_low + toward_high - _cross(low, high) * self.distances[pair]
            branches.append(Branch([toward_low, toward_high, under_the_chord], tangents, {pair: (low, high)}))
        return branches


def _bound(case):
    return case.tableau.value_of(COST)


def _rounded(value, digits):
    return Fraction(f"{float(value):.{digits}g}")


def _unit_vector(across, up, digits):
    """One of exactly unit length, in about this direction."""
    half_angle = Fraction(round(float(up) / (float(across) + math.hypot(across, up)) * 10**digits), 10**digits)
    return (1 - half_angle**2) / (1 + half_angle**2), 2 * half_angle / (1 + half_angle**2)


def _dot(one, other):
    return one[X] * other[X] + one[Y] * other[Y]


def _cross(one, other):
    return one[X] * other[Y] - one[Y] * other[X]
