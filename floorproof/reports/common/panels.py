"""Combining several pictures into one."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from floorproof.reports.common.canvas import INK, POINTS_PER_INCH, WARNING, bare_inches, shortened
from floorproof.reports.common.document import Picture
from floorproof.reports.common.lettering import text_width

_HEADING_INCHES = 0.35
_HEADING_SIZE = 12  # points
_WARNING_SIZE = 8.5  # points
_WARNING_INCHES = 0.17  # for each line
_LONGEST_WARNING = 100  # letters
_COLUMNS = 2
_WIDEST_IN_A_GRID = 6.5  # inches. A page would shrink the letters of wider pictures too much.
_FLAT = 2.0  # width for height, beyond which the pictures go one above the other


def side_by_side(
    title: str, pictures: Sequence[Picture], headings: Sequence[str], warnings: Sequence[Sequence[str]]
) -> Picture:
    """Arrange pictures of one size in a column or in rows, each under its heading and its warnings."""
    wide, high = pictures[0].size
    is_one_column = wide > _FLAT * high or (len(pictures) > _COLUMNS and wide > _WIDEST_IN_A_GRID)
    columns = 1 if is_one_column else min(len(pictures), _COLUMNS)
    rows = math.ceil(len(pictures) / columns)
    warning_inches = _WARNING_INCHES * max(map(len, warnings))
    panel_inches = high + _HEADING_INCHES + warning_inches
    picture_share = high / panel_inches

    def draw(ax: Axes) -> None:
        room = POINTS_PER_INCH * bare_inches(ax)[0] / columns
        size = min(_HEADING_SIZE, 0.95 * room / max(map(text_width, headings)))
        for number, (picture, heading) in enumerate(zip(pictures, headings)):
            row, column = divmod(number, columns)
            panel = ax.inset_axes((column / columns, 1 - (row + 1) / rows, 1 / columns, picture_share / rows))
            panel.set_in_layout(False)
            picture.draw(panel)
            panel.set_title(heading, fontsize=size, color=INK, y=1 + warning_inches / high)
            _warn_above(panel, warnings[number], room)

    return Picture(title, (columns * wide, rows * panel_inches), draw)


def _warn_above(panel: Axes, warnings: Sequence[str], room: float) -> None:
    lines = [shortened(line, _LONGEST_WARNING) for line in warnings]
    if lines:
        size = min(_WARNING_SIZE, 0.95 * room / max(map(text_width, lines)))
        text = "\n".join(lines)
        panel.text(0.5, 1, text, transform=panel.transAxes, ha="center", va="bottom", fontsize=size, color=WARNING)
