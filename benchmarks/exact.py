"""The targets of the models and the oracles."""

import math
import subprocess
import sys

import floorproof as fp
from benchmarks.harness import Effort, Row, known, load, named, path_of, section, size, value


def proof(name: str, method: str, seconds: float, **options) -> fp.Result:
    """A solve on one core. A proof that contradicts the known value stops the benchmark."""
    result = fp.solve(load(name), method=method, time_limit=seconds, **{"threads": 1} | options)
    if name in known() and result.status == "optimal":
        found, expected = result.solution.objectives[known()[name]["objective"]], value(name)
        assert math.isclose(found, expected, rel_tol=1e-6) or (
            found < expected and known()[name]["kind"] != "optimal"
        ), name
    return result


def outcome(result: fp.Result) -> str:
    if result.status == "optimal":
        return f"{result.objective:,.9g} proven in {result.seconds:.1f} s"
    return (
        f"gap {result.gap:.1%} after {result.seconds:.0f} s" if result.gap else f"no answer in {result.seconds:.0f} s"
    )


def proven_within(name: str, method: str, seconds: float) -> Row:
    result = proof(name, method, 2 * seconds)
    return Row(
        f"`{name}`, {method}",
        f"proven in {seconds:g} s",
        outcome(result),
        result.status == "optimal" and result.seconds <= seconds,
    )


def attempted(name: str, method: str, seconds: float, threads: int = 1) -> Row:
    result = proof(name, method, seconds, threads=threads)
    return Row(
        f"`{name}`, {method}" + ", two cores" * (threads == 2), "proven", outcome(result), result.status == "optimal"
    )


def speed_up(names: list[str], factor: float) -> Row:
    """`paper` is stopped once it has taken a little over `factor` times as long."""
    strong = [proof(name, "mip", 120) for name in names]
    seconds = sum(result.seconds for result in strong)
    paper = [proof(name, "mip", 1.2 * factor * seconds, formulation="paper") for name in names]
    ratio = sum(result.seconds for result in paper) / seconds
    open_ended = any(result.status != "optimal" for result in paper)
    words = f"{'over ' * open_ended}{ratio:.1f} times: strong {seconds:.1f} s; paper {', '.join(map(outcome, paper))}"
    met = ratio >= factor and all(result.status == "optimal" for result in strong)
    return Row(
        f"`strong` against `paper` on {', '.join(f'`{name}`' for name in names)}",
        f"{factor:g} times faster",
        words,
        met,
    )


@section
def models(effort: Effort) -> list[Row]:
    proof("chen-sha-6", "mip", 10)  # imports are not the models' time
    rows = [proven_within(name, "mip", 10) for name in ("tavakkoli-1", "tavakkoli-2")]
    rows.append(speed_up(["tavakkoli-1", "tavakkoli-2"], 3))
    if effort.quick:
        return rows
    rows += [speed_up(["budgeted-6x2"], 50), speed_up(["S9"], 10), proven_within("budgeted-7x3", "mip", 60)]
    return rows + [attempted(name, "mip", 120) for name in ("rosenblatt", "S10", "nug8", "chen-sha-closeness-8")]


def complete_front(name: str, seconds: float | None, time_limit: float = 300) -> Row:
    front = fp.front(load(name), method="oracle", threads=1, time_limit=time_limit)
    whole = "complete" if front.status == "optimal" else "not complete"
    words = f"{len(front.solutions)} points, {whole}, in {front.seconds:.1f} s"
    met = front.status == "optimal" and front.seconds <= (seconds or math.inf)
    return Row(f"front of `{name}`", f"complete in {seconds:g} s" if seconds else "complete", words, met)


def all_proven(what: str, names: list[str], seconds: float | None = None) -> Row:
    results = [proof(name, "oracle", 60) for name in names]
    proven, total = sum(result.status == "optimal" for result in results), sum(result.seconds for result in results)
    met = proven == len(names) and total <= (seconds or math.inf)
    return Row(
        what,
        f"proven in {seconds:g} s together" if seconds else "proven",
        f"{proven} of {len(names)} in {total:.1f} s",
        met,
    )


def peak_gigabytes(code: str) -> tuple[str, float]:
    """Run code in a process of its own. Returns what it printed, and its peak memory."""
    # Linux's own figure, since that of getrusage starts from the parent's.
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    ran = subprocess.run([sys.executable, "-c", code + report], capture_output=True, text=True, check=True)
    *printed, kilobytes = ran.stdout.splitlines()
    return " ".join(printed), int(kilobytes) * 1024 / 1e9


@section
def oracles(effort: Effort) -> list[Row]:
    small = [
        name
        for name, row in known().items()
        if "double-row" in row["file"] and row["origin"] == "published" and size(name) <= 15
    ]
    path = path_of("H20")
    _, peak = peak_gigabytes(f"import floorproof as fp; fp.solve({str(path)!r}, method='oracle', threads=1)")
    return [
        all_proven("published double rows up to 15 machines", small, 15),
        proven_within("H20", "oracle", 15),
        Row("`H20`, peak memory of the process", "2 GB", f"{peak:.2f} GB", peak <= 2),
        complete_front("budgeted-6x10", 5),
        complete_front("budgeted-7x3", 15),
        all_proven("`rosenblatt` and the four `d6l5`", ["rosenblatt", *named("d6l5")]),
        attempted("budgeted-8x3", "oracle", 60),
        attempted("conway", "oracle", 60),
        proven_within("nug15", "oracle", 5),
        all_proven("the five Chen and Sha examples", named("chen-sha")),
    ]


@section
def long_proofs(effort: Effort) -> list[Row]:
    if effort.quick:
        return []
    names, seconds = [*(f"N25_0{number}" for number in range(1, 6)), "N30_01"], min(400, effort.most_seconds)
    rows = [attempted(name, "oracle", seconds, threads=2) for name in names]
    return [*rows, complete_front("budgeted-8x3", None, seconds)]


@section
def small_answers(effort: Effort) -> list[Row]:
    rows = []
    for name in effort.some(["budgeted-4x3", "safety-6", "chen-sha-12", "tavakkoli-1", "tavakkoli-2"]):
        proof(name, "auto", 1)  # loads the kernels
        result = proof(name, "auto", 60)
        met = result.status == "optimal" and result.seconds <= 1.5
        rows.append(Row(f"`{name}`, auto", "proven in about a second", outcome(result), met))
    return rows
