"""Reading a study's TOML file into cases, each with the orders for its reference and its runs."""

import glob
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from floorproof.api.loading import generate, load, with_changes
from floorproof.errors import InputError, located, quoted, unknown
from floorproof.files import FilePath, read_toml
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT, Instance, check_format
from floorproof.studies.orders import Order, OrderBook
from floorproof.validation.budgets import Budget
from floorproof.validation.functions import Code, arguments_for, find_code
from floorproof.validation.runs import Goal, seeds_of
from floorproof.vocabulary import Json, Raw

_BUDGETS = ("time_limit", "evaluations", "iterations", "threads")
_GOAL = ("minimize", "at_most", "objectives")
_OPTIONAL = ("format", "name", "seeds", "reference_time", "reference_points", *_GOAL, *_BUDGETS)
_OF_A_METHOD = ("name", "parameters", "solver", "solver_options", "gap", "formulation", *_BUDGETS)
_BUNDLED = Path(__file__).with_name("bundled")
_PUBLIC_FOLDER = "FLOORPROOF_BENCHMARKS"  # the variable that names it
_DEFAULT_SEEDS = 5
_MOST_INSTANCE_ENTRIES = 10_000
_MOST_METHODS = 1000
_MOST_RUNS = 200_000


class PlannedRun(NamedTuple):
    method: str  # its label
    seed: int
    order: Order

    @property
    def budget(self) -> Budget:
        settings = self.order.what["settings"]
        return Budget(settings["time_limit"], settings["evaluations"])


class Case(NamedTuple):
    """One instance of a study."""

    label: str
    instance: Instance
    goal: Goal
    reference: Order
    runs: list[PlannedRun]


class StudyFile(NamedTuple):
    name: str
    store: Path  # the default folder for its runs
    cases: list[Case]


class _Method(NamedTuple):
    label: str
    options: Json  # the fields of its `Settings`
    code: Code | None  # of a user's function


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.toml"))}


def read_study(source: FilePath) -> StudyFile:
    given = Path(source)
    store = given.with_name(f"{given.stem}.runs") if given.name else given
    path = given if given.suffix or os.path.exists(given) else _bundled(os.fspath(source))
    content = read_toml(path)
    with located(source):
        content = fields.record(content, "", ["instances", "methods"], _OPTIONAL)
        check_format({"format": FORMAT} | content)
        name = fields.text(content.get("name", path.stem), "name")
        return StudyFile(name, store, _cases(content, path.parent))


def _bundled(name: str) -> Path:
    studies = bundled_studies()
    if name not in studies:
        raise InputError(f"no such file, and {unknown('bundled study', name, studies)}")
    return studies[name]


def _cases(content: Json, folder: Path) -> list[Case]:
    seeds = seeds_of(content.get("seeds", _DEFAULT_SEEDS))
    methods = _methods(content, folder)
    seconds = fields.number(content.get("reference_time", TIME_LIMIT), "reference_time", positive=True)
    points = content.get("reference_points")
    if points:
        points = fields.whole(points, "reference_points", 2)
    entries = fields.items(content["instances"], "instances", most=_MOST_INSTANCE_ENTRIES)
    instances = (instance for entry in entries for instance in _instances(entry, folder))

    cases: dict[str, Case] = {}
    for place, instance in enumerate(instances, 1):
        if place * len(seeds) * len(methods) > _MOST_RUNS:
            raise InputError(f"has more than {_MOST_RUNS:,} runs, which is the limit. Split it")
        label = instance.name or "instance"
        if label in cases:
            label = f"{label} ({place})"
        with located(label):
            goal = Goal.of(instance, content.get("minimize"), content.get("at_most"), content.get("objectives"))
            book = OrderBook(instance, goal)
            runs = [run for method in methods for run in _planned_runs(book, instance, method, seeds)]
        cases[label] = Case(label, instance, goal, book.reference(seconds, points), runs)
    return list(cases.values())


def _instances(entry: Raw, folder: Path) -> Iterator[Instance]:
    entry = fields.mapping({"file": entry} if isinstance(entry, str) else entry, "instances")
    changes = fields.mapping(entry.pop("set", {}), "instances, set")
    found: Iterable[Instance]
    if "generate" in entry:
        problem = entry.pop("generate")
        one_seed = entry.pop("seed", 0)
        seeds = seeds_of(entry.pop("seeds", [one_seed]))
        bases = _bases(entry.pop("base"), folder) if "base" in entry else [None]
        drawn = (generate(problem, seed=seed, base=base, **entry) for base in bases for seed in seeds)
        found = (with_changes(instance, changes) for instance in drawn)
    else:
        entry = fields.record(entry, "instances", ["file"], ["generate", "set"])
        name = fields.text(entry["file"], "instances, file")
        found = (load(source, changes=changes) for source in _sources(name, folder))
    suffix = "".join(f" {key}={value}" for key, value in changes.items())
    return (instance.replace(name=instance.name + suffix) for instance in found)


def _bases(given: Raw, folder: Path) -> list[FilePath]:
    key = "instances, base"
    names = fields.items(given, key, most=_MOST_INSTANCE_ENTRIES) if fields.is_list(given) else [given]
    return [source for name in names for source in _sources(fields.text(name, key), folder)]


def _sources(name: str, folder: Path) -> Sequence[FilePath]:
    """Find the files that a name or a pattern stands for, beside the study or else among the public benchmarks.

    Failing both, it is the name of a bundled instance, or of a file with its sheet.
    """
    public = os.environ.get(_PUBLIC_FOLDER)
    for place in [folder, Path(public)] if public else [folder]:
        if os.path.isfile(place / name):
            return [place / name]
        matches = sorted(glob.glob(name, root_dir=place))
        if matches:
            return [place / match for match in matches]
    if glob.has_magic(name):
        raise InputError(f"instances: no file matches {quoted(name)}")
    if folder == _BUNDLED and Path(name).suffix:
        raise InputError(
            f"instances: {name} is a public benchmark, which is not bundled. "
            f"Set the variable {_PUBLIC_FOLDER} to the folder that holds {Path(name).parent}/"
        )
    return [folder / name if Path(name).suffix else name]


def _methods(content: Json, folder: Path) -> list[_Method]:
    shared = {"threads": 1} | {name: content[name] for name in _BUDGETS if name in content}
    found: dict[str, _Method] = {}
    for place, entry in enumerate(fields.items(content["methods"], "methods", most=_MOST_METHODS), 1):
        key = f"methods, entry {place}"
        own = fields.record({"method": entry} if isinstance(entry, str) else entry, key, ["method"], _OF_A_METHOD)
        method = fields.name(own["method"], key)
        label = fields.name(own.pop("name", method), key)
        if label in found:
            raise InputError(f"{key}: {quoted(label)} is there twice. Give each its own name")
        found[label] = _Method(label, shared | own, find_code(method, folder) if ":" in method else None)
    return list(found.values())


def _planned_runs(book: OrderBook, instance: Instance, method: _Method, seeds: Sequence[int]) -> list[PlannedRun]:
    settings = Settings(**method.options)
    with located(method.label):
        if method.code is None:
            settings.check(instance)
        else:
            # A user's function has the budgets of the method "heuristic", and parameters of its own.
            own = fields.mapping(settings.parameters, "parameters")
            settings = replace(settings, method="heuristic", parameters={}).check(instance)
            arguments_for(method.code.load(), 0, Budget(settings.time_limit, settings.evaluations), own)
            settings.parameters = own
    return [PlannedRun(method.label, seed, book.run(settings, seed, method.code)) for seed in seeds]
