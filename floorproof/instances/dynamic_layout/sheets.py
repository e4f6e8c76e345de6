"""The dynamic layout's generator, its workbook, and its solutions in other files than JSON."""

import math

import numpy as np

from floorproof.errors import InputError, notice
from floorproof.files import FilePath
from floorproof.instances.common.from_tables import squarest_grid
from floorproof.instances.common.layouts import read_layouts
from floorproof.instances.common.location_sheets import locations_by_department, read_floor, write_floor
from floorproof.instances.common.workbook import BookReader, BookWriter, counting, pair_axes
from floorproof.jobs.clock import require_memory
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.problems.common.locations import MAX_LOCATIONS
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json

_FLEET = {"forklift": 14 / 15, "tow train": 9 / 15, "conveyor": 4 / 15}  # vehicles for each pair, as in the example
_SHARE_OF_HEAVY_FLOWS = 0.15
_BYTES_PER_FLOW = 200  # while an instance is built and checked
_FILE_BYTES_PER_FLOW = 14.4  # in JSON, with its three unit costs
_DEFAULT_SIZE = 6
_DEFAULT_PERIODS = 3


def file_bytes(size: int = _DEFAULT_SIZE, periods: int = _DEFAULT_PERIODS) -> float:
    return _FILE_BYTES_PER_FLOW * periods * size**2


def generate(rng: np.random.Generator, size: int = _DEFAULT_SIZE, periods: int = _DEFAULT_PERIODS) -> DynamicLayout:
    """Section 3.4's ranges, with a few heavy flows in each period, and a budget that allows a few moves."""
    require_memory("this instance", _BYTES_PER_FLOW * periods * size**2, "fewer periods or departments")
    shape = periods, size, size
    pairs = size * (size - 1) // 2
    is_heavy = rng.random(shape) < _SHARE_OF_HEAVY_FLOWS
    flow = np.where(is_heavy, rng.integers(1000, 2000, shape), rng.integers(50, 600, shape)) * (1 - np.eye(size))
    transporters = []
    for name, share in _FLEET.items():
        unit_cost = np.triu(rng.integers(1, 11, shape), 1)
        transporters.append(
            {
                "name": name,
                "available": math.ceil(share * pairs),
                "fixed_cost": 500 + rng.integers(0, 101, periods),
                "unit_cost": unit_cost + unit_cost.transpose(0, 2, 1),
            }
        )
    plant = DynamicLayout(
        name=f"dynamic-{size}x{periods}",
        source="drawn at random by the recipe of doi:10.1007/s42452-019-0865-x",
        departments=[str(item + 1) for item in range(size)],
        grid=squarest_grid(size),
        flow=flow,
        move_cost=rng.integers(500, 1001, size),
        transporters=transporters,
    )
    return plant.replace(
        budget=plant.least_fleet_cost + np.round(rng.uniform(0.1, 0.5, periods) * plant.move_cost.sum())
    )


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


def write_sheets(book: BookWriter) -> None:
    content = book.content
    periods = len(content["flow"])
    count = _location_count(content)
    locations = content.get("locations") or range(1, count + 1)
    write_floor(book, {"initially at": dict(zip(content.get("initial_layout", ()), locations))})
    shapes = _shapes(content["departments"], periods, count)
    for key in ("flow", "move_cost", "budget"):
        book.array(key, content.get(key), *shapes[key])
    if content.get("transporters"):
        _write_transporters(book, periods, shapes["unit_cost"])


def _period_headings(periods: int) -> list[str]:
    return [f"period {period}" for period in range(1, periods + 1)]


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
    book.table("transporters", ["transporter", "field", "all periods", *_period_headings(periods)], rows)


def read_sheets(book: BookReader) -> Json:
    content = read_floor(book)
    periods = book.count("flow", "period")
    shapes = _shapes(content["departments"], periods, _location_count(book.about | content))
    content |= {key: book.array(key, *shapes[key]) for key in ("flow", "move_cost", "budget") if book.has(key)}
    content["initial_layout"] = locations_by_department(book, "initially at", content) or None
    if book.has("transporters"):
        content["transporters"] = _read_transporters(book, periods, shapes["unit_cost"])
    return content


def _read_transporters(book: BookReader, periods: int, cost_shapes: list[list[Axis]]) -> list[Json]:
    rows = book.rows("transporters", "transporter")
    by_period = zip(*map(rows.values, _period_headings(periods)))
    kinds: dict[str, Json] = {}
    for name, key, always, values in zip(
        rows.names("transporter"), rows.names("field"), rows.values("all periods"), by_period
    ):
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
    """From a grid of names, or a list of department, location and perhaps period."""
    layouts = read_layouts(plant, files.sheets(source), files)
    if len(layouts) == 1 and plant.periods > 1:
        notice("repeated-layout", "The one layout is kept in every period.")
        layouts *= plant.periods
    if not plant.transporters or plant.infeasibility():
        return {"layouts": layouts}
    notice("assumed-fleet", "The file names no transporters, so the fleet with the least fixed cost is used.")
    return {"layouts": layouts, "transporters": plant.write_plan(plant.thriftiest_plan)["transporters"]}
