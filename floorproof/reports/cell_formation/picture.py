"""For each period, the cells with their machines and loads, beside each part's route through them."""

from typing import Any

import numpy as np

from floorproof.problems.cell_formation import CellFormation, CellPlan
from floorproof.reports.canvas import FAINT, FILL, INK, colour, shortened
from floorproof.reports.document import Picture
from floorproof.reports.text import width

_MOST_LINES = 400  # of machines, over all periods
_LINE_INCHES, _MARGIN_INCHES = 0.22, 1.0


def picture(shop: CellFormation, plan: CellPlan) -> Picture:
    lines = np.maximum(np.count_nonzero(plan.machines, axis=(1, 2)), 2)
    periods = max(1, int(np.searchsorted(np.cumsum(lines), _MOST_LINES, side="right")))
    label_inches = 0.07 * min(20, max(map(width, shop.part_names)))
    heights = lines[:periods] * _LINE_INCHES + _MARGIN_INCHES + label_inches
    left = 1.1 + 0.075 * min(24, max(map(width, shop.machine_names)))
    size = left + 2.2 + float(np.clip(0.13 * len(shop.routes.part), 4, 40)), float(heights.sum())

    def draw(ax: Any) -> None:
        ax.set_axis_off()
        for period, top in enumerate(1 - (np.cumsum(heights) - heights + 0.35) / size[1]):
            high = lines[period] * _LINE_INCHES / size[1]
            loads = ax.inset_axes((left / size[0], top - high, 1.7 / size[0], high))
            routes = ax.inset_axes(((left + 1.95) / size[0], top - high, 1 - (left + 2.05) / size[0], high))
            line_of = _draw_loads(loads, shop, plan, period)
            _draw_routes(routes, shop, plan, period, line_of)
            loads.set_title(
                f"Period {period + 1}" + f" of {shop.periods}" * (periods < shop.periods), loc="left", fontsize=10
            )

    return Picture("Cells and routes", size, draw)


def _draw_loads(ax: Any, shop: CellFormation, plan: CellPlan, period: int) -> dict[tuple[int, int], int]:
    """Returns the line of each (cell, machine type)."""
    counts = plan.machines[period]
    cells, types = np.nonzero(counts.T)
    load = shop.hours(plan.work[period])[types, cells] / (counts[types, cells] * shop.capacity[types])
    ax.barh(range(len(cells)), 100 * load, color=[colour(cell) for cell in cells], height=0.7)
    labels = [f"cell {c + 1}: {counts[m, c]} × {shortened(shop.machine_names[m])}" for c, m in zip(cells, types)]
    ax.set_yticks(range(len(cells)), labels, fontsize=8)
    ax.set(xlim=(0, 100), ylim=(max(len(cells), 1) - 0.5, -0.5), xlabel="load, %")
    return {slot: line for line, slot in enumerate(zip(cells.tolist(), types.tolist()))}


def _draw_routes(
    ax: Any, shop: CellFormation, plan: CellPlan, period: int, line_of: dict[tuple[int, int], int]
) -> None:
    """A dot for each operation on a machine, by its share of the units. A line follows the main path."""
    routes, work = shop.routes, plan.work[period]
    places = np.arange(len(routes.part)) + 0.8 * routes.part
    for (cell, _), line in line_of.items():
        ax.axhspan(line - 0.5, line + 0.5, color=FILL if cell % 2 == 0 else "white", linewidth=0, zorder=0)
    used, cells = np.nonzero(work)
    operations = routes.operation[used]
    lines = np.array([line_of.get(slot, 0) for slot in zip(cells.tolist(), routes.machine[used].tolist())])
    shares = work[used, cells] / np.maximum(plan.quantity[period, routes.part[operations]], 1)
    ax.scatter(places[operations], lines, s=4 + 36 * shares, color=[colour(cell) for cell in cells], zorder=3)
    main = {operations[entry]: lines[entry] for entry in np.argsort(shares)}
    labels = []
    for part, name in enumerate(shop.part_names):
        steps = [operation for operation in np.flatnonzero(routes.part == part) if operation in main]
        ax.plot(places[steps], [main[operation] for operation in steps], color=INK, linewidth=0.8)
        outside = plan.subcontracted[period, part] / max(plan.quantity[period, part], 1)
        labels.append(shortened(name, 20) + f" ({outside:.0%})" * bool(outside >= 0.005))
    ax.set_xticks(np.bincount(routes.part, places) / np.bincount(routes.part), labels, rotation=90, fontsize=8)
    ax.set(xlim=(-1, places[-1] + 1), ylim=(max(len(line_of), 1) - 0.5, -0.5), yticks=[])
    ax.set_title("Routes of the parts (share subcontracted)", loc="left", fontsize=9)
    ax.spines["left"].set_color(FAINT)
