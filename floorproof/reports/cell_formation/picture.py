"""For each period, the cells with their machines and loads, beside each part's route through them."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes

from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.reports.cell_formation.families import families_in
from floorproof.reports.common import block_diagonal
from floorproof.reports.common.canvas import FAINT, FILL, INK, colour, shortened
from floorproof.reports.common.document import Picture
from floorproof.reports.common.text import width

_LINES_ON_A_PAGE = 44  # of machines
_MOST_PAGES = 12
_MOST_PARTS = 120
_LONGEST_PART_NAME = 20  # letters
_LONGEST_MACHINE_NAME = 24
_GAP_BETWEEN_PARTS = 0.8  # where operations are 1 apart
_LEAST_SHARE_SHOWN = 0.005  # less would read as 0%
# In inches.
_PAGE_HEIGHT = 12.5
_LINE_HEIGHT = 0.22
_TITLE_HEIGHT = 0.35
_MARGIN_HEIGHT = 1.0  # of a period, with its title and its axis
_LETTER_WIDTH = 0.075
_LOADS_WIDTH = 1.7
_OPERATION_WIDTH = 0.13
_GAP = 0.25

# The line on which each (cell, machine type) is drawn.
Lines: TypeAlias = dict[tuple[int, int], int]


class _Panel(NamedTuple):
    """A period, or as many of its lines as fit on a page."""

    period: int
    first_line: int
    lines: int


def picture(shop: CellFormation, plan: CellPlan) -> Picture:
    part_labels = _LETTER_WIDTH * min(_LONGEST_PART_NAME, max(map(width, shop.part_names)))
    margin = _MARGIN_HEIGHT + part_labels
    pages: list[list[_Panel]] = []
    for panel in _panels(plan):
        together = sum(one.lines * _LINE_HEIGHT + margin for one in (*pages[-1], panel)) if pages else math.inf
        if together > _PAGE_HEIGHT:
            pages.append([])
        pages[-1].append(panel)
    first, *further = (_page(shop, plan, pages, number, margin) for number in range(min(len(pages), _MOST_PAGES)))
    return first._replace(further_pages=further)


def of_families(shop: CellFormation, plan: CellPlan) -> list[Picture]:
    """Draw the part families of each period in which anything is made, for as many periods as there are pages."""
    by_period = {period: families_in(shop, plan, period) for period in range(min(shop.periods, _MOST_PAGES))}
    return [
        block_diagonal.picture(families, f"Part families in period {period + 1}")
        for period, families in by_period.items()
        if families.parts
    ]


def _panels(plan: CellPlan) -> Iterator[_Panel]:
    for period, lines in enumerate(np.count_nonzero(plan.machines, axis=(1, 2)).tolist()):
        for first in range(0, max(lines, 1), _LINES_ON_A_PAGE):
            yield _Panel(period, first, max(2, min(lines - first, _LINES_ON_A_PAGE)))


def _page(shop: CellFormation, plan: CellPlan, pages: list[list[_Panel]], number: int, margin: float) -> Picture:
    heights = np.array([panel.lines * _LINE_HEIGHT + margin for panel in pages[number]])
    high = float(heights.sum())
    loads_left = 1.1 + _LETTER_WIDTH * min(_LONGEST_MACHINE_NAME, max(map(width, shop.machine_names)))
    routes_left = loads_left + _LOADS_WIDTH + _GAP
    routes_width = float(np.clip(_OPERATION_WIDTH * np.count_nonzero(shop.routes.part < _MOST_PARTS), 4, 40))
    wide = routes_left + routes_width + _GAP
    of_all = f", page {number + 1} of {len(pages)}" if len(pages) > 1 else ""
    if len(pages) > _MOST_PAGES:
        of_all += f" (only {_MOST_PAGES} are drawn)"

    def draw(ax: Axes) -> None:
        ax.set_axis_off()
        for place, panel in enumerate(pages[number]):
            top = 1 - (heights[:place].sum() + _TITLE_HEIGHT) / high
            share = panel.lines * _LINE_HEIGHT / high
            loads = ax.inset_axes((loads_left / wide, top - share, _LOADS_WIDTH / wide, share))
            routes = ax.inset_axes((routes_left / wide, top - share, routes_width / wide, share))
            line_of = _draw_loads(loads, shop, plan, panel)
            _draw_routes(routes, shop, plan, panel.period, line_of)
            loads.set_title(f"Period {panel.period + 1}{of_all}", loc="right" if of_all else "left", fontsize=10)

    return Picture(f"Cells and routes{of_all}", (wide, high), draw)


def _draw_loads(ax: Axes, shop: CellFormation, plan: CellPlan, panel: _Panel) -> Lines:
    period = panel.period
    counts = plan.machines[period]
    cells, types = np.argwhere(counts.T)[panel.first_line :][: panel.lines].T
    load = evaluator.hours(shop, plan.work[period])[types, cells] / (counts[types, cells] * shop.capacity[types])
    ax.barh(range(len(cells)), 100 * load, color=[colour(cell) for cell in cells], height=0.7)
    names = [shortened(name, _LONGEST_MACHINE_NAME) for name in shop.machine_names]
    labels = [f"cell {cell + 1}: {counts[machine, cell]} × {names[machine]}" for cell, machine in zip(cells, types)]
    ax.set_yticks(range(len(cells)), labels, fontsize=8)
    ax.set(xlim=(0, 100), ylim=(max(len(cells), 1) - 0.5, -0.5), xlabel="load, %")
    return {slot: line for line, slot in enumerate(zip(cells.tolist(), types.tolist()))}


def _draw_routes(ax: Axes, shop: CellFormation, plan: CellPlan, period: int, line_of: Lines) -> None:
    """Draw a dot for each operation on a machine, sized by its share, and a line along each part's main route."""
    routes = shop.routes
    work = plan.work[period]
    places = np.arange(len(routes.part)) + _GAP_BETWEEN_PARTS * routes.part
    is_on_a_line = np.zeros(plan.machines[period].shape, bool)
    for (cell, machine), line in line_of.items():
        ax.axhspan(line - 0.5, line + 0.5, color=FILL if cell % 2 == 0 else "white", linewidth=0, zorder=0)
        is_on_a_line[machine, cell] = True
    is_shown = is_on_a_line[routes.machine] & (routes.part[routes.operation] < _MOST_PARTS)[:, None]
    used, cells = np.nonzero(work * is_shown)
    operations = routes.operation[used]
    lines = np.array([line_of[slot] for slot in zip(cells.tolist(), routes.machine[used].tolist())])
    shares = work[used, cells] / np.maximum(plan.quantity[period, routes.part[operations]], 1)
    ax.scatter(places[operations], lines, s=4 + 36 * shares, color=[colour(cell) for cell in cells], zorder=3)
    main = {operations[entry]: lines[entry] for entry in np.argsort(shares)}  # the largest share comes last, and stays
    labels = []
    for part, name in enumerate(shop.part_names[:_MOST_PARTS]):
        steps = [operation for operation in np.flatnonzero(routes.part == part) if operation in main]
        ax.plot(places[steps], [main[operation] for operation in steps], color=INK, linewidth=0.8)
        outside = plan.subcontracted[period, part] / max(plan.quantity[period, part], 1)
        label = shortened(name, _LONGEST_PART_NAME)
        labels.append(f"{label} ({outside:.0%})" if outside >= _LEAST_SHARE_SHOWN else label)
    middles = np.bincount(routes.part, places) / np.bincount(routes.part)
    ax.set_xticks(middles[:_MOST_PARTS], labels, rotation=90, fontsize=8)
    ax.set(xlim=(-1, places[routes.part < _MOST_PARTS][-1] + 1), ylim=(max(len(line_of), 1) - 0.5, -0.5), yticks=[])
    of_all = _first_of(_MOST_PARTS, len(shop.parts), "parts")
    ax.set_title(f"Routes of the parts (share subcontracted){of_all}", loc="left", fontsize=9)
    ax.spines["left"].set_color(FAINT)


def _first_of(shown: int, count: int, things: str) -> str:
    return f": the first {shown} of {count:,} {things}" if count > shown else ""
