"""The public class `Formulation`: a user's own model of a problem."""

import traceback
from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from floorproof import catalog
from floorproof.errors import InputError, Refusal, listed, quoted
from floorproof.methods.user_code import find_object
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Model, Raw


class FaultyCode(InputError):
    """A user's `build` or `read` raised an error, or returned what it should not."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.place = place or message  # it tells one error from another, whatever the instance


@dataclass(frozen=True)
class Formulation:
    """Your own formulation, for `solve`, `compare_formulations` and `check_formulation`.

    Attributes:
        name: What results and tables call it.
        build: `build(plant)` returns a Pyomo model with one objective to minimise.
        read: `read(plant, model)` returns the decisions in the solved model, in any form that `check` takes. It may be
            left out if the model began as one from `floorproof.build`.
        minimize: Which of the instance's `objectives` the model's objective is. Default: the first.
        without: The features that the model does not cover, such as "fixed". `check_formulation` leaves them out, and
            `solve` refuses an instance that has one.

    Raises:
        InputError: An argument is of the wrong kind.
    """

    name: str
    build: Callable[[Any], Model]
    read: Callable[[Any, Model], Raw] | None = None
    _: KW_ONLY
    minimize: str | None = None
    without: Collection[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a formulation's first argument is its name, found {quoted(self.name)}")
        if not callable(self.build):
            raise InputError(f"{self.name}: build must be a function of the instance, found {quoted(self.build)}")
        if self.read is not None and not callable(self.read):
            raise InputError(f"{self.name}: read must be a function, found {quoted(self.read)}")
        if self.minimize is not None:
            fields.name(self.minimize, f"{self.name}: minimize")
        object.__setattr__(self, "without", feature_names(self.without))


def own_formulation(given: Raw) -> Formulation | None:
    """Return a user's formulation, which is given as it is or as "module:name". Return None for any other value."""
    if isinstance(given, str) and ":" in given:
        found = find_object(given, Path())
        if not isinstance(found, Formulation):
            raise InputError(f"{given}: expected a floorproof.Formulation(name, build, read), found {quoted(found)}")
        return found
    return given if isinstance(given, Formulation) else None


def claim_of(formulation: Formulation) -> str:
    """Return the assumption behind its bounds, in words that follow "It is proven that no solution is better"."""
    return f"if the formulation {formulation.name} is right, which is its author's claim"


def feature_names(given: Raw) -> tuple[str, ...]:
    """Return one name, or a collection of them, as a tuple."""
    if isinstance(given, str):
        return (given,)
    if not isinstance(given, Collection) or not all(isinstance(name, str) for name in given):
        raise InputError(f"without: expected a list of the names of features, found {quoted(given)}")
    return tuple(given)


def uncovered(without: Collection[str], instance: Instance) -> list[str]:
    """Return, in words, those of the named features that the instance has."""
    known = catalog.parts_of(instance).awkward.FEATURES
    features = [known[fields.choice(name, f"{instance.problem} feature", known)] for name in without]
    return [feature.words for feature in features if feature.is_in(instance)]


def require_covered(formulation: Formulation, instance: Instance, at_most: Raw = None) -> None:
    if at_most:
        raise Refusal(f"the formulation {formulation.name} has one objective, so it takes no at_most")
    if found := uncovered(formulation.without, instance):
        raise Refusal(f"the instance has {listed(found)}, which the formulation {formulation.name} does not cover")


def objective_of(formulation: Formulation, instance: Instance, asked_for: Raw = None) -> str:
    """Return the name of the formulation's one objective. Refuse a request for another."""
    if formulation.minimize is None and asked_for is None:
        return instance.objectives[0]
    if formulation.minimize is not None and asked_for not in (None, formulation.minimize):
        raise Refusal(f"the formulation {formulation.name} minimises {formulation.minimize}, not {asked_for}")
    return fields.choice(formulation.minimize or asked_for, "objective", instance.objectives)


def called(role: str, function: Callable[..., Raw], *arguments: Raw) -> Raw:
    """Call a user's function. An error in it becomes one sentence that names the line."""
    try:
        return function(*arguments)
    except Refusal:
        raise
    except Exception as error:
        place = f"{role} raised {type(error).__name__}{_line_of(error)}"
        message = " ".join(str(error).split())
        raise FaultyCode(f"{place}: {message}".removesuffix(": "), place) from error


def _line_of(error: Exception) -> str:
    """Name the last line that ran in the file of the user's function, which may have called Pyomo since."""
    _, *frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return ""
    last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    file = Path(last.filename)
    is_a_cell = "ipykernel" in last.filename or last.filename.startswith("<")
    return f" in line {last.lineno}" + ("" if is_a_cell else f" of {file.name}")
