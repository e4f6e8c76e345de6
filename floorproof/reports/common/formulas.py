"""A formula as a row of pieces, and writing it as plain text, as HTML and as LaTeX."""

import html
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from floorproof.reports.common.latex import escaped
from floorproof.reports.common.text import printable


class Piece(NamedTuple):
    kind: Literal["name", "index", "exponent", "number", "symbol", "words"]
    text: str  # a name or an index may be a user's own


Formula: TypeAlias = Sequence[Piece]

# Each symbol as plain text, and then in HTML and in LaTeX.
_SYMBOLS = {
    " <= ": (" &le; ", r" \le "),
    " < ": (" &lt; ", " < "),
    " - ": (" &minus; ", " - "),
    "-": ("&minus;", "-"),
    " * ": (" &middot; ", r" \cdot "),
    " ": (" ", r"\,"),
    "...": ("&hellip;", r"\dots"),
}
_POWER_OF_TEN = re.compile(r"e\+?(-?)0*(\d+)$")


def as_plain_text(formula: Formula) -> str:
    forms = {"index": "[{}]", "exponent": "^{}"}
    return printable("".join(forms.get(kind, "{}").format(text) for kind, text in formula))


def as_html(formula: Formula) -> str:
    forms = {"name": "<i>{}</i>", "index": "<sub>{}</sub>", "exponent": "<sup>{}</sup>"}
    return "".join(
        _SYMBOLS[text][0] if kind == "symbol" and text in _SYMBOLS else forms.get(kind, "{}").format(html_text(text))
        for kind, text in formula
    )


def html_text(text: str) -> str:
    """Escape text for a notebook, which would also read anything between dollar signs as a formula."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def as_latex(formula: Formula) -> str:
    return f"${''.join(map(_piece_as_latex, formula))}$"


def _piece_as_latex(piece: Piece) -> str:
    kind, text = piece
    match kind:
        case "name":
            return rf"\textit{{{escaped(text)}}}"
        case "words":
            return rf"\text{{{escaped(text)}}}"
        case "index":
            return rf"_{{\text{{{escaped(text)}}}}}"
        case "exponent":
            return f"{{}}^{{{text}}}"
        case "number":
            return _POWER_OF_TEN.sub(r" \\times 10^{\1\2}", text).replace("inf", r"\infty")
    return _SYMBOLS[text][1] if text in _SYMBOLS else text
