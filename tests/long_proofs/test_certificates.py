"""The checker accepts what the search writes, and rejects a certificate that has been tampered with."""

import ast
import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import floorproof as fp
from floorproof import checker
from floorproof.oracles.branch_and_bound.journal import Journal
from floorproof.oracles.static_layout.semidefinite_tree import relaxation
from floorproof.oracles.static_layout.semidefinite_tree.tree import SemidefiniteSearcher
from tests.long_proofs.plants import random_plant


def read(path):
    """The header, and each record with its multipliers, by the manual's description of the format."""
    with gzip.open(path) as file:
        header, records = json.loads(file.readline()), []
        while line := file.readline():
            record = json.loads(line)
            order = 0 if record["shift"] is None else record["candidates"].count("1")
            records.append([record, np.frombuffer(file.read(2 * order * (order + 1)), "<i4").copy()])
    return header, records


def write(path, header, records):
    parts = [json.dumps(record).encode() + b"\n" + numbers.tobytes() for record, numbers in records]
    path.write_bytes(gzip.compress(json.dumps(header).encode() + b"\n" + b"".join(parts), 1))
    return path


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    """A grid, whose symmetry the tree uses. The solves are short, so that it has several levels."""
    flow = np.triu(np.random.default_rng(3).integers(0, 9, (9, 9)), 1)
    plant = fp.StaticLayout(departments=list("abcdefghi"), grid=[3, 3], criteria={"flow": flow})
    path = tmp_path_factory.mktemp("proof") / "proof.cert"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "_MOST_ROUNDS", 1)
        patch.setattr(SemidefiniteSearcher, "_seems_smaller_than", lambda *_: False)
        result = fp.solve(plant, certificate=path, threads=1)
    return plant, path, result


def test_a_proof_holds_also_when_it_is_written_again(proof, tmp_path):
    plant, path, result = proof
    header, records = read(path)
    verdict = fp.verify(plant, write(tmp_path / "again.cert", header, records))
    assert verdict and verdict.bound == verdict.objective == result.objective == fp.solve(plant).objective
    assert len(records) > 3 and len(header["symmetries"]["location"]) == 8


def test_a_dropped_leaf_is_missed(proof, tmp_path):
    plant, path, _ = proof
    header, records = read(path)
    for dropped in range(len(records)):
        is_solved_again = any(later["placed"] == records[dropped][0]["placed"] for later, _ in records[dropped + 1 :])
        verdict = fp.verify(plant, write(tmp_path / "a.cert", header, records[:dropped] + records[dropped + 1 :]))
        assert not verdict and ("leaves out a place" if is_solved_again else "nothing shows") in verdict.reason


def raise_the_bound(header, records):
    header["bound"] += 1


def raise_the_bound_and_hide_the_layout(header, records):
    header["bound"] += 1
    header["layout"] = list(range(9))


def drop_the_symmetries(header, records):
    header["symmetries"]["location"] = []


def invent_a_symmetry(header, records):
    header["symmetries"]["location"].append([1, 0, *range(2, 9)])


def lower_one_multiplier(header, records):
    records[-1][1][0] -= 2**22


def zero_the_multipliers(header, records):
    for record, numbers in records:
        numbers[:] = 0
        record["shift"] = record["shift"] and -1.0


def raise_the_eigenvalue(header, records):
    records[0][0]["shift"] += 100


def make_the_eigenvalue_no_number(header, records):
    records[0][0]["shift"] = float("nan")


def leave_out_a_candidate(header, records):
    records[0][0] |= {"candidates": "0" + records[0][0]["candidates"][1:], "shift": None}
    records[0][1] = records[0][1][:0]


def branch_on_a_placed_department(header, records):
    record = records[1][0]
    record["branch"] = ["department", record["placed"][0][0]]


def cut_the_layout_short(header, records):
    header["layout"].pop()


@pytest.mark.parametrize(
    ("tamper", "reason"),
    [
        (raise_the_bound, "costs less than its bound"),
        (raise_the_bound_and_hide_the_layout, "no"),
        (drop_the_symmetries, "nothing shows"),
        (invent_a_symmetry, "does not hold"),
        (lower_one_multiplier, "eigenvalue"),
        (zero_the_multipliers, "no"),
        (raise_the_eigenvalue, "eigenvalue"),
        (make_the_eigenvalue_no_number, "no"),
        (leave_out_a_candidate, "leaves out a place"),
        (branch_on_a_placed_department, "not free"),
        (cut_the_layout_short, "a location of its own"),
    ],
)
def test_tampering_is_found(proof, tmp_path, tamper, reason):
    plant, path, _ = proof
    header, records = read(path)
    tamper(header, records)
    verdict = fp.verify(plant, write(tmp_path / "tampered.cert", header, records))
    assert not verdict.holds and reason in verdict.reason


def test_another_instance_is_rejected_even_if_the_header_is_changed_to_fit(proof, tmp_path):
    plant, path, _ = proof
    flow = plant.matrices["flow"]
    assert "another instance" in fp.verify(plant.replace(criteria={"flow": flow + 1}), path).reason
    assert "another instance" in fp.verify(plant.replace(fixed={"a": 1}), path).reason
    assert "does not have" in fp.verify(plant.replace(criteria={"trips": flow}), path).reason
    header, records = read(path)
    cheaper = np.maximum(flow - 1, 0)
    header["problem"]["flows"] = [cheaper.tolist()]
    header["layout"] = list(range(9))
    header["bound"] = fp.solve(plant.replace(criteria={"flow": cheaper})).objective + 1
    assert not fp.verify(plant.replace(criteria={"flow": cheaper}), write(tmp_path / "a.cert", header, records))


def test_a_damaged_file_does_not_hold(proof, tmp_path):
    plant, path, _ = proof
    whole = path.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in (0, 99, len(whole) // 2, len(whole) - 6)]
    for content in [b"", b"text", gzip.compress(b"[]\n"), whole[:-1], whole[: len(whole) // 2], *flipped]:
        (tmp_path / "damaged.cert").write_bytes(content)
        assert not fp.verify(plant, tmp_path / "damaged.cert")


def test_a_search_that_is_stopped_certifies_its_bound(tmp_path, monkeypatch):
    append = Journal.append

    def stop_after_the_third(journal, record):
        append(journal, record)
        searchers[0]._tree.job.clock.interrupted = len(searchers) == 3

    searchers = []
    begin = SemidefiniteSearcher.begin
    monkeypatch.setattr(SemidefiniteSearcher, "begin", lambda *given: searchers.append(given[0]) or begin(*given))
    monkeypatch.setattr(Journal, "append", stop_after_the_third)
    plant = random_plant(14)
    result = fp.solve(plant, certificate=tmp_path / "bound.cert", threads=1, time_limit=600)
    verdict = fp.verify(plant, tmp_path / "bound.cert")
    assert result.status == "feasible" and verdict.bound == result.bound < result.objective == verdict.objective


@pytest.mark.parametrize("rule", ["z-score", "rosenblatt"])
def test_a_score_has_a_certificate(rule, tmp_path):
    plant = fp.load("chen-sha-6").replace(combine=rule)
    fp.solve(plant, certificate=tmp_path / "score.cert")
    verdict = fp.verify(plant, tmp_path / "score.cert")
    assert verdict.minimize == "score" and verdict.bound == pytest.approx(fp.solve(plant).objective, rel=1e-6)


def test_the_checker_runs_alone(proof, tmp_path):
    plant, path, result = proof
    source = Path(checker.__file__).read_text()
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert not any("floorproof" in ast.unparse(node) or getattr(node, "level", 0) for node in imports)
    shutil.copy(checker.__file__, tmp_path)
    fp.export(plant, tmp_path / "plant.json")
    ran = subprocess.run([sys.executable, "checker.py", "plant.json", path], cwd=tmp_path, capture_output=True)
    assert ran.returncode == 0 and f"below {result.objective}".encode() in ran.stdout

    for name, flow in (("same.dat", plant.matrices["flow"]), ("other.dat", plant.matrices["flow"].T)):
        (tmp_path / name).write_text(" ".join(map(str, [9, *flow.ravel(), *plant.distances.ravel()])))
    statuses = [checker.main([str(tmp_path / name), str(path)]) for name in ("same.dat", "other.dat", "none.dat")]
    assert statuses == [0, 1, 1]


def test_the_command_line(cli, tmp_path):
    solved = cli("solve", "chen-sha-6", "--out", "proof.cert", "--out", "result.json")
    assert solved.status == 0 and "certificate" in solved.noticed and (tmp_path / "result.json").exists()
    assert cli("verify", "chen-sha-6", "proof.cert", "--json").json["holds"]
    assert cli("verify", "chen-sha-12", "proof.cert").status == 1
    assert cli("verify", "chen-sha-6", "result.json").status == 1
    for arguments, words in [
        (("verify", "chen-sha-6", "missing.cert"), "missing.cert: cannot be read"),
        (("verify", "safety-6", "proof.cert"), "only a static layout"),
        (("solve", "safety-6", "--out", "a.cert"), "only a static layout"),
        (("solve", "chen-sha-6", "--out", "a.cert", "--at-most", "flow=999"), "without limits"),
        (("solve", "chen-sha-6", "--out", "a.cert", "--method", "mip"), "no use for certificate"),
        (("front", "chen-sha-6", "--out", "a.cert"), "cannot write this kind"),
    ]:
        outcome = cli(*arguments)
        assert outcome.status == 2 and words in outcome.err
