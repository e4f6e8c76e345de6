"""A panel for each period, with its moves and transporters, over the running budget."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from floorproof.errors import counted
from floorproof.problems.dynamic_layout.evaluator import period_costs
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan
from floorproof.reports.common.canvas import COLOURS, HIGHLIGHT, INK, colour, inches, legend, plain_numbers
from floorproof.reports.common.document import Picture
from floorproof.reports.common.location_plan import caption, draw_layout, natural_size

_MOST_BOXES = 3000  # over all periods. Each takes time to draw
_MANY_LOCATIONS = 20  # locations, from which cells are drawn smaller
# In inches.
_CHART_HEIGHT = 2.3
_TITLE_HEIGHT = 0.35
_PANEL_GAP = 0.2
_NARROWEST = 6.5
_WIDEST_ROW = 13


class _Panels(NamedTuple):
    periods: int  # those that are drawn
    across: int
    down: int
    layout_size: tuple[float, float]  # inches

    @property
    def figure_size(self) -> tuple[float, float]:
        wide, high = self.layout_size
        return max(_NARROWEST, self.across * (wide + _PANEL_GAP)), self.down * (high + _TITLE_HEIGHT) + _CHART_HEIGHT

    @property
    def chart_share(self) -> float:
        return _CHART_HEIGHT / self.figure_size[1]

    def box(self, period: int) -> tuple[float, float, float, float]:
        """Return a period's left, bottom, width and height, as shares of the picture."""
        row, column = divmod(period, self.across)
        row_share = (1 - self.chart_share) / self.down
        layout_share = self.layout_size[1] / self.figure_size[1]
        return column / self.across, 1 - (row + 1) * row_share, 0.96 / self.across, layout_share


def _arrange(plant: DynamicLayout) -> _Panels:
    wide, high = natural_size(plant, smallest_cell=0.95 if plant.location_count < _MANY_LOCATIONS else 0.6)
    count = min(plant.periods, max(1, _MOST_BOXES // plant.location_count))
    most_across = max(2, int(_WIDEST_ROW // wide))
    down = math.ceil(count / most_across)
    return _Panels(count, math.ceil(count / down), down, (wide, high))


def picture(plant: DynamicLayout, plan: DynamicPlan) -> Picture:
    panels = _arrange(plant)
    note = caption(plant)
    if panels.periods < plant.periods:
        note += f" Only the first {panels.periods} periods are drawn."

    def draw(ax: Axes) -> None:
        ax.set_axis_off()
        room_across, room_down = 1.15 * np.array(inches(ax))  # axes without ticks grow when the figure is laid out
        for period in range(panels.periods):
            box = panels.box(period)
            _draw_period(ax.inset_axes(box), plant, plan, period, (room_across * box[2], room_down * box[3]))
        chart = ax.inset_axes((0.1, 0.2 * panels.chart_share, 0.52, 0.65 * panels.chart_share))
        _draw_budget(chart, plant, plan, note)

    return Picture("Layouts and spending", panels.figure_size, draw)


def _draw_period(ax: Axes, plant: DynamicLayout, plan: DynamicPlan, period: int, room: tuple[float, float]) -> None:
    placement = plan.locations[period]
    movers = set(np.flatnonzero(plant.previous(plan.locations)[period] != placement).tolist())
    draw_layout(ax, plant, placement, plant.traffic[period], room, plan.fleet[period], movers)
    moves = f": {counted(len(movers), 'move')}" if movers else ""
    ax.set_title(f"Period {period + 1}{moves}", fontsize=10, pad=2)


def _draw_budget(ax: Axes, plant: DynamicLayout, plan: DynamicPlan, note: str) -> None:
    periods = np.arange(1, plant.periods + 1)
    _, moves, fleet = period_costs(plant, plan)
    entries: list = [(ax.bar(periods, np.cumsum(moves + fleet), color="#bbbbbb", width=0.6), "setup so far")]
    if plant.budget is not None:
        entries.append((ax.hlines(plant.running_budget, periods - 0.45, periods + 0.45, color=INK), "budget so far"))
    entries.append((Patch(facecolor=HIGHLIGHT, edgecolor=INK), "has just moved"))
    for number, kind in enumerate(plant.types[: len(COLOURS)]):
        words = f"heavy flow by {kind.name}" if kind.name else "heavy flow"
        entries.append((Line2D([], [], color=colour(number), linewidth=3), words))
    legend(ax, entries, loc="center left", bbox_to_anchor=(1.02, 0.5), fontsize=8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="period", xlim=(0.4, plant.periods + 0.6), ylim=(0, None))
    ax.set_title(note, fontsize=8, loc="left")
    plain_numbers(ax.yaxis)
