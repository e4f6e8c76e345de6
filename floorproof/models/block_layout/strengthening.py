"""The valid inequalities and the symmetry breaking of the strong formulation."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo

from floorproof.models.family import Use
from floorproof.problems.block_layout.geometry import Geometry
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import X, Y
from floorproof.problems.block_layout.reductions import PLAIN_BLOCKS, mirror_axes
from floorproof.problems.common.features import Reduction
from floorproof.vocabulary import Model, Relation, Term

# A required gap would break it: two blocks on either side of a tall, thin one may keep their gap vertically.
SEQUENCE_PAIR = Reduction("the sequence pair's transitivity cuts", PLAIN_BLOCKS)


def add_least_distances(model: Model, geometry: Geometry) -> None:
    """Bound the distances from below. Otherwise the linear relaxation puts all departments on one spot, at no cost."""
    least, most = geometry.shapes.least, geometry.shapes.most

    def apart(i: int, j: int, axis: int) -> Term:
        return model.between[min(i, j), max(i, j)].apart.result[axis]

    def by_least_sides(i: int, j: int, axis: int) -> Term:
        return (least[i, axis] + least[j, axis]) / 2 * model.separated[min(i, j), max(i, j), axis]

    @model.Constraint(model.measured_pairs, model.axes)
    def apart_by_least_sides(model: Model, i: int, j: int, axis: int) -> Relation:
        """A valid inequality: two that an axis separates are apart by half their least sides and their gap."""
        gap = float(geometry.separation[i, j])
        return apart(i, j, axis) >= by_least_sides(i, j, axis) + gap * model.separated[i, j, axis]

    @model.Constraint(model.measured_pairs, model.axes)
    def apart_by_their_sides(model: Model, i: int, j: int, axis: int) -> Relation:
        """A valid inequality: along an axis that separates two, they are apart by half their sides."""
        big_m = (most[i, axis] + most[j, axis]) / 2
        half_sides = (model.side[i, axis] + model.side[j, axis]) / 2
        return apart(i, j, axis) >= half_sides - big_m * (1 - model.separated[i, j, axis])

    both_ways = [*model.measured_pairs, *((j, i) for i, j in model.measured_pairs)]
    pairs = model.ordered_pairs
    spans = [(i, k, j) for i, j in both_ways for k in model.departments if (i, k) in pairs and (k, j) in pairs]
    model.spans = pyo.Set(initialize=spans, dimen=3, doc="Two ends, and one that may lie between.")

    @model.Constraint(model.spans, model.axes)
    def apart_by_what_lies_between(model: Model, i: int, k: int, j: int, axis: int) -> Relation:
        """A valid inequality: a department between two others holds them further apart."""
        lies_between = model.before[i, k, axis] + model.before[k, j, axis] - 1
        return apart(i, j, axis) >= by_least_sides(i, j, axis) + least[k, axis] * lies_between


def add_least_travel(model: Model) -> None:
    @model.Constraint([pair for pair in model.trips if pair in model.measured_pairs])
    def travel_is_no_shortcut(model: Model, i: int, j: int) -> Relation:
        """A valid inequality: no way along aisles is shorter than the straight distance."""
        return model.travel[i, j] >= model.distance[i, j]


def add_sequence_pair(model: Model, geometry: Geometry) -> None:
    """Add the sequence pair's transitivity cuts of Meller, Chen and Sherali (2007).

    Any layout has two orders of its departments: one by "left of or below", and one by "left of or above". So the
    binaries may be chosen such that neither relation has a cycle of three.
    """
    is_fixed = geometry.shapes.is_fixed
    triples = [trio for trio in combinations(model.departments, 3) if np.count_nonzero(is_fixed[list(trio)]) <= 1]
    model.triples = pyo.Set(initialize=triples, dimen=3)

    def left_or_below(i: int, j: int) -> Term:
        return model.before[i, j, X] + model.before[i, j, Y]

    def left_or_above(i: int, j: int) -> Term:
        return model.before[i, j, X] + model.before[j, i, Y]

    @model.one_description.Constraint(model.triples)
    def rising_order_is_transitive(_: Model, i: int, j: int, k: int) -> Relation:
        """The relation "left of or below" has no cycle of three."""
        return pyo.inequality(0, left_or_below(i, j) + left_or_below(j, k) - left_or_below(i, k), 1)

    @model.one_description.Constraint(model.triples)
    def falling_order_is_transitive(_: Model, i: int, j: int, k: int) -> Relation:
        """The relation "left of or above" has no cycle of three."""
        return pyo.inequality(0, left_or_above(i, j) + left_or_above(j, k) - left_or_above(i, k), 1)


def remove_mirror_images(model: Model, shop: BlockLayout, use: Use) -> None:
    """Along each axis on which layouts can be mirrored, fix the order of the movable pair with the most traffic."""
    pairs = list(combinations(model.movable, 2))
    if not pairs:
        return
    traffic = np.abs([shop.pair_costs[name] for name in use.objectives]).sum(axis=0)
    model.leaders = first, second = max(pairs, key=lambda pair: traffic[pair])
    axes = mirror_axes(shop, use.objectives, model.scaling.region)
    model.mirror_axes = pyo.Set(initialize=axes, dimen=1)

    @model.Constraint(model.mirror_axes)
    def first_leader_is_nearer(model: Model, axis: int) -> Relation:
        """Of two mirror images, only the one with the busiest pair in order is allowed."""
        return model.center[first, axis] <= model.center[second, axis]

    @model.Constraint(model.mirror_axes)
    def second_leader_is_not_before(model: Model, axis: int) -> Relation:
        """The same holds for the binaries of that pair."""
        return model.before[second, first, axis] == 0
