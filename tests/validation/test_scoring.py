"""Runs against a reference that is not exact: gaps to the best known, and the hypervolume that is certain."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.validation import showing, truth
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, Run
from floorproof.validation.scoring import score

SHOP = fp.load("safety-6")
PAIR = "handling", "safety"
ONE = Goal("handling", {}, None)
BOTH = Goal("handling", {}, PAIR)


def front_run(points):
    return Run("m", 0, [dict(zip(PAIR, map(float, point))) for point in points], is_front=True)


def test_gaps_to_the_bound_and_to_the_best_known():
    reference = Reference("bound", "handling", bound=80, best_known=110)
    runs = [Run("good", 0, [{"handling": 105}]), Run("poor", 0, [{"handling": 120}]), Run("late", 0)]
    runs[2].disallowed = [{"handling": 100}]
    rows = score(SHOP, ONE, reference, runs)
    assert [row["gap"] for row in rows] == [25 / 80, 40 / 80, None]
    assert [row["gap_to_best"] for row in rows] == [0.05, 0.2, None]
    assert [row["hit"] for row in rows] == [None] * 3
    (table,) = showing.summary_tables(rows)
    poor = dict(zip(table.columns, table.rows[1]))
    assert (poor["mean gap %"], poor["mean to best known %"]) == (50, 20)
    assert "at least 80, and the best known solution, 100" in str(truth.informed_by(runs, ONE, reference))


@pytest.mark.parametrize(("value", "kind"), [(80, "optimum"), (80.001, "bound"), (79, "bound")])
def test_only_a_run_that_meets_the_bound_proves_the_optimum(value, kind):
    reference = Reference("bound", "handling", bound=80, best_known=110)
    runs = [Run("m", 0, [{"handling": value}])]
    assert truth.informed_by(runs, ONE, reference).kind == kind
    assert score(SHOP, ONE, reference, runs)[0]["hit"] is (True if kind == "optimum" else None)


# The known front spans 10 to 20 in both objectives, so the corner is (21, 21). It dominates 1 * 5 + 6 * 5 + 11 = 46.
KNOWN = [(10, 20), (15, 15), (20, 10)]
BOUNDS = {"handling": 9, "safety": 9}
DIAGONAL = [(7, 19), (19, 7)]


@pytest.mark.parametrize(
    ("what_is_proven", "possible"),
    [
        ({"kind": "complete front", "proven": [True] * 3}, 46),
        ({"bounds": BOUNDS}, 12 * 12),
        ({"bounds": BOUNDS, "bound": 10}, 11 * 12),
        ({"bounds": BOUNDS, "proven": [False, True, False]}, 12 * 12 - 6 * 6),
        ({"floor": DIAGONAL}, 14 * 14 - 12 * 12 / 2),
        ({"floor": DIAGONAL, "bounds": BOUNDS}, 12 * 12 - 8 * 8 / 2),
        ({"floor": DIAGONAL, "bounds": BOUNDS, "proven": [False, True, False]}, 12 * 12 - 8 * 8 / 2 - 4 * 4 / 2),
        ({}, None),
    ],
)
def test_the_certain_share_on_paper(what_is_proven, possible):
    reference = Reference(**{"kind": "bound", "minimize": "handling", "points": KNOWN} | what_is_proven)
    runs = [front_run([(15, 15)])]
    (row,) = score(SHOP, BOTH, reference, runs)
    assert truth.informed_by(runs, BOTH, reference).corner == (21, 21)
    assert row["hypervolume_share"] == pytest.approx(36 / 46)
    assert row["least_hypervolume_share"] == (possible and pytest.approx(36 / possible))


def dominated_area(points, corner):
    """By cutting the box into the cells that the points' coordinates make."""
    xs, ys = (np.unique(np.minimum([*points[:, axis], corner[axis]], corner[axis])) for axis in (0, 1))
    return sum(
        (right - left) * (top - bottom)
        for left, right in zip(xs, xs[1:])
        for bottom, top in zip(ys, ys[1:])
        if (points <= (left, bottom)).all(axis=1).any()
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_certain_share_is_never_above_the_true_one(seed):
    rng = np.random.default_rng(seed)
    true = np.column_stack([np.sort(rng.uniform(10, 20, 8)), -np.sort(-rng.uniform(10, 20, 8))])
    is_proven = rng.random(8) < 0.3
    known = np.where(is_proven[:, None], true, true + rng.uniform(0, 1, (8, 2)))
    least_first, least_second = true.min(axis=0) - rng.uniform(0, 1, 2)
    least_sum = true.sum(axis=1).min()
    floor = [(least_first, least_sum - least_first), (least_sum - least_second, least_second)]
    reference = Reference("bound", "handling", points=known.tolist(), proven=is_proven.tolist(), floor=floor)
    found = true[rng.choice(8, 3)] + rng.uniform(0, 0.5, (3, 2))

    (row,) = score(SHOP, BOTH, reference, [front_run(found)])
    corner = truth.informed_by([front_run(found)], BOTH, reference).corner
    true_share = dominated_area(found, corner) / dominated_area(true, corner)
    assert row["faults"] == ""
    assert 0 < row["least_hypervolume_share"] <= true_share <= row["hypervolume_share"] + 1e-12


def test_a_point_below_the_floor_is_flagged():
    reference = Reference("bound", "handling", points=KNOWN, floor=DIAGONAL)
    rows = score(SHOP, BOTH, reference, [front_run([point]) for point in [(13, 13), (12, 13), (6, 50), (50, 6)]])
    assert ["lower envelope" in row["faults"] for row in rows] == [False, True, True, True]
