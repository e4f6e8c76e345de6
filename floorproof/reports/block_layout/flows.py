"""The lines of the heaviest flows. Each bends round the names that it would otherwise run under."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from floorproof.errors import counted, figure
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.reports.block_layout.sheet import Sheet, Writing
from floorproof.reports.block_layout.tables import strongest_pairs
from floorproof.reports.common.canvas import Legend, Styling, colour

_SPARE_LINES = 3  # beyond one for each department
_MOST_LINES = 24  # more would hide the plan
_THINNEST = 0.8  # points
_THICKEST = 6.0
_LINES_ACROSS = 90  # of the thickest, that the paper must have room for
_MOST_INK = 60.0  # all lines' thicknesses together, so that many equal flows make no blot
_STYLE: Styling = {"color": colour(0), "alpha": 0.55, "solid_capstyle": "round", "zorder": 3, "in_layout": False}
_BENDS = (0.0, 0.05, -0.05, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3)  # how far a line's middle leaves the straight, by length
_COST_OF_BENDING = 0.25  # a bend of 0.2 must take 5% of the line out from under the names
_COST_OF_LEAVING = 0.4  # the building, against 1 for running under a name
_THIN = 100.0  # points. Only a thinner building may be left.
_FARTHEST_OUT = 13.0  # points
_CLEARANCE = 4.0  # points, round a name
_SAMPLES = 41


def draw_flows(ax: Axes, shop: BlockLayout, plan: BlockPlan, sheet: Sheet, writing: Writing) -> Legend:
    """Draw the heaviest flows, or without any the best closeness ratings. Return the legend's entry for them."""
    flow = shop.pair_costs["flow"]
    amounts = flow if flow.any() else np.maximum(shop.pair_costs.get("closeness", flow), 0)
    count = min(int(amounts.any(axis=1).sum()) + _SPARE_LINES, _MOST_LINES)
    in_view = sheet.view.holds(plan.centers)
    pairs = strongest_pairs(amounts, count)
    if not pairs:
        return []
    middles = sheet.on_paper(plan.centers)
    extents = np.zeros_like(middles)
    for department, label in writing.labels.items():
        extents[department] = np.add(label.extent, 2 * _CLEARANCE)
    shown = sheet.view.shown
    frame = Rectangle(tuple(shown.near), *shown.sides, transform=ax.transData)
    drawn = [float(amounts[one, other]) for one, other in pairs]
    thickest = min(_THICKEST, _MOST_INK * drawn[0] / sum(drawn), float(sheet.size.max()) / _LINES_ACROSS)
    for pair, amount in zip(pairs, drawn):
        curve = _clearest_curve(pair, middles, extents, sheet) if in_view[pair].all() else middles[pair]
        line = Line2D(*sheet.in_building(curve).T, linewidth=max(_THINNEST, thickest * amount / drawn[0]), **_STYLE)
        ax.add_artist(line)
        if not in_view[pair].all():
            line.set_clip_path(frame)
    noun = "flow" if flow.any() else "rating"
    are_all = 2 * len(pairs) == np.count_nonzero(amounts)
    return [(Line2D([], [], linewidth=thickest / 2, **_STYLE), _in_words(noun, drawn, are_all))]


def _in_words(noun: str, amounts: list[float], are_all: bool) -> str:
    which = counted(len(amounts), noun) if are_all else f"the {len(amounts)} heaviest {noun}s"
    ends = dict.fromkeys(figure(float(f"{amount:.4g}")) for amount in (amounts[-1], amounts[0]))
    return f"{which}: {' to '.join(ends)}"


def _clearest_curve(pair: list[int], middles: Array, extents: Array, sheet: Sheet) -> Array:
    start, end = middles[pair]
    sideways = np.array([start[1] - end[1], end[0] - start[0]])
    progress = np.linspace(0, 1, _SAMPLES)[:, None]
    low, high = sheet.on_paper(np.array(sheet.view.shown))
    farthest_out = _FARTHEST_OUT if (high - low).min() < _THIN else 0.0
    others = np.delete(np.arange(len(middles)), pair)

    def curve(bend: float) -> Array:
        return start + progress * (end - start) + 4 * progress * (1 - progress) * bend * sideways

    def penalty(bend: float) -> float:
        points = curve(bend)
        is_under_a_name = (np.abs(points[:, None] - middles[others]) < extents[others] / 2).all(axis=2).any(axis=1)
        outside = np.maximum(low - points, points - high).max(axis=1)
        if outside.max() > farthest_out:
            return np.inf
        return float(np.mean(is_under_a_name) + _COST_OF_LEAVING * np.mean(outside > 0) + _COST_OF_BENDING * abs(bend))

    return curve(min(_BENDS, key=penalty))
