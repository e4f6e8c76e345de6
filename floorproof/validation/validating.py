"""`validate`, which measures heuristics against an exact reference."""

import glob
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, Refusal, counted, figure, listed, notice, unknown
from floorproof.files import FilePath, read_json
from floorproof.methods.algorithms import ALGORITHMS, parameter_names
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.methods.user_code import find_code
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.reports.common.document import Picture, Report
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.validation import showing, truth
from floorproof.validation.budgets import Budget
from floorproof.validation.functions import Heuristic, call_of
from floorproof.validation.records import RunRecord, record_of
from floorproof.validation.reference import Reference, compute_reference
from floorproof.validation.rows import Row, Summary, summaries
from floorproof.validation.runs import Goal, Point, Run, run_builtin, seeds_of
from floorproof.validation.scoring import score
from floorproof.validation.user_runs import run_from_file, run_function
from floorproof.vocabulary import Json, Model, Raw, Term

if TYPE_CHECKING:
    from floorproof.validation.user_model import UserModel

LEAST_REFERENCE_TIME = 10.0  # seconds, by default
_REFERENCE_TIME_AFTER_CTRL_C = 2.0  # seconds: enough for a bound, and short enough to wait for
_MOST_METHODS = 100

Contender: TypeAlias = FilePath | Heuristic  # a built-in name, "module:function", result files, or a function
_Starter: TypeAlias = Callable[[], Run]


@dataclass(frozen=True, repr=False)
class Validation(Reportable):
    """The answer of `validate`.

    Attributes:
        instance: The instance that was solved.
        reference: What the runs were measured against: the proofs, the bounds and the best known solution.
        rows: One dict for each run, with its status, gaps, front metrics and faults.
        settings: The goal, the seeds and the budgets.
        interrupted: Whether Ctrl-C stopped it, so that runs or the reference are missing.
        runs: For each of `rows`, the run's solutions and its history of improvements.
    """

    instance: Instance
    reference: Reference
    rows: list[Row]
    settings: Json
    interrupted: bool
    runs: list[RunRecord]

    @property
    def methods(self) -> dict[str, Summary]:
        """For each method by name, its counts of runs and hits, and the best, mean and worst of its gaps."""
        return {summary["method"]: summary for summary in summaries(self.rows)}

    @property
    def faults(self) -> list[str]:
        """For each run that failed or was flagged, what was wrong."""
        return [f"{row['method']}, seed {row['seed']}: {row['faults']}" for row in self.rows if row["faults"]]

    @property
    def passed(self) -> bool:
        """Whether no run failed or overspent, and none gave an infeasible solution, a wrong value or a false proof."""
        return not self.faults

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        return {
            "format": FORMAT,
            "problem": self.instance.problem,
            "instance": self.instance.name,
            "passed": self.passed,
            "interrupted": self.interrupted,
            "faults": self.faults,
            "settings": self.settings,
            "reference": fields.plain(vars(self.reference)),
            "methods": list(self.methods.values()),
            "runs": self.rows,
            "records": self.runs,
        }

    def _report(self) -> Report:
        flagged = f"FLAGGED: {counted(len(self.faults), 'run')}, listed below."
        lines = ["Every solution passed the evaluator." if self.passed else flagged]
        if self.settings.get("own_model"):
            lines.append("The reference and all the solutions are held to the constraints of your model.")
        if self.settings["objectives"] and self.reference.corner:
            values = zip(self.settings["objectives"], self.reference.corner)
            corner = " and ".join(f"{name} {figure(value)}" for name, value in values)
            lines.append(f"Hypervolumes reach to {corner}. Of the true front's, a run has at least the certain share.")
        if self.interrupted:
            lines.append("Stopped by Ctrl-C, so some runs are missing.")
        return Report(
            title_of(self.instance),
            f"Measured against {self.reference}.",
            lines,
            make_tables=partial(showing.summary_tables, self.rows),
            make_data=partial(showing.tidy_table, self.rows),
            make_pictures=self._pictures,
        )

    def _pictures(self) -> list[Picture]:
        from floorproof.reports.common import charts

        pictures = showing.gap_pictures(self.rows)
        if self.reference.points:
            objectives = self.settings["objectives"]
            envelope = truth.lower_envelope(objectives, self.reference)
            first_fronts: dict[str, list[Point]] = {}
            for run in self.runs:
                first_fronts.setdefault(run["method"], run["points"])
            front = charts.front(objectives, self.reference.points, self.reference.proven, first_fronts, envelope)
            pictures.insert(0, front)
        return pictures

    def __repr__(self) -> str:
        return self.summary()


def validate(
    instance: Source,
    methods: Contender | Sequence[Contender] = ("nsga2",),
    *,
    seeds: int | Sequence[int] = 5,
    minimize: str | Term | None = None,
    at_most: Mapping[str | Term, float] | Sequence[tuple[str | Term, float]] | None = None,
    objectives: Sequence[str | Term] | None = None,
    time_limit: float = TIME_LIMIT,
    reference_time: float | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    threads: int = 1,
    progress: bool = False,
    model: Model = None,
) -> Validation:
    """Run each method for each seed, and measure it against the strongest reference that the time allows.

    Methods look for the front, unless `minimize` or `at_most` is given or the instance has no trade-off. Every solution
    is evaluated again. Ctrl-C returns the runs so far.

    Args:
        instance: An instance, its file, or the name of a bundled one.
        methods: One method or a list. Each is a built-in name, a function, "module:function", or result files as a
            path or a pattern. A function gets its own copy of the instance and, if it names them, `seed`, `rng`,
            `time_limit` and `evaluations`. It returns a solution or a list of them, or yields each improvement.
            Or it names `evaluate`, and gets an `evaluator` that counts its evaluations, records its improvements, and
            ends the run by raising in the first call past the budget. It need then return nothing.
        seeds: How many runs of each method, or the seeds themselves.
        minimize: The objective on which gaps are measured. By default the instance's first.
        at_most: Limits on other objectives, by name.
        objectives: The two objectives of the front. By default the instance's own pair.
        time_limit: Seconds for each run. An answer is late after 10% more, plus 2 s or, if that is less, 1 s and the
            limit once more. A late answer is flagged and does not count. The default does not bind result files.
        reference_time: Seconds for the reference. By default `time_limit`, and 10 at least.
        evaluations: The budget of each run. An answer that states more is flagged and does not count.
        parameters: Parameters of the papers' algorithms. Each algorithm takes those that it has.
        threads: For each run of a built-in method.
        progress: Whether to show progress on a terminal.
        model: A model from `build`, with your own constraints added. Every solution must then satisfy them, the
            reference is that model's, and any objective may be a Pyomo expression in its variables.

    Returns:
        The reference, a row for each run, and a summary for each method.

    Raises:
        InputError: The instance or an option is wrong, or a method cannot be found or called.
        Refusal: A built-in method cannot honour the instance or an option.
    """
    instance = as_instance(instance)
    seeds = seeds_of(seeds)
    user_model = None
    if model is None:
        goal = Goal.of(instance, minimize, at_most, objectives)
    else:
        from floorproof.validation.user_model import UserModel

        user_model = UserModel(instance, model, minimize, at_most, objectives)
        goal = user_model.goal
    common = Settings("heuristic", time_limit=time_limit, threads=threads, evaluations=evaluations).check(instance)
    if reference_time is None:
        reference_time = max(common.time_limit, LEAST_REFERENCE_TIME)
    reference_time = fields.number(reference_time, "reference time", positive=True)
    method_list = fields.items(methods, "methods", most=_MOST_METHODS) if fields.is_list(methods) else [methods]
    parameters = _checked_parameters(parameters, method_list, instance)
    starters = _RunPlanner(instance, goal, seeds, common, parameters, progress, user_model).starters(method_list)

    runs = []
    interrupted = False
    try:
        for start in starters:
            runs.append(start())
    except KeyboardInterrupt:
        interrupted = True
        reference_time = min(reference_time, _REFERENCE_TIME_AFTER_CTRL_C)

    try:
        with_front = goal.objectives is not None and any(run.is_front for run in runs)
        reference = compute_reference(
            instance, goal, with_front, reference_time, threads=None, progress=progress, model=user_model
        )
    except KeyboardInterrupt:
        interrupted = True
        reference = Reference("none", goal.minimize)
        notice("no-reference", "The reference was stopped, so the runs are reported without gaps.")

    settings = {
        **fields.plain(vars(goal)),
        "seeds": seeds,
        "time_limit": common.time_limit,
        "reference_time": reference_time,
        "evaluations": common.evaluations,
        "parameters": parameters,
        "threads": common.threads,
        "own_model": model is not None,
    }
    rows = score(user_model.instance if user_model else instance, goal, reference, runs)
    records = [record_of(run, instance.name, goal) for run in runs]
    return Validation(instance, truth.informed_by(runs, goal, reference), rows, settings, interrupted, records)


def _parameter_names(method: Raw, instance: Instance) -> list[str]:
    is_algorithm = isinstance(method, str) and method in ALGORITHMS
    return parameter_names(method, instance.problem) if is_algorithm else []


def _checked_parameters(parameters: Raw, method_list: Sequence[Raw], instance: Instance) -> dict[str, float]:
    found = fields.mapping(parameters or {}, "parameters")
    known = dict.fromkeys(name for method in method_list for name in _parameter_names(method, instance))
    for name in found:
        if name not in known:
            raise unknown("parameter of these methods", name, known)
    return found


@dataclass(frozen=True)
class _RunPlanner:
    """Makes one callable for each run. An error in any method is raised here, before anything has run."""

    instance: Instance
    goal: Goal
    seeds: list[int]
    common: Settings
    parameters: Mapping[str, float]
    progress: bool
    model: "UserModel | None"

    @property
    def budget(self) -> Budget:
        return Budget(self.common.time_limit, self.common.evaluations)

    def starters(self, method_list: Sequence[Raw]) -> list[_Starter]:
        by_label: dict[str, list[_Starter]] = {}
        for place, method in enumerate(method_list, 1):
            is_text = isinstance(method, str | os.PathLike)
            label = os.fspath(method) if is_text else getattr(method, "__name__", "function")
            if label in by_label:
                label = f"{label} ({place})"
            by_label[label] = self._of_method(label, method)
        return [starter for starters in by_label.values() for starter in starters]

    def _of_method(self, label: str, method: Raw) -> list[_Starter]:
        is_text = isinstance(method, str)
        if isinstance(method, os.PathLike) or (is_text and (method.endswith(".json") or "*" in method)):
            return self._of_files(label, os.fspath(method))
        if is_text and ":" in method:
            return self._of_function(label, find_code(method, Path.cwd()).load())
        if callable(method):
            return self._of_function(label, method)
        return self._of_builtin(label, method)

    def _of_files(self, label: str, pattern: str) -> list[_Starter]:
        budget = self.budget
        if budget.time_limit == TIME_LIMIT:  # the default says nothing of what another program was allowed
            budget = budget._replace(time_limit=math.inf)

        def start(number: int, path: str, content: Raw) -> Run:
            run = run_from_file(self.instance, label, self.goal, path, content, number, budget, self.model).held_to(
                budget
            )
            return replace(run, faults=[f"{os.path.basename(path)}: {fault}" for fault in run.faults])

        paths = [pattern] if os.path.isfile(pattern) else sorted(glob.glob(pattern))
        if not paths:
            raise InputError(f"{pattern}: no such result file")
        return [partial(start, number, path, read_json(path)) for number, path in enumerate(paths)]

    def _of_function(self, label: str, function: Heuristic) -> list[_Starter]:
        def start(seed: int) -> Run:
            settings = replace(self.common, seed=seed)
            return run_function(self.instance, label, self.goal, settings, function, self.model).held_to(self.budget)

        call_of(function, self.instance, 0, self.budget, {})
        return [partial(start, seed) for seed in self.seeds]

    def _of_builtin(self, label: str, method: Raw) -> list[_Starter]:
        def start(seed: int) -> Run:
            seeded = replace(settings, seed=seed)
            return run_builtin(self.instance, label, self.goal, seeded, self.progress, self.model).held_to(self.budget)

        kinds = f"a name, a function, module:function or a file, of which the names are {listed(ALGORITHMS)}"
        fields.name(method, f"method ({kinds})")
        names = _parameter_names(method, self.instance)
        own = {name: value for name, value in self.parameters.items() if name in names}
        settings = replace(self.common, method=method, parameters=own).check(self.instance)
        if self.model:
            if method not in ("auto", "mip"):
                raise Refusal(f"the method {method} cannot honour the constraints of a model. Give your own, or mip")
            settings.evaluations = None
        return [partial(start, seed) for seed in self.seeds]
