"""The block layout as three models, with x as axis 0 and y as axis 1.

    minimise    the sum over pairs of cost x distance
    subject to  each department lies within the building, and has its area or its given sides
                of each two, one lies wholly before the other along one of the axes, by at least their gap
                each rule of the site holds in one of its ways
                with aisles, each department stands on one, and flow travels along them (see `aisles.py`)

All three have `center[department, axis]`, `side[department, axis]`, `before[first, second, axis]` and
`distance[first, second]`. The tangents and the big-M follow Montreuil (1990) and Sherali, Fraticelli and Meller (2003).
"""

import math
from itertools import combinations

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import outer_approximation
from floorproof.models.block_layout import strengthening
from floorproof.models.block_layout.aisles import add_aisles
from floorproof.models.block_layout.distances import add_distances_and_objectives
from floorproof.models.block_layout.scaling import scaling_for
from floorproof.models.family import Use
from floorproof.problems.block_layout.disjunctions import AT_LEAST, FAR, NEAR
from floorproof.problems.block_layout.geometry import Geometry
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, X, Y
from floorproof.vocabulary import Model, Relation, Term

# Between the widths of two neighbouring tangents. The area falls short by 0.1% at most, which costs few further runs.
_WIDTH_RATIO = 1.065
_MOST_TANGENTS = 40  # to one area, at first


def build_nonlinear(shop: BlockLayout, use: Use) -> Model:
    """Build the mixed-integer nonlinear program. Only a rewarded Euclidean distance is not convex."""
    model = _common_part("nonlinear", shop, use)
    areas = model.scaling.geometry.shapes.areas

    @model.Constraint(model.flexible)
    def has_its_area(model: Model, department: int) -> Relation:
        """A department has its area. Divided by it, a solver's tolerance means the same in any unit."""
        return model.side[department, X] * model.side[department, Y] / areas[department] >= 1

    add_distances_and_objectives(model, shop, use, by_tangents=False)
    return model


def build_textbook(shop: BlockLayout, use: Use, name: str = "textbook") -> Model:
    """Build the linear model, in which tangents (an outer approximation) replace each nonlinear constraint."""
    model = _common_part(name, shop, use)
    add_tangents_to_areas(model, shop)
    add_distances_and_objectives(model, shop, use, by_tangents=True)
    return model


def build_strong(shop: BlockLayout, use: Use) -> Model:
    """Build the textbook model with valid inequalities, and with symmetry breaking."""
    model = build_textbook(shop, use, name="strong")
    strengthening.add_least_distances(model, model.scaling.geometry)
    if shop.network:
        strengthening.add_least_travel(model)
    if strengthening.SEQUENCE_PAIR.holds_for(shop):
        strengthening.add_sequence_pair(model, model.scaling.geometry)
    if not use.takes_user_rules:
        strengthening.remove_mirror_images(model, shop, use)
    return model


def _common_part(name: str, shop: BlockLayout, use: Use) -> Model:
    model = pyo.ConcreteModel(f"block layout, {name}")
    model.scaling = scaling_for(shop, use)
    geometry = model.scaling.geometry
    model.takes_user_rules = use.takes_user_rules
    model.is_too_fine = model.scaling.is_too_fine
    add_sets(model, shop)
    add_rectangles(model, geometry)
    add_given_sides(model, geometry)
    add_relative_positions(model, geometry)
    if len(geometry.disjunctions.department):
        add_site_rules(model, geometry)
    if use.takes_user_rules or geometry.may_grow.any():
        add_aspect_limits(model, shop)
    if shop.snap:
        add_grid(model, geometry)
    if shop.network:
        add_aisles(model, shop, use)
    return model


def add_sets(model: Model, shop: BlockLayout) -> None:
    shapes = shop.geometry.grown_shapes
    is_flexible = shapes.is_flexible
    if model.takes_user_rules:  # even one with a single shape can be made larger
        is_flexible = np.array([department.sides is None for department in shop.departments])
    model.departments = pyo.RangeSet(0, len(shop.departments) - 1)
    model.axes = pyo.Set(initialize=AXES, doc="x is 0, and y is 1.")
    model.fixed = pyo.Set(initialize=np.flatnonzero(shapes.is_fixed).tolist(), dimen=1)
    model.movable = pyo.Set(initialize=np.flatnonzero(~shapes.is_fixed).tolist(), dimen=1)
    model.flexible = pyo.Set(initialize=np.flatnonzero(is_flexible).tolist(), dimen=1, doc="Those given by area.")
    model.turning = pyo.Set(initialize=np.flatnonzero(shapes.can_turn).tolist(), dimen=1, doc="Those that may turn.")
    # Two fixed blocks need no constraint. They may even overlap, by the little that the evaluator allows.
    pairs = [(i, j) for i, j in combinations(model.departments, 2) if i in model.movable or j in model.movable]
    model.pairs = pyo.Set(initialize=pairs, dimen=2, doc="Each two that are not both fixed.")
    model.ordered_pairs = pyo.Set(initialize=pairs + [(j, i) for i, j in pairs], dimen=2)


def add_rectangles(model: Model, geometry: Geometry) -> None:
    """Add centres, sides and walls. The bounds on the sides keep the shape limits of a block of just its area."""
    shapes = geometry.shapes
    lowest, highest = geometry.center_ranges
    highest = np.maximum(lowest, highest)
    model.center = pyo.Var(
        model.departments,
        model.axes,
        bounds=lambda _, *at: (lowest[at], highest[at]),
        doc="The coordinate of the centre.",
    )
    model.side = pyo.Var(
        model.departments,
        model.axes,
        bounds=lambda _, *at: (shapes.least[at], shapes.most[at]),
        doc="The width or the height.",
    )

    @model.Expression(model.departments, model.axes)
    def near_edge(model: Model, department: int, axis: int) -> Term:
        """The left or the lower edge."""
        return model.center[department, axis] - model.side[department, axis] / 2

    @model.Expression(model.departments, model.axes)
    def far_edge(model: Model, department: int, axis: int) -> Term:
        """The right or the upper edge."""
        return model.center[department, axis] + model.side[department, axis] / 2

    @model.Constraint(model.fixed, model.axes)
    def stays_in_place(model: Model, department: int, axis: int) -> Relation:
        """A fixed department keeps its place."""
        return model.center[department, axis] == lowest[department, axis]

    @model.Constraint(model.movable, model.axes)
    def within_near_wall(model: Model, department: int, axis: int) -> Relation:
        """A department does not cross the left or the lower wall."""
        return model.near_edge[department, axis] >= geometry.allowed.near[department, axis]

    @model.Constraint(model.movable, model.axes)
    def within_far_wall(model: Model, department: int, axis: int) -> Relation:
        """A department does not cross the right or the upper wall."""
        return model.far_edge[department, axis] <= geometry.allowed.far[department, axis]


def add_given_sides(model: Model, geometry: Geometry) -> None:
    """`turned` is 1 where a department's given sides are exchanged. Sides with no choice are held by their bounds."""
    as_given = geometry.shapes.sides
    when_turned = geometry.shapes.least + geometry.shapes.most - as_given
    model.turned = pyo.Var(model.turning, domain=pyo.Binary, doc="1 if its given sides are exchanged.")

    @model.Constraint(model.turning, model.axes)
    def has_its_sides(model: Model, department: int, axis: int) -> Relation:
        """A department with given sides has them, either way round."""
        change = when_turned[department, axis] - as_given[department, axis]
        return model.side[department, axis] == as_given[department, axis] + change * model.turned[department]


def add_aspect_limits(model: Model, shop: BlockLayout) -> None:
    """Limit the aspect ratios. Only a rectangle that may be larger than its area needs these constraints."""
    limited = [department for department in model.flexible if shop.departments[department].max_aspect]

    @model.Constraint(limited, model.axes)
    def not_too_long(model: Model, department: int, axis: int) -> Relation:
        """Neither side is longer than the aspect ratio allows."""
        across = Y if axis == X else X
        return model.side[department, axis] <= shop.departments[department].max_aspect * model.side[department, across]


def add_relative_positions(model: Model, geometry: Geometry) -> None:
    """`before[i, j, X]` = 1 puts i wholly to the left of j, and `before[i, j, Y]` = 1 puts it wholly below."""
    model.before = pyo.Var(
        model.ordered_pairs, model.axes, domain=pyo.Binary, doc="1 if the first lies wholly before the second."
    )
    nearest, farthest = geometry.allowed

    @model.Expression(model.pairs, model.axes)
    def separated(model: Model, i: int, j: int, axis: int) -> Term:
        """1 if one of the two lies before the other along the axis."""
        return model.before[i, j, axis] + model.before[j, i, axis]

    @model.Constraint(model.ordered_pairs, model.axes)
    def no_overlap(model: Model, i: int, j: int, axis: int) -> Relation:
        """If i lies before j, it ends before j begins. For movable departments, the big-M is the building's side."""
        gap = float(geometry.separation[i, j])
        big_m = farthest[i, axis] + gap - nearest[j, axis]
        return model.far_edge[i, axis] + gap <= model.near_edge[j, axis] + big_m * (1 - model.before[i, j, axis])

    @model.Constraint(model.pairs)
    def separated_somehow(model: Model, i: int, j: int) -> Relation:
        """This is the disjunction: i is left of, right of, below or above j."""
        return model.separated[i, j, X] + model.separated[i, j, Y] >= 1

    model.one_description = pyo.Block()
    model.conventions = [model.one_description]

    @model.one_description.Constraint(model.pairs)
    def one_reason_is_enough(_: Model, i: int, j: int) -> Relation:
        """A department may be both left of another and below it. Only one of the two binaries says so."""
        return model.separated[i, j, X] + model.separated[i, j, Y] <= 1


def add_site_rules(model: Model, geometry: Geometry) -> None:
    """Each rule on a department's place is a disjunction of ways, and each way bounds some of its edges.

    A pillar, a part of the building outside the hall, and a zone to stay out of give four ways: left, below, right and
    above. `within` gives a way for each zone, and `at_wall` one for each wall.
    """
    rules = geometry.disjunctions
    nearest, farthest = geometry.allowed
    ways = [(rule, way) for rule in range(len(rules.department)) for way in rules.ways_of(rule)]
    model.site_rules = pyo.RangeSet(0, len(rules.department) - 1, doc="The rules on where one department may stand.")
    model.ways = pyo.Set(initialize=ways, dimen=2, doc="Each rule with each way to keep it.")
    model.conditions = pyo.Set(
        initialize=[(rule, way, condition) for rule, way in ways for condition in rules.conditions_of(way)],
        dimen=3,
        doc="Each way with each of its bounds on an edge.",
    )
    model.kept_by = pyo.Var(model.ways, domain=pyo.Binary, doc="1 if the rule is kept in this way.")

    @model.Constraint(model.site_rules)
    def kept_somehow(model: Model, rule: int) -> Relation:
        """This is the disjunction: one of the rule's ways is chosen."""
        return sum(model.kept_by[rule, way] for way in rules.ways_of(rule)) == 1

    @model.Constraint(model.conditions)
    def way_holds(model: Model, rule: int, way: int, condition: int) -> Relation:
        """In the chosen way, an edge keeps its bound. In any other, the bound falls back to the department's walls."""
        place = int(rules.owner[condition]), int(rules.axis[condition])
        edge = model.near_edge[place] if rules.end[condition] == NEAR else model.far_edge[place]
        is_lower = rules.sense[condition] == AT_LEAST
        wall = float(nearest[place] if is_lower else farthest[place])
        bound = wall + (float(rules.limit[condition]) - wall) * model.kept_by[rule, way]
        return edge >= bound if is_lower else edge <= bound


def add_grid(model: Model, geometry: Geometry) -> None:
    most = np.ceil(geometry.building / geometry.snap)
    model.grid_line = pyo.Var(
        model.movable,
        model.axes,
        (NEAR, FAR),
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, department, axis, end: (0, most[axis]),
        doc="The number of the grid line on which an edge lies.",
    )

    @model.Constraint(model.movable, model.axes, (NEAR, FAR))
    def is_on_the_grid(model: Model, department: int, axis: int, end: int) -> Relation:
        """Each edge of a movable department is a multiple of `snap`."""
        edge = model.near_edge if end == NEAR else model.far_edge
        return edge[department, axis] == geometry.snap * model.grid_line[department, axis, end]


def add_tangents_to_areas(model: Model, shop: BlockLayout) -> None:
    """Width x height >= area says that the height is above area / width, which is convex."""
    areas = model.scaling.geometry.shapes.areas
    curves = {department: areas[department] / model.side[department, X] for department in model.flexible}
    widths = {}
    for department in model.flexible:
        narrowest = shop.shapes.least[department, X] / model.scaling.unit
        widest = shop.shapes.most[department, X] / model.scaling.unit
        widths[department] = np.geomspace(narrowest, widest, tangents_between(narrowest, widest)).tolist()
    model.needed_height = outer_approximation(curves, points=widths)

    @model.Constraint(model.flexible)
    def has_its_area(model: Model, department: int) -> Relation:
        """A department is at least as high as its area needs at its width."""
        return model.side[department, Y] >= model.needed_height.result[department]


def tangents_between(narrowest: float, widest: float) -> int:
    """Return how many tangents an area starts with, if its width has this range."""
    return min(_MOST_TANGENTS, 1 + math.ceil(math.log(widest / narrowest, _WIDTH_RATIO)))
