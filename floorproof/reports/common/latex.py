"""Writing LaTeX that pdflatex compiles, whatever text it holds."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from floorproof.reports.common.text import printable

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[a4paper,margin=2cm]{geometry}
"""
_PACKAGES = ("amsmath", "amssymb", "booktabs", "longtable")
_TABLE_PACKAGES = ("booktabs", "graphicx")
_MOST_WAITING_FLOATS = 16  # LaTeX stops with an error when too many wait for their place

_SPECIAL = {letter: "\\" + letter for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
}
# After the end of a table's row, or a rule, LaTeX would read these as options.
_SPECIAL |= {letter: "{" + letter + "}" for letter in "[]*"}
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=,)(?=,)")  # -- would become a dash, and ,, a quotation mark

# What LaTeX reads as UTF-8 in the font encoding T1: Latin-1, most of Latin Extended-A, and common punctuation.
_READ_AS_IT_IS = {chr(code) for code in range(0xA0, 0x17F)} - set("\xadĦħĸĿŀŉŦŧ") | set("ȘșȚț–—‘’‚“”„†‡•…‰‹›€™←↑→↓")
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0323": "d",
    "\u0327": "c",
}
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau"
_GREEK += " upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SYMBOLS = "leq geq neq approx infty surd in"
_MATHS = dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ≤≥≠≈∞√∈", f"{_GREEK} {_SYMBOLS}".split(), strict=True))
_LOOK_ALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−‐‑", "ABEZHIKMNOPTXo---", strict=True))


def escaped(text: str) -> str:
    """Return LaTeX that prints the text. It is for text mode, so in a formula put it inside ``\\text{}``.

    A letter that the standard fonts lack, such as a Chinese one, is printed as its code point: [U+4E2D].
    """
    letters = unicodedata.normalize("NFC", printable(text))
    return _LIGATURE.sub("{}", "".join(map(_letter, letters)))


def _letter(letter: str) -> str:
    if letter.isascii() or letter in _READ_AS_IT_IS:
        return _SPECIAL.get(letter, letter)
    if letter in _MATHS:
        return rf"\ensuremath{{\{_MATHS[letter]}}}"
    return _LOOK_ALIKES.get(letter) or _accented(letter) or f"{{[}}U+{ord(letter):04X}{{]}}"


def _accented(letter: str) -> str | None:
    """Build a letter from a Latin one and its accents, if LaTeX has them all."""
    built, *marks = list(unicodedata.normalize("NFD", letter))
    if not (built.isascii() and built.isalpha() and all(mark in _ACCENTS for mark in marks)):
        return None
    for mark in marks:
        built = rf"\{_ACCENTS[mark]}{{{built}}}"
    return built


def _opening(packages: Sequence[str]) -> str:
    return f"{_PREAMBLE}\\usepackage{{{','.join(packages)}}}\n\\begin{{document}}"


def document(body: str, packages: Sequence[str] = _PACKAGES) -> str:
    """Wrap LaTeX in a whole document. The packages that it loads by default come with every distribution."""
    return f"{_opening(packages)}\n{body.rstrip()}\n\\end{{document}}\n"


class Float(NamedTuple):
    """A table that fits on a page. All of its text is LaTeX already."""

    caption: str
    label: str
    alignment: str  # as `tabular` takes it
    heading: Sequence[str]  # lines, each with its own ending
    rows: Sequence[Sequence[str]]
    footer: Sequence[Sequence[str]] = ()
    notes: str = ""


def row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def tables_file(tables: Sequence[Float], origin: str) -> str:
    """Return a file of tables that compiles by itself, and that a paper can also read with ``\\input``."""
    body = []
    for number, table in enumerate(tables, 1):
        body += [*_float_lines(table), ""]
        if number % _MOST_WAITING_FLOATS == 0:
            body.append(r"\clearpage")
    lines = [
        f"% Written by {origin}. Compile this file by itself, or \\input it, or copy a table from it.",
        rf"% The tables need \usepackage[T1]{{fontenc}} and \usepackage{{{','.join(_TABLE_PACKAGES)}}}.",
        r"\expandafter\ifx\csname @nodocument\endcsname\relax % a document has already begun",
        r"\def\floorproofend{}",
        r"\else",
        r"\def\floorproofend{\end{document}}",
        _opening(_TABLE_PACKAGES),
        r"\fi",
        "",
        *body,
        r"\floorproofend",
    ]
    return "\n".join(lines) + "\n"


def _float_lines(table: Float) -> list[str]:
    footer = [r"\midrule", *map(row, table.footer)] if table.footer else []
    notes = [rf"\par\smallskip{{\footnotesize\raggedright {table.notes}\par}}"] if table.notes else []
    return [
        r"\begin{table}[!htbp]",
        rf"\caption{{{table.caption}}}",
        rf"\label{{{table.label}}}",
        r"\smallskip\centering\small",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{% shrunk only if it is too wide",
        rf"\begin{{tabular}}{{{table.alignment}}}",
        r"\toprule",
        *table.heading,
        r"\midrule",
        *map(row, table.rows),
        *footer,
        r"\bottomrule",
        r"\end{tabular}}",
        *notes,
        r"\end{table}",
    ]
