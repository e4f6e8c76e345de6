"""A panel for each period, with its moves and transporters, over the running budget."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from floorproof.errors import counted
from floorproof.problems.dynamic_layout.evaluator import period_costs
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan
from floorproof.reports.common.canvas import (
    COLOURS,
    HIGHLIGHT,
    INK,
    Legend,
    colour,
    inches,
    legend,
    plain_numbers,
    shortened,
)
from floorproof.reports.common.document import Picture
from floorproof.reports.common.location_plan import caption, draw_layout, natural_size

_MOST_BOXES = 3000  # over all periods. Each takes time to draw
_MANY_LOCATIONS = 20  # with this many or more, the cells are drawn smaller
_MOST_NAMED_TICKS = 7
_LONGEST_TICK = 10  # letters
# In inches.
_CHART_HEIGHT = 2.3
_TITLE_HEIGHT = 0.35
_PANEL_GAP = 0.2
_NARROWEST = 6.5
_WIDEST_ROW = 13


def picture(plant: DynamicLayout, plan: DynamicPlan) -> Picture:
    wide, high = natural_size(plant, smallest_cell=0.95 if plant.location_count < _MANY_LOCATIONS else 0.6)
    periods = min(plant.periods, max(1, _MOST_BOXES // plant.location_count))
    most_columns = max(2, int(_WIDEST_ROW // wide))
    rows = math.ceil(periods / most_columns)
    columns = math.ceil(periods / rows)
    size = max(_NARROWEST, columns * (wide + _PANEL_GAP)), rows * (high + _TITLE_HEIGHT) + _CHART_HEIGHT
    # As shares of the picture.
    chart_height = _CHART_HEIGHT / size[1]
    row_height = (1 - chart_height) / rows
    panel_size = 0.96 / columns, high / size[1]
    note = caption(plant)
    if periods < plant.periods:
        note += f" Only the first {periods} periods are drawn."

    def draw(ax: Axes) -> None:
        ax.set_axis_off()
        room = tuple(1.15 * np.array(inches(ax)) * panel_size)  # axes without ticks grow when the figure is laid out
        for period in range(periods):
            row, column = divmod(period, columns)
            panel = ax.inset_axes((column / columns, 1 - (row + 1) * row_height, *panel_size))
            _draw_period(panel, plant, plan, period, room)
        chart = ax.inset_axes((0.1, 0.2 * chart_height, 0.52, 0.65 * chart_height))
        _draw_budget(chart, plant, plan, note)

    return Picture("Layouts and spending", size, draw)


def _draw_period(ax: Axes, plant: DynamicLayout, plan: DynamicPlan, period: int, room: tuple[float, float]) -> None:
    placement = plan.locations[period]
    movers = set(np.flatnonzero(plant.previous(plan.locations)[period] != placement).tolist())
    draw_layout(ax, plant, placement, plant.traffic[period], room, plan.fleet[period], movers)
    moves = f": {counted(len(movers), 'move')}" if movers else ""
    name = shortened(plant.period_names[period]) if plant.period_names else f"Period {period + 1}"
    ax.set_title(f"{name}{moves}", fontsize=10, pad=2)


def _draw_budget(ax: Axes, plant: DynamicLayout, plan: DynamicPlan, note: str) -> None:
    """Chart the spending so far. If nothing is spent and there is no budget, chart the handling instead."""
    periods = np.arange(1, plant.periods + 1)
    handling, moves, fleet = period_costs(plant, plan)
    shows_setup = (moves + fleet).any() or plant.budget is not None
    heights, what = (np.cumsum(moves + fleet), "setup so far") if shows_setup else (handling, "handling")
    entries: Legend = [(ax.bar(periods, heights, color="#bbbbbb", width=0.6), what)]
    if plant.budget is not None:
        entries.append((ax.hlines(plant.running_budget, periods - 0.45, periods + 0.45, color=INK), "budget so far"))
    entries.append((Patch(facecolor=HIGHLIGHT, edgecolor=INK), "has just moved"))
    for number, kind in enumerate(plant.types[: len(COLOURS)]):
        words = f"heavy flow by {kind.name}" if kind.name else "heavy flow"
        entries.append((Line2D([], [], color=colour(number), linewidth=3), words))
    legend(ax, entries, loc="center left", bbox_to_anchor=(1.02, 0.5), fontsize=8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if plant.period_names:
        step = 1 + plant.periods // _MOST_NAMED_TICKS
        ax.set_xticks(periods[::step], [shortened(name, _LONGEST_TICK) for name in plant.period_names[::step]])
    ax.set(xlabel="period", xlim=(0.4, plant.periods + 0.6), ylim=(0, None))
    ax.set_title(note, fontsize=8, loc="left")
    plain_numbers(ax.yaxis)
