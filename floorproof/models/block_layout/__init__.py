"""The block layout's models. `formulations.py` is the place to start reading."""

import math
from functools import partial

import numpy as np

from floorproof.models.block_layout import formulations, plans, scaling
from floorproof.models.block_layout.distances import DIRECTIONS, has_a_cost
from floorproof.models.family import Formulation, ModelFamily, Use
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import X
from floorproof.problems.block_layout.reductions import PLAIN_BLOCKS, SITE_RULES
from floorproof.problems.common.features import valid_for

_MOST_PAIRS_FOR_A_PROOF = 10  # those of five departments, which take the MIP a second or so


def nonzeros(shop: BlockLayout, use: Use, strengthened: bool = False) -> float:
    """Estimate a model's size. The factors count the terms in the constraints that each pair, triple or span has."""
    shapes = shop.shapes
    count = len(shop.departments)
    movable = int(np.count_nonzero(~shapes.is_fixed))
    fixed = count - movable
    pairs = _pairs_with_binaries(shop)
    measured = pairs if use.takes_user_rules else min(pairs, np.count_nonzero(has_a_cost(shop, use)) / 2)
    for_a_distance = 28 if use.takes_user_rules else 12
    if shop.geometry.metric(shop.objectives).is_euclidean:
        for_a_distance += 3 * DIRECTIONS
    tangents = sum(map(formulations.tangents_between, shapes.least[:, X], shapes.most[:, X]))
    total = 28 * pairs + for_a_distance * measured + 2 * tangents + 4 * len(shop.geometry.disjunctions.limit)
    if shop.network:
        total += 20 * measured * len(shop.network.segments.along) ** 2 + 40 * len(shop.stretches.aisle)
    if strengthened:
        triples = math.comb(movable, 3) + math.comb(movable, 2) * fixed
        total += 24 * triples + 20 * measured * count
    return float(total)


def auto_share(shop: BlockLayout) -> float:
    """Return the MIP's share of the time in `auto`. It is only for tiny instances, if round-off stops the oracle."""
    return 0.6 if _pairs_with_binaries(shop) <= _MOST_PAIRS_FOR_A_PROOF else 0.0


def build_effort(shop: BlockLayout) -> float:
    """Return how slow the model is to build: each pair has Pyomo blocks, and each tangent is differentiated."""
    return 5.0 if shop.geometry.metric(shop.objectives).is_euclidean else 2.5


def _pairs_with_binaries(shop: BlockLayout) -> int:
    return math.comb(len(shop.departments), 2) - math.comb(np.count_nonzero(shop.shapes.is_fixed), 2)


_FEATURES = PLAIN_BLOCKS | SITE_RULES | valid_for("aisles snap")
_formulation = partial(
    Formulation[BlockLayout],
    read_plan=plans.read_plan,
    start_values=plans.start_values,
    decision_values=plans.decision_values,
    build_effort=build_effort,
    continuous=True,
    curved=True,
    set_auxiliaries=plans.set_auxiliaries,
    trim=plans.trim,
    assumptions=scaling.assumptions,
)
STRONG = _formulation("strong", formulations.build_strong, _FEATURES, partial(nonzeros, strengthened=True))
TEXTBOOK = _formulation("textbook", formulations.build_textbook, _FEATURES, nonzeros)
NONLINEAR = _formulation("nonlinear", formulations.build_nonlinear, _FEATURES, nonzeros)
MODELS = ModelFamily([STRONG, TEXTBOOK, NONLINEAR], auto_share)
