"""Block layouts with a given plan, so that a test of reports needs no search."""

import numpy as np

import floorproof as fp
from floorproof.instances.block_layout.generator import with_a_layout
from tests.instances.test_block_generator import WORKSHOP, blocks


def solution_of(shop, layout):
    plan = shop.read_plan(blocks(layout))
    evaluation = shop.evaluate(plan)
    assert evaluation.feasible, evaluation
    return fp.Solution(shop, plan, evaluation.objectives)


def workshop():
    return solution_of(fp.load("workshop-15"), WORKSHOP)


def generated(size):
    shop, plan = with_a_layout(np.random.default_rng(0), size, 15, size // 15)
    return fp.Solution(shop, plan, shop.evaluate(plan).objectives)


def laid_out(building, layout, fixed=(), **fields):
    """An instance that this layout solves, with a flow from each department to the next."""
    departments = [
        {"name": name} | ({"width": wide, "height": high, "at": [x, y]} if name in fixed else {"area": wide * high})
        for name, (x, y, wide, high) in layout.items()
    ]
    flow = np.diag(np.arange(1.0, len(layout)), 1)
    return solution_of(fp.BlockLayout(building=building, departments=departments, **{"flow": flow} | fields), layout)


def in_a_row(names, wide=10, high=10, building=None):
    layout = {name: (number * wide, 0, wide, high) for number, name in enumerate(names)}
    return laid_out(building or [len(names) * wide, high], layout)


def result_of(solution, start):
    value = solution.objectives["flow"]
    return fp.Result(
        instance=solution.instance,
        status="feasible",
        method="heuristic",
        settings={"start": [start.decisions]},
        seconds=1.0,
        solutions=(solution,),
        minimize="flow",
        objective=value,
        bound=0.0,
        gap=1.0,
        start_objective=start.objectives["flow"],
    )
