"""Which part of the building a picture shows, at which scale, and where on the paper."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import point_in_words
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.reports.block_layout.labels import Label, Tag, label_blocks, sides_in_words
from floorproof.reports.common.canvas import POINTS_PER_INCH, shortened
from floorproof.reports.common.lettering import text_width

# In points.
MARGIN = 32.0  # above and left of the plan, for the dimension lines
LEGEND_HEIGHT = 28.0
LOCATOR_SIDE = 80.0  # of the small map that shows where a part lies in the building
LOCATOR_GAP = 22.0
KEY_SIZE = 7.5
KEY_LINE = 13.0
KEY_INDENT = 16.0  # for an entry's tag
_RIGHT_MARGIN = 12.0
_NARROWEST = 420.0  # what the legend needs
_LEAST_PLAN_HEIGHT = 60.0  # a thin building still needs room for its tags, and for its height in figures

_LONGEST_KEY_NAME = 70  # letters
_KEY_SHARE = 0.2  # of the height, that a key may take even where a user's axes are small
_LEAST_PLAN_SHARE = 0.75  # of its natural height, that the plan keeps before the key may take more
_KEY_ROUNDS = 10  # a key takes room from the plan, after which more names may need the key
_WORTH_ZOOMING = 2.5  # how much larger the departments must get, for something to be left out of view
_VIEW_MARGIN = 0.04  # of the longer side of a part
# Of the plan on paper.
_LEAST_SQUARE_INCHES = 36.0
_MOST_SQUARE_INCHES = 420.0
_SQUARE_INCHES_PER_BLOCK = 0.9
_SQUARE_INCHES_PER_LETTER = 0.04  # more for each block, by the length of a typical name
_MOST_LETTERS = 24
_LEAST_SQUARE_INCHES_PER_BLOCK = 6.0  # so that one or two blocks do not make a poster
_LONGEST_SIDE = 2.1  # times the side of a square of the same area


class View(NamedTuple):
    """The part of the building that is shown, in the instance's units."""

    shown: Box
    measured: Box  # what the dimension lines span: the building, or the blocks in a part of it
    is_part: bool

    def holds(self, points: Array) -> Array:
        return np.asarray(((points >= self.shown.near) & (points <= self.shown.far)).all(axis=-1))

    def clipped(self, box: Box) -> Box:
        return Box(*np.clip(np.array(box), *self.shown))


class Sheet(NamedTuple):
    """The paper. Its lengths are in points, from its lower left corner."""

    view: View
    size: Array  # [axis]
    scale: float  # points for a unit of the instance's lengths
    corner: Array  # [axis]: of the view
    legend_top: float

    def on_paper(self, points: Array) -> Array:
        return self.corner + self.scale * (points - self.view.shown.near)

    def in_building(self, points: Array | Sequence[float]) -> Array:
        return self.view.shown.near + (np.asarray(points) - self.corner) / self.scale


class Writing(NamedTuple):
    """The text of one plan at one scale."""

    labels: dict[int, Label]
    tags: dict[int, Tag]
    key: list[tuple[Tag, str]]

    def key_grid(self, paper_width: float) -> tuple[int, int]:
        """Return the numbers of the key's columns and rows."""
        widest = KEY_SIZE * max((text_width(words) for _, words in self.key), default=0.0) + 2 * KEY_INDENT
        columns = max(1, int((paper_width - MARGIN) / widest))
        return columns, math.ceil(len(self.key) / columns)


def is_obstacle(shop: BlockLayout) -> Array:
    """Return [department]: whether it is fixed and in no objective, as a column is."""
    is_linked = np.any([costs.any(axis=1) for costs in shop.pair_costs.values()], axis=0)
    return shop.shapes.is_fixed & ~is_linked


def view_of(shop: BlockLayout, plans: Sequence[BlockPlan]) -> View:
    """Show the whole building, or if the departments would be lost in it, only them and the fixed blocks near them.

    A start may reach past a wall, and then so does the view.
    """
    is_fixed = shop.shapes.is_fixed
    building = Box(np.zeros(2), np.asarray(shop.building))
    reach = _around(plans, np.ones_like(is_fixed))
    site = Box(
        np.where(reach.near < -shop.geometry.tolerance, reach.near, building.near),
        np.where(reach.far > building.far + shop.geometry.tolerance, reach.far, building.far),
    )
    groups = np.ones_like(is_fixed), ~is_obstacle(shop), ~is_fixed
    parts = [_around(plans, group) for group in groups if group.any()]
    longest_side = _WORTH_ZOOMING * parts[-1].sides.max()
    if building.sides.max() <= longest_side:
        return View(site, building, is_part=False)
    part = next(part for part in parts if part.sides.max() <= longest_side)
    widths = [aisle.width for plan in plans for aisle in plan.aisles or shop.aisles or ()]
    margin = _VIEW_MARGIN * part.sides.max() + max(widths, default=0.0)
    shown = Box(np.maximum(part.near - margin, site.near), np.minimum(part.far + margin, site.far))
    return View(shown, part, is_part=True)


def _around(plans: Sequence[BlockPlan], group: Array) -> Box:
    corners = np.concatenate([corner[group] for plan in plans for corner in (plan.corners, plan.corners + plan.sides)])
    return Box(corners.min(axis=0), corners.max(axis=0))


def writing_of(shop: BlockLayout, plan: BlockPlan, view: View, scale: float) -> Writing:
    obstacles = is_obstacle(shop)
    is_in_view = view.holds(plan.centers)
    labels, tags = label_blocks(shop.names, plan.sides, scale, obstacles, is_in_view)

    def entry(department: int) -> str:
        return f"{shortened(shop.names[department], _LONGEST_KEY_NAME)}  ({sides_in_words(plan.sides[department])})"

    key = [(tag, entry(department)) for department, tag in tags.items() if tag.is_in_key]
    for department in np.flatnonzero(~is_in_view & ~obstacles).tolist():
        corner = point_in_words(plan.corners[department])
        key.append((Tag("→", is_in_key=True), f"{entry(department)} is outside this part, at {corner}"))
    return Writing(labels, tags, key)


def _key_height(shop: BlockLayout, plans: Sequence[BlockPlan], view: View, scale: float, paper_width: float) -> float:
    """Return the height of the tallest key, so that plans that are compared keep the same scale."""
    return KEY_LINE * max(writing_of(shop, plan, view, scale).key_grid(paper_width)[1] for plan in plans)


def _frame(view: View) -> Array:
    """Return the width and the height that the margins, the legend and the locator map take."""
    locator = LOCATOR_SIDE + LOCATOR_GAP if view.is_part else 0.0
    return np.array([MARGIN + locator + _RIGHT_MARGIN, MARGIN + LEGEND_HEIGHT])


def natural_size(shop: BlockLayout, plans: Sequence[BlockPlan]) -> tuple[float, float]:
    """Return a size of the picture, in inches, at which the names are legible."""
    view = view_of(shop, plans)
    scale, across, up = _natural_plan(shop, view)
    up += _key_height(shop, plans, view, scale, across)
    return across / POINTS_PER_INCH, up / POINTS_PER_INCH


def _natural_plan(shop: BlockLayout, view: View) -> tuple[float, float, float]:
    """Return the scale, and the paper's width and height without a key."""
    sides = view.shown.sides
    square_side = POINTS_PER_INCH * math.sqrt(_square_inches(shop, view))
    scale = min(square_side / math.sqrt(sides.prod()), _LONGEST_SIDE * square_side / sides.max())
    least_height = LOCATOR_SIDE + LEGEND_HEIGHT if view.is_part else _LEAST_PLAN_HEIGHT
    across, up = np.maximum(scale * sides, (0, least_height)) + _frame(view)
    return scale, max(float(across), _NARROWEST), float(up)


def _square_inches(shop: BlockLayout, view: View) -> float:
    is_named = ~is_obstacle(shop)
    if not is_named.any():
        return _LEAST_SQUARE_INCHES
    count = int(is_named.sum())
    letters = min(_MOST_LETTERS, float(np.median([len(name) for name in np.array(shop.names)[is_named]])))
    filled = min(1.0, float(shop.shapes.areas[is_named].sum() / view.shown.sides.prod()))
    needed = count * (_SQUARE_INCHES_PER_BLOCK + _SQUARE_INCHES_PER_LETTER * letters)
    most = min(_MOST_SQUARE_INCHES, max(_LEAST_SQUARE_INCHES, 2 * needed))  # empty space is worth only so much paper
    least = min(_LEAST_SQUARE_INCHES, _LEAST_SQUARE_INCHES_PER_BLOCK * (count + 2))
    return float(np.clip(needed / filled, least, most))


def arrange(shop: BlockLayout, plans: Sequence[BlockPlan], inches: tuple[float, float]) -> Sheet:
    """Make the plan as large as the paper allows, above its legend and its key."""
    view = view_of(shop, plans)
    size = POINTS_PER_INCH * np.array(inches)
    _, _, natural_height = _natural_plan(shop, view)
    most_for_key = max(_KEY_SHARE * size[1], size[1] - _LEAST_PLAN_SHARE * natural_height)
    key_height = 0.0
    for _ in range(_KEY_ROUNDS):
        scale = _sheet(view, size, key_height).scale
        needed = min(most_for_key, _key_height(shop, plans, view, scale, size[0]))
        if needed <= key_height:
            break
        key_height = needed
    return _sheet(view, size, key_height)


def _sheet(view: View, size: Array, key_height: float) -> Sheet:
    for_plan = np.maximum(size - _frame(view) - (0, key_height), size / 10)
    scale = float((for_plan / view.shown.sides).min())
    spare = for_plan - scale * view.shown.sides
    corner = (MARGIN, key_height + LEGEND_HEIGHT) + spare / 2
    below_the_plan = max(0.0, spare[1] / 2 - _LEAST_PLAN_HEIGHT)
    return Sheet(view, size, scale, corner, key_height + LEGEND_HEIGHT + below_the_plan)
