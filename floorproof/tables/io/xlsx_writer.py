"""Writing xlsx, so that text stays text and numbers keep every digit."""

import io
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from floorproof.errors import InputError
from floorproof.files import FilePath, atomic
from floorproof.tables.io.sheets import Cell
from floorproof.vocabulary import Raw

Worksheet: TypeAlias = Raw  # openpyxl has no types

_MOST_ROWS = 1_048_576
_LONGEST_TITLE = 31  # letters
# A column is as wide as the text in its first rows, within limits. In letters.
_ROWS_MEASURED = 50
_NUMBER_WIDTH = 8
_WIDEST_COLUMN = 60
# XML has no control characters. Excel spells them _xHHHH_, and so must spell a literal "_x" that way too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def sheet_title(wanted: str, taken: Iterable[str]) -> str:
    """Return the nearest title that Excel allows and that no other sheet has."""
    taken = {title.casefold() for title in taken}
    stem = " ".join(re.sub(r"[\\/*?:\[\]'\x00-\x1f\ufffe\uffff]", " ", wanted).split()) or "sheet"
    title = stem[:_LONGEST_TITLE].strip()
    number = 1
    while title.casefold() in taken:
        number += 1
        title = f"{stem[: _LONGEST_TITLE - 5]} {number}"
    return title


def write_workbook(path: FilePath, sheets: Iterable[tuple[str, Sequence[Sequence[Cell]]]]) -> None:
    book = Workbook(write_only=True)
    sheets = list(sheets)
    for wanted, rows in sheets:
        if len(rows) > _MOST_ROWS:
            raise InputError(f"{path}: {wanted} has {len(rows):,} rows, more than a sheet can hold. Write .json")
    content = io.BytesIO()
    with atomic(path) as temporary:
        for wanted, rows in sheets:
            _fill(book.create_sheet(sheet_title(wanted, book.sheetnames)), rows)
        book.save(content)
        temporary.write_bytes(content.getvalue())


def _fill(sheet: Worksheet, rows: Sequence[Sequence[Cell]]) -> None:
    for place, column in enumerate(zip(*rows[:_ROWS_MEASURED]), 1):
        longest = max(len(cell) if isinstance(cell, str) else _NUMBER_WIDTH for cell in column)
        sheet.column_dimensions[get_column_letter(place)].width = min(longest, _WIDEST_COLUMN) + 3
    for number, row in enumerate(rows):
        cells = [_cell(sheet, value) for value in row]
        if number == 0:
            for cell in cells:
                cell.font = Font(bold=True)
        sheet.append(cells)


def _cell(sheet: Worksheet, value: Cell) -> Cell:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type = "s"  # never a formula
        if value[:1] in ("=", "+", "-", "@"):
            cell.quotePrefix = True
        return cell
    if isinstance(value, numbers.Real) and not isinstance(value, bool | numbers.Integral):
        if not math.isfinite(value):
            return WriteOnlyCell(sheet, None)
        cell = WriteOnlyCell(sheet, repr(float(value)).removesuffix(".0"))  # openpyxl would keep only 16 digits
        cell.data_type = "n"
        return cell
    return WriteOnlyCell(sheet, value)
