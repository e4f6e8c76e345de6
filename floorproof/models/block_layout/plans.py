"""Between a model's variables and plans."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from floorproof.models.family import values_of
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X, Y
from floorproof.vocabulary import Model, Term


def trim(model: Model, shop: BlockLayout, is_mentioned: Callable[[Term], bool]) -> None:
    """A department that is larger than its area shrinks about its centre, to the squarest shape that fits there."""
    unit = model.room.unit
    for department in model.flexible:
        width, height = model.side[department, X], model.side[department, Y]
        area = model.room.shapes.areas[department]
        if is_mentioned(width) or is_mentioned(height) or width.value * height.value <= area * (1 + ROUNDING):
            continue
        narrowest = max(width.lb, area / height.value)
        widest = min(width.value, shop.shapes.most[department, X] / unit)
        width.set_value(min(max(math.sqrt(area), narrowest), widest), skip_validation=True)
        height.set_value(max(area / width.value, height.lb), skip_validation=True)


def read_plan(model: Model, shop: BlockLayout) -> BlockPlan:
    room = model.room
    shape = len(shop.departments), len(AXES)
    centers = room.origin + room.unit * values_of(model.center, *shape)
    sides = room.unit * values_of(model.side, *shape)
    plan = shop.tidy_plan(centers, sides)
    # Only a user's rule can have kept a department larger than methods need it, and tidying would undo that.
    is_enlarged = (sides > shop.shapes.most + shop.slack).any(axis=1, keepdims=True) & model.takes_user_rules
    return BlockPlan(np.where(is_enlarged, centers - sides / 2, plan.corners), np.where(is_enlarged, sides, plan.sides))


def set_helpers(model: Model, shop: BlockLayout, plan: BlockPlan) -> None:
    offsets = np.abs(plan.centers[:, None] - plan.centers) / model.room.unit
    for pair, block in model.between.items():
        for axis in AXES:
            block.apart.result[axis].set_value(float(offsets[pair][axis]), skip_validation=True)
        if shop.metric == "euclidean":
            block.straight.result.set_value(math.hypot(*offsets[pair]), skip_validation=True)
    shapes = model.room.shapes
    for department in model.flexible if hasattr(model, "needed_height") else ():
        # A solver may round the width of a very thin strip to 0.
        width = max(model.side[department, X].value, shapes.least[department, X])
        model.needed_height.result[department].set_value(shapes.areas[department] / width, skip_validation=True)


def start_values(model: Model, shop: BlockLayout, plan: BlockPlan) -> Iterator[tuple[Term, float]]:
    """The plan is mirrored first, and only then described, so that it keeps the rules of the strong formulation."""
    centers = _mirrored(model, (plan.centers - model.room.origin) / model.room.unit)
    sides = plan.sides / model.room.unit
    rising, falling = sequence_pair(centers, sides, shop.shapes.is_fixed)
    for (i, j, axis), before in model.before.items():
        is_level = (rising[i] < rising[j]) == (falling[i] < falling[j])
        separated_along = X if is_level else Y
        yield before, float(axis == separated_along and rising[i] < rising[j])
    is_wide = sides[:, X] > sides[:, Y]
    is_given_wide = shop.shapes.sides[:, X] > shop.shapes.sides[:, Y]
    for department, turned in model.turned.items():
        yield turned, float(is_wide[department] != is_given_wide[department])
    for (i, j), block in model.between.items():
        for axis, in_order in getattr(block.apart, "is_positive", {}).items():
            yield in_order, float(centers[i, axis] <= centers[j, axis])


def _mirrored(model: Model, centers: Array) -> Array:
    room = model.room
    movable = ~room.shapes.is_fixed
    for axis in getattr(model, "mirror_axes", ()):
        first, second = model.leaders
        if centers[first, axis] > centers[second, axis]:
            centers[movable, axis] = room.near[axis] + room.far[axis] - centers[movable, axis]
    return centers


def sequence_pair(centers: Array, sides: Array, is_fixed: Array) -> tuple[Array, Array]:
    """Each department's place in an order by "left of or below", and in one by "left of or above".

    Where a pair's geometry leaves one order open, both ways round are true. So any two orders will do that keep
    what is not open.
    """
    # [i, j, axis]: how far i reaches past the near edge of j
    reach = (centers + sides / 2)[:, None] - (centers - sides / 2)
    has_a_rule = ~(is_fixed[:, None] & is_fixed) & ~np.eye(len(centers), dtype=bool)
    overlaps = np.minimum(reach, reach.transpose(1, 0, 2)).min(axis=2)
    is_before = reach <= overlaps[has_a_rule].max(initial=0.0) + ROUNDING * sides.min()
    left, below = is_before[:, :, X], is_before[:, :, Y]
    return _places(has_a_rule & ~(left | below).T), _places(has_a_rule & ~(left | below.T).T)


def _places(must_precede: Array) -> Array:
    """A topological order. Only a start that overlaps by far has cycles, and it gets some order all the same."""
    count = len(must_precede)
    places = np.zeros(count, int)
    waits_for = must_precede.sum(axis=0).astype(float)
    for place in range(count):
        department = waits_for.argmin()
        places[department] = place
        waits_for -= must_precede[department]
        waits_for[department] = np.inf
    return places
