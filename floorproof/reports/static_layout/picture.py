"""The floor plan with its heaviest flows."""

from matplotlib.axes import Axes

from floorproof.numerics.arrays import Array
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.reports.common.canvas import inches, shortened
from floorproof.reports.common.document import Picture
from floorproof.reports.common.location_plan import caption, draw_layout, natural_size

_SMALLEST_CELL_INCHES = 1.2
_NARROWEST_INCHES = 4.5  # what the title needs
_TITLE_INCHES = 0.5


def picture(plant: StaticLayout, plan: Array) -> Picture:
    criterion = "flow" if "flow" in plant.criteria else next(iter(plant.criteria))
    wide, high = natural_size(plant, _SMALLEST_CELL_INCHES)

    def draw(ax: Axes) -> None:
        room_across, room_down = inches(ax)
        room = 1.15 * room_across, 1.1 * room_down  # axes without ticks grow when the figure is laid out
        draw_layout(ax, plant, plan, plant.matrices[criterion], room)
        ax.set_title(f"Lines: the heaviest {shortened(criterion)}.\n{caption(plant)}".strip(), fontsize=9)

    return Picture("Floor plan", (max(wide, _NARROWEST_INCHES), high + _TITLE_INCHES), draw)
