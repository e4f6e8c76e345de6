"""Aisles in the block layout's models: where each department stands, and how far each flow travels.

    travel[i, j] = leg[i] + way[i, j] + leg[j]

A department stands at one *stretch*, which is a side of one segment of an aisle. That gives it a stop on the centre
line, and a leg from its centre to the stop. The way between two stops follows one of the routes between their
segments, each of which is linear in the stops.
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo

from floorproof.models.family import Use
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.access import Stretches
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import NO_AISLE, Segments
from floorproof.problems.block_layout.records import AXES, BlockPlan
from floorproof.vocabulary import Model, Relation, Term

SIGNS = -1, 1


def add_aisles(model: Model, shop: BlockLayout, use: Use) -> None:
    assert shop.network
    unit, origin = model.scaling.unit, model.scaling.origin
    stretches = shop.stretches.in_units(unit, origin)
    segments = shop.network.segments.in_units(unit, origin)
    longest = float(np.ptp([*shop.network.points, (0, 0), shop.building], axis=0).sum()) / unit
    add_stops(model, shop, stretches, longest)
    add_doors(model, shop, stretches, longest)
    has_flow = np.any([shop.travel_costs[name] > 0 for name in shop.objectives], axis=0)
    trips = [pair for pair in combinations(model.served, 2) if has_flow[pair] or use.takes_user_rules]
    model.trips = pyo.Set(initialize=trips, dimen=2, doc="The pairs whose distance along the aisles counts.")
    add_ways(model, stretches, segments, is_exact=use.takes_user_rules)

    @model.Expression([*trips, *((j, i) for i, j in trips)])
    def travel(model: Model, i: int, j: int) -> Term:
        """The distance from centre to centre along the aisles."""
        return model.leg[i] + model.way[min(i, j), max(i, j)] + model.leg[j]


def add_stops(model: Model, shop: BlockLayout, stretches: Stretches, longest: float) -> None:
    served = np.flatnonzero(shop.needs_an_aisle).tolist()
    model.served = pyo.Set(initialize=served, dimen=1, doc="The departments that need an aisle.")
    options = [(department, stretch) for department in served for stretch in stretches.of(department)]
    model.stretches = pyo.Set(
        initialize=options, dimen=2, doc="Each department with each stretch that has room for it."
    )
    model.stands_at = pyo.Var(model.stretches, domain=pyo.Binary, doc="1 if the department stands at this stretch.")
    model.stop = pyo.Var(model.served, model.axes, bounds=(-longest, longest), doc="Its point on the centre line.")
    first_stops, last_stops = stretches.stops

    @model.Constraint(model.served)
    def stands_somewhere(model: Model, department: int) -> Relation:
        """This is the disjunction: a department stands at one of its stretches."""
        own = stretches.of(department)
        return sum(model.stands_at[department, stretch] for stretch in own) == 1 if own else pyo.Constraint.Infeasible

    @model.Constraint(model.served, model.axes, SIGNS)
    def stop_is_on_its_stretch(model: Model, department: int, axis: int, sign: int) -> Relation:
        """The stop lies between the ends of that piece of the centre line."""
        ends = first_stops if sign > 0 else last_stops
        return sign * model.stop[department, axis] >= sign * _chosen(model, stretches, department, ends[:, axis])


def _chosen(model: Model, stretches: Stretches, department: int, values: Array) -> Term:
    """Return the value of the stretch at which the department stands."""
    return sum(float(values[one]) * model.stands_at[department, one] for one in stretches.of(department) if values[one])


def add_doors(model: Model, shop: BlockLayout, stretches: Stretches, longest: float) -> None:
    """A movable block has the middle of one side on the aisle's edge, so its leg is square to the aisle."""
    geometry = model.scaling.geometry
    model.leg = pyo.Var(model.served, bounds=(0, longest), doc="The distance from its centre to its stop.")
    owners = stretches.department
    fixed_legs = geometry.metrics["flow"].length(*(geometry.center_ranges.near[owners] - stretches.stops.near).T)
    least_legs = stretches.half_width + geometry.shapes.least[owners, 1 - stretches.along] / 2

    @model.Constraint([department for department in model.served if department in model.fixed])
    def fixed_leg(model: Model, department: int) -> Relation:
        """A fixed block has one stop on each aisle that it touches."""
        return model.leg[department] == _chosen(model, stretches, department, fixed_legs)

    @model.Constraint(model.movable, model.axes, SIGNS)
    def leg_reaches_the_centre(model: Model, department: int, along: int, sign: int) -> Relation:
        """Beside an aisle along this axis, the leg is half of the aisle's width and half of the block's depth."""
        half_width = _chosen(model, stretches, department, stretches.half_width)
        excess = model.leg[department] - half_width - model.side[department, 1 - along] / 2
        return sign * excess <= longest * _chosen(model, stretches, department, stretches.along != along)

    @model.Constraint(model.movable, model.axes, SIGNS, SIGNS)
    def faces_its_stop(model: Model, department: int, along: int, side: int, sign: int) -> Relation:
        """On this side of such an aisle, the centre is a whole leg across from the stop."""
        across = model.center[department, 1 - along] - model.stop[department, 1 - along]
        elsewhere = _chosen(model, stretches, department, (stretches.along != along) | (stretches.side != side))
        return sign * (side * across - model.leg[department]) <= 2 * longest * elsewhere

    @model.Constraint(model.movable, SIGNS, SIGNS)
    def leg_covers_the_offset(model: Model, department: int, *signs: int) -> Relation:
        """The leg is at least the rectilinear offset. So the centre is level with the stop along the aisle."""
        offsets = (model.center[department, axis] - model.stop[department, axis] for axis in AXES)
        return model.leg[department] >= sum(sign * offset for sign, offset in zip(signs, offsets))

    @model.Constraint(model.movable)
    def least_leg(model: Model, department: int) -> Relation:
        """A valid inequality: no block is shallower than its least side."""
        return model.leg[department] >= _chosen(model, stretches, department, least_legs)


def add_ways(model: Model, stretches: Stretches, segments: Segments, is_exact: bool) -> None:
    segments_of = {one: np.unique(stretches.segment[stretches.of(one)]).tolist() for one in model.served}
    routes = {
        (i, j, g, h, number): route
        for i, j in model.trips
        for g, h in product(segments_of[i], segments_of[j])
        for number, route in enumerate(segments.routes(g, h))
    }
    of_trip: dict[tuple[int, int], list[tuple[int, int, int, int, int]]] = {trip: [] for trip in model.trips}
    for key in routes:
        of_trip[key[:2]].append(key)
    longest = float(segments.between.max() + np.ptp(segments.span, axis=1).max())
    big_m = 4 * longest  # a route's formula differs by no more from the way, wherever the stops are
    model.routes = pyo.Set(initialize=list(routes), dimen=5, doc="A trip, the segments of its stops, and a route.")
    model.takes = pyo.Var(model.routes, domain=pyo.Binary, doc="1 if the trip takes this route.")
    model.way = pyo.Var(model.trips, bounds=(0, longest), doc="The distance between the two stops.")

    @model.Expression(model.routes)
    def route_length(model: Model, i: int, j: int, g: int, h: int, number: int) -> Term:
        """Its length, if the stops are on these segments."""
        return routes[i, j, g, h, number].length(model.stop[i, segments.along[g]], model.stop[j, segments.along[h]])

    @model.Constraint(
        [(*trip, end, segment) for trip in model.trips for end in (0, 1) for segment in segments_of[trip[end]]]
    )
    def takes_a_route(model: Model, i: int, j: int, end: int, segment: int) -> Relation:
        """A trip takes one route, from the segment of one stop to that of the other."""
        taken = sum(model.takes[key] for key in of_trip[i, j] if key[2 + end] == segment)
        return taken == _chosen(model, stretches, (i, j)[end], stretches.segment == segment)

    @model.Constraint(model.routes, SIGNS if is_exact else SIGNS[1:])
    def way_follows_its_route(model: Model, i: int, j: int, g: int, h: int, number: int, sign: int) -> Relation:
        """The way is as long as the route that it takes."""
        key = i, j, g, h, number
        return sign * (model.way[i, j] - model.route_length[key]) >= -big_m * (1 - model.takes[key])

    @model.Constraint(model.trips, SIGNS, SIGNS)
    def way_covers_the_offset(model: Model, i: int, j: int, *signs: int) -> Relation:
        """No way is shorter than the rectilinear distance. On one segment, that is its length."""
        return model.way[i, j] >= sum(
            sign * (model.stop[i, axis] - model.stop[j, axis]) for sign, axis in zip(signs, AXES)
        )

    @model.Constraint(model.trips)
    def least_way(model: Model, i: int, j: int) -> Relation:
        """A valid inequality: a way is at least the least length of its route."""
        ends = {key: product(segments.span[key[2]], segments.span[key[3]]) for key in of_trip[i, j]}
        least = {key: max(0.0, min(routes[key].length(*stops) for stops in ends[key])) for key in ends}
        return model.way[i, j] >= sum(float(length) * model.takes[key] for key, length in least.items())

    @model.Constraint([key for key in routes if is_exact and key[2] != key[3]])
    def no_route_is_shorter(model: Model, i: int, j: int, g: int, h: int, number: int) -> Relation:
        """The way is the shortest. Only a user's constraint could make a longer one pay."""
        elsewhere = 1 - sum(model.takes[key] for key in of_trip[i, j] if key[2:4] == (g, h))
        return model.way[i, j] <= model.route_length[i, j, g, h, number] + big_m * elsewhere


def chosen_aisles(model: Model, shop: BlockLayout) -> Array:
    aisle_of = np.full(len(shop.departments), NO_AISLE)
    for (department, stretch), stands_at in model.stands_at.items():
        if round(stands_at.value):
            aisle_of[department] = shop.stretches.aisle[stretch]
    return aisle_of


def stretch_values(model: Model, shop: BlockLayout, plan: BlockPlan) -> Iterator[tuple[Term, float]]:
    assert plan.aisle_of is not None
    for (department, stretch), stands_at in model.stands_at.items():
        nearest = shop.stretches.nearest(department, plan.aisle_of[department], plan.centers[department])
        yield stands_at, float(stretch == nearest)


def set_stops_and_ways(model: Model, shop: BlockLayout, plan: BlockPlan) -> None:
    assert shop.network and plan.aisle_of is not None
    unit = model.scaling.unit
    stops = shop.network.stops(plan.centers, plan.aisle_of)
    legs = shop.geometry.metrics["flow"].length(*(plan.centers - stops).T)
    ways = shop.network.segments.ways(*shop.network.located(plan.centers, plan.aisle_of))
    for variable, values in ((model.stop, stops - model.scaling.origin), (model.leg, legs), (model.way, ways)):
        for index, entry in variable.items():
            entry.set_value(float(values[index]) / unit, skip_validation=True)
