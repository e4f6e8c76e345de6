"""Reading a layout that a program has printed in lines such as "Facility 1: location 3"."""

import re

from floorproof.errors import InputError, notice, unknown
from floorproof.problems.common.locations import LocationInstance
from floorproof.tables.cells.kinds import whole_number_in
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.io.sheets import label_of

_WORD = re.compile(r"[^\W\d_]+")
_JOINING_WORDS = re.compile(r"(\s(is|at|in|to|on|has|holds|gets|goes|assigned|placed|located))+[\s:]*$", re.IGNORECASE)
_PUNCTUATION = " :=<>-–→←,;.#[]()"


def read_sentences(instance: LocationInstance, usage: CellUsage) -> list[str | None] | None:
    """Return each location's department, or None unless most lines name a department and then or first a location."""
    sheet = usage.sheet
    known = {Role.NAME: KnownNames(instance.departments), Role.LOCATION: KnownNames(instance.locations or ())}
    lines = sheet.by_row()
    texts = {row: " ".join(map(label_of, line.values())) for row, line in lines.items()}
    sentences = {row: named for row, text in texts.items() if (named := _named_in(text, known))}
    is_under_a_heading = sum(role_of(cell) in known for cell in lines[min(lines)].values()) > 1 if lines else False
    if 2 * len(sentences) <= len(lines) or (is_under_a_heading and min(lines) not in sentences):
        return None
    for role in _counted_from_zero(list(sentences.values()), known):
        for named in sentences.values():
            named[role] = str(int(named[role]) + 1)
        notice("counted-from-zero", f"The {'department' if role is Role.NAME else role}s in {sheet.file} count from 0.")
    layout: list[str | None] = [None] * instance.location_count
    for row, named in sentences.items():
        where = sheet.on_sheet(f"line {row + 1}")
        department, location = named[Role.NAME], named[Role.LOCATION]
        if department not in instance.departments:
            raise InputError(f"{where}: {unknown('department', department, instance.departments)}")
        number = None if known[Role.LOCATION].find(location) else whole_number_in(location)
        index = instance.location_index(location if number is None else number, where)
        if layout[index] is not None:
            raise InputError(f"{where}: location {location} already has {layout[index]}")
        layout[index] = department
        usage.use((row, column) for column in lines[row])
    notice("read-layout", f"Read the layout from {sheet.file}: a line for each department, with its location.")
    return layout


def _counted_from_zero(sentences: list[dict[Role, str]], known: dict[Role, KnownNames]) -> list[Role]:
    """Find what is numbered from 0. Departments alone are not enough, since location 0 could then be the vacant one."""
    names = {role: [named[role] for named in sentences] for role in known}
    found = [role for role in known if "0" in names[role] and not known[role].find("0")]
    return [role for role in found if all(map(str.isdecimal, names[role]))] if Role.LOCATION in found else []


def _named_in(text: str, known: dict[Role, KnownNames]) -> dict[Role, str] | None:
    """Find what follows the word for a department and the word for a location. That word may be part of the name."""
    nouns = [(word, role) for word in _WORD.finditer(text) if (role := role_of(word[0])) in known]
    if len(nouns) != 2 or nouns[0][0].start() > 0:
        return None
    named = {}
    for (word, role), end in zip(nouns, (nouns[1][0].start(), len(text))):
        name = _JOINING_WORDS.sub("", text[word.end() : end]).strip(_PUNCTUATION)
        whole = (known[role].find(f"{word[0]}{gap}{name}") for gap in (" ", "", "_", "-"))
        named[role] = next(filter(None, whole), None) or known[role].find(name) or name
    return named if len(named) == 2 and all(named.values()) else None
