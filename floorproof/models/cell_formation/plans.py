"""Reading a plan from a model of cell formation, and writing one into it."""

from collections.abc import Iterator

import numpy as np

from floorproof.models.family import paired_with, values_of
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.vocabulary import Indexed, Model, Term


def read_plan(model: Model, shop: CellFormation) -> CellPlan:
    periods = shop.periods
    parts = len(shop.parts)
    return shop.plan_from_solver(
        values_of(model.count, periods, len(shop.machines), shop.cells),
        values_of(model.quantity, periods, parts),
        values_of(model.subcontracted, periods, parts),
        values_of(model.work, periods, len(shop.routes.machine), shop.cells),
    )


def start_values(model: Model, shop: CellFormation, plan: CellPlan) -> Iterator[tuple[Term, float]]:
    machines = plan.machines
    if hasattr(model, "cells_in_order"):
        machines = machines[:, :, np.argsort(-np.arange(1, len(shop.machines) + 1) @ machines[0], kind="stable")]
    return ((count, machines[key]) for key, count in model.count.items())


def decision_values(model: Model, shop: CellFormation, plan: CellPlan) -> Iterator[tuple[Term, float]]:
    yield from paired_with(model.count, plan.machines)
    yield from paired_with(model.quantity, plan.quantity)
    yield from paired_with(model.subcontracted, plan.subcontracted)
    yield from paired_with(model.work, plan.work)


def set_auxiliaries(model: Model, shop: CellFormation, plan: CellPlan) -> None:
    """A solver's values may be off by its tolerance, which a huge cost magnifies. So write the plan's true ones."""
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
    for entry, value in paired_with(variable, values):
        if not entry.fixed:
            entry.set_value(value, skip_validation=True)
