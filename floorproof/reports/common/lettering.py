"""How wide a text is on paper, and where it may break. Widths are in units of the font size."""

import re
from functools import cache, lru_cache

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from floorproof.reports.common.canvas import FONT
from floorproof.reports.common.text import width

_FOREIGN_WIDTH = 1.15  # of a letter that comes from another font, or is drawn as a box
_MEASURING_SIZE = 100  # points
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
    """Unless words may be broken, a line with a long one is wider than the room."""
    lines = [""]
    for word in _UNBREAKABLE.findall(text):
        is_broken = breaks_words and text_width(word.rstrip()) > room
        for piece in word if is_broken else [word]:
            if lines[-1] and text_width((lines[-1] + piece).rstrip()) > room:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]
