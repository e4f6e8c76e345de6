"""What a job keeps of the points and bounds that it is given."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.jobs.band import Cut, corners_of
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point


def test_near_ties_do_not_drift():
    job = FrontJob(fp.load("budgeted-4x3"), Clock(1), objectives=("handling", "setup"))
    offered = [(1e9 + step, 100.0 - step) for step in range(100)]
    for handling, setup in offered:
        job.add(Point(None, {"handling": handling, "setup": setup, "total": handling + setup}))
    kept = np.array([[point.objectives["handling"], point.objectives["setup"]] for point in job.points])
    assert all((kept <= np.array(point) * (1 + 2e-9)).all(axis=1).any() for point in offered)


@pytest.mark.parametrize(("bound", "rounded"), [(176.01, 176.01), (177, 180), (180, 180), (181, 184), (190, 190)])
def test_a_bound_is_rounded_up_to_the_objective_step(bound, rounded):
    best = fp.solve("chen-sha-6", minimize="flow")
    job = Job(best.instance, Clock(1), minimize="flow")
    job.offer(best.solution._plan)
    assert job.instance.objective_step("flow") == 4 and job.rounded_up(bound) == rounded


@pytest.mark.parametrize("seed", range(30))
def test_the_floor_is_the_highest_of_its_cuts(seed):
    rng = np.random.default_rng(seed)
    cuts = [Cut(rng.uniform(0.1, 5), rng.uniform(0, 30)) for _ in range(rng.integers(5))]
    first, second = np.array(corners_of((2.0, 1.0), cuts)).T
    assert (np.diff(first) > 0).all() and (np.diff(second) < 0).all() and second[-1] == 1
    for level in np.linspace(1, 300, 500):
        least = max([2.0, *(cut.bound - cut.slope * level for cut in cuts)])
        assert np.interp(level, second[::-1], first[::-1]) == pytest.approx(least)
