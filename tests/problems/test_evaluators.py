"""The evaluators' numeric cores, on populations that mix feasible and broken plans, against sums done by hand."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.problems.cell_formation import evaluator as cells
from floorproof.problems.cell_formation.records import CellPlan
from floorproof.problems.common.features import without_reductions
from floorproof.problems.double_row import evaluator as double_row
from floorproof.problems.double_row.instance import RowPlan
from floorproof.problems.dynamic_layout import evaluator as dynamic
from floorproof.problems.dynamic_layout.instance import DynamicPlan


def feasible(instance, plans):
    return [instance.evaluate(plan).feasible for plan in plans]


def test_a_population_of_static_layouts():
    plant = fp.StaticLayout(departments=["a", "b"], grid=(1, 3), criteria={"flow": [[0, 5], [1, 0]]}, fixed={"a": 1})
    placements = np.array([[0, 1], [0, 2], [1, 2], [0, 0]])
    assert plant.objective_values(placements, ["flow"]).tolist() == [[6], [12], [6], [0]]
    assert [len(plant.evaluate(plan).violations) for plan in placements] == [0, 0, 1, 1]


def test_a_population_of_double_rows():
    shop = fp.DoubleRow(
        machines=["a", "b"], lengths=[2, 2], flow=[[0, 3], [0, 0]], safety_distance=[[0, 3], [0, 0]], row_lengths=[4, 2]
    )
    plans = RowPlan(np.array([[0, 0], [0, 0], [0, 1], [0, 1]]), np.array([[1.0, 3], [1, 2], [1, 3], [0, 1]]))
    values = double_row.objective_values(shop, plans, ["safety", "handling"])
    assert values.tolist() == [[1, 6], [2, 3], [1, 6], [2, 3]]
    assert double_row.overlaps(shop, plans).tolist() == [[0], [1], [0], [0]]
    assert double_row.overhangs(shop, plans).sum(axis=-1).tolist() == [[0, 0, 0, 1], [0, 0, 2, 0]]
    assert feasible(shop, map(RowPlan, *plans)) == [True, False, False, False]
    assert not shop.evaluate(RowPlan(plans.rows[0], np.array([1, np.nan]))).feasible


def test_a_population_of_dynamic_layouts():
    cart = {"name": "cart", "available": 1, "fixed_cost": 1, "unit_cost": 2}
    truck = {"name": "truck", "available": 0, "fixed_cost": 3, "unit_cost": 1}
    flow = [[[0, 5], [0, 0]]] * 2
    plant = fp.DynamicLayout(
        departments=["a", "b"], grid=(1, 3), flow=flow, move_cost=7, transporters=[cart, truck], budget=[4, 4]
    )
    locations = np.array([[[0, 1], [0, 1]], [[0, 1], [0, 2]], [[0, 1], [0, 1]]])
    types = np.array([[0, 0], [0, 0], [0, 1]])
    pairs = dynamic.pairs_where(plant, plant.served)
    handling = dynamic.handling_terms(plant, locations, pairs, types).sum(axis=-1)
    spent = dynamic.running_spending(plant, locations, pairs, types)
    values, overdraft = dynamic.measure(plant, handling, spent, ["handling", "setup", "total"])
    assert values.tolist() == [[20, 2, 22], [30, 9, 39], [15, 4, 19]]
    assert overdraft == pytest.approx([0, 1 / 8, 0])
    plans = DynamicPlan(locations, np.array([plant.fleet_of(row) for row in types]))
    assert [len(plant.evaluate(plan).violations) for plan in map(DynamicPlan, *plans)] == [0, 1, 1]


def test_a_population_of_cell_plans():
    machine = {"name": "m", "capacity": [10, 10, 10], "purchase_cost": [0], "purchase_limit": [2]}
    machine |= {"maintenance_cost": 5, "operating_cost": 1, "relocation_cost": 0}
    part = {"name": "p", "batch_size": 1, "intercell_cost": 0, "subcontract_cost": 3}
    part |= {"demand": [[4, 6]], "operations": [{"m": 2}]}
    shop = fp.CellFormation(
        cells=1, max_cell_size=1, alpha=0, shortfall_penalty=1, imbalance_penalty=0, machines=[machine], parts=[part]
    )
    machines, quantity, subcontracted, work = np.array([[1, 6, 1, 5], [1, 6, 0, 6], [2, 4, -1, 4]]).T
    plans = CellPlan(
        machines.reshape(3, 1, 1, 1),
        quantity.reshape(3, 1, 1),
        subcontracted.reshape(3, 1, 1),
        work.reshape(3, 1, 1, 1),
    )
    assert cells.objective_values(shop, plans, ["cost", "shortfall"]).tolist() == [[18, 0], [17, 0], [15, 2]]
    assert [len(shop.evaluate(plan).violations) for plan in map(CellPlan, *plans)] == [0, 1, 3]


def test_without_reductions_the_locations_have_only_the_identity():
    plant = fp.load("chen-sha-6")
    assert len(plant.symmetries) == 4  # those of a rectangle
    with without_reductions():
        assert plant.symmetries.tolist() == [[0, 1, 2, 3, 4, 5]]
        for method in ("oracle", "mip"):
            found = fp.solve(plant, minimize="flow", method=method, threads=1)
            assert (found.status, found.objective) == ("optimal", 184)
