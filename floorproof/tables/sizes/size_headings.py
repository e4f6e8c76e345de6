"""The headings of a table of rectangles: areas, sides, shape limits and positions.

These more specific words count only in a table of sizes, so they change nothing about how any other table is read.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from floorproof.tables.cells import units
from floorproof.tables.cells.words import Role, role_of, spaced, word_set, words_of

_AREA = word_set(
    "area areas surface space footprint floorspace fläche flaeche flächenbedarf grundfläche superficie aire"
    " oppervlakte powierzchnia luas alan площадь 面积 面積 면적"
)
_SIDES = {
    Role.WIDTH: "width widths w b breadth breite largeur ancho anchura largura larghezza breedte lebar ширина 宽度",
    Role.LENGTH: "length lengths len l länge laenge longueur longitud largo comprimento lunghezza lengte panjang"
    " длина 长度",
    Role.DEPTH: "depth depths d tiefe profondeur fondo profundidad profundidade profondità diepte глубина",
    Role.HEIGHT: "height heights h höhe hoehe hauteur alto altura altezza hoogte высота 高度",
}
_SIDE_CALLED = {word: role for role, words in _SIDES.items() for word in words_of(words)}
_ANY_SIDE = word_set("side sides size sizes dimension dimensions dim dims edge seite seitenlänge maße abmessungen")
_ANY_SIDE |= word_set("größe côté taille lado tamaño dimensiones")
_SIDE_WORDS = _ANY_SIDE.union(_SIDE_CALLED)
_ASPECT = word_set("aspect ratio ar elongation seitenverhältnis aspecto relación")
_LEAST = word_set("min minimum minimal least smallest shortest mindest mínimo")
_MOST = word_set("max maximum maximal most largest longest limit máximo")
_ROTATE = word_set("rotate rotates rotation rotatable turn turnable drehbar drehen rotar girar")
_FIXED = word_set("fixed fix locked pinned fest fixiert fixe fijo")
_MOVABLE = word_set("movable moveable move free beweglich mobile móvil")
_POINT = word_set("at position pos location coordinate coordinates coord coords corner origin lower left bottom xy")
_CENTER = word_set("center centre centroid middle mitte centro c")
_FILLERS = word_set("the of in if is to along can may be allow allowed required optional shape")

_YES_OR_NO = re.compile(r"\b(y|yes|true|1) ?/ ?(n|no|false|0)\b", re.IGNORECASE)
_ONE_SIDE_OVER_THE_OTHER = re.compile(r"\b(l|w|length|width) ?[/:] ?(l|w|length|width)\b", re.IGNORECASE)
# Short forms, with the words that they stand for.
_SPELT_OUT = {
    r"\b([lwhdb])x ?([lwhdb])\b": r"\1 x \2",
    r"\b(?:c([xy])|([xy])c)\b": r"center \1\2",
    r"\bd([xy])\b": r"side \1",
    r"\b(min|max)(aspect|side|width|length|area)\b": r"\1 \2",
    r"\b([xylw])(min|max)\b": r"\1 \2",
    r"\bmindest(\w+)": r"min \1",
    r"^left$": "x",
    r"^bottom$": "y",
}


class SizeHeading(NamedTuple):
    role: Role
    is_plain: bool = True  # it has only known words
    is_of_centers: bool = False  # a position is otherwise that of the lower left corner
    is_y_first: bool = False  # as in "depth x width"
    is_negated: bool = False  # "movable" is the opposite of fixed


@lru_cache(maxsize=4096)
def size_heading(heading: str) -> SizeHeading | None:
    """Work out what a size heading means. A limit or a position is a constraint, so it needs known words."""
    if role_of(heading) in (Role.DERIVED, Role.REMARK, Role.COST) or "%" in heading:
        return None
    in_order = _significant_words(heading)
    words = frozenset(in_order)
    has_area = bool(words & _AREA) or units.area_unit_in(spaced(heading)) is not None
    if words & _ASPECT:
        is_plain = words <= _ASPECT | _MOST | _SIDE_WORDS
        is_a_limit = "aspect" in words and bool(words & _MOST) and not words & _LEAST
        return SizeHeading(Role.MAX_ASPECT, is_plain) if is_plain or is_a_limit else None
    if words & _MOST:
        return None
    if has_area and (words & _AREA or words.isdisjoint(_SIDE_CALLED)):
        return SizeHeading(Role.AREA, words <= _AREA | _LEAST)
    if words & _LEAST and words.isdisjoint("xy"):
        is_a_side = words - _LEAST and words <= _LEAST | _SIDE_WORDS
        return SizeHeading(Role.MIN_SIDE) if is_a_side else None
    return (_of_sides(in_order) or _of_position(words) or _of_yes_or_no(words)) if words else None


def _significant_words(heading: str) -> list[str]:
    """Return the words of a heading without its units, numbers and filler words."""
    text = units.IN_BRACKETS.sub(lambda found: " " if _is_unit(found[1]) else found[0], heading)
    text = _ONE_SIDE_OVER_THE_OTHER.sub("aspect", _YES_OR_NO.sub(" ", text))
    text = " ".join(words_of(text))
    for short, long in _SPELT_OUT.items():
        text = re.sub(short, long, text)
    return [word for word in words_of(text) if not (word.isdigit() or word in _FILLERS or _is_unit(word))]


def _is_unit(text: str) -> bool:
    return units.side_of(units.unit_called(text)) is not None


def _of_sides(in_order: list[str]) -> SizeHeading | None:
    words = frozenset(in_order)
    is_plain = words <= _SIDE_WORDS.union("xy")
    sides = [_SIDE_CALLED[word] for word in in_order if word in _SIDE_CALLED and (is_plain or len(word) > 1)]
    if len(set(sides)) > 1:
        return SizeHeading(Role.SIDES, is_plain, is_y_first=sides[0] in (Role.DEPTH, Role.HEIGHT))
    if not (sides or words & _ANY_SIDE) or words & _LEAST:
        return None
    if len(words.intersection("xy")) == 1:  # as in "length (x)" or "size y"
        return SizeHeading(Role.WIDTH if "x" in words else Role.DEPTH, is_plain)
    return SizeHeading(sides[0] if sides else Role.SIDES, is_plain)


def _of_position(words: frozenset[str]) -> SizeHeading | None:
    if not words <= _POINT.union(_CENTER, _FIXED, _LEAST, "xy"):
        return None
    axes = words.intersection("xy")
    if len(axes) == 1:
        return SizeHeading(Role.X if "x" in axes else Role.Y, is_of_centers=bool(words & _CENTER))
    return SizeHeading(Role.AT, is_of_centers=bool(words & _CENTER)) if words - _FIXED else None


def _of_yes_or_no(words: frozenset[str]) -> SizeHeading | None:
    if words <= _ROTATE:
        return SizeHeading(Role.ROTATE)
    if words <= _MOVABLE:
        return SizeHeading(Role.FIXED, is_negated=True)
    return SizeHeading(Role.FIXED) if words <= _FIXED else None
