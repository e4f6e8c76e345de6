"""Turning the rows of a table of sizes into the departments of a block layout."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from floorproof.errors import InputError, counted, figure, listed, located, notice, quoted
from floorproof.instances.block_layout.asking import AREAS, BUILDING
from floorproof.instances.block_layout.size_sheets import size_rows
from floorproof.problems.block_layout.origin import ASSUMED_ASPECT, SHAPE_LIMITS
from floorproof.problems.block_layout.rules import dimensions
from floorproof.problems.common import fields
from floorproof.tables.base import Matrix, Table
from floorproof.tables.cells.words import words_of
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import MAX_NAMES, key_of
from floorproof.tables.sizes.rectangles import Rectangle
from floorproof.vocabulary import Json, Raw

_ROUNDED_AREA = 0.02  # how far an area beside both sides may be from their product, relative to it
_LOOKS_ALIKE = 0.85  # difflib's ratio, from which two names are worth a remark
_BUILDING_WORDS = frozenset(words_of("building gebäude bâtiment edificio"))


class Sizes(NamedTuple):
    departments: list[Json]  # those of the chart in its order, and then the others
    building: list[float] | None  # if a row gives it
    unit: str | None


def read_sizes(tables: Sequence[Table], main: Matrix, files: Files) -> Sizes:
    """Read the size of each department in the chart `main`. Any further row is a department without flow."""
    known = KnownNames(main.labels)
    file, rows, unit = size_rows(tables, known, files)
    with located(file):
        rows = _with_names(rows, main)
        building = _building_among(rows, known)
        rows = _with_numbered_duplicates([row for row in rows if row is not building], known)
        by_name = _by_name(rows, known)
        others = [name for name in by_name if known.find(name) is None]
        _require_all(main.labels, by_name, others)
        departments = [_department(name, by_name[name]) for name in (*main.labels, *others)]
    _say_which_lack_flow(others, main.labels)
    _say_what_is_fixed(departments, by_name)
    return Sizes(departments, list(building.sides) if building and building.sides else None, unit)


def _with_names(rows: list[Rectangle], main: Matrix) -> list[Rectangle]:
    """Name the rows in the order of the chart, if the table has no names."""
    if not rows or all(row.name is not None for row in rows):
        return rows
    labels = main.labels
    if len(rows) != len(labels):
        raise InputError(f"{AREAS}: has {counted(len(rows), 'row')} without names, but {len(labels)} are needed")
    numbered = [str(number) for number in range(1, len(labels) + 1)]
    if set(labels) == set(numbered):
        labels = numbered
    elif main.is_list:
        raise InputError(f"{AREAS}: has no names, and a list gives no order. Put each name beside its size")
    else:
        notice("assumed-order", f"The {AREAS} have no names, and are taken in this order: {listed(labels)}.")
    return [row._replace(name=label) for row, label in zip(rows, labels)]


def _building_among(rows: Sequence[Rectangle], known: KnownNames) -> Rectangle | None:
    """Find a row such as "Building, 60, 40". A row such as "Building width, 60" is an error."""
    unknown_rows = [row for row in rows if known.find(row.name) is None and row.position in (None, (0, 0))]
    found = [row for row in unknown_rows if _BUILDING_WORDS.intersection(words_of(row.name))]
    if not found:
        return None
    row = found[0]
    if len(found) > 1 or row.sides is None or len(words_of(row.name)) > 1:
        raise InputError(
            f"{row.where}: {quoted(row.name)} has no flow, and seems to be the building. Then delete this row, and "
            f"give --set {BUILDING}=WxH. If it is a department, rename it"
        )
    notice(
        "building-from-row",
        f"The row {quoted(row.name)} is no department. Its {dimensions(row.sides)} is the building, unless one is set.",
    )
    return row


def _with_numbered_duplicates(rows: list[Rectangle], known: KnownNames) -> list[Rectangle]:
    """Number the fixed blocks without flow that share a name, such as "Column"."""
    are_obstacles = [row.position is not None and known.find(row.name) is None for row in rows]
    counts = Counter(row.name for row, is_obstacle in zip(rows, are_obstacles) if is_obstacle)
    seen: Counter[str | None] = Counter()
    renamed = []
    for row, is_obstacle in zip(rows, are_obstacles):
        if is_obstacle and counts[row.name] > 1:
            seen[row.name] += 1
            row = row._replace(name=f"{row.name} {seen[row.name]}")
        renamed.append(row)
    for name, count in seen.items():
        notice("numbered-blocks", f"The {count} fixed blocks called {quoted(name)} are numbered from 1.")
    return renamed


def _by_name(rows: Sequence[Rectangle], known: KnownNames) -> dict[str, Rectangle]:
    by_name: dict[str, Rectangle] = {}
    for row in rows:
        name = known.find(row.name) or str(row.name)
        if by_name.setdefault(name, row) is not row:
            raise InputError(f"{row.where}: the name {quoted(name)} appears twice. Names must differ")
    return by_name


def _require_all(labels: Sequence[str], by_name: Mapping[str, Rectangle], others: Sequence[str]) -> None:
    missing = [label for label in labels if label not in by_name]
    if missing:
        nearest = next(((label, other) for label in missing for other in _like(label, others, cutoff=0.6)), None)
        words = f"{AREAS}: has no size for {listed(map(quoted, missing))}"
        if nearest:
            label, other = nearest
            words += (
                f". Is {quoted(other)} in {by_name[other].where} a misspelling of {quoted(label)}? Spell them alike"
            )
        elif others:
            words += f". Its rows without flow are {listed(map(quoted, others))}"
        raise InputError(words)
    by_letters = {_letters_of(label): label for label in labels}
    for other in others:
        twin = by_letters.get(_letters_of(other))
        if twin is not None and _letters_of(other):
            raise InputError(
                f"{by_name[other].where}: {quoted(other)} looks like {quoted(twin)}, which has a row of its own. "
                "Delete one, or spell them more differently"
            )


def _letters_of(name: str) -> str:
    return re.sub(r"[\W_]", "", key_of(name))


def _like(name: str, among: Sequence[str], cutoff: float) -> list[str]:
    """Return the most similar name, if any is similar. Mill 2 is no misspelling of Mill 1, nor Store B of Store A."""
    by_key = {key_of(other): other for other in among if _marks_of(other) == _marks_of(name)}
    return [by_key[key] for key in difflib.get_close_matches(key_of(name), by_key, n=1, cutoff=cutoff)]


@lru_cache(maxsize=MAX_NAMES)
def _marks_of(name: str) -> tuple[str, ...]:
    return tuple(word for word in words_of(name) if word.isdigit() or len(word) == 1)


def _department(name: str, row: Rectangle) -> Json:
    department: Json = {"name": name, "max_aspect": row.max_aspect, "min_side": row.min_side, "rotate": row.rotate}
    is_fixed = row.position is not None and row.is_fixed is not False
    if row.is_fixed and row.position is None:
        raise InputError(f"{row.where}: {quoted(name)} is fixed, but has no x and y")
    if row.sides is None:
        if row.area is None:
            raise InputError(f"{row.where}: {quoted(name)} has no size. Give its area, or both of its sides")
        if is_fixed:
            raise InputError(
                f"{row.where}: {quoted(name)} has a position, which fixes it, so it needs both sides and not only an "
                "area. If the positions are not to bind, give --columns x=none"
            )
        department["area"] = row.area
    else:
        _require_one_size(name, row, math.prod(row.sides))
        department["width"], department["height"] = row.sides
        department["at"] = list(row.corner(row.sides)) if is_fixed else None
    found = {key: value for key, value in department.items() if value is not None}
    return found | {"max_aspect": None} if row.max_aspect == math.inf else found


def _require_one_size(name: str, row: Rectangle, of_the_sides: float) -> None:
    if row.area is None or math.isclose(row.area, of_the_sides, rel_tol=_ROUNDED_AREA):
        return
    if row.area != round(of_the_sides):
        raise InputError(
            f"{row.where}: {quoted(name)} has an area of {figure(row.area)}, but its sides make "
            f"{figure(of_the_sides)}. Keep one, or leave the other out with --columns area=none or --columns width=none"
        )


def _say_which_lack_flow(others: Sequence[str], labels: Sequence[str]) -> None:
    if others:
        notice("without-flow", f"{listed(map(quoted, others))}: only in {AREAS}, and so without flow.")
    for other in others:
        for label in _like(other, labels, _LOOKS_ALIKE):
            notice("similar-names", f"{quoted(label)} and {quoted(other)} look alike, but are read as two departments.")


def _say_what_is_fixed(departments: Sequence[Json], by_name: Mapping[str, Rectangle]) -> None:
    fixed = [department["name"] for department in departments if "at" in department]
    if len(fixed) == len(departments):
        notice(
            "all-fixed",
            "Every department has a position, so nothing can move. If that is today's layout, give --columns x=none, "
            "and the same file to --start.",
        )
    elif fixed:
        notice("fixed-blocks", f"Fixed where the table puts them: {listed(fixed)}.")
    with_both = [name for name, row in by_name.items() if row.area and row.sides and name not in fixed]
    if with_both:
        notice(
            "area-and-sides",
            f"With both an area and sides, these keep their sides: {listed(with_both)}. "
            "To let their shapes change, blank the sides, or give --columns width=none.",
        )


def own_limits_of(departments: Sequence[Json]) -> dict[str, list[str]]:
    """Return, for each shape limit, the names of the departments that give it or waive it."""
    return {key: [entry["name"] for entry in departments if key in entry] for key in SHAPE_LIMITS}


def check_limits_for_all(
    for_all: Mapping[str, Raw], departments: Sequence[Json], own_limits: Mapping[str, Collection[str]]
) -> None:
    names = [entry["name"] for entry in departments if entry.get("width") is None]
    for key, value in for_all.items():
        if value is not None:
            fields.number(value, key, low=1 if key == "max_aspect" else 0)
        if all(name in own_limits[key] for name in names):
            notice(
                "unused-setting",
                f"{key} changes nothing, since every department has given sides or a {key} of its own. "
                f"To change one of them, set departments.NAME.{key}.",
            )


def with_shape_limits(departments: Sequence[Json], for_all: Mapping[str, Raw]) -> tuple[list[Json], tuple[str, ...]]:
    """Fill in the limits `for_all` where a department has only an area, or the assumed aspect if it has no limit.

    A limit of None was waived on purpose. It also returns the names of those that got the assumed aspect.
    """
    check_limits_for_all(for_all, departments, own_limits_of(departments))
    limited = [{**for_all, **entry} if entry.get("width") is None else dict(entry) for entry in departments]
    unlimited = [entry for entry in limited if entry.get("width") is None and entry.keys().isdisjoint(SHAPE_LIMITS)]
    for entry in unlimited:
        entry["max_aspect"] = ASSUMED_ASPECT
    if unlimited:
        is_for_all = len(unlimited) == sum(entry.get("width") is None for entry in limited)
        for_whom = "" if is_for_all else f" for {listed(entry['name'] for entry in unlimited)}"
        notice(
            "assumed-aspect",
            f"No shape limit is given{for_whom}, so an aspect of {ASSUMED_ASPECT} is assumed: no side is over "
            f"{ASSUMED_ASPECT} times the other. Change it with --set max_aspect=3, or with a column of that name.",
        )
    return limited, tuple(entry["name"] for entry in unlimited)
