"""The block layout's models. `formulations.py` is the place to start reading."""

import math

import numpy as np

from floorproof.models.block_layout import formulations, plans, scaling
from floorproof.models.block_layout.distances import DIRECTIONS, has_a_cost
from floorproof.models.family import ModelFamily, Use
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import X
from floorproof.vocabulary import Formulation

_MOST_PAIRS_FOR_A_PROOF = 10  # those of five departments, which take the MIP a second or so


def nonzeros(shop: BlockLayout, formulation: Formulation, use: Use) -> float:
    """The factors count the terms of the rules that each pair, triple or span has."""
    shapes = shop.shapes
    count = len(shop.departments)
    movable = int(np.count_nonzero(~shapes.is_fixed))
    fixed = count - movable
    pairs = _pairs_with_binaries(shop)
    measured = pairs if use.takes_user_rules else min(pairs, np.count_nonzero(has_a_cost(shop, use)) / 2)
    for_a_distance = 28 if use.takes_user_rules else 12
    if shop.metric == "euclidean":
        for_a_distance += 3 * DIRECTIONS
    tangents = sum(map(formulations.tangents_between, shapes.least[:, X], shapes.most[:, X]))
    total = 28 * pairs + for_a_distance * measured + 2 * tangents
    if formulation == "strong":
        triples = math.comb(movable, 3) + math.comb(movable, 2) * fixed
        total += 24 * triples + 20 * measured * count
    return float(total)


def auto_share(shop: BlockLayout) -> float:
    """The oracle is far quicker. So the MIP is only a second chance on tiny floors, where rounding stopped a proof."""
    return 0.6 if _pairs_with_binaries(shop) <= _MOST_PAIRS_FOR_A_PROOF else 0.0


def build_effort(shop: BlockLayout) -> float:
    """Each pair has Pyomo blocks of its own, and each tangent is differentiated."""
    return 5.0 if shop.metric == "euclidean" else 2.5


def _pairs_with_binaries(shop: BlockLayout) -> int:
    return math.comb(len(shop.departments), 2) - math.comb(np.count_nonzero(shop.shapes.is_fixed), 2)


MODELS = ModelFamily[BlockLayout](
    formulations={
        "strong": formulations.build_strong,
        "textbook": formulations.build_textbook,
        "nonlinear": formulations.build_nonlinear,
    },
    read_plan=plans.read_plan,
    start_values=plans.start_values,
    nonzeros=nonzeros,
    auto_share=auto_share,
    build_effort=build_effort,
    continuous=True,
    curved=True,
    set_helpers=plans.set_helpers,
    trim=plans.trim,
    assumptions=scaling.assumptions,
)
