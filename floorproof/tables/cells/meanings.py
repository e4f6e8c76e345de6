"""Working out from a heading what its column holds."""

import re
from functools import lru_cache
from typing import NamedTuple

from floorproof.errors import unknown
from floorproof.tables.cells import units
from floorproof.tables.cells.words import OF_SITE_RULES, OF_SIZE_TABLES, WORDS, Role, spaced, word_set, words_of
from floorproof.tables.io.sheets import Cell

# Where a heading has words of several roles, the first of these wins: "machine length" is a length.
_PRECEDENCE = (
    *(Role.DERIVED, Role.SAFETY_DISTANCE, Role.MOVE_COST, Role.MAINTENANCE_COST, Role.OPERATING_COST),
    *(Role.PURCHASE_LIMIT, Role.PURCHASE_COST, Role.INTERCELL_COST, Role.SUBCONTRACT_COST, Role.CAPACITY),
    *(Role.BATCH_SIZE, Role.REMARK, Role.ROUTE, Role.COST, Role.DISTANCE, Role.RATING, Role.X, Role.Y, Role.LENGTH),
    *(Role.SIZE, Role.HOURS, Role.AMOUNT, Role.UNIT, Role.PERIOD, Role.OPERATION, Role.LOCATION, Role.PART),
    *(Role.ROW, Role.COLUMN, Role.NAME, Role.CENTER, Role.FROM, Role.TO, Role.INDEX),
)
# A weak word of these roles still decides a heading such as "flow cost".
_ALWAYS_DECISIVE = (Role.COST,)
_PER = frozenset(("per", "pro", "par", "por", "je"))
_TIMES = re.compile(r"(?<=\w\w)[\s_]*(?:[*×]|[\s_]x[\s_]|[\s_]times[\s_])[\s_]*(?=\w\w)")
_MONEY_FOR_EACH = re.compile(r"([$€£¥₹]|usd|eur|euros?|gbp|dollars?)(\s*/|[\s_]+(per|pro|par|por|je)[\s_])", re.I)
_PIECES = "pieces?|pcs?|parts?|units?|items?|qty|quantity|stuck|stk|teile|piezas|unidades|pecas|pezzi"
_CARRIERS = "pall?et(te|e)?|container|bin|box|tote|crate|cart|trolley|rack|behalter"
_PIECES_PER_TRIP = re.compile(
    rf"\b({_PIECES}) (per|pro|par|por|je|a) (trip|move|load|fahrt|trajet|viaje|{_CARRIERS})\b"
    rf"|^per ({_CARRIERS})$|^({_CARRIERS}) (size|capacity)\b"
)
_LONGEST_HEADING = 120  # letters. Anything longer is prose
_LONGEST_PHRASE = 3  # words
# Each known phrase, with its role and whether it is strong.
_PHRASES = {
    words_of(phrase): (Role.SIZE if role in OF_SIZE_TABLES else role, is_strong)
    for role, text in WORDS.items()
    for phrases, is_strong in zip(text.split("|"), (True, False))
    for phrase in phrases.split()
}
_FILLERS = word_set(
    "the of in a an for between and matrix chart table data sheet list type coordinate coord pos m mm cm km ft"
)


_AREA = word_set(f"{WORDS[Role.AREA]} areas")
_SIDE_CALLED = {
    word: role
    for role in (Role.WIDTH, Role.LENGTH, Role.DEPTH, Role.HEIGHT)
    for word in word_set(f"{WORDS[role]} {role}s") - {"size"}
} | {"b": Role.WIDTH, "d": Role.DEPTH, "h": Role.HEIGHT}
BUILDING_WORDS = word_set("building gebäude bâtiment edificio")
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
_SIZE_FILLERS = word_set("the of in if is to along can may be allow allowed required optional shape")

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
    """What a heading means in a table of sizes, where more words count than in any other."""

    role: Role
    is_plain: bool = True  # it has only known words
    is_of_centers: bool = False  # a position is otherwise that of the lower left corner
    is_y_first: bool = False  # as in "depth x width"
    is_negated: bool = False  # "movable" is the opposite of fixed
    side: Role | None = None  # of the building


class Meaning(NamedTuple):
    role: Role | None = None
    is_strong: bool = False  # it is not one of the weak words
    is_plain: bool = False  # the heading has only known words, and no number
    size: SizeHeading | None = None


@lru_cache(maxsize=4096)
def meaning_of(cell: Cell) -> Meaning:
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING:
        return Meaning()
    meaning = _in_any_table(cell)
    may_be_size = meaning.role not in (Role.DERIVED, Role.REMARK, Role.COST) and "%" not in cell
    return meaning._replace(size=_as_size(cell)) if may_be_size else meaning


def _look_up(words: tuple[str, ...]) -> tuple[Role, bool] | None:
    singular = (*words[:-1], words[-1].removesuffix("s"))
    return _PHRASES.get(words) or (_PHRASES.get(singular) if len(singular[-1]) > 2 else None)


def _known_phrases(words: tuple[str, ...]) -> tuple[list[tuple[Role, bool]], bool]:
    """Match known phrases greedily from the left. Also return whether no unknown word is left over."""
    found = []
    is_plain = True
    while words:
        lengths = range(min(_LONGEST_PHRASE, len(words)), 0, -1)
        length = next((length for length in lengths if _look_up(words[:length])), 1)
        phrase = _look_up(words[:length])
        if phrase:
            found.append(phrase)
        elif words[0] in _PER:  # "trips per year" are trips, and so is "per year" alone
            return found or [(Role.AMOUNT, False)], is_plain
        elif words[0] not in _FILLERS:
            is_plain = False
        words = words[length:]
    return found, is_plain


def _in_any_table(heading: str) -> Meaning:
    text = units.IN_BRACKETS.sub(" ", heading).strip()
    if text in ("#", "№"):
        return Meaning(Role.INDEX, False, True)
    if _is_product(text) or text.startswith("%"):
        return Meaning(Role.DERIVED, True, True)
    money = _MONEY_FOR_EACH.match(text)
    if money:  # "$/load" is the cost of a unit, and "$/year" is not
        is_for_a_period = role_of(text[money.end() :]) is Role.PERIOD
        return Meaning(Role.AMOUNT if is_for_a_period else Role.COST, False, False)
    if _PIECES_PER_TRIP.search(" ".join(words_of(heading.replace("/", " per ")))):
        return Meaning(Role.PIECES_PER_TRIP, True, True)
    words = words_of(text)
    if words[:2] != ("from", "to"):
        words = words_of(text.replace("/", " per "))
    phrases, is_plain = _known_phrases(words)
    if not phrases:
        return Meaning()
    role, is_strong = _end_of_a_pair(phrases, words) or _decisive(phrases)
    if role in (Role.FROM, Role.TO) and not (is_strong or is_plain):
        return Meaning()  # such as the "de" in the middle of any French heading
    return Meaning(role, is_strong, is_plain)


def _is_product(text: str) -> bool:
    """Whether a heading is a product, such as "flow x distance"."""
    factors = [meaning_of(factor) for factor in _TIMES.split(text)] if _TIMES.search(text) else []
    return any(factor.role in (Role.AMOUNT, Role.DISTANCE, Role.COST) for factor in factors)


def _end_of_a_pair(phrases: list[tuple[Role, bool]], words: tuple[str, ...]) -> tuple[Role, bool] | None:
    """Find the from or to in a heading such as "from machine" or "location to"."""
    roles = {role for role, _ in phrases}
    only_names_a_place = roles <= {Role.FROM, Role.TO, Role.NAME, Role.LOCATION, Role.INDEX, Role.OPERATION, Role.SIZE}
    ends = filter(None, (_look_up(words[:1]), _look_up(words[-1:])))
    return next((phrase for phrase in ends if phrase[0] in (Role.FROM, Role.TO) and only_names_a_place), None)


def _decisive(phrases: list[tuple[Role, bool]]) -> tuple[Role, bool]:
    strong = [(role, is_strong) for role, is_strong in phrases if is_strong or role in _ALWAYS_DECISIVE]
    return min(strong or phrases, key=lambda phrase: (_PRECEDENCE.index(phrase[0]), not phrase[1]))


def role_of(cell: Cell) -> Role | None:
    return meaning_of(cell).role


def roles_named_in(text: str) -> set[Role]:
    """Return every role that a title mentions."""
    if _is_product(text[:_LONGEST_HEADING]):
        return {Role.DERIVED}
    phrases, _ = _known_phrases(words_of(text[:_LONGEST_HEADING]))
    return {role for role, is_strong in phrases if is_strong or role in _ALWAYS_DECISIVE}


def role_called(word: str) -> Role:
    """Return the role for a word of `--columns`, which may be any known heading of that role."""
    if word.casefold() in (*OF_SIZE_TABLES, *OF_SITE_RULES, Role.DIAGONAL):
        return Role(word.casefold())
    meaning = meaning_of(word)
    if meaning.role is None or not meaning.is_plain:
        raise unknown("word in columns", word, Role)
    return meaning.role


def _as_size(heading: str) -> SizeHeading | None:
    """A limit or a position is a constraint, so its heading needs known words."""
    in_order = _significant_words(heading)
    words = frozenset(in_order)
    has_area = bool(words & _AREA) or units.area_unit_in(spaced(heading)) is not None
    if words & BUILDING_WORDS and words <= BUILDING_WORDS.union(_SIDE_WORDS, "xy"):
        side = _of_sides([word for word in in_order if word not in BUILDING_WORDS])
        return SizeHeading(Role.BUILDING, side=side.role if side else Role.SIDES)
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
    return [word for word in words_of(text) if not (word.isdigit() or word in _SIZE_FILLERS or _is_unit(word))]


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
