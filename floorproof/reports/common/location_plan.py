"""Drawing a layout of departments in discrete locations."""

import math
from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import LocationInstance
from floorproof.reports.common.canvas import FAINT, FILL, HIGHLIGHT, INK, colour, shortened
from floorproof.reports.common.lettering import fit_text
from floorproof.reports.common.location_tables import grid_cells
from floorproof.reports.common.text import width

CELL_SHAPE = 0.75  # height for width
# A box fills this share of its cell, which leaves lanes for the flows.
_BOX_WIDTH = 0.72
_BOX_HEIGHT = 0.56
_MOST_FLOWS = 24  # more lines would hide the boxes
_WIDEST_CELL_INCHES = 1.6
_INCHES_PER_LETTER = 0.045
# Two locations that almost coincide must not make the drawing huge. Beyond this many cells across, boxes may overlap.
_MOST_CELLS_ACROSS = 14
# Borders, in points.
_FIXED_BORDER = 2.2
_PLAIN_BORDER = 0.8


def drawing_cells(instance: LocationInstance) -> Array:
    """Return each location's (row, column) on paper. With coordinates, these need not be whole numbers."""
    if instance.coordinates is not None:
        return _cells_to_scale(instance.coordinates)
    cells = grid_cells(instance)
    return _cells_like(instance.distances) if cells is None else cells


def _cells_to_scale(coordinates: Array) -> Array:
    """Scale the coordinates so that the two nearest locations are one cell apart, with y pointing up."""
    x, y = coordinates.T
    spots = np.column_stack([(y.max() - y) / CELL_SHAPE, x - x.min()])
    if not spots.any():
        return spots
    apart = np.abs(spots[:, None] - spots).max(axis=2)
    finest = spots.max() / max(_MOST_CELLS_ACROSS, len(spots))
    return spots / max(apart[apart > 0].min(), finest)


def _cells_like(distances: Array) -> Array:
    """Place the locations by classical multidimensional scaling, and assign them to the nearest cells of a grid."""
    from scipy.optimize import linear_sum_assignment

    count = len(distances)
    squares = ((distances + distances.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred)
    two_largest = [max(0, count - 2), -1]
    spots = (vectors * np.sqrt(np.abs(values)))[:, two_largest]
    spots = (spots - spots.min(axis=0)) / np.maximum(np.ptp(spots, axis=0), 1e-30)

    side = math.ceil(math.sqrt(count))
    shape = math.ceil(count / side), side + 1
    cells = np.argwhere(np.ones(shape))
    wanted = spots * np.subtract(shape, 1)
    _, nearest = linear_sum_assignment(((wanted[:, None] - cells) ** 2).sum(axis=2))
    return cells[nearest] - cells[nearest].min(axis=0)


def natural_size(instance: LocationInstance, smallest_cell: float) -> tuple[float, float]:
    """Return the width and height in inches at which the names are legible."""
    rows, columns = drawing_cells(instance).max(axis=0) + 1
    longest_name = max(map(width, instance.departments))
    cell = np.clip(0.5 + _INCHES_PER_LETTER * longest_name, smallest_cell, _WIDEST_CELL_INCHES)
    return float(cell * columns), float(cell * CELL_SHAPE * rows)


def draw_layout(
    ax: Axes,
    instance: LocationInstance,
    placement: Array,
    flow: Array,
    room: tuple[float, float],
    kinds: Array | None = None,
    moved: Collection[int] = (),
) -> None:
    """Draw the departments and their heaviest flows, coloured by `kinds`. `room` is the axes' size in inches."""
    cells = drawing_cells(instance)
    rows, columns = cells.max(axis=0) + 1
    cell_inches = min(room[0] / columns, room[1] / rows / CELL_SHAPE)
    _draw_boxes(ax, instance, cells, placement, moved, cell_inches)
    _draw_flows(ax, cells[placement], flow, kinds, cell_inches)
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), aspect=CELL_SHAPE)
    ax.set_axis_off()


def _draw_boxes(
    ax: Axes, instance: LocationInstance, cells: Array, placement: Array, moved: Collection[int], cell_inches: float
) -> None:
    occupants = {location: department for department, location in enumerate(placement.tolist())}
    text_room = 0.96 * _BOX_WIDTH * cell_inches, _BOX_HEIGHT * CELL_SHAPE * cell_inches
    for location, (row, column) in enumerate(cells):
        left = column - _BOX_WIDTH / 2
        top = row - _BOX_HEIGHT / 2
        box = Rectangle((left, top), _BOX_WIDTH, _BOX_HEIGHT)
        department = occupants.get(location)
        if department is None:
            box.set(facecolor="none", edgecolor=FAINT, linestyle="--")
        else:
            fill = HIGHLIGHT if department in moved else FILL
            border = _FIXED_BORDER if department in instance.pinned else _PLAIN_BORDER
            box.set(facecolor=fill, edgecolor=INK, linewidth=border, zorder=3)
            fit_text(ax, column, row, instance.departments[department], text_room)
        ax.add_patch(box)
        label = shortened(str(instance.location_name(location)), 16)
        ax.text(left, top - 0.01, label, fontsize=6, color="#666666", va="bottom", zorder=4)


def _draw_flows(ax: Axes, spots: Array, flow: Array, kinds: Array | None, cell_inches: float) -> None:
    """Draw the heaviest flows as lines between the `spots`, which are the departments' (row, column)."""
    both_ways = np.triu(flow + flow.T, 1)
    count = min(_MOST_FLOWS, len(spots) + 3, np.count_nonzero(both_ways > 0))
    heaviest = np.argsort(-both_ways, axis=None)[:count]
    widest_line = 3.5 * min(cell_inches, 1.3)  # points
    for one, other in zip(*np.unravel_index(heaviest, flow.shape)):
        curve = f"arc3,rad={_bend(np.abs(spots[one] - spots[other]))}"
        thickness = 0.6 + widest_line * both_ways[one, other] / both_ways.max()
        shade = colour(0 if kinds is None else kinds[one, other])
        style = {"connectionstyle": curve, "linewidth": thickness, "color": shade, "alpha": 0.7, "zorder": 2}
        ax.add_patch(FancyArrowPatch(spots[one][::-1], spots[other][::-1], arrowstyle="-", clip_on=False, **style))


def _bend(steps: Array) -> float:
    """Return how much a line must curve to go round the boxes between its ends."""
    if steps.max() <= 1:
        return 0.0
    is_along_a_row_or_column = steps.min() == 0
    return 0.7 / steps.max() if is_along_a_row_or_column else 0.1


def caption(instance: LocationInstance) -> str:
    notes = []
    if instance.pinned:
        notes.append("A thick border: fixed.")
    if instance.coordinates is not None:
        notes.append("Locations are at their coordinates, with y upwards.")
    elif grid_cells(instance) is None:
        notes.append("Positions only suggest the distances.")
    return " ".join(notes)
