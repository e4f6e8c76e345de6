"""Rendering a report as plain text."""

import math
import numbers
import unicodedata
from typing import TypeGuard

from floorproof.errors import counted, figure
from floorproof.reports.common.document import Cell, Report, Table

_MOST_ROWS = 600  # of one table
_MOST_LINES = 1000  # after so many, no further table is begun
_ELSEWHERE = "which --out writes to .xlsx or .json"


def printable(text: str) -> str:
    """Escape the control characters in a user's text, so that it cannot restyle a terminal or move its cursor."""
    if text.isprintable():
        return text
    return "".join(letter.encode("unicode_escape").decode() if _is_control(letter) else letter for letter in text)


def _is_control(letter: str) -> bool:
    overrides_direction = "\u202a" <= letter <= "\u202e" or "\u2066" <= letter <= "\u2069"
    return overrides_direction or unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")


def width(text: str) -> int:
    """Count a text's columns on a terminal, where East Asian letters take two."""
    if text.isascii():
        return len(text)
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> int:
    if unicodedata.combining(letter):
        return 0
    return 2 if unicodedata.east_asian_width(letter) in ("W", "F") else 1


def is_number(cell: Cell) -> TypeGuard[float]:
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool)


def shown(cell: Cell) -> str:
    if cell is None or (is_number(cell) and math.isnan(cell)):
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return figure(cell) if is_number(cell) else printable(str(cell))


def table_lines(table: Table) -> list[str]:
    rows = table.rows[:_MOST_ROWS]
    cells = [[shown(cell) for cell in row] for row in [table.columns, *rows] if len(row)]
    widths = [max(map(width, column)) for column in zip(*cells)]
    to_the_right = [any(map(is_number, column)) for column in zip(*rows)] or [False] * len(widths)
    lines = [("  " + "  ".join(map(_padded, row, widths, to_the_right))).rstrip() for row in cells]
    if len(table.rows) > len(rows):
        lines.append(f"  and {len(table.rows) - len(rows):,} more rows, {_ELSEWHERE}")
    return [printable(table.title), *lines]


def _padded(text: str, room: int, to_the_right: bool) -> str:
    gap = " " * (room - width(text))
    return gap + text if to_the_right else text + gap


def as_text(report: Report) -> str:
    lines = [printable(line) for line in (report.title, report.headline, *report.all_lines)]
    for number, table in enumerate(report.all_tables):
        if len(lines) > _MOST_LINES:
            lines += ["", f"Left out: {counted(len(report.all_tables) - number, 'more table')}, {_ELSEWHERE}."]
            break
        lines += ["", *table_lines(table)]
    return "\n".join(lines)
