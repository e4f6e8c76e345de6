"""A panel for each period, with its moves and transporters, over the running budget."""

import math
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from floorproof.errors import counted
from floorproof.problems.dynamic_layout import DynamicLayout, DynamicPlan
from floorproof.reports.canvas import HIGHLIGHT, INK, colour, inches, legend, plain_numbers
from floorproof.reports.document import Picture
from floorproof.reports.floor_plan import caption, draw_floor, natural_size

_MOST_BOXES = 3000
_CHART_INCHES = 2.3


def picture(plant: DynamicLayout, plan: DynamicPlan) -> Picture:
    wide, high = natural_size(plant, smallest_cell=0.95 if plant.location_count < 20 else 0.6)
    panels = min(plant.periods, max(1, _MOST_BOXES // plant.location_count))
    across = min(panels, max(2, int(13 // wide)))
    down = math.ceil(panels / across)
    across = math.ceil(panels / down)
    size = max(6.5, across * (wide + 0.2)), down * (high + 0.35) + _CHART_INCHES

    def draw(ax: Any) -> None:
        ax.set_axis_off()
        room, foot = inches(ax), _CHART_INCHES / size[1]
        moved, share = plant.previous(plan.locations) != plan.locations, (1 - foot) / down
        for period in range(panels):
            row, column = divmod(period, across)
            box = column / across, 1 - (row + 1) * share, 0.96 / across, share * high / (high + 0.35)
            panel, movers = ax.inset_axes(box), set(np.flatnonzero(moved[period]).tolist())
            panel_room = 1.15 * room[0] * box[2], 1.15 * room[1] * box[3]
            draw_floor(
                panel, plant, plan.locations[period], plant.traffic[period], panel_room, plan.fleet[period], movers
            )
            panel.set_title(
                f"Period {period + 1}" + (f": {counted(len(movers), 'move')}" if movers else ""), fontsize=10, pad=2
            )
        chart = ax.inset_axes((0.1, 0.2 * foot, 0.52, 0.65 * foot))
        _draw_budget(
            chart,
            plant,
            plan,
            f"{caption(plant)} Only the first {panels} periods are drawn."
            if panels < plant.periods
            else caption(plant),
        )

    return Picture("Layouts and spending", size, draw)


def _draw_budget(ax: Any, plant: DynamicLayout, plan: DynamicPlan, note: str) -> None:
    periods, (_, moves, fleet) = np.arange(1, plant.periods + 1), plant.period_costs(plan)
    entries = [(ax.bar(periods, np.cumsum(moves + fleet), color="#bbbbbb", width=0.6), "setup so far")]
    if plant.budget is not None:
        entries.append((ax.hlines(plant.running_budget, periods - 0.45, periods + 0.45, color=INK), "budget so far"))
    entries.append((Patch(facecolor=HIGHLIGHT, edgecolor=INK), "has just moved"))
    entries += [
        (
            Line2D([], [], color=colour(number), linewidth=3),
            f"heavy flow by {kind.name}" if kind.name else "heavy flow",
        )
        for number, kind in enumerate(plant.types[:8])
    ]
    legend(ax, entries, loc="center left", bbox_to_anchor=(1.02, 0.5), fontsize=8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="period", xlim=(0.4, plant.periods + 0.6), ylim=(0, None))
    ax.set_title(note, fontsize=8, loc="left")
    plain_numbers(ax.yaxis)
