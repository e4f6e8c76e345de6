"""Several pictures as one."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from floorproof.reports.canvas import INK, POINTS_PER_INCH, bare_inches
from floorproof.reports.document import Picture
from floorproof.reports.lettering import text_width

_HEADING_INCHES = 0.35
_HEADING_SIZE = 12  # points
_FLAT = 2.0  # width for height, beyond which the pictures go one above the other


def side_by_side(title: str, pictures: Sequence[Picture], headings: Sequence[str]) -> Picture:
    """Pictures of one size, each under its heading."""
    wide, high = pictures[0].size
    columns, rows = (1, len(pictures)) if wide > _FLAT * high else (len(pictures), 1)
    picture_share = high / (high + _HEADING_INCHES)

    def draw(ax: Axes) -> None:
        room = POINTS_PER_INCH * bare_inches(ax)[0] / columns
        size = min(_HEADING_SIZE, 0.95 * room / max(map(text_width, headings)))
        for number, (picture, heading) in enumerate(zip(pictures, headings)):
            row, column = divmod(number, columns)
            panel = ax.inset_axes((column / columns, 1 - (row + 1) / rows, 1 / columns, picture_share / rows))
            panel.set_in_layout(False)
            picture.draw(panel)
            panel.set_title(heading, fontsize=size, color=INK)

    return Picture(title, (columns * wide, rows * (high + _HEADING_INCHES)), draw)
