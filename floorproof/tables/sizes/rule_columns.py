"""Finding the columns of a table of sizes that hold a department's rules. Their headings may have only known words."""

from typing import NamedTuple

from floorproof.tables.cells import units
from floorproof.tables.cells.words import Role, word_set, words_of
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.dialect import NO_COLUMN
from floorproof.tables.lists.columns import Columns

CLEARANCE = Role.SAFETY_DISTANCE  # which `--columns clearance=` names
OF_ZONES = (Role.WITHIN, Role.OUTSIDE)
YES_OR_NO = (Role.AT_WALL, Role.HOLDS_PILLARS)


class _Heading(NamedTuple):
    telling: frozenset[str]  # it has one of these words
    others: frozenset[str]  # and may have these


_ANY = word_set("the a an must be required")
_ZONE = word_set("zone zones")
_HEADINGS = {
    CLEARANCE: _Heading(word_set("clearance clearances"), word_set("min minimum free around")),
    Role.WITHIN: _Heading(word_set("within inside") | _ZONE, word_set("in only")),
    Role.OUTSIDE: _Heading(word_set("outside not forbidden"), word_set("in of") | _ZONE),
    Role.AT_WALL: _Heading(word_set("wall"), word_set("at on against outer exterior needs")),
    Role.HOLDS_PILLARS: _Heading(word_set("pillar pillars"), word_set("hold holds may can allow allowed ok")),
}


def rule_column(columns: Columns, role: Role) -> Column | None:
    choice = columns.usage.dialect.columns.get(role)
    if choice == NO_COLUMN:
        return None
    chosen = [column for column in columns.with_role(role) if column.is_chosen]
    found = chosen or [column for column in columns.all if not column.is_chosen and _is_headed(column, role)]
    found = [column for column in found if columns.cells(column)]
    if len(found) > 1:
        raise columns.ambiguity(role, found)
    return next(iter(found), None)


def _is_headed(column: Column, role: Role) -> bool:
    telling, others = _HEADINGS[role]
    words = {word for word in words_of(units.IN_BRACKETS.sub(" ", column.heading)) if not units.unit_called(word)}
    return bool(words & telling) and words <= telling | others | _ANY
