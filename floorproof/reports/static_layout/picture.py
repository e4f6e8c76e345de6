"""The floor plan with its heaviest flows."""

from typing import Any

from floorproof.problems.fields import Array
from floorproof.problems.static_layout import StaticLayout
from floorproof.reports.canvas import inches, shortened
from floorproof.reports.document import Picture
from floorproof.reports.floor_plan import caption, draw_floor, natural_size


def picture(plant: StaticLayout, plan: Array) -> Picture:
    shown = "flow" if "flow" in plant.criteria else next(iter(plant.criteria))
    wide, high = natural_size(plant, smallest_cell=1.2)

    def draw(ax: Any) -> None:
        room = inches(ax)
        draw_floor(ax, plant, plan, plant.matrices[shown], (1.15 * room[0], 1.1 * room[1]))
        ax.set_title(f"Lines: the heaviest {shortened(shown)}.\n{caption(plant)}".strip(), fontsize=9)

    return Picture("Floor plan", (max(wide, 4.5), high + 0.5), draw)
