"""Trees on Dask workers. The scheduler and the workers are this test's own, on the loopback address."""

import subprocess
import sys
from pathlib import Path

import pytest

import floorproof as fp
from floorproof.oracles.block_layout.proof import Proof
from floorproof.oracles.branch_and_bound import remote
from floorproof.oracles.branch_and_bound.remote import Workers
from tests.long_proofs.plants import random_plant

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def submitted(monkeypatch):
    """The nodes that have gone to workers. A function that is put first is called once three have gone."""
    nodes = []
    submit = Workers.submit

    def noting(workers, node, seconds):
        submit(workers, node, seconds / 100)
        nodes.append(node)
        if len(nodes) == 4 and callable(nodes[0]):
            nodes[0]()

    monkeypatch.setattr(Workers, "submit", noting)
    return nodes


@pytest.fixture
def in_this_process():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK
    ) as one:
        yield one


def test_each_tree_gives_the_local_answer(in_this_process, submitted, noticed, monkeypatch):
    monkeypatch.setattr(Proof, "try_briefly", lambda proof: None)  # it would settle small trees on this machine
    for find, instance, question in [
        (fp.solve, "safety-7", {"at_most": {"safety": 6}}),
        (fp.solve, fp.generate("block-layout", size=6), {}),
        (fp.solve, fp.generate("dynamic-block-layout", size=3, periods=2), {}),
        (fp.solve, "gearbox-13x18", {}),
        (fp.front, fp.generate("static-layout", size=9), {}),
    ]:
        submitted.clear()
        here = find(instance, time_limit=600, **question)
        there = find(instance, time_limit=600, scheduler=in_this_process.scheduler_address, **question)
        assert submitted and here.status == there.status == "optimal" and "lost-cluster" not in noticed
        values = [
            [solution.objectives[here.instance.objectives[0]] for solution in one.solutions] for one in (here, there)
        ]
        assert values[0] == pytest.approx(values[1], rel=1e-6)


def test_a_worker_that_fails_leaves_the_search_to_this_machine(in_this_process, monkeypatch, noticed):
    monkeypatch.setattr(remote, "_job_and_tree", lambda order: 1 / 0)
    result = fp.solve("chen-sha-12", scheduler=in_this_process.scheduler_address)
    assert "lost-cluster" in noticed and (result.status, result.objective) == (
        "optimal",
        fp.solve("chen-sha-12").objective,
    )


def test_a_lost_scheduler_leaves_the_search_to_this_machine(in_this_process, submitted, noticed, tmp_path):
    submitted.append(in_this_process.close)
    plant = random_plant(13)
    fp.solve(plant, scheduler=in_this_process.scheduler_address, certificate=tmp_path / "proof.cert", time_limit=600)
    assert "lost-cluster" in noticed and fp.verify(plant, tmp_path / "proof.cert").bound == fp.solve(plant).objective


def test_a_killed_worker_loses_no_subtree(submitted, noticed, tmp_path):
    """The certificate shows that every subtree was searched."""
    plant = random_plant(13)
    expected = fp.solve(plant, certificate=tmp_path / "local.cert").objective  # the workers find the kernels compiled
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        command = [Path(sys.executable).with_name("dask"), "worker", cluster.scheduler_address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=200)
            submitted.append(workers[0].kill)
            fp.solve(plant, scheduler=cluster.scheduler_address, certificate=tmp_path / "proof.cert", time_limit=600)
            assert workers[0].poll() is not None
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert "lost-cluster" not in noticed and fp.verify(plant, tmp_path / "proof.cert").bound == expected
