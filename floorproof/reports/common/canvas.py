"""Figures, colours and text for every picture. Users' names never enter matplotlib's maths mode."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any, TypeAlias

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from floorproof.errors import figure, notice
from floorproof.reports.common.document import Picture
from floorproof.reports.common.text import printable, width

# What matplotlib takes as a keyword argument, or as its table of settings.
Styling: TypeAlias = Any
Legend: TypeAlias = list[tuple[Artist | Container, str]]  # each entry's sample and its label

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
INK = "#222222"
FILL = "#e3eef7"
HIGHLIGHT = "#fde3c3"
FAINT = "#aaaaaa"
WARNING = "#b00020"

FONT = "DejaVu Sans"  # it comes with matplotlib
# Fonts for other scripts, which are used if they are installed.
_WIDE_FONTS = ["Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC"]
_WIDE_FONTS += ["Hiragino Sans", "Arial Unicode MS", "WenQuanYi Zen Hei"]
_WIDE_FONTS += ["Nirmala UI", "Noto Sans Devanagari", "Noto Sans Thai"]
_MOST_PIXELS = 6000  # along an image's longer side: a huge plan loses sharpness, and does not exhaust memory
_TRUETYPE = 42  # as PDF numbers its types of fonts

POINTS_PER_INCH = 72
_KEPT_ENDING = 4  # letters that a shortened name keeps at its end
LEGEND_COLUMNS = 40  # the longest label of a legend


def colour(number: int | np.integer) -> str:
    return COLOURS[number % len(COLOURS)]


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    last_resort = "sans-serif"  # for a browser that has none of the others
    return [FONT, *(name for name in _WIDE_FONTS if name in installed), last_resort]


def _style() -> AbstractContextManager[None]:
    """Apply our matplotlib settings. On leaving, every setting is restored, whoever changed it."""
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
    return matplotlib.rc_context(settings)


def draw_on(picture: Picture, ax: Axes | None = None) -> Axes:
    """Draw on the user's axes, or on a new figure that pyplot shows."""
    if ax is None:
        from matplotlib import pyplot

        # The first figure starts the backend, and Jupyter's then turns interactive mode on.
        # Inside `_style` that would be undone, and no later cell would show a picture.
        fig = pyplot.figure(figsize=picture.size, layout="constrained")
        with _style():
            ax = fig.add_subplot()
    with _style():
        picture.draw(ax)
    return ax


def as_image(picture: Picture, form: str, dpi: int = 130) -> bytes:
    """Render a png, svg or pdf file. It is drawn without pyplot, so no window or notebook shows it."""
    if form == "pdf":
        return as_pdf([picture, *picture.further_pages])
    content = io.BytesIO()
    dpi = min(dpi, int(_MOST_PIXELS / max(picture.size)))
    metadata = {"Date": None} if form == "svg" else None
    with _style(), _noticing_missing_letters(is_wanted=form != "svg"):
        _figure_of(picture).savefig(content, format=form, dpi=dpi, metadata=metadata)
    return content.getvalue()


def as_pdf(pictures: Iterable[Picture]) -> bytes:
    """Render a page for each picture.

    Publishers refuse Type 3 fonts, so ours is embedded as TrueType. Fonts for other scripts may not be TrueType.
    """
    content = io.BytesIO()
    with _style(), _noticing_missing_letters():
        figures = [_figure_of(picture) for picture in pictures]
        letters = {letter for fig in figures for text in fig.findobj(Text) for letter in text.get_text()} - {"\n"}
        own_letters = font_manager.get_font(font_manager.findfont(FONT)).get_charmap()
        matplotlib.rcParams["pdf.fonttype"] = _TRUETYPE if all(ord(letter) in own_letters for letter in letters) else 3
        with PdfPages(content, metadata={"CreationDate": None}) as pages:
            for fig in figures:
                pages.savefig(fig)
    return content.getvalue()


def _figure_of(picture: Picture) -> Figure:
    fig = Figure(figsize=picture.size, layout="constrained")
    picture.draw(fig.add_subplot())
    return fig


@contextmanager
def _noticing_missing_letters(is_wanted: bool = True) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        yield
    if is_wanted and any("missing from" in str(warning.message) for warning in heard):
        advice = "Install one such as Noto Sans, or write .svg or .html."
        notice("missing-font", f"No installed font has all letters of the names. {advice}")


def inches(ax: Axes) -> tuple[float, float]:
    """Return the width and height of the axes in inches."""
    box = ax.get_window_extent()
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def bare_inches(ax: Axes) -> tuple[float, float]:
    """Remove the frame and the ticks, and return the size that the axes then have."""
    ax.set_axis_off()
    fig = ax.figure.figure
    engine = fig.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine):
        engine.execute(fig)
    return inches(ax)


def shortened(name: str, columns: int = 24) -> str:
    """Cut a long name in the middle. Its end is kept, since that is where similar names tend to differ."""
    name = printable(name)
    if width(name) <= columns:
        return name
    room = columns - _KEPT_ENDING - len("…")
    beginning = name[:room]
    while width(beginning) > room:  # some letters take two columns
        beginning = beginning[:-1]
    return f"{beginning}…{name[-_KEPT_ENDING:]}"


def plain_numbers(*axes: Axis) -> None:
    """Write the ticks as the text answer writes numbers, with no offset or power of ten in a corner."""
    for axis in axes:
        axis.set_major_formatter(lambda value, _: figure(float(f"{value:.10g}")))  # ten digits hide round-off


def legend(ax: Axes, entries: Legend, **style: Styling) -> None:
    """Add a legend. Labels are set afterwards, since matplotlib would hide one that begins with an underscore."""
    if not entries:
        return
    handles = [handle for handle, _ in entries]
    box = ax.legend(handles, ["."] * len(entries), **style)
    for text, (_, label) in zip(box.get_texts(), entries):
        text.set_text(shortened(label, LEGEND_COLUMNS))
