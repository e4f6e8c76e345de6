"""`fp.evaluator` as a user meets it: what each array means, by sums done by hand, and what a malformed plan raises."""

import copy
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest

import floorproof as fp
from floorproof.api.evaluating import Evaluator
from tests.methods.test_features import EXAMPLES, with_a_new_rule
from tests.support.array_plans import drawn_blindly

CRITERIA = {"flow": [[0, 5, 0], [1, 0, 0], [2, 0, 0]], "noise": [[0, 0, 0], [0, 0, 1], [0, 0, 0]]}
LINE = fp.StaticLayout(departments=["a", "b", "c"], grid=(1, 4), criteria=CRITERIA, fixed={"c": 1})
LAYOUTS = [[2, 0, 1, -1], [2, -1, 1, 0], [0, 2, -1, 1]]


def test_a_layout_has_the_department_at_each_location():
    evaluate = fp.evaluator(LINE, minimize="flow")
    assert type(evaluate(LAYOUTS[0])) is float and evaluate(LAYOUTS[0]) == 6 + 2
    assert evaluate(LAYOUTS).tolist() == [6 + 2, 6 + 6, 18 + 2]
    assert evaluate.violation(LAYOUTS).tolist() == [0, 0, 1]
    assert evaluate.decisions(LAYOUTS[1]) == {"layout": ["c", None, "b", "a"]}
    assert evaluate.arrays(["c", None, "b", "a"])[0].tolist() == LAYOUTS[1]


def test_a_front_has_two_values_in_the_order_asked_for():
    evaluate = fp.evaluator(LINE, objectives=["noise", "flow"])
    assert evaluate(LAYOUTS[0]).tolist() == [2, 8]
    assert evaluate(LAYOUTS).tolist() == [[2, 8], [2, 12], [2, 20]]
    assert evaluate(LAYOUTS[:1]).shape == (1, 2) and evaluate(np.empty((0, 4))).shape == (0, 2)


@pytest.mark.parametrize("goal", [{"minimize": "flow"}, {"minimize": "noise"}, {"objectives": ["score", "noise"]}])
def test_what_is_over_a_limit_adds_to_the_violation(goal):
    values, violations = fp.evaluator(LINE, **goal, at_most={"flow": 8 - 1e-12}).with_violation(LAYOUTS)
    assert violations[0] == 0 and violations[1:] == pytest.approx([4, 12 + 1])
    assert values.tolist() == fp.evaluator(LINE, **goal)(LAYOUTS).tolist()


def test_transporters_follow_the_upper_triangle():
    cart = {"name": "cart", "available": 2, "fixed_cost": 1, "unit_cost": 2}
    truck = {"name": "truck", "available": 1, "fixed_cost": 3, "unit_cost": 1}
    flow = [[[0, 0, 5], [0, 0, 0], [0, 1, 0]]] * 2
    plant = fp.DynamicLayout(
        departments=["a", "b", "c"], grid=(1, 3), flow=flow, move_cost=7, transporters=[cart, truck], budget=[4, 10]
    )
    evaluate = fp.evaluator(plant, objectives=["handling", "setup"])
    staying, moving = [[0, 1, 2], [0, 1, 2]], [[0, 1, 2], [1, 0, 2]]
    transporters = [[[1, 1, 0], [-1, 0, 0]], [[0, 0, 0], [0, 0, 0]], [[0, 0, -1], [0, 1, 1]]]
    values, violations = evaluate.with_violation([staying, moving, staying], transporters)
    assert values.tolist() == [[12 + 22, 4 + 2], [22 + 14, 2 + 14 + 2], [20 + 11, 1 + 6]]
    assert violations == pytest.approx([0, 18 - 14, 1 + 1])

    solution = evaluate.decisions(staying, transporters[0])
    assert solution["transporters"][0] == [{"pair": ["a", "c"], "type": "truck"}, {"pair": ["b", "c"], "type": "cart"}]
    solution["transporters"][1].append({"pair": ["a", "b"], "type": "cart"})
    with pytest.raises(fp.InputError, match="period 2: a and b have a transporter but no flow"):
        evaluate.arrays(solution)


def test_a_double_row_is_rows_and_centres():
    shop = fp.DoubleRow(
        machines=["a", "b"], lengths=[2, 2], flow=[[0, 3], [0, 0]], safety_distance=[[0, 3], [0, 0]], row_lengths=[4, 2]
    )
    evaluate = fp.evaluator(shop, objectives=["safety", "handling"])
    values, violations = evaluate.with_violation([[0, 0], [0, 0], [0, 1], [0, 1]], [[1, 3], [1, 2], [1, 3], [0.5, 1]])
    assert values.tolist() == [[1, 6], [2, 3], [1, 6], [2.5, 1.5]]
    assert violations.tolist() == [0, 1, 2, 0.5]


def test_blocks_are_centres_and_sides():
    departments = [{"name": "a", "area": 4, "max_aspect": 2}, {"name": "b", "width": 1, "height": 2}]
    evaluate = fp.evaluator(fp.BlockLayout(building=[4, 4], departments=departments, flow=[[0, 3], [0, 0]]))
    assert evaluate.with_violation([[1, 1], [3, 0.5]], [[2, 2], [2, 1]]) == (7.5, 0)
    assert evaluate.with_violation([[1, 1], [2, 1]], [[2, 2], [1, 2]]) == (3, 0.5)  # they overlap
    assert evaluate.violation([[2, 0.5], [1, 3.25]], [[4, 1], [1, 2]]) == 2 + 0.25  # too long, and past a wall
    assert evaluate.violation([[1, 1], [3, 1]], [[1, 1], [1, 2]]) == 3 / 2  # too small
    first, _ = evaluate.decisions([[1, 2], [3, 1]], [[2, 3], [1, 2]])["blocks"]
    assert first == {"department": "a", "x": 0, "y": 0.5, "width": 2, "height": 3}


def test_cells_are_machines_and_units():
    machine = {"name": "m", "capacity": [10, 10, 10], "purchase_cost": [0], "purchase_limit": [2]}
    machine |= {"maintenance_cost": 5, "operating_cost": 1, "relocation_cost": 0}
    part = {"name": "p", "batch_size": 1, "intercell_cost": 0, "subcontract_cost": 3}
    part |= {"demand": [[4, 6]], "operations": [{"m": 2}]}
    shop = fp.CellFormation(
        cells=1, max_cell_size=1, alpha=0, shortfall_penalty=1, imbalance_penalty=0, machines=[machine], parts=[part]
    )
    evaluate = fp.evaluator(shop, minimize="cost")
    assert evaluate.with_violation([[[1]]], [[6]], [[1]], [[[5]]]) == (5 + 3 + 10, 0)
    assert evaluate.violation([[[1]]], [[6]], [[0]], [[[6]]]) == 2  # hours
    assert evaluate.violation([[[3]]], [[4.25]], [[0]], [[[4]]]) == 2 + 1 + 0.25 + 0.25  # size, limit, whole, balance


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_solution_survives_the_way_to_arrays_and_back(name):
    instance = fp.load(name)
    evaluate = fp.evaluator(instance)
    batch = drawn_blindly(instance, evaluate, np.random.default_rng(0), 1)
    (solution,) = evaluate.decisions(*batch)
    arrays = evaluate.arrays(solution)
    assert [array.shape for array in arrays] == list(evaluate.shapes.values())
    assert evaluate.with_violation(*arrays) == pytest.approx(np.ravel(evaluate.with_violation(*batch)))


def test_huge_terms_that_cancel_hide_no_small_one():
    flow = [[0, 1e15, 0.001], [0, 0, 0], [0, -1e15, 0]]
    plant = fp.StaticLayout(departments=["a", "b", "c"], grid=(1, 3), criteria={"flow": flow})
    values, violations = fp.evaluator(plant, at_most={"flow": 0.001}).with_violation([[1, 0, 2], [0, 1, 2]])
    assert values.tolist() == [-1e15, 0.002] and violations.tolist() == [0, 0.001]


@pytest.mark.parametrize("element_type", [np.int8, np.uint8, np.uint64, ">i8", np.float16, float, object])
def test_any_kind_of_array_will_do_and_is_left_as_it_is(element_type):
    evaluate = fp.evaluator("chen-sha-6", minimize="flow")
    layouts = np.array([[0, 1, 2, 3, 4, 5], [3, 0, 5, 1, 2, 4]])
    given = np.asfortranarray(layouts[:, ::-1].astype(element_type))[:, ::-1]
    given.flags.writeable = False
    assert evaluate(given).tolist() == evaluate(layouts).tolist()


def test_a_number_too_small_for_a_file_is_0():
    evaluate = fp.evaluator("safety-6")
    centers = np.full(6, 1e-200)
    assert fp.check("safety-6", evaluate.decisions([True] * 6, centers)).objectives["handling"] == 0
    assert centers[0] == 1e-200


@pytest.mark.parametrize(
    "layout, words",
    [
        ([2, 0, 0, -1], "layout must have each department from 0 to 2 once, but 1 is missing and 0 is at 2 locations"),
        ([2, 0, 1, 1], "but 1 is at 2 locations"),
        ([-1, -1, -1, -1], "but 0 is missing"),
        ([LAYOUTS[0], [2, 0, -1, -1]], "row 1 of the batch: layout must have"),
        ([LAYOUTS[0], [2, 0, 1, 3]], "row 1 of the batch: layout[3] is 3, but must be a whole number from -1 to 2"),
        ([2, 0, 1, -2], "layout[3] is -2"),
        ([2, 0, 1, 2**32 - 1], "layout[3] is 4294967295"),
        (np.array([2, 0, 1, 2**64 - 1], np.uint64), "layout[3] is 18446744073709551615"),
        ([2, 0, 1, 10**400], "too large"),
        ([2, 0, 1.5, -1], "layout[2] is 1.5"),
        ([2, 0, Fraction(3, 2), -1], "layout[2] is 1.5"),
        ([2, 0, 1, np.nan], "layout[3] is nan"),
        ([2, 0, 1, -np.inf], "layout[3] is -inf"),
        ([2, 0, 1, 1j], "expected numbers"),
        ([2, 0, 1, None], "expected numbers, found null"),
        (["2", "0", "1", "-1"], "evaluate.arrays(solution)"),
        ({"layout": LAYOUTS[0]}, "expected numbers, found a map"),
        (np.zeros(4, "M8[ns]"), "expected numbers"),
        (np.ma.masked_equal(LAYOUTS[0], 1), "masked"),
        ([2, 0, 1], "layout[location]: expected the shape (4,), or one more axis in front for a batch. Found (3,)"),
        ([LAYOUTS], "Found (1, 3, 4)"),
        ([], "Found (0,)"),
        (3, "Found ()"),
        ([LAYOUTS[0], [2, 0]], "differ in length"),
    ],
)
def test_a_malformed_layout_is_named_and_not_counted(layout, words):
    evaluate = fp.evaluator(LINE)
    for function in (evaluate, evaluate.violation, evaluate.decisions):
        with pytest.raises(fp.InputError, match=re.escape(words)):
            function(layout)
    assert evaluate.count == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_array_of_every_problem_is_checked(name):
    instance = fp.load(name)
    evaluate = fp.evaluator(instance)
    batch = drawn_blindly(instance, evaluate, np.random.default_rng(0), 3)
    for place, (array_name, array) in enumerate(zip(evaluate.shapes, batch)):
        for entry in (np.nan, np.inf, 2**62, -(2**62)):
            spoilt = np.ceil(array).astype(type(entry))
            spoilt.flat[-1] = entry
            with pytest.raises(fp.InputError, match=rf"row 2 of the batch: {array_name}\["):
                evaluate(*batch[:place], spoilt, *batch[place + 1 :])
        for misshapen in (array[..., :-1], *([array[:2], array[0]] if len(batch) > 1 else [])):
            with pytest.raises(fp.InputError, match="expected the shape"):
                evaluate(*batch[:place], misshapen, *batch[place + 1 :])
    with pytest.raises(fp.InputError, match=f"Found {len(batch) + 1} arguments"):
        evaluate(*batch, batch[0])


def test_a_fault_in_a_dynamic_layout_names_its_period():
    evaluate = fp.evaluator(fp.load("budgeted-4x3").replace(transporters=None))
    layouts = np.tile(np.arange(4), (2, 3, 1))
    layouts[1, 2, 0] = 3
    with pytest.raises(fp.InputError, match=r"row 1 of the batch: layouts\[2\] must have each department"):
        evaluate(layouts)


@pytest.mark.parametrize(
    "goal",
    [
        {"minimize": "flw"},
        {"objectives": ["flow"]},
        {"at_most": {"flow": "low"}},
        {"minimize": "flow", "objectives": ["flow", "noise"]},
    ],
)
def test_a_wrong_goal_is_refused(goal):
    with pytest.raises(fp.InputError):
        fp.evaluator(LINE, **goal)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_rule_that_the_kernels_do_not_know_is_refused(name):
    with pytest.raises(fp.Refusal, match="new_rule"):
        fp.evaluator(with_a_new_rule(name, 2.0))


def test_every_evaluated_plan_is_counted_even_through_a_copy():
    evaluate = fp.evaluator(LINE, minimize="flow", at_most={"flow": 9})
    evaluate.arrays(evaluate.decisions(LAYOUTS[0]))
    evaluate(LAYOUTS)
    copy.copy(evaluate).violation(LAYOUTS[0])
    copy.deepcopy([evaluate])[0].with_violation(LAYOUTS)
    assert evaluate.count == 3 + 1 + 3

    elsewhere = pickle.loads(pickle.dumps(evaluate))
    assert elsewhere.with_violation(LAYOUTS[1]) == (12, 3) and elsewhere.count == 1


def test_a_watcher_sees_each_call_first_and_may_end_the_run():
    seen = []

    def watch(values, violations, plan_at):
        seen.append((values.tolist(), violations.tolist(), plan_at))
        if len(seen) > 1:
            raise TimeoutError

    evaluate = Evaluator(LINE, ["flow"], {"noise": 1}, watch)
    layout = np.array(LAYOUTS[0])
    evaluate(layout)
    layout[:] = LAYOUTS[1]
    with pytest.raises(TimeoutError):
        evaluate(layout)
    values, violations, plan_at = seen[0]
    assert (values, violations, plan_at(0).tolist(), evaluate.count) == ([[8]], [1], [1, 2, 0], 1)
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(evaluate)
