"""The row to scale, with the heaviest flows as arcs over it."""

import numpy as np
from matplotlib.axes import Axes

from floorproof.numerics.arrays import Array
from floorproof.problems.single_row.instance import SingleRow
from floorproof.reports.common import machine_rows
from floorproof.reports.common.canvas import inches, legend, plain_numbers
from floorproof.reports.common.document import Box, Picture
from floorproof.reports.common.text import width

# Heights, where a machine is 1 deep.
_HIGHEST_ARC = 0.9
_VIEW = (-0.1, 2.0)


def picture(row: SingleRow, plan: Array) -> Picture:
    starts = row.starts(plan)
    length = float((starts + row.lengths).max())

    def draw(ax: Axes) -> None:
        wide, high = inches(ax)
        room_up = high / (_VIEW[1] - _VIEW[0])
        for name, start, size in zip(row.machines, starts, row.lengths):
            machine_rows.draw_machine(ax, name, Box(start, 0, size, 1), (wide * size / length, room_up))
        if row.pair_flow.any():
            _draw_flows(ax, row.pair_flow, row.centers(plan))
            legend(ax, [machine_rows.flow_entry(row.pair_flow)], loc="lower left", bbox_to_anchor=(0, 0.98))
        ax.set(xlim=(-0.01 * length, 1.01 * length), ylim=_VIEW, yticks=[], xlabel="position along the row")
        ax.spines["left"].set_visible(False)
        plain_numbers(ax.xaxis)

    high = 4.0 if max(map(width, row.machines)) > machine_rows.LONG_NAME else 2.8
    return Picture("Row", (machine_rows.figure_width(len(row.machines)), high), draw)


def _draw_flows(ax: Axes, pair_flow: Array, centers: Array) -> None:
    """Draw each as half an ellipse from centre to centre. A longer one is higher."""
    heaviest = machine_rows.largest_pairs(pair_flow, machine_rows.MOST_FLOWS)
    longest = max(abs(centers[one] - centers[other]) for one, other, _ in heaviest) or 1.0
    angles = np.linspace(0, np.pi, 41)
    for one, other, share in heaviest:
        start, end = centers[[one, other]]
        height = _HIGHEST_ARC * np.sqrt(abs(end - start) / longest)
        machine_rows.draw_flow(ax, start + (end - start) * (1 - np.cos(angles)) / 2, 1 + height * np.sin(angles), share)
