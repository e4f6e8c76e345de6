"""The distance-intensity chart: each flow by its size and by how far it travels. Heavy ones belong on the left."""

import numpy as np
from matplotlib.axes import Axes

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.reports.block_layout.tables import strongest_pairs
from floorproof.reports.common.canvas import FAINT, INK, colour, shortened
from floorproof.reports.common.document import Picture

_INCHES = 7.5, 4.5
_MOST_FLOWS = 300
_MOST_NAMED = 6
_LONGEST_NAME = 20
_NAMES_APART = 0.05  # of the heaviest flow, so that no name covers another


def distance_intensity(shop: BlockLayout, before: Array, after: Array) -> Picture:
    flow = shop.pair_costs["flow"]
    pairs = strongest_pairs(flow, _MOST_FLOWS)
    amounts, old, new = (matrix[tuple(np.transpose(pairs))] for matrix in (flow, before, after))

    def draw(ax: Axes) -> None:
        ax.hlines(amounts, old, new, color=FAINT, linewidth=0.6, zorder=1)
        ax.scatter(old, amounts, facecolor="white", edgecolor=colour(1), label="before", zorder=2)
        ax.scatter(new, amounts, color=colour(0), label="after", zorder=3)
        last = np.inf
        for pair, amount, distance in zip(pairs[:_MOST_NAMED], amounts, new):
            if last - amount >= _NAMES_APART * amounts[0]:
                words = " and ".join(shortened(shop.names[one], _LONGEST_NAME) for one in pair)
                ax.annotate(words, (distance, amount), (0, 6), textcoords="offset points", fontsize=8, color=INK)
                last = amount
        ax.set(xlabel=f"distance ({shop.unit})" if shop.unit else "distance", ylabel="flow")
        ax.set(xlim=(0, None), ylim=(0, 1.12 * amounts[0]))
        ax.set_title("Distance and intensity: heavy flows should be short")
        ax.legend(frameon=False)

    return Picture("Distance-intensity chart", _INCHES, draw)
