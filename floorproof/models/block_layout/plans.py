"""Conversions between a model's variables and plans."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from floorproof.models.block_layout import aisles
from floorproof.models.family import paired_with, values_of
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.geometry import Geometry
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X, Y
from floorproof.vocabulary import Model, Term


def trim(model: Model, shop: BlockLayout, is_mentioned: Callable[[Term], bool]) -> None:
    """Shrink each department that is larger than its area about its centre, to the squarest shape that fits there."""
    unit = model.scaling.unit
    for department in model.flexible:
        width, height = model.side[department, X], model.side[department, Y]
        area = model.scaling.geometry.shapes.areas[department]
        if shop.geometry.may_grow[department]:
            continue
        if is_mentioned(width) or is_mentioned(height) or width.value * height.value <= area * (1 + ROUNDING):
            continue
        if shop.network:  # its side on the aisle stays there
            along = shop.network.along[aisles.chosen_aisles(model, shop)[department]]
            frontage, depth = model.side[department, along], model.side[department, 1 - along].value
            by_its_aspect = depth / (shop.departments[department].max_aspect or math.inf)
            frontage.set_value(max(area / depth, by_its_aspect, frontage.lb), skip_validation=True)
            continue
        narrowest = max(width.lb, area / height.value)
        widest = min(width.value, shop.shapes.most[department, X] / unit)
        width.set_value(min(max(math.sqrt(area), narrowest), widest), skip_validation=True)
        height.set_value(max(area / width.value, height.lb), skip_validation=True)


def read_plan(model: Model, shop: BlockLayout) -> BlockPlan:
    scaling = model.scaling
    shape = len(shop.departments), len(AXES)
    centers = scaling.origin + scaling.unit * values_of(model.center, *shape)
    sides = scaling.unit * values_of(model.side, *shape)
    plan = shop.tidy_plan(centers, sides, aisles.chosen_aisles(model, shop) if shop.network else None)
    # Only a user's constraint can have kept a department larger than methods need it, and tidying would undo that.
    is_larger = (sides > shop.shapes.most + shop.geometry.tolerance).any(axis=1, keepdims=True)
    is_enlarged = (is_larger | shop.may_be_too_large[:, None]) & model.takes_user_rules
    corners = np.where(is_enlarged, centers - sides / 2, plan.corners)
    return plan._replace(corners=corners, sides=np.where(is_enlarged, sides, plan.sides))


def set_auxiliaries(model: Model, shop: BlockLayout, plan: BlockPlan) -> None:
    """Put the plan's true distances and heights into the auxiliary variables."""
    offsets = np.abs(plan.centers[:, None] - plan.centers) / model.scaling.unit
    for pair, block in model.between.items():
        for axis in AXES:
            block.apart.result[axis].set_value(float(offsets[pair][axis]), skip_validation=True)
        if hasattr(block, "straight"):
            block.straight.result.set_value(math.hypot(*offsets[pair]), skip_validation=True)
    if shop.network:
        aisles.set_stops_and_ways(model, shop, plan)
    shapes = model.scaling.geometry.shapes
    for department in model.flexible if hasattr(model, "needed_height") else ():
        # A solver may round the width of a very thin strip to 0.
        width = max(model.side[department, X].value, shapes.least[department, X])
        model.needed_height.result[department].set_value(shapes.areas[department] / width, skip_validation=True)


def start_values(model: Model, shop: BlockLayout, plan: BlockPlan) -> Iterator[tuple[Term, float]]:
    """Yield the binaries' values for a MIP start. The plan is first mirrored to satisfy the symmetry breaking."""
    centers = _mirrored(model, (plan.centers - model.scaling.origin) / model.scaling.unit)
    sides = plan.sides / model.scaling.unit
    geometry = model.scaling.geometry
    is_before = _relative_positions(geometry, centers - sides / 2, sides)
    for place, before in model.before.items():
        yield before, float(is_before[place])
    chosen_ways = set(geometry.disjunctions.nearest_ways(centers - sides / 2, sides))
    for (_, way), kept_by in getattr(model, "kept_by", {}).items():
        yield kept_by, float(way in chosen_ways)
    for (department, axis, end), grid_line in getattr(model, "grid_line", {}).items():
        yield grid_line, float(round((centers[department, axis] + end * sides[department, axis] / 2) / geometry.snap))
    yield from aisles.stretch_values(model, shop, plan) if shop.network else ()
    is_wide = sides[:, X] > sides[:, Y]
    is_given_wide = shop.shapes.sides[:, X] > shop.shapes.sides[:, Y]
    for department, turned in model.turned.items():
        yield turned, float(is_wide[department] != is_given_wide[department])
    for (i, j), block in model.between.items():
        for axis, in_order in getattr(block.apart, "is_positive", {}).items():
            yield in_order, float(centers[i, axis] <= centers[j, axis])


def decision_values(model: Model, shop: BlockLayout, plan: BlockPlan) -> Iterator[tuple[Term, float]]:
    yield from paired_with(model.center, (plan.centers - model.scaling.origin) / model.scaling.unit)
    yield from paired_with(model.side, plan.sides / model.scaling.unit)
    yield from aisles.stretch_values(model, shop, plan) if shop.network else ()


def _mirrored(model: Model, centers: Array) -> Array:
    scaling = model.scaling
    movable = ~scaling.geometry.shapes.is_fixed
    for axis in getattr(model, "mirror_axes", ()):
        first, second = model.leaders
        if centers[first, axis] > centers[second, axis]:
            centers[movable, axis] = scaling.region.sides[axis] / scaling.unit - centers[movable, axis]
    return centers


def _relative_positions(geometry: Geometry, corners: Array, sides: Array) -> Array:
    """Return [first, second, axis], with one true entry for each pair. With gaps, there may be no sequence pair."""
    if geometry.separation.any():
        intrusions = geometry.intrusions(corners, sides)
        is_before = np.zeros(intrusions.shape, bool)
        for pair in combinations(range(len(corners)), 2):
            ways = [(*order, axis) for order in (pair, pair[::-1]) for axis in AXES]
            is_before[min(ways, key=intrusions.__getitem__)] = True
        return is_before
    rises, falls = (places[:, None] < places for places in sequence_pair(geometry, corners, sides))
    return np.stack([rises & falls, rises & ~falls], axis=2)


def sequence_pair(geometry: Geometry, corners: Array, sides: Array) -> tuple[Array, Array]:
    """Return each department's place in an order by "left of or below", and in one by "left of or above".

    Where a pair's geometry leaves one order open, both ways round are true. So any two orders will do that keep
    what is not open.
    """
    is_constrained = ~geometry.both_fixed & ~np.eye(len(corners), dtype=bool)
    deepest_overlap = geometry.overlaps(corners, sides).min(axis=2)[is_constrained].max(initial=0.0)
    is_before = geometry.intrusions(corners, sides) <= deepest_overlap + ROUNDING * sides.min()
    left, below = is_before[:, :, X], is_before[:, :, Y]
    return _places(is_constrained & ~(left | below).T), _places(is_constrained & ~(left | below.T).T)


def _places(must_precede: Array) -> Array:
    """Sort topologically. Only a start with deep overlaps has cycles, and it gets some order all the same."""
    count = len(must_precede)
    places = np.zeros(count, int)
    waits_for = must_precede.sum(axis=0).astype(float)
    for place in range(count):
        department = waits_for.argmin()
        places[department] = place
        waits_for -= must_precede[department]
        waits_for[department] = np.inf
    return places
