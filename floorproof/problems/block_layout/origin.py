"""What a block layout remembers of its tables: what the run chose or assumed, and which limits the rows gave.

No objective or rule depends on these fields. An entry that no longer fits the other fields, because the user has
changed those, is dropped.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.records import Department
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.vocabulary import Raw

ASSUMED_ASPECT = 4
SHAPE_LIMITS = ("max_aspect", "min_side")


def still_chosen(chosen: Raw, building: Array) -> Array | None:
    if chosen is None:
        return None
    sides = fields.array(chosen, "chosen_building", [Axis("side", 2)], positive=True)
    return sides if np.array_equal(sides, building) else None


def still_assumed(names: Raw, departments: Sequence[Department]) -> tuple[str, ...] | None:
    with_our_aspect = [department for department in departments if department.max_aspect == ASSUMED_ASPECT]
    return _among(names, "assumed_aspect", with_our_aspect) or None


def still_own(limits: Raw, departments: Sequence[Department]) -> Mapping[str, tuple[str, ...]] | None:
    given = fields.record({} if limits is None else limits, "own_limits", (), SHAPE_LIMITS)
    found = {key: _among(given.get(key), f"own_limits, {key}", departments) for key in SHAPE_LIMITS}
    return {key: names for key, names in found.items() if names} or None


def _among(names: Raw, key: str, departments: Sequence[Department]) -> tuple[str, ...]:
    """Return those of the names that these departments have, in the departments' order."""
    if names is None or (fields.is_list(names) and not len(names)):
        return ()
    wanted = {fields.name(name, key) for name in fields.items(names, key)}
    return tuple(department.name for department in departments if department.name in wanted)
