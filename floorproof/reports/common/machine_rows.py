"""What the pictures of machines in rows share. A machine is drawn 1 deep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from floorproof.numerics.arrays import Array
from floorproof.reports.common.canvas import FILL, INK, colour
from floorproof.reports.common.document import Box
from floorproof.reports.common.lettering import fit_text
from floorproof.reports.common.text import width

MOST_FLOWS = 12
PLAIN_EDGE = 0.8  # points
LONG_NAME = 8  # letters, beyond which the boxes are drawn deeper
_THICKEST_FLOW = 5.0  # points
_INCHES_PER_MACHINE = 0.4
_INCHES_PER_LETTER = 0.085


def figure_width(machine_count: int) -> float:
    return float(np.clip(_INCHES_PER_MACHINE * machine_count, 8, 40))


def draw_machine(ax: Axes, name: str, box: Box, room: tuple[float, float], edge: float = PLAIN_EDGE) -> None:
    """Draw a box with the name, which is turned if that suits the `room`: so many inches along the row, and up."""
    ax.add_patch(Rectangle((box.x, box.y), box.width, box.height, facecolor=FILL, edgecolor=INK, linewidth=edge))
    middle = box.x + box.width / 2, box.y + box.height / 2
    along, up = room
    if along < min(_INCHES_PER_LETTER * width(name), 0.8 * up):
        fit_text(ax, *middle, name, (up, along), rotation=90)
    else:
        fit_text(ax, *middle, name, (along, up))


def largest_pairs(values: Array, most: int) -> list[tuple[int, int, float]]:
    """Return the pairs with the largest values, each with its share of the very largest."""
    once = np.triu(values)
    ranked = np.argsort(-once, axis=None, kind="stable")[: min(most, np.count_nonzero(once))]
    return [(one, other, once[one, other] / once.max()) for one, other in zip(*np.unravel_index(ranked, once.shape))]


def draw_flow(ax: Axes, along: Array, across: Array, share: float) -> None:
    """Draw a curve that is as thick as its share of the heaviest flow."""
    ax.plot(along, across, color=colour(0), alpha=0.6, linewidth=max(0.6, _THICKEST_FLOW * share), zorder=0.9)


def flow_entry(pair_flow: Array) -> tuple[Line2D, str]:
    """Return the flows' entry in the legend."""
    label = "flow" if np.count_nonzero(np.triu(pair_flow)) <= MOST_FLOWS else f"the {MOST_FLOWS} heaviest flows"
    return Line2D([], [], color=colour(0), alpha=0.6, linewidth=3), label
