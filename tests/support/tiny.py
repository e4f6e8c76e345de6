"""Random tiny instances, as the keys of a file: every optional field, ties, zeros, tight limits and odd units."""

import numpy as np

from tests.support.tiny_blocks import block_layout, with_aisles_or_a_grid, with_site_rules
from tests.support.tiny_families import part_families
from tests.support.tiny_moves import with_periods
from tests.support.tiny_places import FIRST_SEED_WITH_LOCATION_COSTS, with_location_costs

PROBLEMS = ("dynamic-layout", "static-layout", "double-row", "cell-formation", "block-layout", "dynamic-block-layout")
PROBLEMS += ("part-families", "single-row")
FIRST_SEED_WITH_AISLES = 200_000
FIRST_SEED_WITH_SHOP_RULES = 1000  # tests name lower seeds, whose instances must stay as they are


class Draw:
    """Random numbers in one style and one currency. Tests name seeds, so the order of the draws must not change."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.style = self.pick("whole", "whole", "ties", "decimal", "real")
        self.money = self.pick(1, 1, 1, 1e-4, 1e3, 1e8)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, probability):
        return self.rng.random() < probability

    def sometimes(self, probability, value):
        """The value, or else 0."""
        return value if self.chance(probability) else 0

    def amounts(self, *shape, low=0, zeros=0.0):
        values = {
            "whole": self.rng.integers(low, 10, shape),
            "ties": self.rng.integers(low, 3, shape),
            "decimal": self.rng.uniform(low, 9, shape).round(1),
            "real": self.rng.uniform(low, 9, shape),
        }[self.style]
        return np.where(self.rng.random(shape) < zeros, 0, values)

    def costs(self, *shape, zeros=0.1):
        return self.amounts(*shape, zeros=zeros) * self.money

    def floor(self, departments, locations):
        names = [f"d{number}" for number in range(departments)]
        content = {"departments": names}
        if self.chance(0.5):
            content["grid"] = self.pick(*[[r, locations // r] for r in range(1, locations + 1) if locations % r == 0])
        else:
            distance = self.amounts(locations, locations)
            distance = distance + distance.T if self.chance(0.4) else distance
            if self.chance(0.6):
                np.fill_diagonal(distance, 0)
            content["distance"] = distance.astype(float).tolist()
        if self.chance(0.3):
            pinned = self.rng.permutation(names)[: self.rng.integers(1, departments + 1)]
            content["fixed"] = dict(zip(pinned.tolist(), (self.rng.permutation(locations) + 1).tolist()))
        return content


def dynamic_layout(draw):
    size = draw.pick(1, 2, 3, 3, 3)
    locations = size + draw.sometimes(0.4, 1)
    periods = draw.pick(1, 2, 2, 3 if locations < 4 else 2)
    content = draw.floor(size, locations)
    flow = draw.amounts(periods, size, size, zeros=draw.pick(0, 0.4, 0.9)) * (1 - np.eye(size))
    shape = draw.pick((size,), (periods, size), (periods, size, locations, locations))
    content |= {"flow": flow.tolist(), "move_cost": (draw.costs(*shape) * draw.pick(1, 5)).tolist()}
    if draw.chance(0.7):
        content["transporters"] = [
            {
                "name": f"t{number}",
                "available": draw.rng.integers(0 if number else 1, 4, draw.pick((), (periods,))).tolist(),
                "fixed_cost": draw.costs(*draw.pick((), (periods,))).tolist(),
                "unit_cost": draw.costs(*draw.pick((), (size, size), (periods, size, size))).tolist(),
            }
            for number in range(draw.pick(1, 2, 2, 3 if periods < 3 else 2))
        ]
    if draw.chance(0.4):
        content["initial_layout"] = draw.rng.permutation(content["departments"] + [None] * (locations - size)).tolist()
    if draw.chance(0.6):
        content["budget"] = (draw.costs(periods) * draw.pick(1, 3, 6)).tolist()
    return content


def static_layout(draw):
    size = draw.pick(1, 2, 3, 3, 4, 4)
    content = draw.floor(size, size + draw.sometimes(0.5 if size < 4 else 0.1, 1))
    flow = draw.costs(size, size, zeros=draw.pick(0, 0.5, 0.95))
    into_the_negative = 2 * draw.money * draw.sometimes(0.2, 1)
    criteria = {"flow": (flow - into_the_negative).tolist()}
    if draw.chance(0.7):
        criteria["closeness"] = draw.rng.choice(list("AEIOUX") + [""], (size, size)).tolist()
        content["combine"] = draw.pick(*["z-score"] * 3, "khare", "urban", "fortenberry-cox", "rosenblatt")
        content["ratings"] = draw.pick("standard", "aldep")
        if draw.chance(0.5):
            content["weights"] = {"flow": draw.pick(0, 0.3, 1), "closeness": 0.7}
    return content | {"criteria": criteria}


def double_row(draw):
    size = draw.pick(1, 2, 2, 3, 3, 3, 3, 3, 3, 4)
    unit = draw.pick(1, 1, 1, 1e-3, 1e3)
    lengths = draw.amounts(size, low=1) * unit
    flow = draw.costs(size, size, zeros=draw.pick(0, 0.5))
    content = {"machines": [f"m{number}" for number in range(size)], "lengths": lengths.tolist()}
    content["flow"] = draw.pick(flow, flow + flow.T, np.triu(flow)).tolist()
    if draw.chance(0.7):
        content["safety_distance"] = np.triu(draw.amounts(size, size, zeros=0.3) * unit * draw.pick(1, 2), 1).tolist()
    if draw.chance(0.6):
        first = float(lengths[draw.rng.random(size) < 0.5].sum())
        spare = draw.pick(0, 0, -0.5, 1, 5, 30) * unit  # 0 is exactly tight
        content["row_lengths"] = [max(0, first + spare), max(0, float(lengths.sum()) - first + abs(spare))]
    return content


def single_row(draw):
    size = draw.pick(1, 2, 3, 3, 4, 4, 4, 5, 5)
    unit = draw.pick(1, 1, 1, 1e-3, 1e3)
    flow = draw.costs(size, size, zeros=draw.pick(0, 0.5))
    content = {"machines": [f"m{number}" for number in range(size)]}
    content["lengths"] = (draw.amounts(size, low=1) * unit).tolist()
    content["flow"] = draw.pick(flow, flow + flow.T, np.triu(flow)).tolist()
    if draw.chance(0.4):
        content["clearance"] = float(draw.amounts(low=1)) * unit
    return content


def cell_formation(draw):
    periods = draw.pick(1, 2)
    cells = draw.pick(1, 2, 2)
    names = ["A", "B"][: draw.pick(1, 2, 2)]

    def machine(name):
        return {
            "name": name,
            "capacity": np.sort(draw.amounts(3, low=1) * 2).tolist(),
            **{key: float(draw.costs()) for key in ("maintenance_cost", "relocation_cost")},
            "operating_cost": float(draw.costs()) / 4,
            "purchase_cost": draw.costs(periods).tolist(),
            "purchase_limit": draw.rng.integers(0, 4, periods).tolist(),
        }

    def part(name):
        low = draw.amounts(periods, zeros=0.1)
        operations = [draw.rng.permutation(names)[: draw.pick(1, 2)].tolist() for _ in range(draw.pick(1, 2))]
        return {
            "name": name,
            "batch_size": draw.pick(1, 2, 5),
            "intercell_cost": float(draw.costs()),
            "subcontract_cost": float(draw.costs()) * 4,
            "demand": np.column_stack([low, low + 2 * draw.amounts(periods)]).tolist(),
            "operations": [{able: float(draw.amounts(low=1)) / 4 for able in step} for step in operations],
        }

    content = {"cells": cells, "max_cell_size": draw.pick(1, 2, 2), "alpha": draw.pick(0, 0.3, 0.5, 1)}
    content |= {
        "shortfall_penalty": float(draw.costs()),
        "imbalance_penalty": float(draw.costs(zeros=0.3)) * draw.pick(0.1, 5),
    }
    content |= {
        "machines": [machine(name) for name in names],
        "parts": [part(name) for name in "pq"[: draw.pick(1, 2)]],
    }
    if draw.chance(0.4):
        content["initial_machines"] = [{name: draw.pick(0, 0, 1, 2) for name in names} for _ in range(cells)]
    elif draw.chance(0.4):
        content["first_period"] = "free"
    return content


def with_row_rules(draw, content):
    lengths = content["lengths"]
    unit = min(lengths)
    for key in ("clearance", "corridor_width"):
        if draw.chance(0.5):
            content[key] = draw.pick(0.25, 0.5, 1, 3) * unit
    if "row_lengths" in content and draw.chance(0.8):
        content["row_lengths"] = [room + 2 * content.get("clearance", 0) for room in content["row_lengths"]]
    fixed = {}
    for name, length in zip(content["machines"], lengths):
        place = {"row": draw.pick(1, 2)} if draw.chance(0.25) else {}
        if draw.chance(0.3):
            place["center"] = length / 2 + draw.pick(0, 0, 0.5 * unit, 2 * unit, draw.pick(*lengths), 30 * unit)
        fixed |= {name: place} if place else {}
    return content | ({"fixed": fixed} if fixed else {})


def with_cell_rules(draw, content):
    cells, periods = content["cells"], len(content["parts"][0]["demand"])
    if draw.chance(0.4):
        content["max_cell_size"] = [draw.pick(1, 2) for _ in range(cells)]
    if draw.chance(0.4):
        content["min_cell_size"] = draw.pick(1, 1, [draw.pick(0, 1, 1, 2) for _ in range(cells)])
    if draw.chance(0.5):
        first = content["machines"][0]
        for_one = first["purchase_cost"][0] + first["relocation_cost"] / 2  # this is exactly tight
        content["budget"] = [draw.pick(0, for_one, for_one, 3 * for_one, float(draw.costs())) for _ in range(periods)]
    for part in content["parts"]:
        if draw.chance(0.3):
            part["subcontract_cost"] = None
        if draw.chance(0.5):
            part["demand"] = [[low, draw.pick(low, (low + high) / 2, high), high] for low, high in part["demand"]]
    return content


def with_a_discount(draw, content):
    return content | {"discount_rate": draw.pick(0.1, 0.25, 1)}


def tiny(problem, seed):
    makers = dynamic_layout, static_layout, double_row, cell_formation, block_layout, block_layout
    makers += part_families, single_row
    with_rules = with_a_discount, None, with_row_rules, with_cell_rules, with_site_rules, with_site_rules, None, None
    number = PROBLEMS.index(problem)
    draw = Draw([seed, number])
    content = makers[number](draw)
    if makers[number] is block_layout and seed >= FIRST_SEED_WITH_AISLES:
        content = with_aisles_or_a_grid(draw, content)
    elif with_rules[number] and seed >= FIRST_SEED_WITH_SHOP_RULES:
        content = with_rules[number](draw, content)
    if problem in ("dynamic-layout", "static-layout") and seed >= FIRST_SEED_WITH_LOCATION_COSTS:
        content = with_location_costs(draw, content)
    if problem == "dynamic-block-layout":
        content = with_periods(draw, content)
    return {"format": 1, "problem": problem, **content}


def some_seeds(count):
    """So many seeds without the rules of a real shop, and as many with them."""
    return [*range(count), *range(FIRST_SEED_WITH_SHOP_RULES, FIRST_SEED_WITH_SHOP_RULES + count)]
