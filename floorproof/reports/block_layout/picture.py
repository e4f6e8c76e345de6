"""The plan to scale, with names, dimensions, the heaviest flows and the fixed blocks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch, Rectangle
from matplotlib.text import Text

from floorproof.errors import figure, point_in_words
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, Y
from floorproof.reports.block_layout import remarks
from floorproof.reports.block_layout import sheet as paper
from floorproof.reports.block_layout.aisles import draw_aisles
from floorproof.reports.block_layout.flows import draw_flows
from floorproof.reports.block_layout.labels import LINE_HEIGHT, TAG_SIZE, Label, Tag, place_tags, sides_in_words
from floorproof.reports.block_layout.sheet import Sheet, Writing
from floorproof.reports.block_layout.site import draw_site
from floorproof.reports.common.canvas import FAINT, FILL, INK, WARNING, Legend, Styling, bare_inches, colour, legend
from floorproof.reports.common.document import Picture
from floorproof.reports.common.lettering import text_width

_GREY = "#555555"
_FIXED_FILL = "#e4e4e4"
_HATCHING: Styling = {"facecolor": _FIXED_FILL, "edgecolor": "#8a8a8a", "hatch": "////", "linewidth": 0}
_FAULT: Styling = {"facecolor": "none", "edgecolor": WARNING, "linewidth": 1.8}
_MOST_BUILDINGS = 3  # lengths of the building that a start may span, and still share the answer's scale
_MOST_OVERLAPS = 500  # that are marked. More would be slow to draw, and say no more
# In points.
_OUTLINE = 0.8
_WALL = 2.2
_NOTE_SIZE = 8.5
_TEXT_MARGIN = 1.5  # at either end of a label
_LEAST_HATCHED = 9.0  # a thinner block would show no hatching, and is filled dark
_DIMENSION_OFFSET = 14.0  # of a dimension line from the plan
_DIMENSION_OVERSHOOT = 4.0
_SHORTEST_ARROW = 20.0
# What lies over what. The flows are at 3.
_BLOCKS = 1
_UNDER_TEXT = 4
_WALLS = 5
_TEXT = 6


def before_and_after(shop: BlockLayout, start: BlockPlan, plan: BlockPlan) -> tuple[Picture, Picture]:
    """Draw both at one scale, unless the start lies so far outside the building that the plan would be lost."""
    low = np.minimum(start.corners.min(axis=0), 0.0)
    high = np.maximum((start.corners + start.sides).max(axis=0), shop.building)
    if (high - low).max() > _MOST_BUILDINGS * shop.building.max():
        after = picture(shop, plan)
        return picture(shop, start)._replace(size=after.size), after
    return picture(shop, start, [plan]), picture(shop, plan, [start])


def picture(shop: BlockLayout, plan: BlockPlan, others: Sequence[BlockPlan] = ()) -> Picture:
    """Draw a plan at a scale that suits the `others` too. The axes have the building's coordinates, to draw over."""
    compared = [plan, *others]
    shop = shop.as_built(plan)

    def draw(ax: Axes) -> None:
        sheet = paper.arrange(shop, compared, bare_inches(ax))
        writing = paper.writing_of(shop, plan, sheet.view, sheet.scale)
        low, high = sheet.in_building(np.array([(0, 0), sheet.size]))
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        of_the_site = draw_site(ax, shop, plan, sheet)
        _draw_blocks(ax, shop, plan, sheet)
        _draw_overlaps(ax, shop, plan, sheet)
        of_faults = _draw_faults(ax, shop, plan, sheet)
        _draw_walls(ax, shop, sheet)
        for axis in AXES:
            _draw_dimension(ax, sheet, axis)
        entries = draw_aisles(ax, shop, plan, sheet) if shop.network else draw_flows(ax, shop, plan, sheet, writing)
        _draw_names(ax, shop, plan, sheet, writing)
        if sheet.view.is_part:
            _draw_locator(ax, shop, plan, sheet)
        _draw_legend(ax, sheet, entries + of_the_site + of_faults + _legend_entries(shop, plan))
        _draw_key(ax, sheet, writing)

    return Picture("Floor plan", paper.natural_size(shop, compared), draw)


def _add(ax: Axes, artist: Artist) -> None:
    """Add an artist that lies within the axes, so that neither their limits nor the figure's layout measure it."""
    artist.set(in_layout=False, clip_on=False)
    ax.add_artist(artist)


def _rectangle(ax: Axes, region: Box, **style: Styling) -> None:
    _add(ax, Rectangle(tuple(region.near), *region.sides, **style))


def _line(ax: Axes, points: Array, **style: Styling) -> None:
    _add(ax, Line2D(*points.T, **style))


def _write(ax: Axes, sheet: Sheet, place: Array | Sequence[float], text: str, size: float, **style: Styling) -> None:
    """Write a text at a place that is given in points on paper."""
    x, y = sheet.in_building(place)
    usual: Styling = {"ha": "center", "va": "center_baseline", "color": INK, "rotation_mode": "anchor", "zorder": _TEXT}
    _add(ax, Text(x, y, text, fontsize=size, **(usual | style)))


def _draw_blocks(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet) -> None:
    shown = sheet.view.shown
    for corner, sides, is_fixed in zip(plan.corners, plan.sides, shop.shapes.is_fixed):
        block = Box(np.maximum(corner, shown.near), np.minimum(corner + sides, shown.far))
        if (block.sides < 0).any():
            continue
        fill = FILL
        if is_fixed and sheet.scale * sides.min() < _LEAST_HATCHED:
            fill = _GREY
        elif is_fixed:
            fill = "none"
            _rectangle(ax, block, **_HATCHING, zorder=_BLOCKS)
        _rectangle(ax, block, facecolor=fill, edgecolor=INK, linewidth=_OUTLINE, zorder=_BLOCKS)


def _draw_overlaps(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet) -> None:
    """Mark the overlaps of a start, where one block would hide the other, and its gaps that are too narrow."""
    _, shared = remarks.overlaps(shop, plan)
    largest = np.argsort(-shared.sides.prod(axis=1))[:_MOST_OVERLAPS]
    for corner, sides in zip(shared.corners[largest], shared.sides[largest]):
        region = sheet.view.clipped(Box(corner, corner + sides))
        if region.sides.all():
            _rectangle(ax, region, color=WARNING, alpha=0.45, linewidth=_OUTLINE, zorder=_BLOCKS)


def _draw_faults(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet) -> Legend:
    """Outline each block that breaks a rule."""
    at_fault = remarks.blocks_at_fault(shop, plan)
    for corner, sides in zip(plan.corners[at_fault], plan.sides[at_fault]):
        _rectangle(ax, sheet.view.clipped(Box(corner, corner + sides)), **_FAULT, zorder=_WALLS)
    return [(Patch(**_FAULT), "breaks a rule")] if at_fault.any() else []


def _draw_walls(ax: Axes, shop: BlockLayout, sheet: Sheet) -> None:
    """Draw the walls, and a dashed edge where the view ends short of one."""
    shown = Box(*np.clip(np.array(sheet.view.shown), 0.0, shop.building))
    corners = shop.site.hall.corners
    for wall in np.stack([corners, np.roll(corners, -1, axis=0)], axis=1):
        is_in_view = (wall.min(axis=0) <= shown.far).all() and (wall.max(axis=0) >= shown.near).all()
        if is_in_view:
            _line(ax, np.clip(wall, *shown), color=INK, linewidth=_WALL, solid_capstyle="projecting", zorder=_WALLS)
    for axis in AXES:
        for edge in {shown.near[axis], shown.far[axis]} - {0.0, shop.building[axis]}:
            ends = np.array(shown)
            ends[:, axis] = edge
            _line(ax, ends, color=FAINT, linewidth=_OUTLINE, linestyle="--", zorder=_WALLS)


def _draw_dimension(ax: Axes, sheet: Sheet, axis: int) -> None:
    """Draw the width above the plan, or the height to its left."""
    outwards = np.array([-1, 0] if axis == Y else [0, 1])
    low, high = sheet.on_paper(np.array(sheet.view.shown))
    ends = np.array([(low[0], high[1])] * 2)
    ends[:, axis] = sheet.on_paper(np.array(sheet.view.measured))[:, axis]
    for end in ends:
        reach = np.array([[_DIMENSION_OVERSHOOT], [_DIMENSION_OFFSET + _DIMENSION_OVERSHOOT]])
        _line(ax, sheet.in_building(end + reach * outwards), color=_GREY, linewidth=0.5)
    ends += _DIMENSION_OFFSET * outwards
    heads = "<|-|>" if np.ptp(ends[:, axis]) >= _SHORTEST_ARROW else "-"
    first, last = map(tuple, sheet.in_building(ends))
    style: Styling = {"mutation_scale": 8, "shrinkA": 0, "shrinkB": 0, "color": _GREY, "linewidth": 0.5}
    _add(ax, FancyArrowPatch(first, last, arrowstyle=heads, **style))
    place = ends.mean(axis=0) + _NOTE_SIZE * outwards
    length = figure(sheet.view.measured.sides[axis])
    _write(ax, sheet, place, length, _NOTE_SIZE + 1, rotation=90 if axis == Y else 0)


def _draw_names(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet, writing: Writing) -> None:
    middles = sheet.on_paper(plan.centers)
    for department, label in writing.labels.items():
        fill = _FIXED_FILL if shop.shapes.is_fixed[department] else FILL
        _draw_label(ax, sheet, label, middles[department], fill)
    above_the_legend = np.array([0, sheet.legend_top])
    places = place_tags(writing.labels, writing.tags, middles - above_the_legend, sheet.size - above_the_legend)
    for department, tag in writing.tags.items():
        place = places[department] + above_the_legend
        leader = sheet.in_building(np.array([middles[department], place]))
        _line(ax, leader, color=INK, linewidth=0.5, marker="o", markersize=1.6, zorder=_UNDER_TEXT)
        _draw_tag(ax, sheet, tag, place)


def _draw_label(ax: Axes, sheet: Sheet, label: Label, middle: Array, fill: str) -> None:
    """Draw a label on a patch of its block's colour, so that no flow and no hatching crosses the letters."""
    half = np.array(label.extent) / 2 + ((0, _TEXT_MARGIN) if label.is_turned else (_TEXT_MARGIN, 0))
    patch = Box(sheet.in_building(middle - half), sheet.in_building(middle + half))
    _rectangle(ax, patch, color=fill, lw=0, zorder=_UNDER_TEXT)
    upwards, rotation = (np.array([-1, 0]), 90) if label.is_turned else (np.array([0, 1]), 0)
    name_place = middle + upwards * label.dimensions_height / 2
    _write(ax, sheet, name_place, "\n".join(label.lines), label.size, rotation=rotation, va="center", linespacing=1.1)
    if label.dimensions:
        place = middle - upwards * label.name_height / 2
        _write(ax, sheet, place, label.dimensions, label.dimensions_size, rotation=rotation, color=_GREY)


def _draw_tag(ax: Axes, sheet: Sheet, tag: Tag, place: Array | Sequence[float]) -> None:
    """Draw a tag. A number of the key is ringed, so that nobody takes it for a name."""
    shape = "round,pad=0.25,rounding_size=0.7" if tag.is_in_key else "square,pad=0.15"
    ring = {"boxstyle": shape, "facecolor": "white", "edgecolor": INK if tag.is_in_key else FAINT, "linewidth": 0.5}
    _write(ax, sheet, place, tag.text, TAG_SIZE, bbox=ring)


def _draw_locator(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet) -> None:
    """Draw a small map of the whole building, with the part that is shown, and the fixed blocks outside it."""
    building = np.asarray(shop.building)
    scale = paper.LOCATOR_SIDE / building.max()
    top_left = sheet.on_paper(sheet.view.shown.far) + (paper.LOCATOR_GAP, 0)
    origin = top_left - (0, scale * building[Y])

    def small(region: Box) -> Box:
        return Box(*sheet.in_building(origin + scale * np.array(region)))

    _rectangle(ax, small(Box(np.zeros(2), building)), facecolor="none", edgecolor=INK, linewidth=_OUTLINE)
    is_outside = ~sheet.view.holds(plan.centers)
    for corner, sides in zip(plan.corners[is_outside], plan.sides[is_outside]):
        _rectangle(ax, small(Box(corner, corner + sides)), color=_GREY, linewidth=1)
    part = small(sheet.view.shown)
    _rectangle(ax, part, color=colour(1), linewidth=0)
    _line(ax, np.mean(part, axis=0, keepdims=True), marker="s", markersize=4, color=colour(1))
    corner = point_in_words(sheet.view.measured.near)
    lines = ["The building:", sides_in_words(building), "The part shown", f"is from {corner}"]
    size = min(paper.KEY_SIZE, (paper.LOCATOR_SIDE + paper.LOCATOR_GAP) / max(map(text_width, lines)))
    place = origin + (paper.LOCATOR_SIDE / 2, -LINE_HEIGHT * size)
    _write(ax, sheet, place, "\n".join(lines), size, va="top", color=_GREY)


def _legend_entries(shop: BlockLayout, plan: BlockPlan) -> Legend:
    entries: Legend = []
    if shop.shapes.is_fixed.any():
        entries.append((Patch(**_HATCHING | {"linewidth": _OUTLINE}), "fixed"))
    used = float(shop.site.hall.areas_inside(plan).sum()) + shop.site.area_of_aisles(shop.geometry.obstacles)
    empty_percent = round(100 * (1 - used / shop.site.hall.area))
    if empty_percent > 0 and remarks.is_a_packing(shop, plan):
        share = "over 99%" if empty_percent == 100 else f"{empty_percent}%"
        entries.append((Patch(facecolor="white", edgecolor=INK, linewidth=_OUTLINE), f"empty floor: {share}"))
    return entries


def _draw_legend(ax: Axes, sheet: Sheet, entries: Legend) -> None:
    if not entries:
        return
    sample_and_gaps = 5  # of the font size, for each entry
    needed = sum(text_width(words) + sample_and_gaps for _, words in entries)
    middle = tuple(sheet.in_building((sheet.size[0] / 2, sheet.legend_top - paper.LEGEND_HEIGHT / 2)))
    size = min(_NOTE_SIZE, sheet.size[0] / needed)
    legend(
        ax, entries, loc="center", bbox_to_anchor=middle, bbox_transform=ax.transData, ncols=len(entries), fontsize=size
    )


def _draw_key(ax: Axes, sheet: Sheet, writing: Writing) -> None:
    """Draw the key to the tags. If a user's axes are too small for it, say how many entries are missing."""
    top = sheet.legend_top - paper.LEGEND_HEIGHT
    columns, rows = writing.key_grid(sheet.size[0])
    rows = max(1, min(rows, round(top / paper.KEY_LINE)))
    column_width = (sheet.size[0] - paper.MARGIN) / columns
    for number, (tag, words) in enumerate(writing.key[: rows * columns]):
        column, row = divmod(number, rows)
        place = np.array([paper.MARGIN + column * column_width, top - (row + 0.5) * paper.KEY_LINE])
        missing = len(writing.key) - number
        if number == rows * columns - 1 and missing > 1:
            _write(ax, sheet, place, f"and {missing} more", paper.KEY_SIZE, ha="left")
        else:
            _draw_tag(ax, sheet, tag, place)
            _write(ax, sheet, place + (0.75 * paper.KEY_INDENT, 0), words, paper.KEY_SIZE, ha="left")
