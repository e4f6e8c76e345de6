"""The cross-check's instances: the tiny ones, cells at a real plant's magnitudes, and single extreme entries."""

import numpy as np

from tests.support.tiny import PROBLEMS, tiny

HUGE = (999_999, 1e9, 1e12)
TINY = (1e-6, 1e-9)

# The fields in which a planner might write "never", "no limit" or "next to nothing".
EITHER_EXTREME = {
    *("flow", "closeness", "distance", "move_cost", "fixed_cost", "unit_cost", "budget", "safety_distance"),
    *("maintenance_cost", "operating_cost", "relocation_cost", "purchase_cost", "intercell_cost", "subcontract_cost"),
    *("shortfall_penalty", "imbalance_penalty", "capacity", "operations", "location_cost"),
}
ONLY_HUGE = {"row_lengths", "available", "purchase_limit", "batch_size", "building", "max_aspect"}
ONLY_TINY = {"lengths", "weights", "area", "width", "height", "min_side"}


def pick(rng, options):
    return options[rng.integers(len(options))]


def extreme(rng):
    return pick(rng, HUGE if rng.random() < 0.7 else TINY)


def drawn(problem, seed):
    """A seed's content, and whether it has extreme entries."""
    rng = np.random.default_rng([seed, PROBLEMS.index(problem), 1])
    mixed = bool(rng.random() < 0.5)
    is_plant_sized = problem == "cell-formation" and rng.random() < 0.4
    content = plant_sized_cells(rng) if is_plant_sized else tiny(problem, seed)
    for _ in range(pick(rng, (1, 1, 2, 3)) if mixed else 0):
        _put_extreme(content, rng)
    if is_plant_sized and "initial_machines" not in content and rng.random() < 0.4:  # last, to shift no other draw
        content["first_period"] = "free"
    return content, mixed


def _put_extreme(content, rng):
    """Each field is as likely as any other, however many entries it has."""
    places = {}
    for field, holder, key in _entries(content):
        places.setdefault(field, []).append((holder, key))
    if not places:
        return
    if "outline" in content:  # which settles the building
        del places["building"]
    field = pick(rng, list(places))
    holder, key = pick(rng, places[field])
    value = pick(rng, HUGE) if field in ONLY_HUGE else pick(rng, TINY) if field in ONLY_TINY else extreme(rng)
    holder[key] = value
    if field == "capacity":
        holder.sort()
        if rng.random() < 0.5:
            holder[:] = [value] * 3
    if field == "safety_distance":  # it may not differ between the two directions
        table = np.array(content[field])
        content[field] = np.triu(np.maximum(table, table.T), 1).tolist()


def _entries(holder, field=None):
    """Each entry that may be extreme, as its field and where it is held."""
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        own_field = field or (key if key in EITHER_EXTREME | ONLY_HUGE | ONLY_TINY else None)
        if isinstance(value, dict | list):
            yield from _entries(value, own_field)
        elif own_field:
            yield own_field, holder, key


def plant_sized_cells(rng):
    """As few machines and parts as a tiny instance, but thousands of hours, and up to 100,000s of units."""
    periods = pick(rng, (1, 1, 2))
    cells = pick(rng, (1, 2, 2))
    names = ["A", "B"][: pick(rng, (1, 2, 2))]
    hours_a_period = pick(rng, (160, 2000, 120_000))
    units_a_period = pick(rng, (300, 10_000, 100_000))

    def about(size, zeros=0.0):
        return 0 if rng.random() < zeros else float(f"{size * 10 ** rng.uniform(-0.7, 0.7):.{pick(rng, (2, 3, 6))}g}")

    def machine(name):
        likely = round(hours_a_period * rng.uniform(0.8, 1.2))
        return {
            "name": name,
            "capacity": [round(0.9 * likely), likely, round(pick(rng, (1, 1.1)) * likely)],
            "maintenance_cost": about(1000, zeros=0.2),
            "operating_cost": about(60_000 / hours_a_period, zeros=0.2),
            "relocation_cost": about(1500, zeros=0.1),
            "purchase_cost": [about(30_000) for _ in range(periods)],
            "purchase_limit": [pick(rng, (0, 1, 2, 3, 99)) for _ in range(periods)],
        }

    def demand():
        low = round(about(units_a_period))
        return [low, round(low * pick(rng, (1, 1.2, 1.6, 3)))]

    def operation():
        able = rng.permutation(names)[: pick(rng, (1, 2))].tolist()
        return {name: about(0.5 * hours_a_period / units_a_period) for name in able}

    def part(name):
        return {
            "name": name,
            "batch_size": pick(rng, (1, 10, 500)),
            "intercell_cost": about(30, zeros=0.2),
            "subcontract_cost": about(100_000 / units_a_period),
            "demand": [demand() for _ in range(periods)],
            "operations": [operation() for _ in range(pick(rng, (1, 2)))],
        }

    content = {
        "format": 1,
        "problem": "cell-formation",
        "cells": cells,
        "max_cell_size": pick(rng, (1, 2, 2)),
        "alpha": pick(rng, (0, 0.5, 0.8, 1)),
        "shortfall_penalty": about(100_000 / units_a_period, zeros=0.2),
        "imbalance_penalty": about(10_000, zeros=0.4),
        "machines": [machine(name) for name in names],
        "parts": [part(name) for name in "pq"[: pick(rng, (1, 2))]],
    }
    if rng.random() < 0.4:
        content["initial_machines"] = [{name: pick(rng, (0, 0, 1)) for name in names} for _ in range(cells)]
    return content
