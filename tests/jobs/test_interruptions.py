"""Time limits, Ctrl-C, and a hostile machine lose nothing."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
import zipfile

import psutil
import pytest

import floorproof as fp
from floorproof.methods import running
from floorproof.vocabulary import FRONT_ALGORITHMS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")
COMMAND = [sys.executable, "-m", "floorproof"]


@pytest.fixture
def press_ctrl_c(monkeypatch):
    """Sends a real SIGINT once a job is in the given state."""
    finished = threading.Event()
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored

    def when(is_ready):
        run = running.run

        def watched(job, settings):
            def watch():
                while not finished.wait(0.01):
                    if is_ready(job):
                        return os.kill(os.getpid(), signal.SIGINT)
                return None

            threading.Thread(target=watch, daemon=True).start()
            run(job, settings)

        monkeypatch.setattr(running, "run", watched)

    yield when
    finished.set()
    signal.signal(signal.SIGINT, inherited)


LONG_RUNS = [
    *(("static-layout", 30, {"method": method, "iterations": 10**9}) for method in FRONT_ALGORITHMS),
    ("static-layout", 30, {"method": "pairwise-exchange", "parameters": {"starts": 10**9}}),
    *(
        (problem, 20, {"method": "heuristic"})
        for problem in ("static-layout", "dynamic-layout", "double-row", "cell-formation")
    ),
    *(
        (problem, size, {"method": "oracle"})
        for problem, size in (("static-layout", 20), ("dynamic-layout", 9), ("double-row", 26))
    ),
    ("static-layout", 9, {"method": "mip", "formulation": "paper"}),
    ("double-row", 14, {"method": "mip", "formulation": "paper", "solver": "scip"}),
    ("static-layout", 40, {"method": "auto"}),
]


@pytest.mark.parametrize(("problem", "size", "options"), LONG_RUNS, ids=str)
def test_ctrl_c_keeps_the_best_solution(press_ctrl_c, problem, size, options):
    instance, method = fp.generate(problem, size=size), options["method"]
    began = []
    if options.get("solver") == "scip":  # how soon it finds a solution of its own depends on the machine
        options = options | {"start": fp.solve(instance, method="nsga2", evaluations=10)}

    def is_ready(job):
        if not began and job.best and method in ("auto", job.method):
            began.append(job.clock.elapsed)
        return began and job.clock.elapsed > began[0] + (2 if method == "mip" else 0.05)

    press_ctrl_c(is_ready)
    result = fp.solve(instance, time_limit=1e6, threads=2, **options)
    assert result.interrupted and result.status == "feasible" and result.bound <= result.objective
    assert fp.check(instance, result).feasible and "Ctrl-C" in result.summary()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("method", ["heuristic", "nsga2", "mip", "auto"])
def test_a_front_that_runs_out_of_time_is_not_called_complete(method):
    front = fp.front(fp.generate("dynamic-layout", size=8, periods=6), method=method, time_limit=0.3)
    assert front.status in ("feasible", "unknown") and all(
        fp.check(front.instance, one).feasible for one in front.solutions
    )


def test_a_closed_pipe_and_a_full_device_lose_no_file(tmp_path):
    arguments = [*COMMAND, "solve", "chen-sha-6", "--method", "nsga2", "--evaluations", "50", "--out"]
    reading, writing = os.pipe()
    os.close(reading)
    closed = subprocess.run([*arguments, tmp_path / "a.json"], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    with open("/dev/full", "w") as device:
        full = subprocess.run([*arguments, tmp_path / "b.json"], stdout=device, stderr=subprocess.PIPE, text=True)
    assert (closed.returncode, full.returncode) == (0, 2) and "No space left" in full.stderr
    assert "Traceback" not in closed.stderr + full.stderr
    assert all(fp.check("chen-sha-6", tmp_path / name).feasible for name in ("a.json", "b.json"))


def test_what_is_past_the_limits_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    import resource

    def capped():
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    (tmp_path / "header.dat").write_text("999999999\n1 2 3")
    (tmp_path / "grid.json").write_text(json.dumps(fp.load("chen-sha-6").to_dict() | {"grid": [10**7, 10**7]}))
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"<c/>" * 30_000_000)
    for path in tmp_path.iterdir():
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        ran = subprocess.run(
            [*COMMAND, "solve", path], capture_output=True, text=True, preexec_fn=capped, env=environment
        )
        assert ran.returncode == 2 and len(ran.stderr.splitlines()) == 1 and "more memory" not in ran.stderr


def test_two_runs_at_once_leave_a_whole_file(tmp_path):
    arguments = [
        *COMMAND,
        "front",
        "budgeted-4x3",
        "--method",
        "nsga2",
        "--iterations",
        "9",
        "--out",
        tmp_path / "a.json",
    ]
    runs = [subprocess.Popen([*arguments, "--seed", seed], stdout=subprocess.DEVNULL) for seed in "12"]
    assert [run.wait() for run in runs] == [0, 0]
    assert (
        json.loads((tmp_path / "a.json").read_text())["settings"]["seed"] in (1, 2) and len(os.listdir(tmp_path)) == 1
    )


def run_with(setup, *arguments):
    """The command line in a process of its own, after some lines of Python."""
    program = f"import os, signal, sys\n{setup}\nfrom floorproof.__main__ import main\nmain()"
    return subprocess.run([sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True)


SIGNALS = pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])


@SIGNALS
def test_a_signal_during_a_solve_writes_the_best_solution(tmp_path, name):
    setup = (
        "from floorproof.jobs.job import Job\n"
        "offer = Job.offer\n"
        "def once(*arguments, **options):\n"
        "    Job.offer = offer\n"
        f"    os.kill(os.getpid(), signal.{name})\n"
        "    return offer(*arguments, **options)\n"
        "Job.offer = once"
    )
    path = tmp_path / "a.json"
    ran = run_with(setup, "solve", "safety-18", "--method", "heuristic", "--threads", 1, "--out", path)
    assert ran.returncode == 0 and fp.load_result("safety-18", path).interrupted


@SIGNALS
@pytest.mark.parametrize("during", ["reports.common.page.as_page", "results.reportable.write_json"])
def test_a_signal_while_files_are_written_loses_no_data(tmp_path, name, during):
    module, function = f"floorproof.{during}".rsplit(".", 1)
    setup = (
        f"import {module} as module\n"
        f"write = module.{function}\n"
        f"module.{function} = lambda *arguments: os.kill(os.getpid(), signal.{name}) or write(*arguments)"
    )
    ran = run_with(setup, "solve", "chen-sha-6", "--out", tmp_path / "w.html", "--out", tmp_path / "w.json")
    assert os.listdir(tmp_path) == ["w.json"] and fp.load_result("chen-sha-6", tmp_path / "w.json").status == "optimal"
    assert ran.returncode == 1 and "w.html" in ran.stderr and "Traceback" not in ran.stderr


@SIGNALS
@pytest.mark.parametrize("module", ["click", "floorproof.api.solving"])
def test_a_signal_during_start_up_prints_no_traceback(name, module):
    setup = (
        "class Finder:\n"
        "    def find_spec(self, name, *_):\n"
        f"        if name == {module!r}:\n"
        "            try:\n"
        f"                signal.raise_signal(signal.{name})\n"
        "            except KeyboardInterrupt:\n"
        "                raise ImportError('as an extension module does')\n"
        "sys.meta_path.insert(0, Finder())"
    )
    ran = run_with(setup, "solve", "chen-sha-6")
    assert ran.returncode == 1 and ran.stderr.strip().startswith("Stopped") and "Traceback" not in ran.stderr


@SIGNALS
def test_a_signal_to_every_process_of_a_study_saves_no_failure(tmp_path, name):
    """Windows sends Ctrl-C so, and batch schedulers SIGTERM. Here the workers even get it first."""
    (tmp_path / "slow.py").write_text(
        "import pathlib\nimport floorproof as fp\n"
        "def search(plant):\n"
        "    pathlib.Path(__file__).with_name('begun').touch()\n"
        "    return fp.solve(plant, method='nsga2', iterations=10**9)\n"
    )
    (tmp_path / "s.toml").write_text('instances = ["chen-sha-6"]\nmethods = ["slow:search"]\nseeds = 1\n')
    arguments = [*COMMAND, "study", tmp_path / "s.toml", "--processes", "1", "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as study:
        while not (tmp_path / "begun").exists() and study.poll() is None:
            time.sleep(0.05)
        time.sleep(0.3)
        for worker in psutil.Process(study.pid).children():
            worker.send_signal(getattr(signal, name))
        time.sleep(0.7)
        study.send_signal(getattr(signal, name))
        found = json.loads(study.stdout.read())
    assert (found["missing"], found["runs"]) == (1, [])
