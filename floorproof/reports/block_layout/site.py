"""The hall in a picture: what lies outside its outline, its zones and pillars, and the departments' clearances."""

from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from matplotlib.text import Text

from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.hall import box_of
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan, X, Y
from floorproof.reports.block_layout.sheet import Sheet
from floorproof.reports.common.canvas import INK, Legend, Styling, colour, shortened

# The blocks are at 1, the flows at 3, the patches under names at 4, and the names at 6.
_OUTSIDE: Styling = {"facecolor": "#f1f1f1", "linewidth": 0, "zorder": 0.2}
_CLEARANCE: Styling = {
    "facecolor": "#fdf3d8",
    "edgecolor": "#b58a1b",
    "linestyle": ":",
    "linewidth": 0.8,
    "zorder": 0.5,
}
_ZONE: Styling = {"facecolor": "none", "edgecolor": colour(2), "linestyle": "--", "linewidth": 1.3, "zorder": 2}
_PILLAR: Styling = {"facecolor": INK, "edgecolor": INK, "linewidth": 0.8, "zorder": 4.5}
_NAME_SIZE = 7.5  # points
_NAME_INSET = 4.0


def draw_site(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet) -> Legend:
    hall = shop.site.hall
    draw_boxes(ax, sheet, hall.cut_outs(), _OUTSIDE)
    blocks = zip(shop.departments, plan.corners, plan.corners + plan.sides)
    kinds = {
        "clearance": ([Box(*ends).widened(one.clearance) for one, *ends in blocks if one.clearance], _CLEARANCE),
        "zone": (list(map(box_of, hall.zones.values())), _ZONE),
        "pillar": (list(map(box_of, hall.pillars)), _PILLAR),
    }
    for boxes, style in kinds.values():
        draw_boxes(ax, sheet, boxes, style)
    for name, zone in hall.zones.items():
        _name_zone(ax, sheet, name, sheet.view.clipped(box_of(zone)))
    return [(Patch(**style), words) for words, (boxes, style) in kinds.items() if boxes]


def draw_boxes(ax: Axes, sheet: Sheet, boxes: list[Box], style: Styling) -> None:
    for box in map(sheet.view.clipped, boxes):
        if box.sides.all():
            ax.add_artist(Rectangle(tuple(box.near), *box.sides, in_layout=False, clip_on=False, **style))


def _name_zone(ax: Axes, sheet: Sheet, name: str, box: Box) -> None:
    if not box.sides.all():
        return
    inset = _NAME_INSET / sheet.scale
    patch = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.0}
    style: Styling = {
        "ha": "right",
        "va": "top",
        "color": colour(2),
        "fontsize": _NAME_SIZE,
        "zorder": 6,
        "bbox": patch,
    }
    ax.add_artist(Text(box.far[X] - inset, box.far[Y] - inset, shortened(name), in_layout=False, **style))
