"""Reading a study's TOML file or dict into cases, each with the orders for its reference and its runs."""

import glob
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from floorproof.api.loading import generate, load, with_changes
from floorproof.errors import InputError, listed, located, notice, quoted, unknown
from floorproof.files import FilePath, read_toml
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.methods.user_code import Code, find_code
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT, Instance, check_format
from floorproof.studies.known_values import KnownValue, read_known_values, value_for
from floorproof.studies.orders import Order, OrderBook
from floorproof.studies.pickling import Pickled, pickled
from floorproof.validation.budgets import Budget
from floorproof.validation.functions import Heuristic, call_of, name_of
from floorproof.validation.runs import Goal, seeds_of
from floorproof.vocabulary import Json, Raw

_BUDGETS = ("time_limit", "evaluations", "iterations", "threads")
_GOAL = ("minimize", "at_most", "objectives")
_OPTIONAL = ("format", "name", "seeds", "known", "reference_time", "reference_points", *_GOAL, *_BUDGETS)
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
    names: list[str]  # under which a table of known values may list it
    known: KnownValue | None = None


class StudyFile(NamedTuple):
    name: str
    store: Path  # the default folder for its runs
    cases: list[Case]


class _Method(NamedTuple):
    label: str
    options: Json  # the fields of its `Settings`
    function: Heuristic | None = None  # a user's
    code: Code | Pickled | None = None  # the same, as a worker gets it


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.toml"))}


def read_study(source: FilePath | Mapping[str, Raw]) -> StudyFile:
    if isinstance(source, Mapping):
        name, cases = _name_and_cases(source, "study", Path())
        return StudyFile(name, Path(re.sub(r"[^\w .=-]+", "_", name) + ".runs"), cases)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a study's file, its bundled name or a dict, found {quoted(source)}")
    given = Path(source)
    store = given.with_name(f"{given.stem}.runs") if given.name else given
    path = given if given.suffix or os.path.exists(given) else _bundled(os.fspath(source))
    content = read_toml(path)
    with located(source):
        name, cases = _name_and_cases(content, path.stem, path.parent)
    return StudyFile(name, store, cases)


def _name_and_cases(given: Mapping[str, Raw], default_name: str, folder: Path) -> tuple[str, list[Case]]:
    stated = {key: value for key, value in given.items() if value is not None}
    content = fields.record(stated, "", ["instances", "methods"], _OPTIONAL)
    check_format({"format": FORMAT} | content)
    name = fields.text(content.get("name", default_name), "name")
    cases = _cases(content, folder)
    return name, _with_known_values(cases, content["known"], folder) if "known" in content else cases


def _with_known_values(cases: list[Case], given: Raw, folder: Path) -> list[Case]:
    entry = fields.record(_as_table(given, "file"), "known", ["file"], ["decimal", "encoding"])
    path = folder / _file_name(entry.pop("file"), "known")
    options = {key: fields.text(value, f"known, {key}") for key, value in entry.items()}
    known = read_known_values(path, {case.goal.minimize for case in cases}, **options)
    cases = [case._replace(known=value_for(known, case.names, case.goal)) for case in cases]
    lacking = [f"the {case.goal.minimize} of {case.label}" for case in cases if case.known is None]
    if lacking:
        notice("no-known-value", f"{path} has no value for {listed(lacking)}.")
    return cases


def _as_table(entry: Raw, key: str) -> Raw:
    """Expand the short form of an entry, which is only the value of this key."""
    return entry if isinstance(entry, Mapping) else {key: entry}


def _file_name(given: Raw, key: str) -> str:
    return fields.text(os.fspath(given) if isinstance(given, os.PathLike) else given, key)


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
    instances = (found for entry in entries for found in _instances(entry, folder))

    cases: dict[str, Case] = {}
    for place, (instance, file_name) in enumerate(instances, 1):
        if place * len(seeds) * len(methods) > _MOST_RUNS:
            raise InputError(f"has more than {_MOST_RUNS:,} runs, which is the limit. Split it")
        label = instance.name or "instance"
        if label in cases:
            file_name = "" if file_name in cases[label].names else file_name
            label = f"{label} ({place})"
        with located(label):
            goal = Goal.of(instance, content.get("minimize"), content.get("at_most"), content.get("objectives"))
            book = OrderBook(instance, goal)
            runs = [run for method in methods for run in _planned_runs(book, instance, method, seeds)]
        cases[label] = Case(label, instance, goal, book.reference(seconds, points), runs, [file_name, label])
    return list(cases.values())


def _instances(entry: Raw, folder: Path) -> Iterator[tuple[Instance, str]]:
    """Yield each instance of an entry, with the name of its file if it has one. Both names tell any changes."""
    entry = fields.mapping(_as_table(entry, "file"), "instances")
    changes = fields.mapping(entry.pop("set", {}), "instances, set")
    found: Iterable[tuple[Instance, str]]
    if "generate" in entry:
        problem = entry.pop("generate")
        one_seed = entry.pop("seed", 0)
        seeds = seeds_of(entry.pop("seeds", [one_seed]))
        bases = _bases(entry.pop("base"), folder) if "base" in entry else [None]
        drawn = (generate(problem, seed=seed, base=base, **entry) for base in bases for seed in seeds)
        found = ((with_changes(instance, changes), "") for instance in drawn)
    else:
        given = fields.record(entry, "instances", ["file"], ["generate", "set"])["file"]
        if isinstance(given, Instance):
            found = [(with_changes(given, changes), "")]
        else:
            sources = _sources(_file_name(given, "instances, file"), folder)
            found = ((load(source, changes=changes), Path(source).stem) for source in sources)
    suffix = "".join(f" {key}={value}" for key, value in changes.items())
    return ((instance.replace(name=instance.name + suffix), stem and stem + suffix) for instance, stem in found)


def _bases(given: Raw, folder: Path) -> list[FilePath]:
    key = "instances, base"
    names = fields.items(given, key, most=_MOST_INSTANCE_ENTRIES) if fields.is_list(given) else [given]
    return [source for name in names for source in _sources(_file_name(name, key), folder)]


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
    entries = content["methods"]
    if isinstance(entries, Mapping) and "method" not in entries:
        entries = [{"name": name, **_as_table(entry, "method")} for name, entry in entries.items()]
    found: dict[str, _Method] = {}
    for place, entry in enumerate(fields.items(entries, "methods", most=_MOST_METHODS), 1):
        key = f"methods, entry {place}"
        own = fields.record(_as_table(entry, "method"), key, ["method"], _OF_A_METHOD)
        method = own["method"] if callable(own["method"]) else fields.name(own["method"], key)
        name = name_of(method) if callable(method) else method
        if callable(method) and name in found:  # such as two lambdas
            name = f"{name} ({place})"
        label = fields.name(own.pop("name", name), key)
        if label in found:
            raise InputError(f"{key}: {quoted(label)} is there twice. Give each its own name")
        is_builtin = isinstance(method, str) and ":" not in method
        found[label] = _Method(label, shared | own) if is_builtin else _users(label, method, shared | own, folder)
    return list(found.values())


def _users(label: str, method: Heuristic | str, options: Json, folder: Path) -> _Method:
    """Prepare a user's function. It has the budgets of the method "heuristic", and parameters of its own."""
    with located(label):
        parameters = fields.mapping(options.get("parameters") or {}, "parameters")
    options = options | {"method": "heuristic", "parameters": parameters}
    if isinstance(method, str):
        code = find_code(method, folder)
        method = code.load()
        if _is_json(parameters):
            return _Method(label, options, method, code)
    # Parameters may be any objects, so they go with the function, whose digest then covers them.
    with located(label):
        return _Method(label, options, method, pickled(partial(method, **parameters)))


def _is_json(value: Raw) -> bool:
    try:
        json.dumps(value, sort_keys=True)
    except (TypeError, ValueError):
        return False
    return True


def _planned_runs(book: OrderBook, instance: Instance, method: _Method, seeds: Sequence[int]) -> list[PlannedRun]:
    settings = Settings(**method.options)
    with located(method.label):
        if method.function is None:
            settings.check(instance)
        else:
            own = method.options["parameters"]
            settings = replace(settings, parameters={}).check(instance)
            call_of(method.function, instance, 0, Budget(settings.time_limit, settings.evaluations), own)
            if isinstance(method.code, Code):
                settings.parameters = own
    return [PlannedRun(method.label, seed, book.run(settings, seed, method.code)) for seed in seeds]
