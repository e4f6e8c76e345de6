"""Measuring, wrapping and fitting text in pictures. Widths are in units of the font size."""

import re
from functools import cache, lru_cache

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from floorproof.reports.common.canvas import FONT, INK, POINTS_PER_INCH, Styling
from floorproof.reports.common.text import printable, width

_FOREIGN_WIDTH = 1.15  # of a letter that comes from another font, or is drawn as a box
_MEASURING_SIZE = 100  # points
_FONT_SIZES = (11, 10, 9, 8, 7, 6, 5)  # points, in the order in which they are tried
_BREAK_WORDS_AT = 7  # points: at this size, a broken word reads better than still smaller letters
_LINE_HEIGHT = 1.2  # of the font size
_TEXT_SHARE = 0.9  # of a box's width, which leaves a margin
# A line may end after a space, a hyphen, a slash or an underscore, and after any Chinese or Japanese letter.
_UNBREAKABLE = re.compile(r".+?(?:(?<=[-/_\u3040-\u30ff\u3400-\u9fff]) *| +|$)")


@cache
def _letter_width(letter: str) -> float:
    font = FontProperties(family=[FONT], size=_MEASURING_SIZE)
    if not get_font(findfont(font)).get_char_index(ord(letter)):
        return _FOREIGN_WIDTH if width(letter) else 0.0
    # Between two bars, since the blank on either side of a letter counts too.
    with_it, without_it = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] for text in (f"|{letter}|", "||")
    )
    return (with_it - without_it) / _MEASURING_SIZE


@lru_cache(maxsize=10_000)
def text_width(text: str) -> float:
    return sum(map(_letter_width, text))


def lines_within(text: str, room: float, breaks_words: bool = False) -> list[str]:
    """Wrap a text to the width `room`. Unless words may be broken, a line with a long word is wider than that."""
    lines = [""]
    for word in _UNBREAKABLE.findall(text):
        is_broken = breaks_words and text_width(word.rstrip()) > room
        for piece in word if is_broken else [word]:
            if lines[-1] and text_width((lines[-1] + piece).rstrip()) > room:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def fit_text(ax: Axes, x: float, y: float, name: str, room: tuple[float, float], **style: Styling) -> None:
    """Write a name in a box of so many inches, in the largest font that fits. If none does, cut the name short."""
    for size in _FONT_SIZES:
        across = _TEXT_SHARE * room[0] * POINTS_PER_INCH / size
        most_lines = max(1, int(room[1] * POINTS_PER_INCH / (_LINE_HEIGHT * size)))
        lines = lines_within(printable(name), across, breaks_words=size <= _BREAK_WORDS_AT)
        if len(lines) <= most_lines and max(map(text_width, lines)) <= across:
            break
    text = "\n".join(lines[:most_lines])
    if len(lines) > most_lines:
        text = text[:-1] + "…"
    ax.text(x, y, text, fontsize=size, ha="center", va="center", color=INK, zorder=5, linespacing=1.1, **style)
