"""The corridor to scale, with the row ends and the safety violations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.reports.common.canvas import FILL, INK, Legend, colour, inches, legend, plain_numbers
from floorproof.reports.common.document import Picture
from floorproof.reports.common.lettering import fit_text
from floorproof.reports.common.text import width

_AISLE = 0.45  # half the corridor's drawn width, where a machine is 1 deep
_SIDES = np.array([1, -1])  # row 1 is drawn above the corridor, and row 2 below
_MOST_VIOLATIONS = 60
_FARTHEST_END = 1.6  # times the length in use. A row end beyond it would squeeze the machines into a corner
_LONG_NAME = 8  # letters, beyond which the boxes are drawn deeper
_INCHES_PER_MACHINE = 0.4
_INCHES_PER_LETTER = 0.085


def picture(shop: DoubleRow, plan: RowPlan) -> Picture:
    used = float((plan.centers + shop.lengths / 2).max())
    row_lengths = () if shop.row_lengths is None else shop.row_lengths
    ends = {row: end for row, end in enumerate(row_lengths) if end <= _FARTHEST_END * used}
    length = max([used, *ends.values()])

    def draw(ax: Axes) -> None:
        ax.axhspan(-_AISLE, _AISLE, color="#f2f2f2")
        _draw_machines(ax, shop, plan, length)
        for row, end in ends.items():
            ax.plot([end, end], _SIDES[row] * np.array([_AISLE, _AISLE + 1.1]), color=INK, linewidth=3)
        entries: Legend = []
        if ends:
            entries.append((Line2D([], [], color=INK, linewidth=3), "end of the row"))
        if shop.safety_shortfalls(plan.centers).any():
            _draw_violations(ax, shop, plan)
            entries.append((Line2D([], [], color=colour(1)), "closer than the safety distance"))
        legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 0.98), ncols=2)
        _draw_frame(ax, length)

    wide = float(np.clip(_INCHES_PER_MACHINE * len(shop.machines), 8, 40))
    high = 5.0 if max(map(width, shop.machines)) > _LONG_NAME else 3.4
    return Picture("Corridor", (wide, high), draw)


def _draw_machines(ax: Axes, shop: DoubleRow, plan: RowPlan, length: float) -> None:
    wide, high = inches(ax)
    room_up = high / 3
    for name, size, center, side in zip(shop.machines, shop.lengths, plan.centers, _SIDES[plan.rows]):
        corner = center - size / 2, side * _AISLE
        ax.add_patch(Rectangle(corner, size, side, facecolor=FILL, edgecolor=INK, linewidth=0.8))
        middle = side * (_AISLE + 0.5)
        room_along = 1.1 * wide * size / length
        if room_along < min(_INCHES_PER_LETTER * width(name), 0.8 * room_up):
            fit_text(ax, center, middle, name, (room_up, room_along), rotation=90)
        else:
            fit_text(ax, center, middle, name, (room_along, room_up))


def _draw_violations(ax: Axes, shop: DoubleRow, plan: RowPlan) -> None:
    missing = np.triu(shop.safety_shortfalls(plan.centers))
    edge = _SIDES[plan.rows] * _AISLE
    worst = np.argsort(-missing, axis=None)[: min(_MOST_VIOLATIONS, np.count_nonzero(missing))]
    for one, other in zip(*np.unravel_index(worst, missing.shape)):
        start, end = plan.centers[[one, other]]
        along = [start, (start + end) / 2, end]
        across = [edge[one], (edge[one] + edge[other]) / 6, edge[other]]  # within one row, it dips into the corridor
        thickness = 0.8 + 2 * missing[one, other] / missing.max()
        ax.plot(along, across, color=colour(1), linewidth=thickness, solid_capstyle="round")


def _draw_frame(ax: Axes, length: float) -> None:
    reach = _AISLE + 1.15
    ax.set(xlim=(-0.01 * length, 1.01 * length), ylim=(-reach, reach), xlabel="position along the corridor")
    ax.set_yticks(_SIDES * (_AISLE + 0.5), ["row 1", "row 2"])
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    plain_numbers(ax.xaxis)
