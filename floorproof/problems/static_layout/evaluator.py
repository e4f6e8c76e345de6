"""The numeric core of the static layout's evaluator. It takes one placement, or a population as rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exact_sum

if TYPE_CHECKING:
    from floorproof.problems.static_layout.instance import StaticLayout


def objective_values(plant: StaticLayout, placements: Array, names: Sequence[str], exact: bool = False) -> Array:
    """Return [..., objective]. With `exact`, which takes one placement, huge terms that cancel lose no small ones."""
    apart = plant.separations[:, placements[..., :, None], placements[..., None, :]]  # [term, ..., from, to]
    values = []
    for name in names:
        flows, constant = plant.quadratics[name]
        if not exact:
            values.append(np.einsum("tik,t...ik->...", flows, apart) + constant)
        elif name == "score" and plant.exact_z_scores:
            values.append(_exact_z_score(plant, placements))
        else:
            values.append(exact_sum(flows * apart) + constant)
    return np.array(values).T


def _exact_z_score(plant: StaticLayout, placement: Array) -> float:
    return math.fsum(plant.criterion_weights[name] * z.of(placement) for name, z in plant.exact_z_scores.items())


def violation(plant: StaticLayout, placements: Array) -> Array:
    """Return the share of departments that are misplaced. It is 0 exactly where a placement is feasible."""
    return plant.misplaced(placements) / len(plant.departments)
