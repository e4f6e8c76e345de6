"""Today's layout and each new one, with the moves marked, and a chart of how the plan pays."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from floorproof.errors import counted
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.common.periods import in_words
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.reports.block_layout import picture as of_blocks
from floorproof.reports.common.canvas import FAINT, INK, Legend, Styling, colour, legend, plain_numbers, shortened
from floorproof.reports.common.document import Picture
from floorproof.reports.common.panels import side_by_side
from floorproof.reports.dynamic_block_layout.payback import accounts_of
from floorproof.reports.dynamic_block_layout.savings import Option
from floorproof.reports.dynamic_block_layout.tables import layout_before, new_layouts

_MOST_LAYOUTS = 7
_MOST_ARROWS = 8  # in one layout
_MOST_TICKS = 10
_MOVED = "#009e73"
_OVER_THE_FLOWS = 3.9
_ARROW: Styling = {
    "arrowstyle": "-|>",
    "connectionstyle": "arc3,rad=0.15",
    "mutation_scale": 14,
    "color": _MOVED,
    "zorder": _OVER_THE_FLOWS,
}
_CHART_AREA = 0.16, 0.2, 0.8, 0.68  # of its panel: left, bottom, width and height
_FRONT_SIZE = 6.4, 4.2  # inches


def picture(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> Picture:
    periods = new_layouts(plant, plan)
    shown = periods[:_MOST_LAYOUTS]
    moves = plant.moves(plan.corners, plan.sides)
    today = [plant.today] if plant.today and moves[0].any() else []
    everything = [*today, *(plan.layouts[period] for period in shown)]
    pictures = [of_blocks.picture(plant.shops[0], layout, everything) for layout in today]
    headings = ["Today" for _ in today]
    for period in shown:
        layout = of_blocks.picture(plant.shops[period], plan.layouts[period], everything)
        pictures.append(_with_moves(layout, layout_before(plant, plan, period), plan.layouts[period], moves[period]))
        count = f": {counted(int(moves[period].sum()), 'move')}, in green" if moves[period].any() else ""
        headings.append(f"From {shortened(in_words(plant.period_labels[period]))} on{count}")
    if not moves.any():
        return pictures[0]
    pictures.append(Picture("", pictures[0].size, lambda ax: _draw_payback(ax, plant, plan)))
    left_out = [f"Not drawn: {counted(len(periods) - len(shown), 'later layout')}."] if shown != periods else []
    return side_by_side(
        "Layouts and payback", pictures, [*headings, "Does it pay?"], [*([] for _ in headings), left_out]
    )


def _with_moves(layout: Picture, before: BlockPlan, after: BlockPlan, has_moved: np.ndarray) -> Picture:
    def draw(ax: Axes) -> None:
        layout.draw(ax)
        for one in np.flatnonzero(has_moved):
            block = Rectangle(after.corners[one], *after.sides[one], fill=False, edgecolor=_MOVED, linewidth=2.5)
            ax.add_artist(block).set_zorder(_OVER_THE_FLOWS)
            has_left = (np.abs(before.centers[one] - after.centers[one]) > after.sides[one] / 2).any()
            if has_left and has_moved.sum() <= _MOST_ARROWS:
                ax.add_artist(FancyArrowPatch(before.centers[one], after.centers[one], patchB=block, **_ARROW))

    return layout._replace(draw=draw)


def _draw_payback(panel: Axes, plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> None:
    panel.set_axis_off()
    ax = panel.inset_axes(_CHART_AREA)
    accounts = accounts_of(plant, plan)
    periods = np.arange(plant.period_count)
    at_the_end = accounts.net_present_values
    course = np.column_stack([at_the_end - accounts.saving * plant.discounts, at_the_end]).ravel()
    (line,) = ax.plot([0, *np.column_stack([periods, periods + 1]).ravel()], [0, *course], color=INK)
    entries: Legend = [
        (ax.bar(periods + 0.5, accounts.saving, 0.5, color=_MOVED, alpha=0.6), "saving"),
        (ax.bar(periods + 0.5, -accounts.spending, 0.5, color=colour(1), alpha=0.6), "cost of moves"),
        (line, "net present value so far"),
    ]
    ax.axhline(0, color=FAINT, linewidth=0.8)
    ticked = periods[:: 1 + plant.period_count // _MOST_TICKS]
    ax.set_xticks(ticked + 0.5, [shortened(str(plant.period_labels[period]), 12) for period in ticked])
    ax.set(xlabel="period", ylabel="money")
    plain_numbers(ax.yaxis)
    legend(ax, entries, loc="best", fontsize=8)


def saving_against_spending(options: Sequence[Option], labelled: Sequence[Option]) -> Picture:
    def draw(ax: Axes) -> None:
        spent, saving = np.array(sorted((one.spent, one.saving) for one in options)).T
        (points,) = ax.step(spent, saving, where="post", color=INK, linewidth=0.8, marker="o", markersize=4)
        limit = min(spent.max(), max(saving.max(), 0.0))
        (even,) = ax.plot([0, limit], [0, limit], color=FAINT, linestyle="--")
        for one in labelled:
            ax.plot(one.spent, one.saving, "o", color=_MOVED)
            place: Styling = {"xytext": (5, -11), "textcoords": "offset points"}
            ax.annotate(counted(one.moves, "move"), (one.spent, one.saving), color=_MOVED, fontsize=9, **place)
        ax.set(xlabel="money spent on moves", ylabel="handling cost saved")
        plain_numbers(ax.xaxis, ax.yaxis)
        legend(ax, [(points, "a point of the front"), (even, "above this, the moves pay")], loc="lower right")

    return Picture("Saving against money spent", _FRONT_SIZE, draw)
