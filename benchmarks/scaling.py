"""How time and memory grow, whether the time limit holds, and how fast the command starts."""

import subprocess
import sys
import time

from benchmarks.exact import peak_gigabytes
from benchmarks.harness import Effort, Row, section

_SIZES = {
    "static-layout": [{"size": 30}, {"size": 100}, {"size": 300}],
    "double-row": [{"size": 30}, {"size": 100}, {"size": 300}],
    "dynamic-layout": [{"size": 30, "periods": 5}, {"size": 30, "periods": 50}, {"size": 300, "periods": 5}],
    "cell-formation": [
        {"size": 10, "parts": 20, "periods": 5, "cells": 3},
        {"size": 30, "parts": 200, "periods": 5, "cells": 10},
        {"size": 30, "parts": 200, "periods": 50, "cells": 10},
    ],
}
_LIMIT = 10
_RUN = """
import floorproof as fp
best = fp.solve(fp.generate({problem!r}, **{sizes!r}), time_limit={limit}, threads=1)
first = next(moment.seconds for moment in best.history if moment.objective is not None)
print(best.seconds, first, best.gap)
"""


@section
def scaling(effort: Effort) -> list[Row]:
    rows = []
    for problem, series in _SIZES.items():
        for sizes in series[-1:] if effort.quick else series:
            printed, peak = peak_gigabytes(_RUN.format(problem=problem, sizes=sizes, limit=_LIMIT))
            seconds, first, gap = map(float, printed.split())
            what = f"`auto`, {problem}, " + ", ".join(f"{name} {count}" for name, count in sizes.items())
            words = f"{seconds:.1f} s, first solution at {first:.2f} s, {peak:.2f} GB, gap to the bound {gap:.1%}"
            rows.append(Row(what, f"a limit of {_LIMIT} s holds", words, seconds <= 1.1 * _LIMIT + 2))
    commands = {"--help": 0.3, "solve budgeted-4x3": None, "solve chen-sha-12": None}
    for arguments, target in commands.items():
        seconds = min(_wall_time(arguments) for _ in range(3))
        rows.append(
            Row(
                f"`floorproof {arguments}`, the whole process",
                f"{target} s" if target else "",
                f"{seconds:.2f} s",
                target and seconds <= target,
            )
        )
    return rows


def _wall_time(arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "floorproof", *arguments.split()], capture_output=True, check=True)
    return time.perf_counter() - began
