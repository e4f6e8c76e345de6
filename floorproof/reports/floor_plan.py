"""Drawing one layout: what the static and the dynamic layout share."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch, Rectangle

from floorproof.problems.fields import Array
from floorproof.problems.floor import FloorInstance
from floorproof.reports.canvas import FAINT, FILL, HIGHLIGHT, INK, colour, fit_text
from floorproof.reports.floor_tables import grid_cells
from floorproof.reports.text import width

_BOX = 0.72, 0.56  # of a cell, which leaves lanes for the flows
_MOST_FLOWS = 24
CELL_SHAPE = 0.75  # height for width


def drawing_cells(floor: FloorInstance) -> Array:
    """Each location's (row, column). Without a grid, cells are chosen to resemble the distances."""
    if (cells := grid_cells(floor)) is not None:
        return cells
    from scipy.optimize import linear_sum_assignment

    count, squares = floor.location_count, ((floor.distances + floor.distances.T) / 2) ** 2
    values, vectors = np.linalg.eigh(-(squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()))
    spots = (vectors * np.sqrt(np.abs(values)))[:, [max(0, count - 2), -1]]  # classical scaling
    spots = (spots - spots.min(axis=0)) / np.maximum(np.ptp(spots, axis=0), 1e-30)
    side = int(np.ceil(np.sqrt(count)))
    shape = -(-count // side), side + 1
    cells = np.argwhere(np.ones(shape))
    chosen = cells[linear_sum_assignment((((spots * np.subtract(shape, 1))[:, None] - cells) ** 2).sum(axis=2))[1]]
    return chosen - chosen.min(axis=0)


def natural_size(floor: FloorInstance, smallest_cell: float) -> tuple[float, float]:
    """Inches in which the names are legible."""
    rows, columns = drawing_cells(floor).max(axis=0) + 1
    cell = np.clip(0.5 + 0.045 * max(map(width, floor.departments)), smallest_cell, 1.6)
    return float(cell * columns), float(cell * CELL_SHAPE * rows)


def draw_floor(
    ax: Any,
    floor: FloorInstance,
    placement: Array,
    flow: Array,
    room: tuple[float, float],
    kinds: Array | None = None,
    moved: Collection[int] = (),
) -> None:
    """Departments and their heaviest flows, coloured by `kinds`. `room` is the axes' size in inches."""
    cells = drawing_cells(floor)
    rows, columns = cells.max(axis=0) + 1
    cell_inches = min(room[0] / columns, room[1] / rows / CELL_SHAPE)
    holder = dict(zip(placement.tolist(), range(len(placement))))
    for location, (row, column) in enumerate(cells):
        department = holder.get(location)
        corner = column - _BOX[0] / 2, row - _BOX[1] / 2
        if department is None:
            ax.add_patch(Rectangle(corner, *_BOX, facecolor="none", edgecolor=FAINT, linestyle="--"))
        else:
            fill, edge = HIGHLIGHT if department in moved else FILL, 2.2 if department in floor.pinned else 0.8
            ax.add_patch(Rectangle(corner, *_BOX, facecolor=fill, edgecolor=INK, linewidth=edge, zorder=3))
            text_room = 0.96 * _BOX[0] * cell_inches, _BOX[1] * CELL_SHAPE * cell_inches
            fit_text(ax, column, row, floor.departments[department], text_room)
        ax.text(corner[0], corner[1] - 0.01, location + 1, fontsize=6, color="#666666", va="bottom", zorder=4)

    both_ways = np.triu(flow + flow.T, 1)
    heaviest = np.argsort(-both_ways, axis=None)[: min(_MOST_FLOWS, len(placement) + 3)]
    for one, other in zip(*np.unravel_index(heaviest[both_ways.flat[heaviest] > 0], flow.shape)):
        start, end = cells[placement[one]][::-1], cells[placement[other]][::-1]
        steps = np.abs(end - start)
        bend = 0.0 if steps.max() == 1 else 0.7 / steps.max() if steps.min() == 0 else 0.1  # round what is in between
        thickness = 0.6 + 3.5 * min(cell_inches, 1.3) * both_ways[one, other] / both_ways.max()
        shade = colour(0 if kinds is None else kinds[one, other])
        style: Any = {
            "arrowstyle": "-",
            "connectionstyle": f"arc3,rad={bend}",
            "alpha": 0.7,
            "zorder": 2,
            "clip_on": False,
        }
        ax.add_patch(FancyArrowPatch(start, end, linewidth=thickness, color=shade, **style))
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), aspect=CELL_SHAPE)
    ax.set_axis_off()


def caption(floor: FloorInstance) -> str:
    notes = ["A thick border: fixed."] * bool(floor.pinned)
    return " ".join(notes + ["Positions only suggest the distances."] * (grid_cells(floor) is None))
