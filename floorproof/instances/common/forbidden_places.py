"""The places that `location_cost` forbids, as rules and limits for `explain`."""

from collections.abc import Iterator

import numpy as np

from floorproof.errors import listed
from floorproof.instances.common.limits import Edit, Limit, Rule, in_turn, put
from floorproof.problems.common.location_costs import KEY
from floorproof.problems.common.locations import LocationInstance


def _restricted(plant: LocationInstance) -> list[int]:
    return np.flatnonzero(~plant.allowed.all(axis=1)).tolist()


def _allowing(plant: LocationInstance, department: int) -> Edit:
    """Allow a department's forbidden places at a cost of 0, which leaves a z-score's mean and variance as they are."""
    forbidden = np.flatnonzero(~plant.allowed[department]).tolist()
    return in_turn(*(put(KEY, department, location, value=0) for location in forbidden))


def forbidden_rules(plant: LocationInstance) -> Iterator[Rule]:
    for department in _restricted(plant):
        allowed = plant.location_names(plant.allowed[department])
        forbidden = plant.location_names(~plant.allowed[department])
        if not allowed:
            where = "stand nowhere"
        elif len(allowed) < len(forbidden):
            where = f"stand only at {_in_words(allowed)}"
        else:
            where = f"not stand at {_in_words(forbidden)}"
        yield Rule(f"{plant.departments[department]} may {where}", _allowing(plant, department))


def _in_words(locations: list[int | str]) -> str:
    return f"{'location' if len(locations) == 1 else 'locations'} {listed(locations)}"


def forbidden_limits(plant: LocationInstance) -> Iterator[Limit]:
    for department in _restricted(plant):
        if department not in plant.pinned:
            name = f"the forbidden places of {plant.departments[department]}"
            yield Limit(name, "allowed at no cost", _allowing(plant, department))
