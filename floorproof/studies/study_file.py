"""A study's TOML file, as a list of orders. An order is plain data, and holds all that its run needs."""

import glob
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import asdict, replace
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from floorproof import catalog
from floorproof.api.loading import generate, load, with_changes
from floorproof.errors import InputError, located, quoted, unknown
from floorproof.files import FilePath, read_toml
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.problems import fields
from floorproof.problems.base import FORMAT, Instance, check_format
from floorproof.validation.functions import Code, arguments_for, find_code
from floorproof.validation.reference import compute_reference
from floorproof.validation.runs import Goal, Run, run_builtin, run_function
from floorproof.validation.validating import seeds_of

_BUDGETS = ("time_limit", "evaluations", "iterations", "threads")
_OPTIONAL = (
    "format",
    "name",
    "seeds",
    "reference_time",
    "reference_points",
    "minimize",
    "at_most",
    "objectives",
    *_BUDGETS,
)
_MOST_RUNS = 200_000


class Order(NamedTuple):
    key: str  # changes whenever the instance or a setting does
    instance: dict[str, Any]
    what: dict[str, Any]


class Case(NamedTuple):
    """One instance of a study."""

    label: str
    instance: Instance
    goal: Goal
    reference: Order
    runs: list[tuple[str, int, Order]]  # method's label, seed, order


def bundled_studies() -> dict[str, Path]:
    folder = Path(str(resources.files("floorproof.studies") / "bundled"))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_study(source: FilePath) -> tuple[str, Path, list[Case]]:
    """Its name, the default folder for its runs, and its cases."""
    path = Path(source)
    store = path.with_name(f"{path.stem}.runs") if path.name else path
    if not os.path.exists(path) and not path.suffix:
        if os.fspath(source) not in bundled_studies():
            raise InputError(f"no such file, and {unknown('bundled study', os.fspath(source), bundled_studies())}")
        path = bundled_studies()[os.fspath(source)]
    content = read_toml(path)
    with located(source):
        content = fields.record(content, "", ["instances", "methods"], _OPTIONAL)
        check_format({"format": FORMAT} | content)
        seeds, methods = seeds_of(content.get("seeds", 5)), _methods(content, path.parent)
        seconds = fields.number(content.get("reference_time", TIME_LIMIT), "reference_time", positive=True)
        points = content.get("reference_points") and fields.whole(content["reference_points"], "reference_points", 2)
        cases: dict[str, Case] = {}
        for entry in fields.items(content["instances"], "instances", most=10_000):
            for instance in _instances(entry, path.parent):
                if (len(cases) + 1) * len(seeds) * len(methods) > _MOST_RUNS:
                    raise InputError(f"has more than {_MOST_RUNS:,} runs, which is the limit. Split it")
                label = (instance.name or "instance") + f" ({len(cases) + 1})" * (
                    (instance.name or "instance") in cases
                )
                with located(label):
                    goal = Goal.of(instance, *(content.get(key) for key in ("minimize", "at_most", "objectives")))
                    cases[label] = _case(label, instance, goal, methods, seeds, {"seconds": seconds, "points": points})
        return fields.text(content.get("name", path.stem), "name"), store, list(cases.values())


def _instances(entry: Any, folder: Path) -> Iterator[Instance]:
    entry = fields.mapping({"file": entry} if isinstance(entry, str) else entry, "instances")
    changes = fields.mapping(entry.pop("set", {}), "instances, set")
    suffix = "".join(f" {key}={value}" for key, value in changes.items())
    if "generate" in entry:
        problem, seeds = entry.pop("generate"), seeds_of(entry.pop("seeds", [entry.pop("seed", 0)]))
        found: Any = (with_changes(generate(problem, seed=seed, **entry), changes) for seed in seeds)
    else:
        name = fields.text(fields.record(entry, "instances", ["file"], ["generate", "set"])["file"], "instances, file")
        paths = [name] if os.path.isfile(folder / name) else sorted(glob.glob(name, root_dir=folder))
        if not paths and glob.has_magic(name):
            raise InputError(f"instances: no file matches {quoted(name)}")
        sources: list[FilePath] = [folder / path for path in paths] or [folder / name if Path(name).suffix else name]
        found = (load(source, changes=changes) for source in sources)
    return (instance.replace(name=instance.name + suffix) for instance in found)


def _methods(content: dict[str, Any], folder: Path) -> dict[str, dict[str, Any]]:
    found = {}
    for place, entry in enumerate(fields.items(content["methods"], "methods", most=1000), 1):
        key, entry = f"methods, entry {place}", {"method": entry} if isinstance(entry, str) else entry
        entry = fields.record(entry, key, ["method"], ["name", "parameters", "solver", "formulation", *_BUDGETS])
        method = fields.name(entry["method"], key)
        label = fields.name(entry.pop("name", method), key)
        if label in found:
            raise InputError(f"{key}: {quoted(label)} is there twice. Give each its own name")
        found[label] = {"threads": 1} | {name: content[name] for name in _BUDGETS if name in content} | entry
        found[label]["code"] = find_code(method, folder) if ":" in method else None
    return found


def _case(
    label: str,
    instance: Instance,
    goal: Goal,
    methods: dict[str, dict[str, Any]],
    seeds: list[int],
    reference: dict[str, Any],
) -> Case:
    content = instance.to_dict()
    fingerprint = _digest({key: value for key, value in content.items() if key not in ("name", "source")})

    def order(what: dict[str, Any]) -> Order:
        what = {"goal": asdict(goal), **what}
        code = what.get("code") and what["code"]._replace(folder="")  # a study may be moved
        return Order(_digest([fingerprint, what | {"code": code}]), content, what)

    runs = []
    for name, method in methods.items():
        code, settings = method["code"], Settings(**{key: value for key, value in method.items() if key != "code"})
        with located(name):
            if code:
                own = fields.mapping(settings.parameters, "parameters")
                settings = replace(settings, method="heuristic", parameters={}).check(instance)
                arguments_for(code.load(), 0, {"time_limit": 1, "evaluations": settings.evaluations}, own)
                settings.parameters = own
            else:
                settings.check(instance)
        runs += [(name, seed, order({"settings": vars(settings) | {"seed": seed}, "code": code})) for seed in seeds]
    return Case(label, instance, goal, order({"reference": reference}), runs)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def carry_out(content: dict[str, Any], what: dict[str, Any]) -> dict[str, Any]:
    """Run one order, on any machine. A failure is an outcome like any other."""
    try:
        instance, goal = catalog.PROBLEMS[content["problem"]].instance.from_dict(content), Goal(**what["goal"])
        if "reference" in what:
            seconds, points = what["reference"]["seconds"], what["reference"]["points"]
            return vars(compute_reference(instance, goal, goal.objectives is not None, seconds, 1, points))
        settings = Settings(**what["settings"])
        if what["code"]:
            return vars(run_function(instance, "", goal, settings, Code(*what["code"]).load()))
        return vars(run_builtin(instance, "", goal, settings))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")


def failure(message: str) -> dict[str, Any]:
    return vars(Run("", None, error=message))
