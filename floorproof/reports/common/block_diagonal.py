"""The part-machine matrix in block-diagonal order: a block for each cell, and a cross for each exception."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle

from floorproof.errors import counted
from floorproof.numerics.arrays import Array
from floorproof.reports.common.canvas import FAINT, INK, POINTS_PER_INCH, WARNING, colour, inches, shortened
from floorproof.reports.common.document import Picture
from floorproof.reports.common.families import Families
from floorproof.reports.common.text import width

_LONGEST_NAME = 20  # letters
_MARK_SHARE = 0.55  # of an entry's side
_BLOCK_OPACITY = 0.22
_LARGEST_FONT = 8.0  # points
_SMALLEST_FONT = 4.0  # where names would need less, they are left out
_FONT_SHARE = 0.8  # of an entry's side
_MOST_VECTOR_MARKS = 5000  # more are drawn as an image, to keep the file small
# In inches.
_ENTRY = 0.24
_LONGEST_SIDE = 14.0
_NARROWEST = 4.8  # what the title needs
_LETTER_WIDTH = 0.07
_MARGIN = 0.35
_TITLE_HEIGHT = 0.45


def picture(families: Families, title: str) -> Picture:
    machines, parts = families.visits.shape
    wide = min(_ENTRY * parts, _LONGEST_SIDE) + _room_for(families.machines)
    high = min(_ENTRY * machines, _LONGEST_SIDE) + _room_for(families.parts) + _TITLE_HEIGHT
    return Picture(title, (max(wide, _NARROWEST), high), lambda ax: _draw(ax, families, title))


def _room_for(names: Sequence[str]) -> float:
    return _MARGIN + _LETTER_WIDTH * min(_LONGEST_NAME, max(map(width, names)))


def _draw(ax: Axes, families: Families, title: str) -> None:
    rows = np.argsort(families.machine_cells, kind="stable")
    columns = np.argsort(families.part_cells, kind="stable")
    across, down = (
        POINTS_PER_INCH * min(_ENTRY, room / count) for room, count in zip(inches(ax), (len(columns), len(rows)))
    )
    for cell in families.cells:
        _draw_block(ax, cell, families.machine_cells[rows], families.part_cells[columns])
    exceptions = families.exceptions
    mark = _MARK_SHARE * min(across, down)
    style = {"s": mark**2, "zorder": 3, "rasterized": families.visits.sum() > _MOST_VECTOR_MARKS}
    row, column = np.nonzero((families.visits & ~exceptions)[np.ix_(rows, columns)])
    ax.scatter(column, row, marker="o", color=INK, linewidths=0, **style)
    row, column = np.nonzero(exceptions[np.ix_(rows, columns)])
    ax.scatter(column, row, marker="x", color=WARNING, linewidths=mark / 5, **style)

    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    _label(ax.xaxis, [families.parts[part] for part in columns], "part", across)
    _label(ax.yaxis, [families.machines[machine] for machine in rows], "machine", down)
    ax.tick_params(length=0)
    ax.tick_params(axis="x", labelrotation=90)
    ax.spines[:].set(visible=True, color=FAINT)
    faults = f"{counted(exceptions.sum(), 'exception')} (×), {counted(families.voids.sum(), 'void')} (gaps in a block)"
    ax.set_title(f"{title}: grouping efficacy {families.efficacy:.2%}\n{faults}", fontsize=9)


def _draw_block(ax: Axes, cell: int, machine_cells: Array, part_cells: Array) -> None:
    """Shade a cell's part of the sorted matrix. A residual cell has none."""
    top, bottom = np.searchsorted(machine_cells, [cell, cell + 1])
    left, right = np.searchsorted(part_cells, [cell, cell + 1])
    if top < bottom and left < right:
        fill = to_rgba(colour(cell), _BLOCK_OPACITY)
        ax.add_patch(Rectangle((left - 0.5, top - 0.5), right - left, bottom - top, fc=fill, ec=colour(cell)))


def _label(axis: Axis, names: Sequence[str], noun: str, entry_points: float) -> None:
    size = min(_LARGEST_FONT, _FONT_SHARE * entry_points)
    if size < _SMALLEST_FONT:
        axis.set_ticks([])
        axis.set_label_text(f"{counted(len(names), noun)}, in the order of the table")
    else:
        axis.set_ticks(range(len(names)), [shortened(name, _LONGEST_NAME) for name in names], fontsize=size)
