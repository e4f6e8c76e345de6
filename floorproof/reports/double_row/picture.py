"""The corridor to scale, with the row ends, the heaviest flows and the safety violations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.reports.common import machine_rows
from floorproof.reports.common.canvas import FILL, INK, Legend, colour, inches, legend, plain_numbers
from floorproof.reports.common.document import Box, Picture
from floorproof.reports.common.text import width

_AISLE = 0.45  # half the corridor's drawn width, where a machine is 1 deep
_SIDES = np.array([1, -1])  # row 1 is drawn above the corridor, and row 2 below
_MOST_VIOLATIONS = 60
_FARTHEST_END = 1.6  # times the length in use. A row end beyond it would squeeze the machines into a corner
_FIXED_EDGE = 2.2  # points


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
            entries.append(machine_rows.flow_entry(shop.pair_flow))
        if shop.safety_shortfalls(plan.centers).any():
            _draw_violations(ax, shop, plan)
            entries.append((Line2D([], [], color=colour(1)), "closer than the safety distance"))
        legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 0.98), ncols=4)
        _draw_frame(ax, length)

    high = 5.0 if max(map(width, shop.machines)) > machine_rows.LONG_NAME else 3.4
    return Picture("Corridor", (machine_rows.figure_width(len(shop.machines)), high), draw)


def _draw_machines(ax: Axes, shop: DoubleRow, plan: RowPlan, length: float) -> None:
    wide, high = inches(ax)
    for name, size, center, side in zip(shop.machines, shop.lengths, plan.centers, _SIDES[plan.rows]):
        box = Box(center - size / 2, side * _AISLE, size, side)
        edge = _FIXED_EDGE if name in (shop.fixed or ()) else machine_rows.PLAIN_EDGE
        machine_rows.draw_machine(ax, name, box, (1.1 * wide * size / length, high / 3), edge)


def _draw_flows(ax: Axes, shop: DoubleRow, plan: RowPlan) -> None:
    """Draw each as a curve from edge to edge. Within one row, a longer one dips further into the corridor."""
    edge = _SIDES[plan.rows] * _AISLE
    way = np.linspace(0, 1, 25)
    for one, other, share in machine_rows.largest_pairs(shop.pair_flow, machine_rows.MOST_FLOWS):
        start, end = plan.centers[[one, other]]
        depth = min(1.6, 0.4 + 0.25 * abs(end - start) / shop.lengths.mean())
        dip = (edge[one] + edge[other]) / 2 * depth * 4 * way * (1 - way)
        across = edge[one] + (edge[other] - edge[one]) * way - dip
        machine_rows.draw_flow(ax, start + (end - start) * way, across, share)


def _draw_violations(ax: Axes, shop: DoubleRow, plan: RowPlan) -> None:
    edge = _SIDES[plan.rows] * _AISLE
    for one, other, share in machine_rows.largest_pairs(shop.safety_shortfalls(plan.centers), _MOST_VIOLATIONS):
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
