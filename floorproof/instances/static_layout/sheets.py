"""The static layout's exported workbook, and its solutions in files other than JSON."""

import math
import re

import numpy as np

from floorproof.errors import InputError, figure, notice
from floorproof.files import FilePath
from floorproof.instances.common.layouts import read_layouts
from floorproof.instances.common.location_sheets import (
    read_departments_and_locations,
    read_location_costs,
    write_departments_and_locations,
)
from floorproof.instances.common.locations import LOCATION_COST, LOCATION_TABLES
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, pair_axes
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.tables.input_files import File, Files, file_and_part
from floorproof.vocabulary import Json

ABOUT_KEYS = AboutKeys(words=("combine", "ratings"), lists=("grid",))
_COUNT = re.compile("[0-9]{1,9}")
_VALUE = re.compile(r"-?[0-9]{1,18}(\.[0-9]*)?")


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    write_departments_and_locations(book)
    # These titles are taken first, so that a criterion with such a name gets another.
    reserved = [title for title in ("criteria", "ratings", LOCATION_COST, *LOCATION_TABLES) if title not in book.sheets]
    book.sheets |= {title: [] for title in reserved}
    rows = [
        [name, content.get("weights", {}).get(name), book.array(name, chart, pair_axes(content["departments"]))]
        for name, chart in content["criteria"].items()
    ]
    for title in reserved:
        del book.sheets[title]
    book.table("criteria", ["criterion", "weight", "sheet"], rows)
    if isinstance(content.get("ratings"), dict):
        book.table("ratings", ["letter", "value"], list(content["ratings"].items()))
    return book


def read_sheets(book: BookReader) -> Json:
    content = read_departments_and_locations(book)
    rows = book.rows("criteria", "criterion")
    names = fields.names(rows.names("criterion"), "criteria")
    axes = pair_axes(content["departments"])
    titles = rows.names("sheet")
    content["criteria"] = {name: book.array(title, axes, letters=True) for name, title in zip(names, titles)}
    if LOCATION_COST not in map(str.casefold, titles):  # in an older file, it may be a criterion's sheet
        content[LOCATION_COST] = read_location_costs(book, content)
    weights = rows.values("weight")
    if any(weight is not None for weight in weights):
        content["weights"] = dict(zip(names, weights))
    if book.has("ratings"):
        scale = book.rows("ratings", "letter")
        content["ratings"] = dict(zip(scale.names("letter"), scale.values("value")))
    return content


def read_decisions(plant: StaticLayout, source: FilePath, files: Files) -> Json:
    """Read a QAPLIB solution, a grid of names, or a list of department and location."""
    path, _ = file_and_part(source)
    solution = _qaplib_solution(plant, files.open(path))
    if solution is not None:
        return solution
    layouts = read_layouts(plant, files.sheets(source), files)
    if len(layouts) > 1:
        raise InputError(f"has layouts for {len(layouts)} periods, but a static layout has one")
    return {"layout": layouts[0]}


def _qaplib_solution(plant: StaticLayout, file: File) -> Json | None:
    """Read the size, the value and each department's location. Return None for any other kind of file."""
    first_line, _, rest = (file.text or "").strip().partition("\n")
    header, body = (re.findall(r"[^\s,]+", text) for text in (first_line, rest))
    is_declared = file.path.suffix.lower() == ".sln"
    size = len(plant.departments)
    if not rest or (len(header) == 1 and len(body) == size + 1):  # all on one line, or the value on its own
        header, body = [*header, *body][:2], [*header, *body][2:]
    is_numeric = all(map(_VALUE.fullmatch, header)) and all(map(_COUNT.fullmatch, body))
    has_header = len(header) == 2 or (is_declared and len(header) == 1)
    if not (is_numeric and has_header and header[0] == str(len(body)) and (is_declared or len(body) == size)):
        if is_declared:
            raise InputError("expected a QAPLIB solution: the size and the value, and then as many numbers as the size")
        return None
    listed = np.array(body, dtype=int)
    listed -= min(listed.min(initial=1), 1)  # some count from 0
    if len(listed) != size or plant.location_count != size:
        counts = f"{size} departments and {plant.location_count} locations"
        raise InputError(f"is of size {len(listed)}, but there are {counts}")
    if sorted(listed) != list(range(size)):
        raise InputError(f"expected each of the numbers 1 to {size} once")
    if len(header) == 1:
        return {"layout": plant.write_layout(listed)}
    criterion = next(iter(plant.criteria))
    stated = float(header[1])
    placement = _placement_with_value(plant, listed, criterion, stated)
    return {"layout": plant.write_layout(placement), "objectives": {criterion: fields.plain(stated)}}


def _placement_with_value(plant: StaticLayout, listed: Array, criterion: str, stated: float) -> Array:
    """Return the permutation or its inverse, whichever has the stated value. Published files list either."""
    inverse = np.argsort(listed)
    value, of_inverse = (plant.evaluate(placement).objectives[criterion] for placement in (listed, inverse))
    if math.isclose(value, stated):
        notice("read-layout", "Read as a QAPLIB solution, which lists each department's location.")
    elif math.isclose(of_inverse, stated):
        message = "Read as a QAPLIB solution that lists each location's department, since that gives its stated value."
        notice("read-layout", message)
        return inverse
    else:
        notice(
            "stated-value-differs",
            f"The QAPLIB solution states {figure(stated)}, but gives {figure(value)} as each department's location, "
            f"and {figure(of_inverse)} as each location's department. The first is used.",
        )
    return listed
