"""An *order* describes one run, or one reference solve, as plain data that any machine can carry out."""

from dataclasses import asdict
from typing import NamedTuple

from floorproof import catalog
from floorproof.files import digest_of
from floorproof.methods.settings import Settings
from floorproof.methods.user_code import Code
from floorproof.problems.common.base import Instance
from floorproof.studies.packing import packed
from floorproof.studies.pickling import Pickled, unpickled
from floorproof.validation.environment import environment
from floorproof.validation.reference import compute_reference
from floorproof.validation.runs import Goal, Run, run_builtin
from floorproof.validation.user_runs import run_function
from floorproof.vocabulary import Json, Raw

# Stored studies have these settings in their keys, whatever their values. Never add to this list.
_ALWAYS_IN_KEY = {"method", "solver", "formulation", "time_limit", "seed", "threads"}
_ALWAYS_IN_KEY |= {"evaluations", "iterations", "parameters"}


class Order(NamedTuple):
    key: str  # changes whenever the instance or a setting does
    instance: Json
    what: Json

    @property
    def is_builtin(self) -> bool:
        return not self.what.get("code") and "function" not in self.what


class OrderBook:
    """Writes the orders for one instance.

    An outcome is stored under its order's key. So any change to what a key is made of repeats every stored run.
    """

    def __init__(self, instance: Instance, goal: Goal) -> None:
        self._goal = goal
        self._content = instance.all_fields()
        self._instance_digest = instance.digest

    def reference(self, seconds: float, points: int | None) -> Order:
        return self._order({"reference": {"seconds": seconds, "points": points}})

    def run(self, settings: Settings, seed: int, code: Code | Pickled | None) -> Order:
        task: Json = {"settings": _stated(settings) | {"seed": seed}}
        if isinstance(code, Pickled):
            return self._order(task | {"function": code.content}, function=code.digest)
        movable_code = code._replace(folder="") if code else None  # a study may be moved to another folder
        return self._order(task | {"code": code}, code=movable_code)

    def _order(self, task: Json, **in_the_key: Raw) -> Order:
        what = {"goal": asdict(self._goal), **task}
        key = digest_of([self._instance_digest, what | {"code": None} | in_the_key])
        return Order(key, self._content, what)


def _stated(settings: Settings) -> Json:
    """Leave out each later setting that has its default, so that adding one to `Settings` changes no key."""
    defaults = vars(type(settings)())
    return {name: value for name, value in vars(settings).items() if name in _ALWAYS_IN_KEY or value != defaults[name]}


def carry_out(content: Json, what: Json) -> Json:
    """Return the outcome of one order: the fields of a `Reference` or of a `Run`. A failure is an outcome too."""
    try:
        instance = catalog.PROBLEMS[content["problem"]].instance.from_dict(content)
        goal = Goal(**what["goal"])
        if "reference" in what:
            with_front = goal.objectives is not None
            return vars(compute_reference(instance, goal, with_front, threads=1, **what["reference"]))
        run = _run(instance, goal, what)
        run.environment = environment()
        return vars(run) | {"solutions": packed(run.solutions)}
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")


def _run(instance: Instance, goal: Goal, what: Json) -> Run:
    settings = Settings(**what["settings"])
    if "function" in what:
        return run_function(instance, "", goal, settings, unpickled(what["function"]))
    if what["code"]:
        return run_function(instance, "", goal, settings, Code(*what["code"]).load())
    return run_builtin(instance, "", goal, settings)


def failure(message: str) -> Json:
    return vars(Run("", None, error=message))
