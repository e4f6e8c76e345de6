"""Reading numbers from cells, with either decimal mark and with units."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from floorproof.errors import InputError, quoted
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import DECIMAL_MARKS, WRITTEN, is_dash, is_digits, is_number, numeral_in
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.io.sheets import Place, Sheet

_LARGEST = 1e300  # sums of larger numbers could overflow
_ASSUMED_COMMA = "assumed-thousands", "a thousands separator. If it is none"
_ASSUMED_POINT = "assumed-decimal-point", "a decimal point. If that separates thousands"


class Measured(NamedTuple):
    values: list[float]
    unit: str | None


def read_numbers(
    usage: CellUsage,
    places: Sequence[Place],
    *,
    stated_units: Sequence[str | None] = (),
    beside: Iterable[Place] = (),
    expected: str = "a number",
) -> Measured:
    """Read the cells of one quantity, and convert them to one unit. A blank or a dash is 0.

    `stated_units` has the unit that a heading or another column gives each cell. The cells `beside` them help to
    tell whether the comma in 1,234 is a thousands separator or a decimal mark.
    """
    decimal = usage.dialect.decimal or _decimal_mark(usage, places, beside)
    values = []
    unit_of: list[str | None] = list(stated_units) or [None] * len(places)
    for position, place in enumerate(places):
        value, unit = _number_at(usage.sheet, place, decimal, expected)
        values.append(value)
        unit_of[position] = unit or unit_of[position]
    usage.use(places)
    return _in_one_unit(usage, places, values, unit_of)


def peek_numbers(usage: CellUsage, places: Sequence[Place]) -> dict[Place, float]:
    """Return the number in each cell that has one, without its unit, and without marking the cell as used."""
    sheet = usage.sheet
    decimal = usage.dialect.decimal or _decimal_mark(usage.scratch(), places, ())
    found = {}
    for place in places:
        if is_number(sheet.cells.get(place)):
            with suppress(InputError):  # it has the other decimal mark, which is an error if it is ever read
                found[place], _ = _number_at(sheet, place, decimal, "a number")
    return found


def _number_at(sheet: Sheet, place: Place, decimal: str, expected: str) -> tuple[float, str | None]:
    cell = sheet.cells.get(place)
    if isinstance(cell, str) and is_digits(cell):
        return float(cell), None
    if cell is None or is_dash(cell):
        return 0.0, None
    value, unit = cell, None
    numeral = numeral_in(cell) if isinstance(cell, str) else None
    if numeral and WRITTEN[decimal].fullmatch(numeral.digits):
        grouping = DECIMAL_MARKS.replace(decimal, "")
        value = float(numeral.digits.replace(grouping, "").replace(decimal, "."))
        unit = numeral.unit
    if isinstance(value, str) or not is_number(value) or not abs(value) < _LARGEST:
        raise sheet.error(place, f"expected {expected}, found {quoted(cell)}")
    return float(value), unit


def _evidence(sheet: Sheet, places: Iterable[Place]) -> tuple[dict[str, Place], Place | None]:
    """Find a cell that proves each decimal mark, and the first cell that could be read with either."""
    proof: dict[str, Place] = {}
    doubtful = None
    for place in places:
        cell = sheet.cells.get(place)
        numeral = numeral_in(cell) if isinstance(cell, str) and ("." in cell or "," in cell) else None
        if numeral is None or not any(mark in numeral.digits for mark in DECIMAL_MARKS):
            continue
        marks = [mark for mark, form in WRITTEN.items() if form.fullmatch(numeral.digits)]
        if len(marks) == 1:
            proof.setdefault(marks[0], place)
        elif doubtful is None:
            doubtful = place
    return proof, doubtful


def _decimal_mark(usage: CellUsage, places: Iterable[Place], beside: Iterable[Place]) -> str:
    sheet = usage.sheet
    proof, doubtful = _evidence(sheet, places)
    if len(proof) > 1:
        point, comma = (f"{sheet.where(proof[mark])} has {quoted(sheet.cells[proof[mark]])}" for mark in ".,")
        raise InputError(f"{point}, but {comma}. Write all numbers with the same decimal mark")
    if proof or doubtful is None:
        return next(iter(proof), ".")
    written = sheet.cells[doubtful]
    if sheet.delimiter in (",", " "):  # where commas separate the cells, the decimal mark is a point
        code, reading = _ASSUMED_COMMA if "," in written else _ASSUMED_POINT
        usage.add_notice(code, f"{quoted(written)} in {sheet.where(doubtful)} is read with {reading}, give --decimal ,")
        return "."
    proof, _ = _evidence(sheet, beside)
    if len(proof) == 1:
        return next(iter(proof))
    advice = "Give --decimal . or --decimal , to say which mark is the decimal one"
    raise sheet.error(doubtful, f"{quoted(written)} could have a decimal mark or a thousands separator. {advice}")


def _in_one_unit(usage: CellUsage, places: Sequence[Place], values: list[float], unit_of: list[str | None]) -> Measured:
    first_with: dict[str | None, Place] = {}
    for place, value, unit in zip(places, values, unit_of):
        if value:  # a zero is the same in every unit
            first_with.setdefault(unit, place)
    named = [unit for unit in first_with if unit]
    if not named:
        return Measured(values, None)
    wanted = units.leading_unit(named)
    factors = {}
    for unit, place in first_with.items():
        factor = units.conversion(unit, wanted) if unit else None
        if factor is None:
            has = f"is in {unit}" if unit else "has no unit"
            one, other = map(usage.sheet.where, (place, first_with[wanted]))
            raise InputError(f"{one} {has}, but {other} is in {wanted}. Write them all in one unit")
        factors[unit] = factor
    if len(named) > 1:
        others = ", ".join(unit for unit in named if unit != wanted)
        usage.add_notice("converted-units", f"Numbers in {others} are converted to {wanted}.")
    return Measured([units.converted(value, factors.get(unit, 1)) for value, unit in zip(values, unit_of)], wanted)
