"""Writing xlsx, so that text stays text and numbers keep every digit."""

import io
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from floorproof.errors import InputError
from floorproof.files import FilePath, atomic

_MOST_ROWS = 1_048_576
# XML has no control characters. Excel spells them _xHHHH_, and so must spell a literal "_x" that way too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)


def sheet_title(wish: str, taken: Iterable[str]) -> str:
    """The nearest title that Excel allows and that no other sheet has."""
    taken = {title.casefold() for title in taken}
    stem = " ".join(re.sub(r"[\\/*?:\[\]'\x00-\x1f\ufffe\uffff]", " ", wish).split()) or "sheet"
    title, number = stem[:31].strip(), 1
    while title.casefold() in taken:
        number += 1
        title = f"{stem[:26]} {number}"
    return title


def write_workbook(path: FilePath, sheets: Iterable[tuple[str, Sequence[Sequence[Any]]]]) -> None:
    book, bold = Workbook(write_only=True), Font(bold=True)
    sheets = list(sheets)
    for wish, rows in sheets:
        if len(rows) > _MOST_ROWS:
            raise InputError(f"{path}: {wish} has {len(rows):,} rows, more than a sheet can hold. Write .json")
    content = io.BytesIO()
    with atomic(path) as draft:
        for wish, rows in sheets:
            sheet = book.create_sheet(sheet_title(wish, book.sheetnames))
            for place, column in enumerate(zip(*rows[:50]), 1):
                longest = max(len(cell) if isinstance(cell, str) else 8 for cell in column)
                sheet.column_dimensions[get_column_letter(place)].width = min(longest, 60) + 3
            for number, row in enumerate(rows):
                cells = [_cell(sheet, value) for value in row]
                for cell in cells if number == 0 else ():
                    cell.font = bold
                sheet.append(cells)
        book.save(content)
        draft.write_bytes(content.getvalue())


def _cell(sheet: Any, value: Any) -> Any:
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
