"""`validate`: heuristics against the exact answer."""

import dataclasses
import glob
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, counted, listed, located, notice, unknown
from floorproof.files import read_json
from floorproof.heuristics.papers.algorithms import ALGORITHMS
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.problems import fields
from floorproof.problems.base import FORMAT, Instance
from floorproof.reports.document import Picture, Report
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.validation import scoring
from floorproof.validation.functions import arguments_for, find_code
from floorproof.validation.reference import Reference, compute_reference
from floorproof.validation.runs import Goal, Run, absorb, run_builtin, run_function

LEAST_REFERENCE_TIME = 10.0


@dataclass(frozen=True, repr=False)
class Validation(Reportable):
    """The answer of `validate`. `rows` has one entry for each run, and `methods` one for each method."""

    instance: Instance
    reference: Reference
    rows: list[dict[str, Any]]
    settings: dict[str, Any]
    interrupted: bool
    _fronts: dict[str, Any]  # each method's first run

    @property
    def methods(self) -> dict[str, dict[str, Any]]:
        return {row["method"]: row for row in scoring.summaries(self.rows)}

    @property
    def faults(self) -> list[str]:
        return [f"{row['method']}, seed {row['seed']}: {row['faults']}" for row in self.rows if row["faults"]]

    @property
    def passed(self) -> bool:
        """No run failed, and no solution was infeasible, misreported, or better than is proven possible."""
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        head = {"format": FORMAT, "problem": self.instance.problem, "instance": self.instance.name}
        verdict = {
            "passed": self.passed,
            "interrupted": self.interrupted,
            "faults": self.faults,
            "settings": self.settings,
        }
        body = {
            "reference": fields.plain(vars(self.reference)),
            "methods": list(self.methods.values()),
            "runs": self.rows,
        }
        return head | verdict | body

    def _report(self) -> Report:
        def pictures() -> list[Picture]:
            from floorproof.reports import charts

            gaps = {
                method: [100 * gap for gap in found] for method, found in scoring.by_method(self.rows, "gap").items()
            }
            found = [charts.spread_by_method("gap in %", gaps)] if gaps else []
            if self.reference.points:
                found.insert(
                    0,
                    charts.front(
                        self.settings["objectives"], self.reference.points, self.reference.proven, self._fronts
                    ),
                )
            return found

        verdict = (
            "Every solution passed the evaluator."
            if self.passed
            else f"FLAGGED: {counted(len(self.faults), 'run')}, listed below."
        )
        lines = [verdict] + ["Stopped by Ctrl-C, so some runs are missing."] * self.interrupted
        tables, data = partial(scoring.summary_tables, self.rows), partial(scoring.tidy_table, self.rows)
        return Report(title_of(self.instance), f"Measured against {self.reference}.", lines, tables, data, pictures)

    def __repr__(self) -> str:
        return self.summary()


def seeds_of(seeds: Any) -> list[int]:
    """A count, or the seeds themselves."""
    if fields.is_list(seeds):
        return list(dict.fromkeys(fields.whole(seed, "seeds") for seed in fields.items(seeds, "seeds", most=10**5)))
    return list(range(fields.whole(seeds, "seeds", 1, 10**5)))


def validate(
    instance: Source,
    methods: Any = ("nsga2",),
    *,
    seeds: int | Sequence[int] = 5,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
    objectives: Sequence[str] | None = None,
    time_limit: float = TIME_LIMIT,
    reference_time: float | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    threads: int = 1,
    progress: bool = False,
) -> Validation:
    """Run each method for each seed, and measure it against the strongest reference that `reference_time` allows.

    A method is a built-in name, a function, "module:function", or result files (a path or a pattern). `time_limit`
    and `evaluations` are for each run. Methods look for the front, unless `minimize` or `at_most` is given or the
    instance has no trade-off.
    """
    instance, seeds = as_instance(instance), seeds_of(seeds)
    goal = Goal.of(instance, minimize, at_most, objectives)
    common = Settings("heuristic", time_limit=time_limit, threads=threads, evaluations=evaluations).check(instance)
    seconds = max(common.time_limit, LEAST_REFERENCE_TIME) if reference_time is None else reference_time
    seconds = fields.number(seconds, "reference time", positive=True)
    methods = fields.items(methods, "methods", most=100) if fields.is_list(methods) else [methods]
    parameters = fields.mapping(parameters or {}, "parameters")
    known = [
        name
        for method in methods
        if isinstance(method, str) and method in ALGORITHMS
        for name in ALGORITHMS[method].defaults
    ]
    for name in parameters.keys() - known:
        raise unknown("parameter of these methods", name, dict.fromkeys(known))

    planned: dict[str, list[Callable[[str], Run]]] = {}
    for method in methods:
        label = os.fspath(method) if isinstance(method, str | os.PathLike) else getattr(method, "__name__", "function")
        label += f" ({len(planned) + 1})" * (label in planned)
        planned[label] = _plan(instance, goal, method, seeds, common, parameters, progress)
    runs, reference, interrupted = [], Reference("none", goal.minimize), False
    try:
        for label, starters in planned.items():
            for start in starters:
                runs.append(start(label))
    except KeyboardInterrupt:
        interrupted, seconds = True, min(seconds, 2.0)
    try:
        reference = compute_reference(
            instance, goal, any(run.is_front for run in runs), seconds, None, progress=progress
        )
    except KeyboardInterrupt:
        interrupted = True
        notice("The reference was stopped, so the runs are reported without gaps.")
    fronts = {run.method: scoring.points_of(run, goal) for run in reversed(runs)}
    settings = {
        **fields.plain(vars(goal)),
        "seeds": seeds,
        "time_limit": common.time_limit,
        "reference_time": seconds,
    }
    settings |= {"evaluations": common.evaluations, "parameters": parameters, "threads": common.threads}
    return Validation(
        instance,
        reference,
        scoring.score(instance, goal, reference, runs),
        settings,
        interrupted,
        dict(reversed(fronts.items())),
    )


def _plan(
    instance: Instance,
    goal: Goal,
    method: Any,
    seeds: list[int],
    common: Settings,
    parameters: Mapping[str, float],
    progress: bool,
) -> list[Callable[[str], Run]]:
    """One starter for each run. Whatever is wrong with a method shows here, before anything has run."""
    each_seed = [dataclasses.replace(common, seed=seed) for seed in seeds]
    if isinstance(method, os.PathLike) or (isinstance(method, str) and (method.endswith(".json") or "*" in method)):
        paths = [os.fspath(method)] if os.path.isfile(method) else sorted(glob.glob(os.fspath(method)))
        if not paths:
            raise InputError(f"{method}: no such result file")
        return [
            partial(_stored_run, instance, goal, path, read_json(path), number) for number, path in enumerate(paths)
        ]
    if isinstance(method, str) and ":" in method:
        method = find_code(method, Path.cwd()).load()
    if callable(method):
        arguments_for(method, 0, {"time_limit": common.time_limit, "evaluations": common.evaluations}, {})
        return [
            partial(run_function, instance, goal=goal, settings=settings, function=method) for settings in each_seed
        ]
    fields.name(
        method,
        f"method (a name, a function, module:function or a file, of which the names are {listed(ALGORITHMS)})",
    )
    own = {
        name: value
        for name, value in parameters.items()
        if method in ALGORITHMS and name in ALGORITHMS[method].defaults
    }
    each_seed = [dataclasses.replace(settings, method=method, parameters=own).check(instance) for settings in each_seed]
    return [partial(run_builtin, instance, goal=goal, settings=settings, progress=progress) for settings in each_seed]


def _stored_run(instance: Instance, goal: Goal, path: str, content: Any, number: int, label: str) -> Run:
    stated = content if isinstance(content, dict) else {}
    seed = stated["settings"].get("seed") if isinstance(stated.get("settings"), dict) else None
    run = Run(label, seed if isinstance(seed, int) else number)
    with located(path):
        run.seconds = None if stated.get("seconds") is None else fields.number(stated["seconds"], "seconds")
    absorb(run, instance, goal, content, run.seconds)
    run.faults = [f"{os.path.basename(path)}: {fault}" for fault in run.faults]
    return run
