"""The units that may stand beside a number or in a heading."""

import re
import unicodedata
from itertools import pairwise

from floorproof.problems.common.lengths import LENGTHS
from floorproof.tables.io.sheets import Cell, label_of

# For each kind of measure, every unit's size in the first one. Only these can be converted.
_AREAS = {f"{unit}2": size**2 for unit, size in LENGTHS.items()} | {"hectares": 1e4, "acres": 4046.8564224}
_MASSES = {"kg": 1, "g": 0.001, "t": 1000, "lb": 0.45359237}
_TIMES = {"h": 1, "min": 1 / 60, "s": 1 / 3600}
_MEASURES: tuple[dict[str, float], ...] = (LENGTHS, _AREAS, _MASSES, _TIMES)
_SIDE_OF = {f"{unit}2": unit for unit in LENGTHS} | {"hectares": "m", "acres": "ft"}
_SPELLINGS = {
    "m": "metre metres meter meters",
    "mm": "millimetres millimeters",
    "cm": "centimetres centimeters",
    "in": 'inch inches "',
    "ft": "feet foot '",
    "kg": "kgs",
    "t": "tonne tonnes",
    "lb": "lbs",
    "h": "hr hrs hour hours std",
    "min": "mins minute minutes",
    "s": "sec secs second seconds",
    "$": "usd",
    "€": "eur",
    "£": "gbp",
    "m2": "sqm qm",
    "ft2": "sqft",
    "hectares": "hectare",
    "acres": "acre",
    "pcs": "pc piece pieces ea each unit units stk",
    "trips": "trip",
    "pallets": "pallet",
    "loads": "load",
}
_OTHERS = ("¥", "₹", "tons", "boxes", "moves", "lots", "batches", "m3")
_UNITS = {unit: unit for unit in (*_OTHERS, *_SPELLINGS, *(unit for sizes in _MEASURES for unit in sizes))}
_UNITS |= {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
IN_BRACKETS = re.compile(r"[(\[（［【](?:in )?([^()\[\]（）［］【】]*)[)\]）］】]")  # such as (mm) or [in m]
_RATE = re.compile(r"\s*(?:/|\bper\b)\s*")
_SQUARE = re.compile(r"(?:sq\.?|square) ?([a-z]+)|([a-z]+) ?\^2")
# Anywhere but in a heading of areas, these could as well be names.
_SHORT_FOR_AREAS = {"sf": "ft2", "gsf": "ft2", "nsf": "ft2", "ha": "hectares"}


def unit_called(text: str) -> str | None:
    """Return the standard spelling of a unit or of a rate such as kg/week, or None if it is not known."""
    unit, *per = _RATE.split(unicodedata.normalize("NFKC", text).strip(" .()[]").casefold(), maxsplit=1)
    square = _SQUARE.fullmatch(unit)
    if square:
        unit = f"{_UNITS.get(square[1] or square[2])}2"
    if unit not in _UNITS or not all(word.isalpha() for word in per):
        return None
    return "/".join([_UNITS[unit], *per])


def unit_in(heading: Cell) -> str | None:
    """Find the unit in a heading such as "Length (mm)", "distance_m" or "minutes per unit"."""
    text = label_of(heading)
    in_brackets = IN_BRACKETS.findall(text)
    last_word = re.split(r"[\s_,]+", _RATE.split(text)[0])[-1]
    for candidate in (*in_brackets, last_word):
        unit = unit_called(candidate)
        if unit and any(unit.partition("/")[0] in sizes for sizes in (LENGTHS, _MASSES, _TIMES)):
            return unit
    return None


def area_unit_in(heading: Cell) -> str | None:
    """Find the unit in a heading such as "Area (m2)" or "SF". Use it only for areas: M2 may be a machine."""
    words = re.findall(r"[^\s_,/()\[\]（）［］【】]+", label_of(heading).casefold().replace("footage", "feet"))
    for candidate in (*map(" ".join, pairwise(words)), *words):
        unit = _SHORT_FOR_AREAS.get(candidate) or unit_called(candidate)
        if unit in _AREAS:
            return unit
    return None


def is_area(unit: str | None) -> bool:
    return unit in _AREAS


def side_of(unit: str | None) -> str | None:
    """Return the unit of length that goes with a unit of length or of area, and None for any other."""
    return unit if unit in LENGTHS else _SIDE_OF.get(unit or "")


def square_of(unit: str | None) -> str | None:
    """Return the unit of area that goes with a unit of length or of area, and None for any other."""
    if unit in LENGTHS:
        return f"{unit}2"
    return unit if unit in _AREAS else None


def conversion(unit: str, wanted: str) -> float | None:
    """Return the factor that converts `unit` to `wanted`, or None if they measure different things."""
    if unit == wanted:
        return 1.0
    have, _, per = unit.partition("/")
    want, _, wanted_per = wanted.partition("/")
    for sizes in _MEASURES:
        if have in sizes and want in sizes and (per == wanted_per or not (per and wanted_per)):
            return sizes[have] / sizes[want]
    return None


def leading_unit(units: list[str]) -> str:
    """Choose the unit to convert to: the metre, kilogram or hour if it is among these, or else the first."""
    basic = [next(iter(sizes)) for sizes in _MEASURES]
    return next((unit for unit in units if unit.partition("/")[0] in basic), units[0])


def converted(value: float, factor: float) -> float:
    """Multiply by a factor and drop the round-off, so that 400 cm are exactly 4 m."""
    return value if factor == 1 else float(f"{value * factor:.14g}")
