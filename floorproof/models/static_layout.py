"""The static layout as a MILP. Equation numbers are Chen and Sha's (1999).

    minimise    the sum over i, j, k, l of A[i, j, k, l] at[i, j] at[k, l]      (1)
    subject to  each department has one location, each location one department   (2)-(3)

A is a matrix entry times a distance, for one criterion (13) or for their combination (5)-(10), (12), (14).
A `location_cost` adds a term that is linear in `at`.
The two formulations differ only in how they linearise the product.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from floorproof.models import placement
from floorproof.models.family import Formulation, ModelFamily, Use
from floorproof.numerics.arrays import Array
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.vocabulary import Model, Term

_MIRROR_SYMMETRY = Reduction(
    "breaking the symmetry of the locations",
    valid_for("departments grid distance coordinates locations fixed weights ratings combine location_cost"),
)


def build_paper(plant: StaticLayout, use: Use) -> Model:
    """Linearise each product by the textbook inequalities. Costs can be negative, so all three are needed."""
    model = pyo.ConcreteModel("static layout, paper")
    placement.add_assignment(model, plant)
    placement.add_textbook_products(model)
    add_objectives(model, plant)
    return model


def build_strong(plant: StaticLayout, use: Use) -> Model:
    """Linearise the products by level 1 of the reformulation-linearisation technique (RLT)."""
    model = pyo.ConcreteModel("static layout, strong")
    placement.add_assignment(model, plant)
    placement.add_rlt_products(model)
    add_objectives(model, plant)
    if not use.takes_user_rules and _MIRROR_SYMMETRY.holds_for(plant):
        placement.break_mirror_symmetry(model, plant, plant.quadratics[plant.objectives[0]].flows[0])
    return model


def add_objectives(model: Model, plant: StaticLayout) -> None:
    @model.Expression(plant.objectives)
    def objectives(model: Model, name: str) -> Term:
        """Each objective (1). One product stands for both directions of a pair, and a diagonal entry needs none."""
        flows, constant, linear = plant.quadratics[name]
        cost = np.einsum("tik,tjl->ijkl", flows, plant.separations)
        alone = sum(cost[i, j, i, j] * at for (i, j), at in model.at.items())
        pairs = sum((cost[i, j, k, m] + cost[k, m, i, j]) * both for (i, j, k, m), both in model.both.result.items())
        return constant + placement.linear_cost(model, linear) + alone + pairs


def read_plan(model: Model, plant: StaticLayout) -> Array:
    return placement.read_placement(model)


def start_values(model: Model, plant: StaticLayout, plan: Array) -> Iterator[tuple[Term, float]]:
    return placement.placement_values(model, placement.allowed_image(model, plant, plan[None])[0])


def nonzeros(plant: StaticLayout, use: Use) -> float:
    return placement.product_count(plant) * (7 + len(plant.objectives))


_FEATURES = valid_for("departments grid distance coordinates locations fixed weights ratings combine")
_LOCATION_COST = valid_for("location_cost")
STRONG = Formulation("strong", build_strong, _FEATURES | _LOCATION_COST, nonzeros, read_plan, start_values)
PAPER = Formulation("paper", build_paper, _FEATURES | _LOCATION_COST, nonzeros, read_plan, start_values)
MODELS = ModelFamily([STRONG, PAPER], auto_share=lambda plant: 0.0)  # the oracle solves larger instances
