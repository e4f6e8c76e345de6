"""The plan to scale."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from floorproof.problems.block_layout import BlockLayout
from floorproof.problems.block_records import BlockPlan
from floorproof.reports.canvas import FILL, INK, fit_text, inches
from floorproof.reports.document import Picture


def picture(shop: BlockLayout, plan: BlockPlan) -> Picture:
    building = np.asarray(shop.building)

    def draw(ax: Axes) -> None:
        scale = (inches(ax) / building).min()
        for name, corner, sides, is_fixed in zip(shop.names, plan.corners, plan.sides, shop.shapes.is_fixed):
            ax.add_patch(Rectangle(corner, *sides, facecolor=FILL, edgecolor=INK, hatch="//" if is_fixed else None))
            x, y = corner + sides / 2
            fit_text(ax, x, y, name, tuple(scale * sides))
        ax.set(xlim=(0, building[0]), ylim=(0, building[1]), aspect=1)

    return Picture("Floor plan", (8, 6), draw)
