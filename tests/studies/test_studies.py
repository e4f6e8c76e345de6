"""Studies in local processes and on a real Dask scheduler, with processes killed on the way."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import floorproof as fp
from floorproof.studies.study_file import bundled_studies, read_study
from floorproof.studies.workers import on_cluster

STUDY = """
instances = ["chen-sha-6", { generate = "static-layout", size = 5, seeds = [1] }]
methods = ["nsga2", { method = "amosa", parameters = { steps = 5 } }, "own:gated"]
seeds = 3
evaluations = 300
"""
# It notes each call, and waits while a file says so. A test can then kill a run that is surely under way.
OWN = """
import os, pathlib, time
def gated(plant, rng, seed):
    folder = pathlib.Path({folder!r})
    with open(folder / "calls", "a") as calls:
        print(os.getpid(), plant.name, seed, file=calls)
    while seed == 1 and (folder / "hold").exists():
        (folder / f"held-{{os.getpid()}}").touch()
        time.sleep(0.05)
    return {{"layout": rng.permutation([*plant.departments, *[None] * (6 - len(plant.departments))]).tolist()}}
def fails(plant):
    raise ValueError("no luck")
def overspends(plant):
    return {{"layout": list(plant.departments), "evaluations": 51}}
def dies(plant):
    os._exit(3)
"""
TIMES = ["seconds", "seconds_to_hit"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.toml").write_bytes(STUDY.replace("\n", "\r\n").encode("utf-8-sig"))
    (tmp_path / "own.py").write_text(OWN.format(folder=str(tmp_path)))
    return tmp_path


def wait_for(find):
    for _ in range(6000):
        if found := find():
            return found
        time.sleep(0.05)
    raise TimeoutError


def held_process(folder):
    return int(wait_for(lambda: list(folder.glob("held-*")))[0].name.removeprefix("held-"))


def test_a_killed_study_resumes_without_loss_or_repetition(folder):
    (folder / "hold").touch()
    running = subprocess.Popen([sys.executable, "-m", "floorproof", "study", folder / "study.toml", "--processes", "1"])
    try:
        held_process(folder)
    finally:
        running.kill()
        running.wait()
    (folder / "hold").unlink()
    resumed = fp.study(folder / "study.toml", processes=1)
    assert (resumed.reused, len(resumed.rows), resumed.missing) == (3 + 3 + 1, 18, 0)
    assert len((folder / "calls").read_text().splitlines()) == 6 + 1  # only the run that was killed is made again
    assert set(resumed.to_frame()["status"]) == {"ok"} and (folder / "study.runs/results.csv").exists()

    (folder / "study.toml").write_text(STUDY.replace("steps = 5", "steps = 6").replace("seeds = [1]", "seeds = [2]"))
    changed = fp.study(folder / "study.toml", processes=1)
    assert changed.reused == 3 + 3
    changed.save(folder / "study.html")
    assert "Wilcoxon" in changed.summary() and changed.to_dict()["statistics"]["tests"]


def test_a_failing_run_is_a_row_and_stops_nothing(folder):
    (folder / "study.toml").write_text(
        'instances = ["chen-sha-6"]\nmethods = ["own:dies", "own:fails", "movns"]\nseeds = 1\nevaluations = 50'
    )
    rows = fp.study(folder / "study.toml", processes=1).rows
    assert [(row["status"], row["faults"]) for row in rows] == [
        ("failed", "its process died"),
        ("failed", "ValueError: no luck"),
        ("ok", ""),
    ]


def test_runs_are_held_to_their_own_budgets_even_if_they_were_stored_before(folder):
    (folder / "study.toml").write_text(
        'instances = ["chen-sha-6"]\nseeds = 1\nevaluations = 50\n'
        'methods = ["own:overspends", {method = "own:overspends", name = "richer", evaluations = 51}, "movns"]'
    )
    first = fp.study(folder / "study.toml", processes=1)
    assert [row["faults"][:11] for row in first.rows] == ["over budget", "", ""]

    path = folder / "study.runs" / f"{read_study(folder / 'study.toml').cases[0].runs[2].order.key}.json"
    stored = json.loads(path.read_text())
    stored["outcome"]["seconds"] = 100
    path.write_text(json.dumps(stored))
    again = fp.study(folder / "study.toml", processes=1)
    assert (again.reused, again.rows[2]["faults"][:4], again.rows[2]["hit"]) == (3, "late", False)


def test_a_study_keeps_percentages_apart_from_z_scores(folder):
    (folder / "study.toml").write_text(
        'instances = ["chen-sha-6", "budgeted-4x3"]\nmethods = ["movns"]\nseeds = 2\nevaluations = 3'
    )
    found = fp.study(folder / "study.toml", processes=1)
    tables = {table.title: table for table in found._report().tables}
    scores = [row["absolute_gap"] for row in found.rows[:2]]
    costs = [row["gap"] for row in found.rows[2:]]
    for title, column, mean in (
        ("Gaps, in units of score", "mean gap", sum(scores) / 2),
        ("Gaps", "mean gap %", 100 * sum(costs) / 2),
    ):
        assert tables[title].rows[0][tables[title].columns.index(column)] == pytest.approx(mean, rel=1e-3)
    means = {row[0]: row[2] for row in tables["Means, with 95% confidence intervals"].rows}
    assert (means["gap"], means["absolute_gap"]) == pytest.approx((sum(costs) / 2, sum(scores) / 2), rel=1e-3)


def test_a_cluster_that_loses_a_worker_gives_the_local_results(folder, tmp_path_factory):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    local = fp.study(folder / "study.toml", processes=2, folder=folder / "local")
    (folder / "hold").touch()
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0"
    ) as cluster:
        command = [
            str(Path(sys.executable).with_name("dask")),
            "worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path_factory.mktemp("worker")) for _ in range(2)]
        study = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "floorproof",
                "study",
                folder / "study.toml",
                "--scheduler",
                cluster.scheduler_address,
            ]
        )
        try:
            cluster.wait_for_workers(2, timeout=200)
            victim = held_process(folder)
            next(worker for worker in workers if worker.pid == victim).kill()
            (folder / "hold").unlink()
            assert study.wait(timeout=300) == 0
        finally:
            for process in (*workers, study):
                process.kill()
                process.wait()
    clustered = fp.study(folder / "study.toml")
    assert clustered.reused == 18
    assert clustered.to_frame().drop(columns=TIMES).equals(local.to_frame().drop(columns=TIMES))


@pytest.fixture
def uncollected(folder):
    """A cluster whose one worker holds five finished runs, and the study that has yet to collect them."""
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    orders = [order for _, _, order in read_study(folder / "study.toml")[2][0].runs[:6]]
    local = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        outcomes = on_cluster(orders, cluster.scheduler_address)
        next(outcomes)
        wait_for(lambda: [task.state for task in list(cluster.scheduler.tasks.values())].count("memory") >= 5)
        time.sleep(0.3)  # until the client has heard of it
        yield cluster, outcomes
        outcomes.close()


def test_a_result_that_is_lost_with_its_worker_is_computed_again(uncollected):
    cluster, outcomes = uncollected
    cluster.sync(cluster.workers[0].close)
    time.sleep(0.3)
    threading.Timer(1, cluster.scale, [2]).start()
    assert [outcome["error"] for _, outcome in outcomes] == [None] * 5


def test_a_lost_scheduler_is_an_error_and_no_failed_run(uncollected):
    cluster, outcomes = uncollected
    cluster.close()
    with pytest.raises(fp.InputError, match="was lost"):
        next(outcomes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STUDY + "seed = 1", "Did you mean 'seeds'"),
        (STUDY.replace("steps", "stpes"), "amosa.*stpes"),
        (STUDY.replace("chen-sha-6", "data/*.json"), "no file matches"),
        (STUDY.replace("own:gated", "own:absent"), "no function 'absent'"),
        (STUDY[:30], "not valid TOML"),
    ],
    ids=range(5),
)
def test_a_wrong_study_file_stops_before_any_run(folder, text, words):
    (folder / "study.toml").write_text(text)
    with pytest.raises(fp.InputError, match=f"study.toml.*{words}"):
        fp.study(folder / "study.toml")
    assert not (folder / "study.runs").exists()


def runs_in(name):
    return sum(len(case.runs) for case in read_study(name).cases)


def test_the_bundled_studies_read(monkeypatch):
    monkeypatch.delenv("FLOORPROOF_BENCHMARKS", raising=False)
    assert bundled_studies().keys() == {
        "dynamic-paper-tuned",
        "double-row-paper",
        "double-row-table-3",
        "dynamic-paper",
        "dynamic-paper-reread",
    }
    assert runs_in("double-row-paper") == 4 * 4 * 10
    assert runs_in("dynamic-paper") == runs_in("dynamic-paper-reread") == 6 * 3 * 5
    with pytest.raises(fp.InputError, match="Set the variable FLOORPROOF_BENCHMARKS"):
        read_study("double-row-table-3")


def test_the_study_of_table_3_has_its_bases_and_its_decoder(public):
    cases = read_study("double-row-table-3").cases
    sizes = [len(case.instance.machines) for case in cases]
    assert sizes == [9, 9, 10, *[11] * 7, *[12] * 6, *[13] * 6, 14, 14, 15, 17, 18]
    runs = [run.order.what["settings"] for case in cases for run in case.runs]
    assert [settings["parameters"]["safety_gaps"] for settings in runs] == [1] * 27 * 4 * 10


def test_a_base_lies_beside_the_study_or_among_the_benchmarks(tmp_path, monkeypatch):
    (tmp_path / "public").mkdir()
    (tmp_path / "near.txt").write_text("2\n3 4\n0 1\n1 0\n")
    (tmp_path / "public" / "far.txt").write_text("2\n5 6\n0 1\n1 0\n")
    monkeypatch.setenv("FLOORPROOF_BENCHMARKS", str(tmp_path / "public"))
    entry = '{ generate = "double-row", base = ["near.txt", "far.txt"], seeds = [1, 2] }'
    (tmp_path / "study.toml").write_text(f'methods = ["movns"]\ninstances = [{entry}]')
    cases = read_study(tmp_path / "study.toml").cases
    assert [case.label for case in cases] == ["near-seed1", "near-seed2", "far-seed1", "far-seed2"]
    assert cases[-1].instance == fp.generate("double-row", base=tmp_path / "public" / "far.txt", seed=2)
