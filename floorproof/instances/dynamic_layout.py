"""The dynamic layout's generator and workbook."""

import math
from typing import Any

import numpy as np

from floorproof.errors import InputError
from floorproof.instances.from_tables import squarest_grid
from floorproof.instances.workbook import BookReader, BookWriter, counting, pair_axes, read_floor, write_floor
from floorproof.jobs.clock import require_memory
from floorproof.problems import fields
from floorproof.problems.dynamic_layout import DynamicLayout
from floorproof.problems.fields import Axis
from floorproof.problems.floor import MAX_LOCATIONS

_FLEET = {"forklift": 14 / 15, "tow train": 9 / 15, "conveyor": 4 / 15}  # vehicles for each pair, as in the example


def generate(rng: np.random.Generator, size: int = 6, periods: int = 3) -> DynamicLayout:
    """Section 3.4's ranges, with a few heavy flows in each period, and a budget that allows a few moves."""
    require_memory("this instance", 200 * periods * size**2, "fewer periods or departments")
    shape, pairs, apart = (periods, size, size), size * (size - 1) // 2, 1 - np.eye(size)
    flow = np.where(rng.random(shape) < 0.15, rng.integers(1000, 2000, shape), rng.integers(50, 600, shape)) * apart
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
    period, department = counting("period", periods), fields.labelled("department", names)
    moves = counting("from location", locations), counting("to location", locations)
    return {
        "flow": [[period, *pair_axes(names)]],
        "move_cost": [[department], [period, department], [period, department, *moves]],
        "budget": [[period]],
        "unit_cost": [pair_axes(names), [period, *pair_axes(names)]],
    }


def _location_count(content: dict[str, Any]) -> int:
    if "distance" in content:
        return len(content["distance"])
    sides = [fields.whole(side, "grid", 1) for side in content.get("grid", [len(content["departments"])])]
    return fields.whole(math.prod(sides), "grid, rows x columns", high=MAX_LOCATIONS)


def write_sheets(book: BookWriter) -> None:
    content, periods = book.content, len(book.content["flow"])
    write_floor(book, initially_at={name: place for place, name in enumerate(content.get("initial_layout", ()), 1)})
    shapes = _shapes(content["departments"], periods, _location_count(content))
    for key in ("flow", "move_cost", "budget"):
        book.array(key, content.get(key), *shapes[key])
    rows = []
    for number, kind in enumerate(content.get("transporters", ()), 1):
        for key in ("available", "fixed_cost", "unit_cost"):
            if not isinstance(kind[key], list):
                rows.append([kind["name"], key, kind[key]] + [None] * periods)
            elif key == "unit_cost":
                book.array(f"unit_cost {number}", kind[key], *shapes[key])
            else:
                rows.append([kind["name"], key, None, *kind[key]])
    if rows:
        book.table(
            "transporters",
            ["transporter", "field", "all periods", *(f"period {t + 1}" for t in range(periods))],
            rows,
        )


def read_sheets(book: BookReader) -> dict[str, Any]:
    content, periods = read_floor(book), book.count("flow", "period")
    locations = _location_count(book.about | content)
    shapes = _shapes(content["departments"], periods, locations)
    content |= {key: book.array(key, *shapes[key]) for key in ("flow", "move_cost", "budget") if book.has(key)}
    today = dict(zip(content["departments"], book.rows("departments").values("initially at")))
    if any(place is not None for place in today.values()):
        at = {
            fields.whole(place, f"departments, {name}, initially at", 1, locations): name
            for name, place in today.items()
        }
        content["initial_layout"] = [at.get(place + 1) for place in range(locations)]
    if book.has("transporters"):
        rows, kinds = book.rows("transporters"), {}  # type: ignore[var-annotated]
        by_period = zip(*(rows.values(f"period {t + 1}") for t in range(periods)))
        for name, key, always, values in zip(
            rows.names("transporter"), rows.names("field"), rows.values("all periods"), by_period
        ):
            if always is not None and any(value is not None for value in values):
                raise InputError(f"sheet 'transporters': {key} of {name} is given for all periods and for single ones")
            kinds.setdefault(name, {"name": name})[key] = list(values) if always is None else always
        for number, kind in enumerate(kinds.values(), 1):
            if "unit_cost" not in kind:
                kind["unit_cost"] = book.array(f"unit_cost {number}", *shapes["unit_cost"])
        content["transporters"] = list(kinds.values())
    return content
