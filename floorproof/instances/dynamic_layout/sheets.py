"""The dynamic layout's exported workbook, and its solutions in files other than JSON."""

import math

from floorproof.errors import InputError, notice
from floorproof.files import FilePath
from floorproof.instances.common import location_sheets
from floorproof.instances.common.layouts import read_layouts
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, counting, pair_axes, period_headings
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.problems.common.locations import MAX_LOCATIONS
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json

ABOUT_KEYS = AboutKeys(words=("first_period",), lists=("grid",))


def _shapes(names: list[str], periods: int, locations: int) -> dict[str, list[list[Axis]]]:
    period = counting("period", periods)
    department = fields.labelled("department", names)
    moves = counting("from location", locations), counting("to location", locations)
    return {
        "flow": [[period, *pair_axes(names)]],
        "move_cost": [[department], [period, department], [period, department, *moves]],
        "budget": [[period]],
        "unit_cost": [pair_axes(names), [period, *pair_axes(names)]],
    }


def _location_count(content: Json) -> int:
    for key in ("distance", "coordinates"):
        if key in content:
            return len(content[key])
    sides = [fields.whole(side, "grid", 1) for side in content.get("grid", [len(content["departments"])])]
    return fields.whole(math.prod(sides), "grid, rows x columns", high=MAX_LOCATIONS)


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    periods = len(content["flow"])
    count = _location_count(content)
    locations = content.get("locations") or range(1, count + 1)
    initially_at = dict(zip(content.get("initial_layout", ()), locations))
    location_sheets.write_departments_and_locations(book, {"initially at": initially_at})
    shapes = _shapes(content["departments"], periods, count)
    for key in ("flow", "move_cost", "budget"):
        book.array(key, content.get(key), *shapes[key])
    if content.get("transporters"):
        _write_transporters(book, periods, shapes["unit_cost"])
    book.period_names(content.get("period_names"))
    return book


def _write_transporters(book: BookWriter, periods: int, cost_shapes: list[list[Axis]]) -> None:
    rows = []
    for number, kind in enumerate(book.content["transporters"], 1):
        for key in ("available", "fixed_cost", "unit_cost"):
            if not isinstance(kind[key], list):
                rows.append([kind["name"], key, kind[key]] + [None] * periods)
            elif key == "unit_cost":
                book.array(f"unit_cost {number}", kind[key], *cost_shapes)
            else:
                rows.append([kind["name"], key, None, *kind[key]])
    book.table("transporters", ["transporter", "field", "all periods", *period_headings(periods)], rows)


def read_sheets(book: BookReader) -> Json:
    content = location_sheets.read_departments_and_locations(book)
    periods = book.count("flow", "period")
    shapes = _shapes(content["departments"], periods, _location_count(book.about | content))
    content |= {key: book.array(key, *shapes[key]) for key in ("flow", "move_cost", "budget") if book.has(key)}
    content["initial_layout"] = location_sheets.locations_by_department(book, "initially at", content) or None
    content["location_cost"] = location_sheets.read_location_costs(book, content)
    content["period_names"] = book.period_names()
    if book.has("transporters"):
        content["transporters"] = _read_transporters(book, periods, shapes["unit_cost"])
    return content


def _read_transporters(book: BookReader, periods: int, cost_shapes: list[list[Axis]]) -> list[Json]:
    rows = book.rows("transporters", "transporter")
    by_period = zip(*map(rows.values, period_headings(periods)))
    kinds: dict[str, Json] = {}
    columns = rows.names("transporter"), rows.names("field"), rows.values("all periods"), by_period
    for name, key, always, values in zip(*columns):
        if always is not None and any(value is not None for value in values):
            raise InputError(f"sheet 'transporters': {key} of {name} is given for all periods and for single ones")
        kind = kinds.setdefault(name, {"name": name})
        if key in kind:
            raise InputError(f"sheet 'transporters': {key} of {name} is there twice. Keep one")
        kind[key] = list(values) if always is None else always
    for number, kind in enumerate(kinds.values(), 1):
        if "unit_cost" not in kind:
            kind["unit_cost"] = book.array(f"unit_cost {number}", *cost_shapes)
    return list(kinds.values())


def read_decisions(plant: DynamicLayout, source: FilePath, files: Files) -> Json:
    """Read a grid of names, or a list of department, location and perhaps period."""
    layouts = read_layouts(plant, files.sheets(source), files)
    if len(layouts) == 1 and plant.periods > 1:
        notice("repeated-layout", "The one layout is kept in every period.")
        layouts *= plant.periods
    if not plant.transporters or plant.infeasibility():
        return {"layouts": layouts}
    notice("assumed-fleet", "The file names no transporters, so the fleet with the least fixed cost is used.")
    return {"layouts": layouts, "transporters": plant.write_plan(plant.thriftiest_plan)["transporters"]}
