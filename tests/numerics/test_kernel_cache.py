"""Stored machine code never outlives its source."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import floorproof as fp
from floorproof.numerics import kernel_cache
from floorproof.numerics.kernels import kernel

# `draw_threshold` calls `uniform`, which is in another file.
PROGRAM = """
import numpy as np
from floorproof.heuristics.tuned.draws import draw_threshold
print(draw_threshold(np.ones(1, np.uint64), 1.0), len(draw_threshold.stats.cache_hits))
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path / "floorproof"


def test_a_change_to_a_helper_reaches_its_caller_in_another_file(tmp_path):
    shutil.copytree(Path(fp.__file__).parent, tmp_path / "floorproof", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def run():
        ran = subprocess.run([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path, env=environment, capture_output=True)
        value, hits = ran.stdout.split()
        return float(value), int(hits)

    before, _ = run()
    assert run() == (before, 1)
    helper = tmp_path / "floorproof" / "numerics" / "kernels.py"
    helper.write_text(helper.read_text().replace("/ 2.0**52", "/ 2.0**53"))
    assert run() == (pytest.approx(before + 0.6931471805599453), 0)


def made_from(constant):
    """A caller, and a callee that reads a constant of its module."""
    helpers = {"STEP": constant, "__name__": __name__}
    exec("def step(number): return number + STEP", helpers)
    callers = {"step": kernel(helpers["step"]), "__name__": __name__}
    exec("def twice(number): return step(step(number))", callers)
    return kernel(callers["twice"])


def test_a_change_to_a_constant_reaches_the_caller(cache):
    assert [made_from(constant)(0) for constant in (1, 2, 1)] == [2, 4, 2]
    assert len(os.listdir(cache)) == 2


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-9], lambda code: code[:99] + code[100:]])
def test_a_damaged_file_is_repaired(cache, damage):
    made_from(1)(0)
    (path,) = cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    repaired, cached = made_from(1), made_from(1)
    assert (repaired(0), cached(0)) == (2, 2)
    assert (len(repaired.stats.cache_hits), len(cached.stats.cache_hits)) == (0, 1)


def test_a_failed_write_revives_no_old_code(cache, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    made_from(1)(0)
    monkeypatch.setattr(os, "replace", refuse)
    assert (made_from(2)(0), made_from(2)(0)) == (4, 4)
    assert len(os.listdir(cache)) == 1


def test_kernels_run_where_no_folder_can_be_written(cache, cli):
    cache.touch()  # a file stands where the folder would be
    assert made_from(3)(0) == 6
    outcome = cli("compile")
    assert outcome.status == 2 and "NUMBA_CACHE_DIR" in outcome.err


def test_after_compile_nothing_is_compiled(cli):
    outcome = cli("compile")
    assert outcome.status == 0 and str(kernel_cache.writable_folder()) in outcome.out
    program = (
        "import floorproof as fp\n"
        "for name in 'workshop-15', 'safety-18', 'budgeted-8x3', 'chen-sha-12', 'tavakkoli-1':\n"
        "    fp.solve(name, time_limit=0.5)\n"
        "    fp.evaluator(name)\n"
    )
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ran.returncode == 0 and "Compiling" not in ran.stderr


@pytest.mark.parametrize("name", ["blocks-6", "safety-6", "chen-sha-6"])
def test_a_small_instance_is_proven_without_the_search(name):
    result = fp.solve(name)
    assert (result.status, result.evaluations) == ("optimal", 0)
    assert result.objective == pytest.approx(fp.solve(name, evaluations=2000).objective)
