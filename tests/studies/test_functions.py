"""Studies that are dicts, with functions as methods."""

import importlib
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import floorproof as fp
from floorproof.studies.pickling import pickled, unpickled
from floorproof.studies.study_file import read_study

NOTEBOOK = """
import dataclasses, enum, functools
import numpy as np
RATE = 0.5
TABLE = np.arange(5000)
class Mode(enum.Enum):
    FAST = 1
@dataclasses.dataclass
class Options:
    steps: int = 3
    def twice(self):
        return 2 * self.steps
@functools.cache
def helper(count):
    return 10 if count < 1 else helper(count - 1)
def make(shift):
    def search(plant, scale=7):
        known = "a" in {"a", "b", "c", "d"}
        return [known, RATE, int(TABLE.sum()), Mode.FAST.value, Options().twice(), helper(2), shift, scale]
    return search
search = make(100)
"""


def notebook(source=NOTEBOOK):
    cells = {"__name__": "__main__"}
    exec(source, cells)
    return cells["search"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RATE = 0.5", "RATE = 0.6"),
        ("class Mode", "TABLE[2500] = 0\nclass Mode"),
        ("FAST = 1", "FAST = 2"),
        ("int = 3", "int = 4"),
        ("2 * self", "3 * self"),
        ("return 10", "return 11"),
        ("make(100)", "make(101)"),
        ("scale=7", "scale=8"),
        ('"a" in', '"a" not in'),
        ('{"a",', '{"e",'),
    ],
)
def test_whatever_changes_the_answer_changes_the_digest(old, new):
    before, after = pickled(notebook()), pickled(notebook(NOTEBOOK.replace(old, new)))
    assert unpickled(before.content)(None) != unpickled(after.content)(None)
    assert before.digest != after.digest


def test_the_digest_outlives_the_session_and_a_comment():
    compiled = "import numba\nfast = numba.njit(lambda x: x + 1)\nplain = search\nsearch = lambda plant: fast(plain)\n"
    printing = "from floorproof.studies.pickling import pickled\nprint(pickled(search).digest)"
    command = [sys.executable, "-c", f"# A comment\n{NOTEBOOK}{compiled}{printing}"]
    other = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONHASHSEED": "5"})
    digest = pickled(notebook(NOTEBOOK + compiled)).digest
    assert other.stdout.strip() == digest != pickled(notebook(NOTEBOOK + compiled.replace("x + 1", "x + 2"))).digest


@pytest.mark.parametrize("use", ["import own_a\nsearch = lambda plant: own_a.f()", "def search(plant):\n import own_a"])
def test_a_change_in_a_module_of_the_users_changes_the_digest(tmp_path, monkeypatch, use):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_a.py").write_text("from own_b import RATE\ndef f(): return RATE")
    digests = []
    for rate in (1, 1, 2):
        (tmp_path / "own_b.py").write_text(f"RATE = {rate}")
        importlib.invalidate_caches()
        digests.append(pickled(notebook(use)).digest)
    for name in ("own_a", "own_b"):
        sys.modules.pop(name, None)
    assert digests[0] == digests[1] != digests[2]


def test_parameters_of_any_kind_are_in_the_key():
    def key_with(weights):
        method = {"method": lambda plant, weights: None, "parameters": {"weights": weights}}
        return read_study({"instances": ["chen-sha-6"], "methods": [method]}).cases[0].runs[0].order.key

    assert key_with(np.zeros(5000)) == key_with(np.zeros(5000)) != key_with(np.eye(1, 5000, 2500)[0])


def test_a_function_that_cannot_travel_or_be_called_stops_the_study_at_once():
    lock = threading.Lock()
    for method, words in ((lambda plant: lock, "cannot be sent.*lock"), (lambda plant, rate: None, "rate")):
        with pytest.raises(fp.InputError, match=f"mine: .*{words}"):
            fp.study({"instances": ["chen-sha-6"], "methods": {"mine": method}})


def sampler(count):
    def sample(plant, evaluate, rng):
        for _ in range(count):
            evaluate(rng.permutation(len(plant.departments)))

    return sample


def test_a_dict_with_functions_keeps_everything_and_repeats_only_what_changed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plant = fp.load("chen-sha-6").replace(name="a/b")
    Path("values.csv").write_text("instance,value,source\na/b,250,Someone 2001\n")
    as_given = lambda plant: {"layout": list(plant.departments), "evaluations": 1}  # noqa: E731

    def study(count, processes):
        methods = [sampler(count), as_given, "movns"]
        given = {"instances": [plant], "methods": methods, "known": Path("values.csv")}
        return fp.study(given | {"seeds": 2, "evaluations": 30, "minimize": "flow"}, processes=processes)

    first = study(100, processes=2)
    assert [(row["method"], row["evaluations"], row["evaluations_are"]) for row in first.rows[:4:2]] == [
        ("sample", 30, "counted"),
        ("<lambda>", 1, "stated"),
    ]
    for row, run in zip(first.rows, first.runs, strict=True):
        assert fp.check(plant, run["solutions"]).objectives["flow"] == row["objective"]
        assert run["history"][-1]["objective"] == row["objective"]
        assert run["environment"]["versions"]["numpy"] == np.__version__ and run["environment"]["machine"]["cores"]
        assert (row["known"], row["beats_known"]) == (250, row["objective"] < 250)

    saved = [fp.load_result(plant, path).objective for path in Path("study.runs/beats-known").iterdir()]
    assert saved and sorted(saved) == sorted(row["objective"] for row in first.rows if row["beats_known"])
    assert "beats the known value 250" in first.summary() and "Someone 2001" in first.summary()

    again = study(100, processes=1)
    assert again.reused == 6 and json.dumps(again.runs) == json.dumps(first.runs)
    changed = study(3, processes=1)
    assert (changed.reused, changed.rows[0]["evaluations"]) == (4, 3)


def test_a_large_front_is_stored_compressed_and_read_back_whole(tmp_path):
    plant = fp.generate("dynamic-layout", size=20, periods=10)
    given = {"instances": [plant], "methods": ["nsga2"], "seeds": 1, "evaluations": 3000, "reference_time": 0.1}
    fp.study(given, processes=1, folder=tmp_path)
    again = fp.study(given, processes=1, folder=tmp_path)
    (run,) = again.runs
    direct = fp.front(plant, method="nsga2", evaluations=3000, threads=1).to_dict()["solutions"]
    assert again.reused == 1 and run["solutions"] == direct and run["solutions"][-1] == direct[-1]
    assert max(path.stat().st_size for path in tmp_path.iterdir()) < len(json.dumps(direct)) / 5
    assert isinstance(again.to_dict()["records"][0]["solutions"], str)
