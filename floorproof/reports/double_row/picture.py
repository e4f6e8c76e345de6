"""The corridor to scale, with the row ends, the heaviest flows and the safety violations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from floorproof.numerics.arrays import Array
from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.reports.common.canvas import FILL, INK, Legend, colour, inches, legend, plain_numbers
from floorproof.reports.common.document import Picture
from floorproof.reports.common.lettering import fit_text
from floorproof.reports.common.text import width

_AISLE = 0.45  # half the corridor's drawn width, where a machine is 1 deep
_SIDES = np.array([1, -1])  # row 1 is drawn above the corridor, and row 2 below
_MOST_VIOLATIONS = 60
_MOST_FLOWS = 12
_THICKEST_FLOW = 5.0  # points
_FARTHEST_END = 1.6  # times the length in use. A row end beyond it would squeeze the machines into a corner
_FIXED_EDGE = 2.2  # points
_LONG_NAME = 8  # letters, beyond which the boxes are drawn deeper
_INCHES_PER_MACHINE = 0.4
_INCHES_PER_LETTER = 0.085


def picture(shop: DoubleRow, plan: RowPlan) -> Picture:
    used = float((plan.centers + shop.lengths / 2).max())
    row_lengths = () if shop.row_lengths is None else shop.row_lengths
    ends = {row: end for row, end in enumerate(row_lengths) if end <= _FARTHEST_END * used}
    length = max([used, *ends.values()])

    def draw(ax: Axes) -> None:
        ax.axhspan(-_AISLE, _AISLE, color="#f2f2f2", zorder=0)
        _draw_machines(ax, shop, plan, length)
        for row, end in ends.items():
            ax.plot([end, end], _SIDES[row] * np.array([_AISLE, _AISLE + 1.1]), color=INK, linewidth=3)
        entries: Legend = []
        if ends:
            entries.append((Line2D([], [], color=INK, linewidth=3), "end of the row"))
        if shop.fixed:
            entries.append((Rectangle((0, 0), 1, 1, facecolor=FILL, edgecolor=INK, linewidth=_FIXED_EDGE), "fixed"))
        if shop.pair_flow.any():
            _draw_flows(ax, shop, plan)
            label = "flow" if np.count_nonzero(shop.pairs.flow) <= _MOST_FLOWS else f"the {_MOST_FLOWS} heaviest flows"
            entries.append((Line2D([], [], color=colour(0), alpha=0.6, linewidth=3), label))
        if shop.safety_shortfalls(plan.centers).any():
            _draw_violations(ax, shop, plan)
            entries.append((Line2D([], [], color=colour(1)), "closer than the safety distance"))
        legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 0.98), ncols=4)
        _draw_frame(ax, length)

    wide = float(np.clip(_INCHES_PER_MACHINE * len(shop.machines), 8, 40))
    high = 5.0 if max(map(width, shop.machines)) > _LONG_NAME else 3.4
    return Picture("Corridor", (wide, high), draw)


def _draw_machines(ax: Axes, shop: DoubleRow, plan: RowPlan, length: float) -> None:
    wide, high = inches(ax)
    room_up = high / 3
    for name, size, center, side in zip(shop.machines, shop.lengths, plan.centers, _SIDES[plan.rows]):
        corner = center - size / 2, side * _AISLE
        edge = _FIXED_EDGE if name in (shop.fixed or ()) else 0.8
        ax.add_patch(Rectangle(corner, size, side, facecolor=FILL, edgecolor=INK, linewidth=edge))
        middle = side * (_AISLE + 0.5)
        room_along = 1.1 * wide * size / length
        if room_along < min(_INCHES_PER_LETTER * width(name), 0.8 * room_up):
            fit_text(ax, center, middle, name, (room_up, room_along), rotation=90)
        else:
            fit_text(ax, center, middle, name, (room_along, room_up))


def _largest(values: Array, most: int) -> list[tuple[int, int, float]]:
    """Return the pairs with the largest values, each with its share of the very largest."""
    once = np.triu(values)
    ranked = np.argsort(-once, axis=None, kind="stable")[: min(most, np.count_nonzero(once))]
    return [(one, other, once[one, other] / once.max()) for one, other in zip(*np.unravel_index(ranked, once.shape))]


def _draw_flows(ax: Axes, shop: DoubleRow, plan: RowPlan) -> None:
    """Draw each as a curve from edge to edge. Within one row, a longer one dips further into the corridor."""
    edge = _SIDES[plan.rows] * _AISLE
    way = np.linspace(0, 1, 25)
    for one, other, share in _largest(shop.pair_flow, _MOST_FLOWS):
        start, end = plan.centers[[one, other]]
        depth = min(1.6, 0.4 + 0.25 * abs(end - start) / shop.lengths.mean())
        dip = (edge[one] + edge[other]) / 2 * depth * 4 * way * (1 - way)
        across = edge[one] + (edge[other] - edge[one]) * way - dip
        thickness = max(0.6, _THICKEST_FLOW * share)
        ax.plot(start + (end - start) * way, across, color=colour(0), alpha=0.6, linewidth=thickness, zorder=0.9)


def _draw_violations(ax: Axes, shop: DoubleRow, plan: RowPlan) -> None:
    edge = _SIDES[plan.rows] * _AISLE
    for one, other, share in _largest(shop.safety_shortfalls(plan.centers), _MOST_VIOLATIONS):
        start, end = plan.centers[[one, other]]
        along = [start, (start + end) / 2, end]
        across = [edge[one], (edge[one] + edge[other]) / 6, edge[other]]  # within one row, it dips into the corridor
        ax.plot(along, across, color=colour(1), linewidth=0.8 + 2 * share, solid_capstyle="round")


def _draw_frame(ax: Axes, length: float) -> None:
    reach = _AISLE + 1.15
    ax.set(xlim=(-0.01 * length, 1.01 * length), ylim=(-reach, reach), xlabel="position along the corridor")
    ax.set_yticks(_SIDES * (_AISLE + 0.5), ["row 1", "row 2"])
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    plain_numbers(ax.xaxis)
