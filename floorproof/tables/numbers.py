"""The numbers in a sheet's cells, however they are written."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from floorproof.errors import InputError, notice, quoted
from floorproof.tables.dialect import Dialect
from floorproof.tables.sheets import Place, Sheet, Uncalculated

DASHES = ("-", "--", "---", "–", "—", "−", "‐", "‒")
_SPACING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_WRITTEN = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}


def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", _SPACING.sub("", text.strip())).replace("−", "-").removeprefix("'")
    return f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.isdecimal() or any(form.fullmatch(_bare(cell)) for form in _WRITTEN.values())
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() in DASHES


class NumberReader:
    """Reads the numbers of one table. All of them together tell whether 1,234 is a thousand or one and a bit."""

    def __init__(self, sheet: Sheet, places: Iterable[Place], dialect: Dialect) -> None:
        self.sheet = sheet
        self.decimal = dialect.decimal or self._infer(places)

    def _infer(self, places: Iterable[Place]) -> str:
        sheet, doubtful = self.sheet, None
        proof: dict[str, Place] = {}
        for place in places:
            cell = sheet.cells.get(place)
            if isinstance(cell, str) and ("." in cell or "," in cell):
                marks = [mark for mark, form in _WRITTEN.items() if form.fullmatch(_bare(cell))]
                if len(marks) == 1:
                    proof.setdefault(marks[0], place)
                doubtful = doubtful or (place if len(marks) == 2 else None)
        if len(proof) == 2:
            point, comma = (f"{sheet.where(proof[mark])} has {quoted(sheet.cells[proof[mark]])}" for mark in ".,")
            raise InputError(f"{point}, but {comma}. Write all numbers with the same decimal mark")
        if proof or doubtful is None:
            return next(iter(proof), ".")
        written = sheet.cells[doubtful]
        if sheet.delimiter in (",", " "):  # where commas part the cells, the decimal mark is a point
            if "," in written:
                notice(
                    f"{quoted(written)} in {sheet.where(doubtful)} is read with a thousands separator. "
                    "If it is none, give --decimal ,"
                )
            return "."
        raise InputError(
            f"{sheet.where(doubtful)}: {quoted(written)} could have a decimal mark or a thousands separator. "
            "Give --decimal . or --decimal , to say which mark is the decimal one"
        )

    def read(self, place: Place, expected: str = "a number") -> float:
        """A blank or a dash is 0."""
        cell = self.sheet.cells.get(place, 0)
        if isinstance(cell, Uncalculated):
            raise InputError(
                f"{self.sheet.where(place)}: the formula {quoted(cell.formula)} has no stored value. "
                "Open the workbook in a spreadsheet program and save it"
            )
        if isinstance(cell, str):
            text = "0" if is_dash(cell) else cell if cell.isdecimal() and cell.isascii() else _bare(cell)
            if _WRITTEN[self.decimal].fullmatch(text):
                cell = float(text.replace("," if self.decimal == "." else ".", "").replace(",", "."))
        if isinstance(cell, str) or not is_number(cell) or not (abs(cell) < 1e300 and math.isfinite(cell)):
            raise InputError(f"{self.sheet.where(place)}: expected {expected}, found {quoted(self.sheet.cells[place])}")
        return float(cell)
