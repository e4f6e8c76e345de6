"""How long a first run takes. Each is a new process with an empty cache of kernels, on all cores."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import floorproof as fp
from benchmarks.harness import Effort, Row, section, size

ROOT = Path(__file__).resolve().parent.parent
SMALL = 7  # departments or machines
EXTRA_SECONDS = 8
DEMO_SECONDS = 45
FIRST_SOLUTION_SECONDS = 10
LARGE = {
    "static-layout": [{"size": 100}],
    "dynamic-layout": [{"size": 30, "periods": 10}],
    "double-row": [{"size": 60}],
    "cell-formation": [{"size": 30, "parts": 60}],
    "block-layout": [{"size": 15}, {"size": 150}, {"size": 30, "empty_percent": 0, "fixed": 0}],
}

# It presses Ctrl-C at the first solution, and prints when that was.
_FIRST_SOLUTION = """
import os, signal, time
import floorproof as fp
from floorproof.jobs.job import Job
offer, moments = Job.offer, []
def watched(job, *arguments, **options):
    point = offer(job, *arguments, **options)
    if point and not moments:
        moments.append(time.time())
        os.kill(os.getpid(), signal.SIGINT)
    return point
Job.offer = watched
result = fp.solve(fp.generate({problem!r}, **{sizes}))
assert result.interrupted and fp.check(result.instance, result).feasible
print(moments[0])
"""

# It makes the block layout's runs of `floorproof compile`, and prints the CPU time of their compiling.
_BLOCK_COMPILING = """
import time
import numba
from numba.core import event
from floorproof.numerics import kernel_compiler
if {with_njit}:
    def njit(function):
        return numba.jit(**kernel_compiler._options_for(function) | dict(no_cfunc_wrapper=False))(function)
    kernel_compiler.Kernel = njit
from floorproof.studies import compiling, orders
class Timer(event.Listener):
    depth = seconds = 0
    def on_start(self, _):
        self.seconds -= 0 if self.depth else time.process_time()
        self.depth += 1
    def on_end(self, _):
        self.depth -= 1
        self.seconds += 0 if self.depth else time.process_time()
timer = Timer()
event.register("numba:compile", timer)
for order in compiling._orders():
    if order.instance["problem"] == "block-layout":
        assert not orders.carry_out(order.instance, order.what)["error"]
print(timer.seconds)
"""


@contextmanager
def _empty_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def _python(folder: Path, *arguments: str) -> tuple[float, str]:
    """The seconds that it takes, and what it prints. The cache is in the folder."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    began = time.perf_counter()
    ran = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0 or "\ninfeasible:" in ran.stdout, ran.stderr
    return time.perf_counter() - began, ran.stdout


def _cold_and_warm(arguments: list[str], files: dict[str, str]) -> tuple[float, float]:
    with _empty_folder() as folder:
        for name, text in files.items():
            (folder / name).write_text(text)
        (cold, printed), (warm, _) = (_python(folder, *arguments) for _ in range(2))
    assert re.search("^(optimal|infeasible)", printed, re.MULTILINE), printed
    return cold, warm


def _small_row(what: str, runs: dict[str, list[str]], files: dict[str, str]) -> Row:
    times = {name: _cold_and_warm(arguments, files) for name, arguments in runs.items()}
    extra = {name: cold - warm for name, (cold, warm) in times.items()}
    worst = max(extra, key=extra.__getitem__)
    words = f"up to {extra[worst]:.1f} s more (`{worst}`)"
    target = f"{EXTRA_SECONDS} s more than warm"
    return Row(f"{what} ({len(runs)}), to a proof", target, words, extra[worst] <= EXTRA_SECONDS)


def _examples(effort: Effort) -> Row:
    names = effort.some([name for name in fp.examples() if size(name) <= SMALL])
    runs = {name: ["-m", "floorproof", "solve", name] for name in names}
    return _small_row(f"bundled examples of up to {SMALL} departments or machines", runs, {})


def _readme() -> Row:
    text = (ROOT / "README.md").read_text()
    files = dict(re.findall(r'```csv title="(.*?)"\n(.*?)```', text, re.DOTALL))
    programs = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    commands = re.findall(r"^\$ (floorproof .*)", text, re.MULTILINE)
    runs = {"Python": ["-c", programs[0]], **{command: ["-m", *command.split()] for command in commands}}
    return _small_row("the README's first examples", runs, files)


def _demo() -> Row:
    commands = re.findall(r"\$\(BIN\)/(floorproof .*)", (ROOT / "Makefile").read_text())
    with _empty_folder() as folder:
        (folder / "demo").mkdir()
        seconds = sum(_python(folder, "-m", *command.split())[0] for command in commands)
    return Row("`make demo`, after pip", f"{DEMO_SECONDS} s", f"{seconds:.0f} s", seconds <= DEMO_SECONDS)


def _first_solutions(problem: str) -> Row:
    times = []
    for sizes in LARGE[problem]:
        with _empty_folder() as folder:
            began = time.time()
            _, printed = _python(folder, "-c", _FIRST_SOLUTION.format(problem=problem, sizes=sizes))
        times.append(float(printed) - began)
    what = (
        f"the first solution of a generated {problem} of size {', '.join(str(one['size']) for one in LARGE[problem])}"
    )
    words = ", ".join(f"{seconds:.1f} s" for seconds in times)
    return Row(what, f"{FIRST_SOLUTION_SECONDS} s", words, max(times) <= FIRST_SOLUTION_SECONDS)


def _block_compiling() -> Row:
    """The better of two runs each, since CPU time on a shared host varies by a third."""
    seconds = {False: [], True: []}
    for with_njit in (False, True) * 2:
        with _empty_folder() as folder:
            seconds[with_njit].append(float(_python(folder, "-c", _BLOCK_COMPILING.format(with_njit=with_njit))[1]))
    ours, theirs = min(seconds[False]), min(seconds[True])
    words = f"{ours:.1f} s; with `numba.njit` {theirs:.1f} s"
    return Row("all compiling for block layout, in CPU time", "half of `numba.njit`'s", words, ours <= theirs / 2)


def _compile_command() -> Row:
    with _empty_folder() as folder:
        seconds, _ = _python(folder, "-m", "floorproof", "compile")
    return Row("`floorproof compile`", "", f"{seconds:.0f} s")


@section
def cold_starts(effort: Effort) -> list[Row]:
    rows = [_examples(effort), _readme(), _demo(), *map(_first_solutions, effort.some(list(LARGE)))]
    return rows if effort.quick else [*rows, _block_compiling(), _compile_command()]
