"""Figures, colours and text for every picture. Users' names never enter matplotlib's maths mode."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter

from floorproof.errors import figure, notice
from floorproof.reports.common.document import Picture
from floorproof.reports.common.text import printable, width

# What matplotlib takes as a keyword argument, or as its table of settings.
Styling: TypeAlias = Any

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
INK = "#222222"
FILL = "#e3eef7"
HIGHLIGHT = "#fde3c3"
FAINT = "#aaaaaa"
WARNING = "#b00020"

FONT = "DejaVu Sans"  # it comes with matplotlib
_WIDE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "PingFang SC",
    "Hiragino Sans",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "Nirmala UI",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
)
_MOST_PIXELS = 6000  # along an image's longer side: a huge floor loses sharpness, and does not exhaust memory

POINTS_PER_INCH = 72
_FONT_SIZES = (11, 10, 9, 8, 7, 6, 5)  # points, in the order in which they are tried
_BREAK_WORDS_AT = 7  # points: at this size, a broken word reads better than still smaller letters
_LETTER_WIDTH = 0.62  # of the font size: a little above the average letter, so that few names overflow
_LINE_HEIGHT = 1.2  # of the font size
_KEPT_ENDING = 4  # letters that a shortened name keeps at its end
_LEGEND_COLUMNS = 40  # the longest label of a legend
_NO_BREAK_SPACE = "\u00a0"


def colour(number: int | np.integer) -> str:
    return COLOURS[number % len(COLOURS)]


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    last_resort = "sans-serif"  # for a browser that has none of the others
    return [FONT, *(name for name in _WIDE_FONTS if name in installed), last_resort]


@contextmanager
def _style() -> Iterator[None]:
    """Our settings. On leaving, every setting of matplotlib is put back, whoever changed it."""
    settings: Styling = {
        "font.family": _fonts(),
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "svg.fonttype": "none",  # text stays text, in the reader's own fonts
        "svg.hashsalt": "floorproof",
    }
    with matplotlib.rc_context(settings):
        yield


def draw_on(picture: Picture, ax: Axes | None = None) -> Axes:
    """Draw on the user's axes, or on a new figure that pyplot shows."""
    if ax is None:
        ax = _new_axes(picture.size)
    with _style():
        picture.draw(ax)
    return ax


def _new_axes(size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot

    # The first figure starts the backend, and Jupyter's then turns interactive mode on.
    # Inside `_style` that would be undone, and no later cell would show a picture.
    sheet = pyplot.figure(figsize=size, layout="constrained")
    with _style():
        return sheet.add_subplot()


def as_image(picture: Picture, form: str, dpi: int = 130) -> bytes:
    """The content of a png, svg or pdf file. It is drawn without pyplot, so no window or notebook shows it."""
    content = io.BytesIO()
    dpi = min(dpi, int(_MOST_PIXELS / max(picture.size)))
    metadata = {"Date": None} if form == "svg" else None
    with _style(), warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        sheet = Figure(figsize=picture.size, layout="constrained")
        picture.draw(sheet.add_subplot())
        sheet.savefig(content, format=form, dpi=dpi, metadata=metadata)
    lacks_letters = any("missing from" in str(warning.message) for warning in heard)
    if lacks_letters and form != "svg":
        notice(
            "missing-font",
            "No installed font has all letters of the names. Install one such as Noto Sans, or write .svg or .html.",
        )
    return content.getvalue()


def inches(ax: Axes) -> tuple[float, float]:
    """The room that the axes have."""
    box = ax.get_window_extent()
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def bare_inches(ax: Axes) -> tuple[float, float]:
    """Take away the frame and the ticks, and return the room that the axes then have."""
    ax.set_axis_off()
    sheet = ax.figure.figure
    engine = sheet.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine):
        engine.execute(sheet)
    return inches(ax)


def _lines_of(name: str, columns: int) -> list[str]:
    """Break at spaces where possible, and within a word that is longer than a line."""
    lines = [""]
    for word in printable(name).split(" "):
        if lines[-1] and width(f"{lines[-1]} {word}") > columns:
            lines.append("")
        addition = f" {word}" if lines[-1] else word
        for letter in addition:
            if lines[-1] and width(lines[-1] + letter) > columns:
                lines.append("")
            lines[-1] += letter
    return lines


def wrapped(name: str, columns: int, most_lines: int) -> list[str]:
    """The name in lines. It ends with an ellipsis if it is too long."""
    lines = _lines_of(name, columns)
    if len(lines) <= most_lines:
        return lines
    *whole, last = lines[:most_lines]
    return [*whole, last[:-1] + "…"]


def shortened(name: str, columns: int = 24) -> str:
    """The end stays, since that is where similar names tend to differ."""
    name = printable(name)
    if width(name) <= columns:
        return name
    one_word = name.replace(" ", _NO_BREAK_SPACE)
    beginning = wrapped(one_word, columns - _KEPT_ENDING, most_lines=1)[0].removesuffix("…")
    return f"{beginning}…{name[-_KEPT_ENDING:]}"


def _text_grid(room: tuple[float, float], font_size: int) -> tuple[int, int]:
    """The columns and the lines of text that a box of so many inches holds."""
    across, down = room
    columns = int(across * POINTS_PER_INCH / (_LETTER_WIDTH * font_size))
    lines = int(down * POINTS_PER_INCH / (_LINE_HEIGHT * font_size))
    return max(1, columns), max(1, lines)


def _largest_font(name: str, room: tuple[float, float]) -> int:
    longest_word = max(map(width, printable(name).split(" ")))
    for font_size in _FONT_SIZES:
        columns, most_lines = _text_grid(room, font_size)
        if longest_word > columns and font_size > _BREAK_WORDS_AT:
            continue
        if len(_lines_of(name, columns)) <= most_lines:
            return font_size
    return min(_FONT_SIZES)


def fit_text(ax: Axes, x: float, y: float, name: str, room: tuple[float, float], **style: Styling) -> None:
    """Write a name in a box of so many inches, as large as fits without breaking a word."""
    font_size = _largest_font(name, room)
    columns, most_lines = _text_grid(room, font_size)
    text = "\n".join(wrapped(name, columns, most_lines))
    ax.text(x, y, text, fontsize=font_size, ha="center", va="center", color=INK, zorder=5, linespacing=1.1, **style)


def _tick_label(value: float, _position: int) -> str:
    without_rounding_error = float(f"{value:.10g}")
    return figure(without_rounding_error)


def plain_numbers(*axes: Axis) -> None:
    """Write the ticks as the text answer writes numbers, with no offset or power of ten in a corner."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(_tick_label))


def legend(ax: Axes, entries: Sequence[tuple[Artist | Container, str]], **style: Styling) -> None:
    """Labels are set afterwards, since matplotlib would hide one that begins with an underscore."""
    if not entries:
        return
    handles = [handle for handle, _ in entries]
    box = ax.legend(handles, ["."] * len(entries), **style)
    for text, (_, label) in zip(box.get_texts(), entries):
        text.set_text(shortened(label, _LEGEND_COLUMNS))
