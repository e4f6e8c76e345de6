"""The long cross-check: floorproof's answers on random tiny instances, against brute force in exact fractions.

    python -m benchmarks.crosscheck --count 2500
    python -m benchmarks.crosscheck double-row --replay 17

A quarter of the seeds are solved with all reductions switched off, since two methods that share one could agree on
its error. `--replay` first prints each seed's case, which can be added to tests/cases/past-faults.jsonl.

Each seed's outcome is appended to a file, and a second run resumes from it unless the code has changed.
"""

import argparse
import hashlib
import json
import logging
import multiprocessing
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from importlib import metadata
from multiprocessing.connection import Connection, wait
from pathlib import Path

import floorproof
import tests.support
from floorproof.vocabulary import Json
from tests.support.agreement import Outcome, check, is_without_reductions
from tests.support.draws import drawn
from tests.support.tiny import PROBLEMS

# Seconds after which a seed counts as hung. It must cover compiling the kernels on a busy machine.
HANG_SECONDS = 300
# Seeds between two lines of progress.
PROGRESS_EVERY = 200

# What an outcome depends on, besides this file.
SOURCE_FOLDERS = [Path(package.__file__).parent for package in (floorproof, tests.support)]
LIBRARIES = ("highspy", "pyscipopt", "pyomo", "numpy", "scipy", "numba", "moocore")

Seed = tuple[str, int]  # with its problem


def fingerprint() -> str:
    """Hash the names and contents of the source files, and the versions of Python and the libraries."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for folder in SOURCE_FOLDERS:
        for path in sorted(folder.rglob("*.py")):
            digest.update(f"\0{path.relative_to(folder)}\0".encode() + path.read_bytes())
    digest.update(repr([sys.version, *map(metadata.version, LIBRARIES)]).encode())
    return digest.hexdigest()[:16]


def stored_outcomes(path: Path, code: str) -> dict[Seed, Json]:
    found = {}
    for line in path.read_text().splitlines() if path.exists() else ():
        try:
            outcome = json.loads(line)
        except json.JSONDecodeError:  # a run was killed as it wrote
            continue
        if outcome.get("discard") == code:
            found.clear()
        elif outcome.get("code") == code:
            found[outcome["problem"], outcome["seed"]] = outcome
    return found


def serve(pipe: Connection) -> None:
    logging.getLogger("floorproof").setLevel(logging.ERROR)
    while True:
        try:
            problem, seed = pipe.recv()
        except (EOFError, KeyboardInterrupt):
            return
        began = time.process_time()
        try:
            outcome = asdict(check(problem, seed))
        except Exception as error:
            outcome = failed((problem, seed), f"crash: {error!r}")
        pipe.send(outcome | {"cpu_seconds": round(time.process_time() - began, 3)})


def failed(seed: Seed, fault: str) -> Json:
    _, mixed = drawn(*seed)
    return asdict(Outcome(*seed, mixed, is_without_reductions(*seed), faults=[f"the check: {fault}"])) | {
        "cpu_seconds": 0
    }


class Worker:
    """A process that checks one seed at a time. It is replaced if it dies or hangs."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=serve, args=(theirs,))
        self.process.start()
        theirs.close()

    def assign(self, seed: Seed) -> None:
        self.seed = seed
        self.deadline = time.monotonic() + HANG_SECONDS
        self.pipe.send(seed)

    def outcome(self) -> Json | None:
        """Return the outcome of the worker's seed, or None while it is still at work."""
        if self.pipe.poll():
            try:
                return self.pipe.recv()
            except (EOFError, ConnectionError):
                return self._give_up("crash: the process died")
        return self._give_up(f"hang: no end in {HANG_SECONDS} s") if time.monotonic() > self.deadline else None

    def _give_up(self, fault: str) -> Json:
        self.stop()
        self._start()
        return failed(self.seed, fault)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


def outcomes_of(seeds: list[Seed], processes: int) -> Iterator[Json]:
    waiting = seeds[::-1]
    workers = [Worker() for _ in range(min(processes, len(waiting)))]
    try:
        for worker in workers:
            worker.assign(waiting.pop())
        busy = list(workers)
        while busy:
            wait([worker.pipe for worker in busy], timeout=1)
            for worker in list(busy):
                outcome = worker.outcome()
                if outcome is None:
                    continue
                yield outcome
                if waiting:
                    worker.assign(waiting.pop())
                else:
                    busy.remove(worker)
    finally:
        for worker in workers:
            worker.stop()


def print_findings(outcome: Json, kind: str) -> None:
    draw = "mixed" if outcome["mixed"] else "ordinary"
    for finding in outcome[kind]:
        print(f"{kind}: {outcome['problem']} {outcome['seed']} ({draw}): {finding} [{outcome['question']}]", flush=True)


def print_summary(outcomes: list[Json]) -> None:
    for outcome in outcomes:
        if not outcome["mixed"]:
            print_findings(outcome, "unproven")
    columns = (
        "instances",
        "without reductions",
        "with a fault",
        "with an unproven answer",
        "exact answers",
        "unproven",
        "not enumerated",
    )
    print(f"\n| problem | draw | {' | '.join(columns)} | CPU s each |\n{'|---' * (len(columns) + 3)}|")
    for problem in PROBLEMS:
        for draw, mixed in (("ordinary", False), ("mixed", True)):
            group = [one for one in outcomes if (one["problem"], one["mixed"]) == (problem, mixed)]
            if not group:
                continue
            counts = (
                len(group),
                sum(1 for one in group if one["without_reductions"]),
                sum(1 for one in group if one["faults"]),
                sum(1 for one in group if one["unproven"]),
                sum(one["exact_answers"] for one in group),
                sum(len(one["unproven"]) for one in group),
                sum(1 for one in group if not one["enumerated"]),
            )
            seconds = sum(one["cpu_seconds"] for one in group) / len(group)
            print(f"| {problem} | {draw} | {' | '.join(map(str, counts))} | {seconds:.2f} |")
    kinds = Counter(fault.split(": ")[1] for one in outcomes for fault in one["faults"])
    print("\nFaults: " + (", ".join(f"{count} {kind}" for kind, count in kinds.most_common()) or "none"))


def run(seeds: list[Seed], path: Path, processes: int) -> list[Json]:
    """Return the outcomes of the seeds, or after Ctrl-C of those that were reached."""
    code = fingerprint()
    stored = stored_outcomes(path, code)
    done = [stored[seed] for seed in seeds if seed in stored]
    print(f"{len(done)} of {len(seeds)} are already in {path}", file=sys.stderr)
    for outcome in done:
        print_findings(outcome, "faults")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each process has one core
    with path.open("a") as file:
        file.write("\n")  # ends a line that was cut short
        try:
            for outcome in outcomes_of([seed for seed in seeds if seed not in stored], processes):
                print(json.dumps(outcome | {"code": code}), file=file, flush=True)
                print_findings(outcome, "faults")
                done.append(outcome)
                if len(done) % PROGRESS_EVERY == 0:
                    print(f"{len(done)} of {len(seeds)}", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            print(f"Stopped after {len(done)} of {len(seeds)}. The same command resumes.", file=sys.stderr)
        if fingerprint() != code:  # modules load on first use, so any outcome may be of either version
            print(json.dumps({"discard": code}), file=file)
            sys.exit("The code changed during the run, so its outcomes are discarded.")
    return done


def replay(seeds: list[Seed]) -> list[Json]:
    def tell(news: Json | str) -> None:
        print(news if isinstance(news, str) else json.dumps(news))

    outcomes = [asdict(check(problem, seed, tell)) for problem, seed in seeds]
    for outcome in outcomes:
        print_findings(outcome, "unproven")
        print_findings(outcome, "faults")
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*", default=PROBLEMS, help=f"any of {', '.join(PROBLEMS)}")
    parser.add_argument("--count", type=int, default=2500, help="instances of each problem")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=os.cpu_count() or 1)
    default_file = Path(tempfile.gettempdir()) / "floorproof-crosscheck.jsonl"
    parser.add_argument("--file", type=Path, default=default_file, help="where outcomes are kept")
    parser.add_argument("--replay", type=int, nargs="+", metavar="SEED", help="show instances and every answer")
    arguments = parser.parse_args()
    if unknown := set(arguments.problems) - set(PROBLEMS):
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")
    numbers = arguments.replay or range(arguments.first_seed, arguments.first_seed + arguments.count)
    seeds = [(problem, number) for number in numbers for problem in arguments.problems]
    if arguments.replay:
        outcomes = replay(seeds)
    else:
        outcomes = run(seeds, arguments.file, max(1, arguments.processes))
        print_summary(outcomes)
    passed = len(outcomes) == len(seeds) and not any(outcome["faults"] for outcome in outcomes)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
