"""Aisles in a picture, with the doors, and the flows as bands of traffic along the centre lines."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisles import Aisle
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan, Y
from floorproof.reports.block_layout.sheet import Sheet
from floorproof.reports.block_layout.site import draw_boxes
from floorproof.reports.block_layout.traffic import Traffic, doors_and_stops, peaks, traffic_of
from floorproof.reports.common.canvas import INK, Legend, Styling, colour, shortened
from floorproof.reports.common.lettering import text_width

_AISLE: Styling = {"facecolor": "#dcdcd2", "linewidth": 0, "zorder": 0.7}
_DOOR: Styling = {"linestyle": "none", "marker": "s", "markersize": 4.5, "color": colour(1), "zorder": 5.5}
_TRAFFIC: Styling = {"color": colour(0), "zorder": 3}

# In points.
_THINNEST = 0.6
_THICKEST = 11.0
_NAME_SIZE = 7.5
_LEAST_NAME_SIZE = 5.0

_MOST_OF_AN_AISLE = 0.45  # of its width, that the heaviest band covers
_PLACES_FOR_A_NAME = 41


def draw_aisles(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet) -> Legend:
    assert shop.network
    aisles = shop.network.aisles
    draw_boxes(ax, sheet, [aisle.box for aisle in aisles], _AISLE)
    served, doors, stops = doors_and_stops(shop, plan)
    ax.add_artist(Line2D(*doors[sheet.view.holds(doors)].T, in_layout=False, **_DOOR))
    entries: Legend = [(Patch(**_AISLE), "aisle"), (Line2D([], [], **_DOOR), "door")]
    traffic = traffic_of(shop, plan)
    for aisle, peak in zip(aisles, peaks(shop, traffic)):
        _name(ax, sheet, aisle, peak, traffic, np.concatenate([stops, shop.network.points]))

    lines = np.concatenate([traffic.ends, np.stack([doors, stops], axis=1)])
    amounts = np.concatenate([traffic.amount, shop.pair_costs["flow"].sum(axis=1)[served]])
    if not amounts.any():
        return entries
    thickest = min(_THICKEST, _MOST_OF_AN_AISLE * sheet.scale * min(aisle.width for aisle in aisles))
    widths = np.maximum(_THINNEST, thickest * amounts / amounts.max())
    in_view = np.clip(lines[amounts > 0], *sheet.view.shown)
    ax.add_artist(LineCollection(list(in_view), linewidths=widths[amounts > 0], in_layout=False, **_TRAFFIC))
    return [
        *entries,
        (
            Line2D([], [], linewidth=thickest, solid_capstyle="butt", **_TRAFFIC),
            f"traffic, up to {_rounded(amounts.max())}",
        ),
    ]


def _rounded(amount: float) -> str:
    return figure(float(f"{amount:.4g}"))


def _name(ax: Axes, sheet: Sheet, aisle: Aisle, peak: float, traffic: Traffic, busy_points: Array) -> None:
    """Write its name and its peak traffic on its centre line, as far from stops and junctions as there is room."""
    line = sheet.view.clipped(aisle.line)
    words = shortened(aisle.name) + (f": {_rounded(peak)}" if traffic.amount.any() else "")
    size = min(_NAME_SIZE, sheet.scale * line.sides.max() / text_width(words))
    if size < _LEAST_NAME_SIZE:
        return
    margin = np.sign(line.sides) * size * text_width(words) / sheet.scale / 2
    places = np.linspace(line.near + margin, line.far - margin, _PLACES_FOR_A_NAME)
    x, y = places[np.abs(places[:, None] - busy_points).sum(axis=2).min(axis=1).argmax()]
    patch = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
    style: Styling = {"ha": "center", "va": "center", "color": INK, "fontsize": size, "zorder": 6, "bbox": patch}
    ax.add_artist(Text(x, y, words, rotation=90 if aisle.along == Y else 0, in_layout=False, **style))
