"""Running a solver that is a program of its own: its input file, and its process.

Pyomo's interfaces to CBC and GLPK report a solve that stopped at its gap as optimal with no gap, round the solution,
and lose it on Ctrl-C. So `cbc` and `glpk` run those programs themselves.
"""

import math
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import sparse

from floorproof.errors import InputError
from floorproof.jobs.clock import Clock
from floorproof.solvers.log import Output
from floorproof.solvers.request import Matrix

_WATCH_SECONDS = 0.05
_OVERTIME = 1.2  # seconds by which a program may pass its own time limit
_SECONDS_TO_STOP = 5.0  # after Ctrl-C, for a program to write its best solution
_MOST_ASKING_SECONDS = 20.0
_INTEGRALITY = 1e-9


def ask(executable: str, arguments: Sequence[str]) -> subprocess.CompletedProcess[str]:
    """Run a program that ends at once, as when it checks its options."""
    try:
        return subprocess.run(
            [executable, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_MOST_ASKING_SECONDS,
        )
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{executable} cannot be run: {error}") from None


def run(command: Sequence[str], output: Output, clock: Clock) -> None:
    """Run a program that keeps its own time limit. Pass Ctrl-C on to it, and end it if it does not stop."""
    line_by_line = ["stdbuf", "-oL"] if sys.platform == "linux" and shutil.which("stdbuf") else []
    with open(output.path, "ab") as file:
        try:
            process = subprocess.Popen([*line_by_line, *command], stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        except OSError as error:
            raise InputError(f"{command[0]} cannot be run: {error}") from None
    try:
        _wait(process, output, Clock(clock.left + _OVERTIME), until_interrupted=clock)
        if process.poll() is None and clock.interrupted:
            with suppress(ValueError):  # Windows cannot send it, but gives Ctrl-C to every program in the console
                process.send_signal(signal.SIGINT)
            _wait(process, output, Clock(_SECONDS_TO_STOP))
    finally:
        process.kill()
        process.wait()


def _wait(
    process: subprocess.Popen[bytes], output: Output, patience: Clock, until_interrupted: Clock | None = None
) -> None:
    while process.poll() is None and not (patience.expired or (until_interrupted and until_interrupted.interrupted)):
        with suppress(subprocess.TimeoutExpired):
            process.wait(_WATCH_SECONDS)
        output.copy_to_log()


def for_a_file(matrix: Matrix) -> Matrix | None:
    """Return the model in a form that every program reads alike, or None if its bounds contradict each other.

    Each row is an equation or has one side, and an integer has whole bounds. The offset is the cost of a last column,
    an integer fixed at 1. So a linear program too is solved, and reported, as a MIP.
    """
    lower = np.where(matrix.integer, np.ceil(matrix.lower - _INTEGRALITY), matrix.lower)
    upper = np.where(matrix.integer, np.floor(matrix.upper + _INTEGRALITY), matrix.upper)
    if (lower > upper).any():
        return None
    is_equation = matrix.row_lower == matrix.row_upper
    from_below = np.flatnonzero(np.isfinite(matrix.row_lower))
    from_above = np.flatnonzero(np.isfinite(matrix.row_upper) & ~is_equation)
    rows = matrix.rows[np.concatenate([from_below, from_above])]
    # One more row states that the last column is 1, so that no model is without rows.
    return Matrix(
        cost=np.append(matrix.cost, matrix.offset),
        offset=0.0,
        rows=sparse.block_diag([rows, [[1.0]]], format="csr"),
        row_lower=np.concatenate([matrix.row_lower[from_below], np.full(len(from_above), -np.inf), [1.0]]),
        row_upper=np.concatenate(
            [np.where(is_equation, matrix.row_upper, np.inf)[from_below], matrix.row_upper[from_above], [1.0]]
        ),
        lower=np.append(lower, 1.0),
        upper=np.append(upper, 1.0),
        integer=np.append(matrix.integer, True),
    )


def column_name(column: int) -> str:
    return f"x{column}"


def write_mps(matrix: Matrix, path: Path) -> None:
    """Write a model from `for_a_file` as free MPS, with every digit of its numbers."""
    with open(path, "w") as file:
        file.writelines(f"{line}\n" for line in _mps_lines(matrix))


def _mps_lines(matrix: Matrix) -> Iterator[str]:
    sides = list(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist()))
    yield from ("NAME floorproof FREE", "ROWS", " N cost")
    for row, (lower, upper) in enumerate(sides):
        yield f" {'E' if lower == upper else 'G' if math.isfinite(lower) else 'L'} r{row}"

    yield "COLUMNS"
    columns = sparse.csc_array(matrix.rows)
    starts, rows, coefficients = columns.indptr.tolist(), columns.indices.tolist(), columns.data.tolist()
    for column, (cost, is_integer) in enumerate(zip(matrix.cost.tolist(), matrix.integer.tolist())):
        name = column_name(column)
        if is_integer:
            yield " marker 'MARKER' 'INTORG'"
        yield f" {name} cost {cost!r}"
        yield from (f" {name} r{rows[at]} {coefficients[at]!r}" for at in range(starts[column], starts[column + 1]))
        if is_integer:
            yield " marker 'MARKER' 'INTEND'"

    yield "RHS"
    for row, (lower, upper) in enumerate(sides):
        yield f" rhs r{row} {lower if math.isfinite(lower) else upper!r}"

    yield "BOUNDS"
    for column, (lower, upper) in enumerate(zip(matrix.lower.tolist(), matrix.upper.tolist())):
        name = column_name(column)
        yield f" LO bound {name} {lower!r}" if math.isfinite(lower) else f" MI bound {name}"
        yield f" UP bound {name} {upper!r}" if math.isfinite(upper) else f" PL bound {name}"
    yield "ENDATA"
