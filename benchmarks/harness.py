"""What all benchmarks share: the data, the known values, and runs on one core."""

import csv
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods import running
from floorproof.methods.settings import Settings

KNOWN_VALUES = Path(__file__).with_name("known-values.csv")


class Row(NamedTuple):
    """One line of a table of targets. `met` is None where there is no target, only a figure."""

    what: str
    target: str
    measured: str
    met: bool | None = None


@dataclass
class Effort:
    seeds: int = 5
    most_seconds: float = float("inf")  # for one run of a search or a long proof, where the target allows more
    quick: bool = False  # a few instances of each set, and none of the long proofs
    records: list[tuple[str, Any]] = field(default_factory=list)

    def some(self, names: list[str], count: int = 1) -> list[str]:
        return names[:: max(1, len(names) // count)][:count] if self.quick else names


SECTIONS: dict[str, Callable[[Effort], list[Row]]] = {}


def section(function: Callable[[Effort], list[Row]]) -> Callable[[Effort], list[Row]]:
    SECTIONS[function.__name__] = function
    return function


def public_folder() -> Path:
    if "FLOORPROOF_BENCHMARKS" not in os.environ:
        raise SystemExit("Set FLOORPROOF_BENCHMARKS to the folder of the public sets. docs/benchmarks.md says how.")
    return Path(os.environ["FLOORPROOF_BENCHMARKS"]).resolve()


@cache
def known_rows() -> list[dict[str, str]]:
    with open(KNOWN_VALUES, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def known() -> dict[str, dict[str, str]]:
    """Each instance's first known value that has no condition, by the instance's name."""
    rows: dict[str, dict[str, str]] = {}
    for row in known_rows():
        if not row["when"]:
            rows.setdefault(Path(row["file"]).stem, row)
    return rows


def value(name: str) -> float:
    return float(known()[name]["value"])


def named(*prefixes: str) -> list[str]:
    return sorted(name for name in known() if name.startswith(prefixes))


def path_of(name: str) -> Path:
    """Find an instance that is not bundled: one of the benchmarks' own, or a public one."""
    own = Path(__file__).with_name("instances") / f"{name}.json"
    found = own if own.exists() else next(public_folder().rglob(f"{name}.*"), None)
    if found is None:
        raise SystemExit(f"{public_folder()} has no {name}. docs/benchmarks.md says how to get it.")
    return found


@cache
def load(name: str) -> fp.Instance:
    return fp.load(name if name in fp.examples() else path_of(name))


def size(name: str) -> int:
    instance: Any = load(name)
    return len(getattr(instance, "departments", None) or instance.machines)


def searched_gap(name: str, seconds: float, seed: int, effort: Effort) -> float:
    """The tuned search's gap to the known value, in percent.

    The search is not told that value. To save time, this harness stops the clock from outside once the value is
    reached, after which the gap could only fall.
    """
    instance, target, finished = load(name), value(name), threading.Event()
    job = Job(instance, Clock(seconds), seed, minimize=instance.objectives[0])

    def watch() -> None:
        while not finished.wait(0.02):
            job.clock.interrupted = job.objective <= target + 1e-8 * abs(target) + 5e-4

    threading.Thread(target=watch).start()
    try:
        running.run(job, Settings("heuristic"))
    finally:
        finished.set()
    if job.best and job.objective < target - 1e-6 * abs(target):
        effort.records.append((name, job.best))
    return 100 * (job.objective - target) / (abs(target) or 1)
