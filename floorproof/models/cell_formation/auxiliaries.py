"""The true values of a cell model's continuous variables for a plan.

A solver's values may be off by its tolerance, which a huge cost magnifies. A user's constraints are checked on these.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.vocabulary import Indexed, Model


def set_auxiliaries(model: Model, shop: CellFormation, plan: CellPlan) -> None:
    _fill(model.work, plan.work)
    _fill(model.subcontracted, plan.subcontracted)
    _fill(model.not_made, shop.quantities.upper - plan.quantity)
    mean_load, deviation = evaluator.loads(shop, plan)
    _fill(model.mean_load, mean_load)
    change = evaluator.changes(shop, plan.machines)
    results = {
        # by the operation that units come to
        "transferred": np.pad(evaluator.transfers(shop, plan), ((0, 0), (1, 0), (0, 0))),
        "relocated": np.abs(change),
        "bought": np.maximum(change.sum(axis=-1), 0),
        "deviation": deviation,
    }
    for name, values in results.items():
        if hasattr(model, name):  # the nonlinear formulation has none
            _fill(model.component(name).result, values)


def _fill(variable: Indexed, values: Array) -> None:
    for index, entry in variable.items():
        if not entry.fixed:
            entry.set_value(float(values[index]), skip_validation=True)
