"""Each named move does what its name says. They run as plain Python here, which saves compiling each alone."""

import numpy as np
import pytest

from floorproof.heuristics.cell_formation import kernels as cells
from floorproof.heuristics.cell_formation.kernels import Slot
from floorproof.heuristics.double_row import gap_kernels as gaps
from floorproof.heuristics.double_row import order_kernels as orders
from floorproof.heuristics.double_row.corridor import new_corridor


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    for module in (cells, gaps, orders):
        for name, member in vars(module).items():
            if hasattr(member, "py_func"):
                monkeypatch.setattr(module, name, member.py_func)


@pytest.mark.parametrize(
    "move, expected",
    [
        ("send_to_end", [0, 2, 3, 4, 1, 5]),
        ("bring_to_front", [0, 4, 1, 2, 3, 5]),
        ("swap_ends", [0, 4, 2, 3, 1, 5]),
        ("reverse", [0, 4, 3, 2, 1, 5]),
    ],
)
def test_a_move_of_the_order_keeps_up_the_cuts(move, expected):
    flow = np.triu(np.random.default_rng(0).random((6, 6)), 1)
    flow += flow.T
    corridor = new_corridor(np.ones(6, np.int64), flow, np.arange(6))
    interval = orders.Interval(1, 4, corridor.order.copy(), corridor.cuts.copy())
    getattr(orders, move)(corridor, interval)
    assert interval.order.tolist() == expected
    cuts = [flow[np.ix_(expected[:after], expected[after:])].sum() for after in range(1, 6)]
    assert interval.cuts[:-1] == pytest.approx(cuts)


@pytest.mark.parametrize(
    "move, arguments, centers",
    [
        ("shift_rest_of_row", (1, 0.5), [2, 5.5, 8.5, 2, 5]),
        ("shift_a_few", (1, 1, 0.5), [2, 5.5, 8, 2, 5]),
        ("shift_both_rows", (1, 0.5), [2, 5.5, 8.5, 2, 5.5]),
        ("swap_machines", (2, 3), [2, 5, 2, 8, 5]),
        ("reverse_machines", (2, 0), [8, 5, 2, 2, 5]),
        ("insert_machine", (0, 2), [8, 2, 5, 2, 5]),
        ("change_row", (0, 4), [5, 2, 5, 2, 8]),
        ("change_row", (3, 0), [5, 8, 11, 2, 2]),
    ],
)
def test_a_move_of_gaps_or_of_the_sequence(move, arguments, centers):
    """Machines 0 to 2 are the first row, and 3 and 4 the second. Each is 2 long, behind a gap of 1."""
    none_fixed = np.full(5, -1), np.full(5, np.nan)
    tables = gaps.Tables(np.full(5, 2.0), np.zeros((5, 5)), np.zeros((5, 5)), np.full(2, 99.0), *none_fixed, 0.0, 0.0)
    layout = gaps.Layout(np.append(np.arange(5), 3), np.ones(5), np.zeros(5), np.zeros(3))
    gaps.evaluate(tables, layout)
    getattr(gaps, move)(layout, *arguments)
    gaps.evaluate(tables, layout)
    assert layout.centers.tolist() == centers


@pytest.mark.parametrize(
    "move, arguments, change",
    [
        ("add_machine", [Slot(0, 1)], [[0, 1], [0, 0]]),
        ("drop_machine", [Slot(0, 1)], [[0, -1], [0, 0]]),
        ("replace_machine", [Slot(0, 1), 1], [[0, -1], [0, 1]]),
        ("replace_elsewhere", [Slot(0, 1), Slot(1, 0)], [[0, -1], [1, 0]]),
        ("move_machine", [Slot(0, 1), 0], [[1, -1], [0, 0]]),
        ("exchange_machines", [Slot(0, 1), Slot(1, 0)], [[1, -1], [-1, 1]]),
    ],
)
def test_a_move_of_machines_between_cells(move, arguments, change):
    found = np.zeros((2, 2), int)  # [type, cell]
    for edit in getattr(cells, move)(*arguments):
        found[edit.machine, edit.cell] += edit.change
    assert found.tolist() == change


def test_a_move_of_machines_that_changes_nothing_is_no_move():
    assert cells.move_machine(Slot(0, 1), 1) == cells.NO_MOVE
    assert cells.exchange_machines(Slot(0, 0), Slot(0, 1)) == cells.NO_MOVE
    assert cells.exchange_machines(Slot(0, 1), Slot(1, 1)) == cells.NO_MOVE
