"""The targets of long proofs: the semidefinite tree, its certificates, and its speed on Dask."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import floorproof as fp
from benchmarks.exact import outcome, proof
from benchmarks.harness import Effort, Row, load, section
from floorproof.jobs.clock import Clock, in_threads
from floorproof.jobs.job import Job
from floorproof.methods import running
from floorproof.oracles.branch_and_bound.estimates import dived
from floorproof.oracles.static_layout.semidefinite_tree.tree import SemidefiniteTree

CORES = 2
TARGET_SECONDS = {
    **dict.fromkeys(["nug20", "had20", "tai20b", "els19", "chr25a", "lipa30a"], 60),
    **dict.fromkeys(["nug21", "nug22", "tai17a"], 600),
    **dict.fromkeys(["tai20a", "nug25"], 1800),
}
DIVES = 60
ON_DASK = ["nug22", "nug24"]


def proven(name: str, seconds: float) -> Row:
    result = proof(name, "auto", seconds, threads=CORES)
    return Row(f"`{name}`", f"proven in {seconds:g} s", outcome(result), result.status == "optimal")


def certified(name: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.cert"
        result = proof(name, "auto", 600, threads=CORES, certificate=path)
        began = time.perf_counter()
        verdict = fp.verify(load(name), path)
        seconds = time.perf_counter() - began
        megabytes = path.stat().st_size / 1e6
    words = f"{megabytes:.0f} MB, found in {result.seconds:.1f} s, and checked in {seconds:.1f} s on one core"
    met = verdict.bound == result.objective and megabytes < 100 and seconds < result.seconds
    return Row(f"the certificate of `{name}`", "under 100 MB, and checked faster than found", words, met)


def on_dask(name: str) -> Row:
    from distributed import LocalCluster

    seconds = []
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            proof("nug15", "auto", 60, threads=CORES, scheduler=cluster.scheduler_address)  # each worker's imports
            result = proof(name, "auto", 1800, threads=CORES, scheduler=cluster.scheduler_address)
        assert result.status == "optimal"
        seconds.append(result.seconds)
    one, two = seconds
    words = f"{one / two:.2f} times as fast: {two:.0f} s against {one:.0f} s"
    return Row(f"`{name}` on two Dask workers, against one", "1.7 times as fast", words, one / two >= 1.7)


def estimated(name: str, dives: int) -> Row:
    """Knuth's estimate, from dives under the root with the incumbent that `auto` would have."""
    instance = load(name)
    job = Job(instance, Clock(10**6), threads=CORES, minimize=instance.objectives[0])
    running.find_incumbent(job)
    tree = SemidefiniteTree(job)
    solved = {}  # by node: those near the root come up in many dives

    def dive(seed: int) -> tuple[float, float]:
        searcher = tree.new_searcher()

        def solve(node):
            if id(node) not in solved:
                began = time.perf_counter()
                searcher.begin(node)
                children = searcher.advance(tree.cutoff).open_nodes
                solved[id(node)] = time.perf_counter() - began, children
            return solved[id(node)]

        seconds = dived([tree.plain.root], solve, np.random.default_rng(seed))
        nodes = dived([tree.plain.root], lambda node: (1, solve(node)[1]), np.random.default_rng(seed))
        return seconds / CORES / 60, nodes

    found = [dive(0)]
    for some in in_threads(lambda first: [dive(seed) for seed in range(first, dives, CORES)], range(1, CORES + 1)):
        found += some
    minutes, nodes = zip(*found)
    error = statistics.stdev(minutes) / dives**0.5
    words = (
        f"{statistics.mean(nodes):,.0f} nodes and {statistics.mean(minutes):.0f} minutes, standard error {error:.0f}"
    )
    return Row(
        f"`{name}`, estimated from {dives} dives with an incumbent of {job.objective:,.0f}", "an estimate", words
    )


@section
def static_proofs(effort: Effort) -> list[Row]:
    proof("nug15", "auto", 60, threads=CORES)  # imports are not the proofs' time
    names = effort.some(list(TARGET_SECONDS))
    rows = [
        proven(name, TARGET_SECONDS[name] if effort.quick else min(TARGET_SECONDS[name], effort.most_seconds))
        for name in names
    ]
    rows.append(certified("nug20"))
    if not effort.quick:
        rows += [*map(on_dask, ON_DASK), estimated("nug30", DIVES)]
    return rows
