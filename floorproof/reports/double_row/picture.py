"""The corridor to scale, with the row ends and the safety violations."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.reports.canvas import FILL, INK, colour, fit_text, inches, legend, plain_numbers
from floorproof.reports.document import Picture
from floorproof.reports.text import width

_AISLE = 0.45  # half the corridor's drawn width, where a machine is 1 deep
_MOST_VIOLATIONS = 60


def picture(shop: DoubleRow, plan: RowPlan) -> Picture:
    used = float((plan.centers + shop.lengths / 2).max())
    # A row end far beyond the machines would squeeze them into a corner.
    ends = (
        []
        if shop.row_lengths is None
        else [(row, end) for row, end in enumerate(shop.row_lengths) if end <= 1.6 * used]
    )
    length = max([used, *(end for _, end in ends)])

    def draw(ax: Any) -> None:
        wide, high = inches(ax)
        side = 1 - 2 * plan.rows
        ax.axhspan(-_AISLE, _AISLE, color="#f2f2f2")
        for name, size, center, up in zip(shop.machines, shop.lengths, plan.centers, side):
            ax.add_patch(
                Rectangle((center - size / 2, up * _AISLE), size, up, facecolor=FILL, edgecolor=INK, linewidth=0.8)
            )
            room = 1.1 * wide * size / length, high / 3
            upright = room[0] < min(0.085 * width(name), 0.8 * room[1])
            fit_text(ax, center, up * (_AISLE + 0.5), name, room[::-1] if upright else room, rotation=90 * upright)
        for row, end in ends:
            ax.plot([end, end], (1 - 2 * row) * np.array([_AISLE, _AISLE + 1.1]), color=INK, linewidth=3)
        entries = [(Line2D([], [], color=INK, linewidth=3), "end of the row")] * bool(ends)
        if _draw_violations(ax, shop, plan):
            entries.append((Line2D([], [], color=colour(1)), "closer than the safety distance"))
        legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 0.98), ncols=2)
        ax.set(
            xlim=(-0.01 * length, 1.01 * length),
            ylim=(-_AISLE - 1.15, _AISLE + 1.15),
            xlabel="position along the corridor",
        )
        ax.set_yticks([_AISLE + 0.5, -_AISLE - 0.5], ["row 1", "row 2"])
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        plain_numbers(ax.xaxis)

    long_names = max(map(width, shop.machines)) > 8
    return Picture("Corridor", (float(np.clip(0.4 * len(shop.machines), 8, 40)), 5.0 if long_names else 3.4), draw)


def _draw_violations(ax: Any, shop: DoubleRow, plan: RowPlan) -> bool:
    missing, edge = np.triu(shop.safety_shortfalls(plan.centers)), (1 - 2 * plan.rows) * _AISLE
    worst = np.argsort(-missing, axis=None)[: min(_MOST_VIOLATIONS, np.count_nonzero(missing))]
    for one, other in zip(*np.unravel_index(worst, missing.shape)):
        start, end = plan.centers[[one, other]]
        style = {
            "color": colour(1),
            "linewidth": 0.8 + 2 * missing[one, other] / missing.max(),
            "solid_capstyle": "round",
        }
        ax.plot([start, (start + end) / 2, end], [edge[one], (edge[one] + edge[other]) / 6, edge[other]], **style)
    return bool(len(worst))
