"""Running `glpsol`, the program of GLPK, on a matrix."""

import math
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, quoted, unknown
from floorproof.numerics.arrays import Array
from floorproof.solvers import executables
from floorproof.solvers.backends import Options, as_text
from floorproof.solvers.log import solver_output
from floorproof.solvers.request import Answer, Matrix, Request

_PRUNING_TOLERANCE = 1e-7  # relative. GLPK drops a node that is this close to the incumbent, and no option changes it.
_ERROR_IN_BOUND = 1e-9  # relative. It prints ten digits.
_SWITCHED_ON = ("", "true", "1", "on", "yes")
_SWITCHED_OFF = ("false", "0", "off", "no")
# As in "+  4745: mip =   1.840000000e+02 >=   1.320000000e+02  28.3% (177; 149)", with the open and closed nodes.
_PROGRESS = re.compile(r"(?m)^\+ *\d+:.* >= +(?P<bound>-?\d\S*)?.*\((?P<open>\d+); (?P<closed>\d+)\)$")
_INFEASIBLE = re.compile(r"HAS NO (PRIMAL|INTEGER) FEASIBLE SOLUTION")


class _Solution(NamedTuple):
    status: str  # "o" is optimal, "f" feasible, "n" infeasible and "u" undefined
    values: Array


def checked_options(executable: str, options: Options) -> Options:
    """Return a user's options as text. A switch that is on has none, and one that is off is left out."""
    checked: Options = {}
    takes_a_value = _known_options(executable)
    for given_name, value in options.items():
        name, text = given_name.lstrip("-"), as_text(value)
        if name not in takes_a_value:
            raise unknown("GLPK option", name, takes_a_value)
        if takes_a_value[name]:
            _check_value(executable, name, text)
            checked[name] = text
        elif text.lower() in _SWITCHED_ON:
            checked[name] = ""
        elif text.lower() not in _SWITCHED_OFF:
            raise InputError(f"the GLPK option {name} is a switch, so it takes true or false, not {quoted(text)}")
    return checked


@cache
def _known_options(executable: str) -> dict[str, bool]:
    """Return the name of each option, and whether it takes a value. The help lists them as `--mipgap tol`."""
    listing = executables.ask(executable, ["--help"]).stdout
    found = re.findall(r"(?m)^   (?:-\w(?: \w+)?, )?--(\w+)( \[?\w+\]?)?", listing)
    return {name: bool(value) for name, value in found}


@cache
def _check_value(executable: str, name: str, text: str) -> None:
    answer = executables.ask(executable, [f"--{name}", text, "--version"])
    if answer.returncode:
        raise InputError(f"GLPK does not take {quoted(text)} for {name}. It says: {answer.stdout.strip()}")


def options_for(request: Request) -> Options:
    options: Options = {"tmlim": math.ceil(min(request.clock.left, 1e6)), "mipgap": request.gap}
    if not request.presolve:
        options |= {"nointopt": "", "nopresol": ""}
    return options


def run(executable: str, given: Matrix, request: Request) -> Answer:
    matrix = executables.for_a_file(given)
    if matrix is None:
        return Answer(infeasible=True)
    with solver_output(request.log) as output:
        folder = output.path.parent
        with request.clock.abortable():
            executables.write_mps(matrix, folder / "model.mps")
        command = [executable, "--freemps", str(folder / "model.mps")]
        for name, value in request.merged(options_for(request), "tmlim", "nointopt").items():
            command += [f"--{name}", as_text(value)] if value != "" else [f"--{name}"]
        # Ctrl-C ends the program at once. So it saves each solution, with a number in place of the star.
        command += ["--save", str(folder / "found-*"), "--write", str(folder / "final")]
        executables.run(command, output, request.clock)
        found = sorted(folder.glob("found-*"), key=lambda path: int(path.name.removeprefix("found-")), reverse=True)
        solution = next(filter(None, map(_read_solution, [folder / "final", *found])), None)
        return _answer(matrix, solution, output.text())


def _read_solution(path: Path) -> _Solution | None:
    """Read a line "s mip ROWS COLUMNS STATUS OBJECTIVE", and a line "j COLUMN VALUE" for each column."""
    text = path.read_text() if path.exists() else ""
    head = re.search(r"(?m)^s mip \d+ \d+ (\w)", text)
    if not (head and text.rstrip().endswith("e o f")):
        return None
    return _Solution(head[1], np.array(re.findall(r"(?m)^j \d+ (\S+)", text), dtype=float))


def _answer(matrix: Matrix, solution: _Solution | None, log: str) -> Answer:
    progress = list(_PROGRESS.finditer(log))
    nodes = int(progress[-1]["open"]) + int(progress[-1]["closed"]) if progress else 0
    bounds = [float(line["bound"]) for line in progress if line["bound"]]
    bound = bounds[-1] - _ERROR_IN_BOUND * abs(bounds[-1]) if bounds else -math.inf
    if solution is None or solution.status not in "of":
        return Answer(bound=bound, infeasible=bool(solution and _INFEASIBLE.search(log)), nodes=nodes)
    objective = float(matrix.cost @ solution.values)
    pruned_at = objective - _PRUNING_TOLERANCE * (1 + abs(objective))
    bound = pruned_at if solution.status == "o" else min(bound, pruned_at)
    finished = solution.status == "o" or "MIP GAP TOLERANCE REACHED" in log
    return Answer(solution.values[:-1], objective, bound, finished, nodes=nodes)
