"""Figures, colours and text for every picture. Users' names never enter matplotlib's maths mode."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from floorproof.errors import figure, notice
from floorproof.reports.document import Picture
from floorproof.reports.text import printable, width

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
INK, FILL, HIGHLIGHT, FAINT = "#222222", "#e3eef7", "#fde3c3", "#aaaaaa"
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


def colour(number: int | np.integer) -> str:
    return COLOURS[number % len(COLOURS)]


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed)]


@contextmanager
def _style() -> Iterator[None]:
    settings: Any = {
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


def draw_on(picture: Picture, ax: Any = None) -> Any:
    with _style():
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=picture.size, layout="constrained")
        picture.draw(ax)
    return ax


def as_image(picture: Picture, form: str, dpi: int = 130) -> bytes:
    content = io.BytesIO()
    with _style(), warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        sheet = Figure(figsize=picture.size, layout="constrained")
        picture.draw(sheet.add_subplot())
        dpi = min(dpi, int(6000 / max(picture.size)))
        sheet.savefig(content, format=form, dpi=dpi, metadata={"Date": None} if form == "svg" else None)
    if form != "svg" and any("missing from" in str(warning.message) for warning in heard):
        notice("No installed font has all letters of the names. Install one such as Noto Sans, or write .svg or .html.")
    return content.getvalue()


def inches(ax: Any) -> tuple[float, float]:
    """The room that the axes have."""
    box = ax.get_window_extent()
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def wrapped(name: str, columns: int, most_lines: int) -> list[str]:
    """Break at spaces where possible, and end with an ellipsis if the name is too long."""
    lines = [""]
    for word in printable(name).split(" "):
        if lines[-1] and width(f"{lines[-1]} {word}") > columns:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if lines[-1] and width(lines[-1] + letter) > columns:
                lines.append("")
            lines[-1] += letter
    return lines if len(lines) <= most_lines else [*lines[: most_lines - 1], lines[most_lines - 1][:-1] + "…"]


def shortened(name: str, columns: int = 24) -> str:
    """The end stays, since that is where similar names tend to differ."""
    name = printable(name)
    if width(name) <= columns:
        return name
    return wrapped(name.replace(" ", "\u00a0"), columns - 4, 1)[0].removesuffix("…") + "…" + name[-4:]


def fit_text(ax: Any, x: float, y: float, name: str, room: tuple[float, float], **style: Any) -> None:
    """Write a name in a box of so many inches, as large as fits without breaking a word."""
    longest = max(map(width, printable(name).split(" ")))
    for size in (11, 10, 9, 8, 7, 6, 5):
        columns, most_lines = max(1, int(room[0] * 72 / (0.62 * size))), max(1, int(room[1] * 72 / (1.2 * size)))
        if (longest <= columns or size <= 7) and len(wrapped(name, columns, 99)) <= most_lines:
            break
    text = "\n".join(wrapped(name, columns, most_lines))
    ax.text(x, y, text, fontsize=size, ha="center", va="center", color=INK, zorder=5, linespacing=1.1, **style)


def plain_numbers(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: figure(float(f"{value:.10g}"))))


def legend(ax: Any, entries: list[tuple[Any, str]], **style: Any) -> None:
    """Labels are set afterwards, since matplotlib would hide one that begins with an underscore."""
    if entries:
        box = ax.legend([handle for handle, _ in entries], ["."] * len(entries), **style)
        for text, (_, label) in zip(box.get_texts(), entries):
            text.set_text(shortened(label, 40))
