"""A search that is stopped or killed goes on from its checkpoint, to the same answer."""

import io
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import floorproof as fp
from floorproof.jobs.checkpoint import _checked_content
from floorproof.oracles.block_layout import tree as block_tree
from floorproof.oracles.branch_and_bound import driver, queue
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.double_row.orders.tree import OrderSearcher
from floorproof.oracles.single_row import exact as single_row
from floorproof.oracles.single_row import tree as row_tree
from floorproof.oracles.static_layout import tree as static_tree
from tests.long_proofs.plants import random_plant

TWO_CRITERIA = fp.generate("static-layout", size=9)


def open_nodes(path):
    archive = np.load(io.BytesIO(_checked_content(path)))
    return sum(len(archive[name]) for name in archive if name.endswith(".bounds"))


@pytest.fixture
def in_small_pieces(monkeypatch):
    """Each tree splits its subtrees as soon as it can, and each run is stopped after a few of them."""
    monkeypatch.setattr(driver, "_SLICE_SECONDS", 0.0)
    monkeypatch.setattr(queue, "_MOST_NODES", 20)
    monkeypatch.setattr(block_tree, "_WORK_AT_ONCE", 5e4)
    monkeypatch.setattr(static_tree, "_SECONDS_PER_SUBTREE", 1e-4)
    monkeypatch.setattr(OrderSearcher.advance, "__defaults__", (60,))
    hand_in = BranchAndBound._hand_in
    left = {}

    def counted(self, *outcome):
        hand_in(self, *outcome)
        left["subtrees"] -= 1
        self._job.clock.interrupted |= left["subtrees"] <= 0

    def finish(find, instance, path, **question):
        monkeypatch.setattr(BranchAndBound, "_hand_in", counted)
        for restarts in range(40):
            left["subtrees"] = 2 * 3**restarts
            answer = find(instance, checkpoint=path, time_limit=600, method="oracle", threads=2, **question)
            if not answer.interrupted:
                return answer, restarts
        raise AssertionError("the search never ends")

    return finish


@pytest.mark.parametrize(
    ("instance", "question"),
    [
        (random_plant(9), {}),
        (TWO_CRITERIA, {"minimize": "flow", "at_most": {"score": -2}}),
        ("safety-6", {"at_most": {"safety": 6}}),
        ("blocks-6", {}),
        (fp.generate("dynamic-block-layout", size=3, periods=2), {}),
        ("gearbox-13x18", {"minimize": "exceptions", "at_most": {"voids": 9}}),
    ],
    ids=["static", "static with a limit", "orders", "blocks", "moves", "families"],
)
def test_each_tree_goes_on_to_the_same_optimum(instance, question, tmp_path, request):
    expected = fp.solve(instance, time_limit=600, **question)
    result, restarts = request.getfixturevalue("in_small_pieces")(fp.solve, instance, tmp_path / "run", **question)
    assert restarts and result.status == expected.status == "optimal"
    assert result.objective == pytest.approx(expected.objective, rel=1e-6)


def test_a_single_rows_tree_goes_on_to_the_optimum_of_the_dynamic_program(tmp_path, request, monkeypatch):
    row = fp.generate("single-row", size=14, seed=1)
    expected = fp.solve(row).objective
    monkeypatch.setattr(single_row, "solve_by_subsets", single_row.solve_by_tree)
    monkeypatch.setattr(row_tree, "_ROUND", 5)
    monkeypatch.setattr(row_tree, "_TAILING_SHARE", 0.0)
    result, restarts = request.getfixturevalue("in_small_pieces")(fp.solve, row, tmp_path / "run")
    assert restarts and (result.status, result.objective) == ("optimal", expected)


def test_a_front_goes_on_to_the_same_points(tmp_path, request):
    expected = fp.front(TWO_CRITERIA)
    front, restarts = request.getfixturevalue("in_small_pieces")(fp.front, TWO_CRITERIA, tmp_path / "run")
    assert restarts and front.status == "optimal" and front.points == expected.points


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")
def test_a_run_that_is_terminated_and_then_killed_ends_at_the_same_optimum(public, known, tmp_path):
    instance, checkpoint, proof = public / "qaplib" / "tai15a.dat", tmp_path / "run", tmp_path / "proof.cert"
    command = [sys.executable, "-m", "floorproof", "solve", instance, "--time-limit", "900", "--threads", "1", "--json"]
    command += ["--checkpoint", checkpoint, "--out", proof]
    records = tmp_path / "run.records"

    def stopped_by(number, is_ready):
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            while not is_ready():
                assert process.poll() is None
                time.sleep(0.02)
            process.send_signal(number)
            return process.communicate()[0]

    first = json.loads(stopped_by(signal.SIGTERM, lambda: records.exists() and records.stat().st_size))
    before = open_nodes(checkpoint)
    assert first["interrupted"] and before and fp.verify(instance, proof).bound == first["bound"]
    stopped_by(signal.SIGKILL, lambda: open_nodes(checkpoint) != before)
    assert open_nodes(checkpoint)
    result = fp.solve(instance, checkpoint=checkpoint, certificate=proof, time_limit=900)
    assert (result.status, result.objective) == ("optimal", float(known["tai15a"]["value"]))
    assert fp.verify(instance, proof).bound == result.objective


def test_a_checkpoint_that_is_not_this_runs_is_refused_and_kept(cli, tmp_path):
    path = tmp_path / "run"
    assert cli("solve", "chen-sha-6", "--checkpoint", "run").status == 0
    whole = path.read_bytes()
    assert "resumed" in cli("solve", "chen-sha-6", "--checkpoint", "run").noticed
    middle = len(whole) // 2
    for content, arguments, words in [
        (whole, ("solve", "chen-sha-12"), "another instance"),
        (whole, ("solve", "chen-sha-6", "--set", "grid=1x6"), "another instance"),
        (whole, ("solve", "chen-sha-6", "--minimize", "flow"), "another goal: the least score"),
        (whole, ("front", "chen-sha-6"), "another goal"),
        (whole[:-1], ("solve", "chen-sha-6"), "damaged"),
        (
            whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
            ("solve", "chen-sha-6"),
            "damaged",
        ),
        (whole.replace(b"checkpoint 1", b"checkpoint 2"), ("solve", "chen-sha-6"), "another version"),
        (b"a,b\n1,2\n", ("solve", "chen-sha-6"), "is no checkpoint"),
        (whole, ("solve", "chen-sha-6", "--method", "heuristic"), "no use for checkpoint"),
        (whole, ("solve", "chen-sha-6", "--solver", "scip"), "does not go with solver"),
    ]:
        path.write_bytes(content)
        outcome = cli(*arguments, "--checkpoint", "run")
        assert outcome.status == 2 and words in outcome.err and path.read_bytes() == content
    assert "cannot be written" in cli("solve", "chen-sha-6", "--checkpoint", "nowhere/run").err


def test_a_certificate_needs_the_records_beside_its_checkpoint(cli, tmp_path):
    command = "solve", "chen-sha-6", "--checkpoint", "run", "--out", "proof.cert"
    assert cli(*command).status == 0
    (tmp_path / "proof.cert").unlink()
    assert cli(*command).status == 0 and cli("verify", "chen-sha-6", "proof.cert").status == 0
    (tmp_path / "run.records").unlink()
    outcome = cli(*command)
    assert outcome.status == 2 and "run.records: is missing or damaged" in outcome.err


def test_a_problem_without_a_tree_keeps_its_solution_and_says_so(tmp_path, noticed):
    plant = fp.generate("dynamic-layout", size=30)
    first = fp.solve(plant, checkpoint=tmp_path / "run", time_limit=0.5)
    second = fp.solve(plant, checkpoint=tmp_path / "run", time_limit=0.01)
    assert second.objective <= first.objective and {"no-tree", "resumed"} <= set(noticed)
