"""What every problem has in common."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from floorproof.errors import InputError, figure, quoted
from floorproof.problems import fields
from floorproof.problems.units import ROUNDING

FORMAT = 1


@dataclass(frozen=True)
class Evaluation:
    """The evaluator's word on a solution: every objective, and each violated rule in words."""

    objectives: dict[str, float]
    violations: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations

    def lines(self) -> list[str]:
        lines = ["feasible" if self.feasible else "not feasible"]
        lines += [f"  {name}: {figure(value)}" for name, value in self.objectives.items()]
        return lines + [f"  violated: {rule}" for rule in self.violations]

    def __str__(self) -> str:
        return "\n".join(self.lines())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance(ABC):
    """An instance of any problem. Its fields are the keys of its file, and it checks them when it is built.

    A *plan* is a solution as arrays of indices, which is how methods see it. *Decisions* are the same
    solution with names, which is how users and files see it.
    """

    problem: ClassVar[str]
    # How many points an exact front gets when there are too many to list. None: all of them.
    default_points: ClassVar[int | None] = None

    name: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        self._set(name=fields.text(self.name, "name"), source=fields.text(self.source, "source"))
        self._check_fields()

    @abstractmethod
    def _check_fields(self) -> None:
        """Check each field, and replace it by its normal form."""

    def _set(self, **values: Any) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    @property
    @abstractmethod
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives, the default first."""

    @property
    @abstractmethod
    def front_objectives(self) -> tuple[str, ...]:
        """The two objectives of the default front."""

    @property
    def has_trade_off(self) -> bool:
        """Whether the default front can have more than one point."""
        return True

    @property
    @abstractmethod
    def size(self) -> str:
        """The dimensions in words."""

    @property
    def notices(self) -> tuple[str, ...]:
        """What a user should know about how this instance is read."""
        return ()

    @abstractmethod
    def evaluate(self, plan: Any) -> Evaluation:
        """The one evaluator."""

    @abstractmethod
    def read_plan(self, decisions: Mapping[str, Any]) -> Any: ...

    @abstractmethod
    def write_plan(self, plan: Any) -> dict[str, Any]: ...

    def infeasibility(self) -> str | None:
        """Why no plan exists, if a cheap test can tell."""
        return None

    def grain(self, objective: str) -> float:
        """Two values of the objective are equal or at least this far apart. 0 if it is continuous."""
        return 0.0

    def noise(self, objective: str) -> float:
        """The rounding error in the objective that does not shrink with its value."""
        return 0.0

    def rounding(self, objective: str, value: float) -> float:
        """How far rounding alone can move the objective from this value."""
        return ROUNDING * abs(value) + self.noise(objective)

    @classmethod
    def field_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The instance that a file's keys describe."""
        required = [field.name for field in dataclasses.fields(cls) if field.default is dataclasses.MISSING]
        found = fields.record(data, "", required, [key for key in cls.field_names() if key not in required] + _HEADER)
        given = {key: value for key, value in found.items() if value is not None or key in required}
        return cls(**{key: value for key, value in given.items() if key not in _HEADER})

    def to_dict(self) -> dict[str, Any]:
        """The content of the instance's file."""
        found: dict[str, Any] = {"format": FORMAT, "problem": self.problem}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None and not (isinstance(value, str) and value == field.default):
                found[field.name] = fields.plain(value)
        return found

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. A new `grid` replaces the `distance`, and the reverse."""
        fields.record(changes, "", (), self.field_names())
        for key, other in (("grid", "distance"), ("distance", "grid")):
            if changes.get(key) is not None:
                changes.setdefault(other, None)
        return dataclasses.replace(self, **changes)

    def __eq__(self, other: object) -> bool:
        """The name does not count, since a file without one gets its own."""
        return isinstance(other, Instance) and self.to_dict() | {"name": ""} == other.to_dict() | {"name": ""}

    def __hash__(self) -> int:
        return hash((self.problem, self.size))

    def __repr__(self) -> str:
        return f"<{self.problem}{f' {self.name!r}' if self.name else ''}: {self.size}>"


_HEADER = ["format", "problem"]


def check_format(data: Mapping[str, Any]) -> None:
    if "format" not in data:
        raise InputError(f"the key 'format' is missing. Add \"format\": {FORMAT}")
    if data["format"] != FORMAT or isinstance(data["format"], bool):
        raise InputError(f"format: this floorproof reads format {FORMAT}, found {quoted(data['format'])}")


def decisions_of(decisions: Mapping[str, Any], required: list[str], optional: tuple[str, ...] = ()) -> dict[str, Any]:
    """The decisions of a solution, which may still carry the objectives of its result file."""
    return fields.record(decisions, "", required, [*optional, "objectives", "proven"])
