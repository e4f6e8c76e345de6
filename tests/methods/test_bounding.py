"""The tight bound in `auto`, in the method `bound`, and under a front."""

import numpy as np
import pytest
import threadpoolctl

import floorproof as fp
from floorproof import catalog
from floorproof.errors import Refusal
from floorproof.heuristics.tuned import runs
from floorproof.methods import running, searching
from floorproof.oracles.static_layout import semidefinite

SMALL = {
    "static-layout": {"size": 8},
    "dynamic-layout": {"size": 6, "periods": 2},
    "double-row": {"size": 10},
}


@pytest.fixture
def no_proof_in_reach(monkeypatch):
    monkeypatch.setattr(running, "_try_to_prove", lambda job, settings: None)


def proven(problem, call=fp.solve):
    instance = fp.generate(problem, **SMALL[problem])
    if problem == "double-row":
        instance = instance.replace(row_lengths=None)
    answer = call(instance, method="oracle", time_limit=200)
    assert answer.status == "optimal"
    return instance, answer


@pytest.mark.parametrize("way", [{"threads": 1}, {"threads": 2}, {"method": "bound", "threads": 1}], ids=str)
@pytest.mark.parametrize("problem", SMALL)
def test_the_bound_is_raised_and_valid(problem, way, no_proof_in_reach):
    instance, best = proven(problem)
    quick = fp.solve(instance, method="heuristic", evaluations=10).bound
    result = fp.solve(instance, time_limit=4, **way)
    assert result.bound_by == "semidefinite bound" and quick < result.bound <= best.objective + 1e-9 * abs(
        best.objective
    )


@pytest.mark.parametrize("problem", ["static-layout", "dynamic-layout"])
def test_the_true_front_lies_on_or_above_the_floor(problem, no_proof_in_reach, tmp_path):
    instance, whole = proven(problem, fp.front)
    front = fp.front(instance, method="bound", threads=1, time_limit=5)
    assert whole.floor == () and front.status == "feasible" and len(front.floor) > 1
    first, second = np.array(front.floor).T
    for point in whole.points:
        assert point[0] >= first[0] and point[1] >= np.interp(point[0], first, second) - 1e-9
    front.save(tmp_path / "front.json")
    assert fp.load_result(instance, tmp_path / "front.json").floor == front.floor


@pytest.mark.parametrize("name", ["chen-sha-6", "budgeted-4x3", "safety-6", "cells-3x3x2"])
def test_the_method_bound_proves_what_is_in_reach(name):
    result = fp.solve(name, method="bound", threads=1)
    assert (result.status, result.method) == ("optimal", "bound")
    assert "bound" in catalog.parts_of(result.instance).methods


@pytest.mark.parametrize(("way", "threads"), [({"threads": 2}, 1), ({"method": "bound", "threads": 1}, 1)], ids=str)
def test_lapack_keeps_to_the_threads_and_a_refusal_leaves_the_quick_bound(way, threads, no_proof_in_reach, monkeypatch):
    seen = []

    def too_slow(*_):
        seen.extend(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        raise Refusal("an iteration is too slow")

    monkeypatch.setattr(semidefinite, "rising_bounds", too_slow)
    with threadpoolctl.threadpool_limits(2):
        result = fp.solve("chen-sha-12", time_limit=0.5, **way)
    assert set(seen) == {threads} and (result.status, result.bound_by) == ("feasible", running.QUICK_BOUND)


@pytest.mark.parametrize("call", [fp.solve, fp.front])
def test_the_core_that_the_bound_leaves_searches_with_other_random_numbers(call, no_proof_in_reach, monkeypatch):
    streams = []

    def recording(job, threads, original=runs._workers):
        workers = original(job, threads)
        streams.append([tuple(worker.rng.bit_generator.seed_seq.entropy) for worker in workers])
        return workers

    monkeypatch.setattr(runs, "_workers", recording)
    monkeypatch.setattr(searching, "tighten", lambda job, threads: None)
    answer = call("chen-sha-12", time_limit=1.5, threads=2)
    seeds = [seed for stream in streams for seed in stream]
    assert list(map(len, streams[-3:])) == [2, 1, 1] and len(set(seeds)) == len(seeds)
    assert all(fp.check("chen-sha-12", solution).feasible for solution in answer.solutions)


def test_a_run_that_counts_evaluations_is_repeatable(no_proof_in_reach):
    one, other = (fp.solve("chen-sha-12", evaluations=500, threads=2) for _ in range(2))
    assert (one.solution, one.bound, one.bound_by) == (other.solution, other.bound, running.QUICK_BOUND)
