"""The base class of every problem's instances, and the evaluation of a plan."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from floorproof.errors import InputError, figure, quoted
from floorproof.files import digest_of
from floorproof.problems.common import fields
from floorproof.problems.common.guarding import WORKING_COPY, derived, frozen
from floorproof.problems.common.objective import Objective
from floorproof.vocabulary import Json, Plan, Raw

FORMAT = 1
_HEADER = ["format", "problem"]


@dataclass(frozen=True)
class Evaluation:
    """What the evaluator found for a solution: the value of every objective, and each violated rule in words.

    Attributes:
        objectives: The value of each objective. Empty if the solution breaks a rule so basic that it has no cost.
        violations: Each rule that the solution breaks.
    """

    objectives: dict[str, float]
    violations: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the solution breaks no rule."""
        return not self.violations

    def lines(self) -> list[str]:
        """Returns the verdict, the objectives and the violations, as lines of text."""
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

    An instance never changes. Its fields are read-only, and `replace` makes a changed copy.

    Attributes:
        problem: The problem's name, as in a file.
        name: A title for reports.
        source: Where the data come from.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str]
    # How many points an exact Pareto front gets when there are too many to list. None: all of them.
    default_points: ClassVar[int | None] = None
    # The relative gain that a point of a front needs over another, where methods are less precise than round-off.
    front_resolution: ClassVar[float] = 0.0

    name: str = dataclasses.field(default="", compare=False)  # a file without one gets its own
    source: str = ""

    def __post_init__(self) -> None:
        self._set(name=fields.text(self.name, "name"), source=fields.text(self.source, "source"))
        self._check_fields()
        self._guard()

    def _guard(self) -> None:
        """Move the checked fields to a working copy, and keep only read-only views of them."""
        working_copy = object.__new__(type(self))
        vars(working_copy).update(vars(self))
        vars(self).clear()
        self._set(**{name: frozen(getattr(working_copy, name)) for name in self.field_names()})
        self._set(**{WORKING_COPY: working_copy})

    @property
    def working_copy(self) -> Self:
        """The copy that methods use, which hands out its arrays without copying them. No user may be given it."""
        return vars(self).get(WORKING_COPY, self)

    @abstractmethod
    def _check_fields(self) -> None:
        """Check each field, and replace it by its normal form."""

    def _set(self, **values: object) -> None:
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

    @derived
    def features(self) -> frozenset[str]:
        """The optional fields that the instance uses. Those of the records in a list are named "list.field"."""
        found = self._forms_in_use()
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if field.compare and field.name != "source" and _is_in_use(value, field.default):
                found.add(field.name)
            for record in value if isinstance(value, tuple) else ():
                defaults = getattr(record, "_field_defaults", {})
                found |= {f"{field.name}.{key}" for key in defaults if _is_in_use(getattr(record, key), defaults[key])}
        return frozenset(found)

    def _forms_in_use(self) -> set[str]:
        """Name the features that are no fields of their own, but further forms of a required field."""
        return set()

    @property
    def has_trade_off(self) -> bool:
        """Whether the default front can have more than one point."""
        return len(self.front_objectives) > 1

    @property
    @abstractmethod
    def size(self) -> str:
        """The size of the instance in words, such as "6 machines"."""

    @property
    def notices(self) -> tuple[str, ...]:
        """What a user should know about how this instance is read."""
        return ()

    @abstractmethod
    def evaluate(self, plan: Plan) -> Evaluation:
        """Return the plan's objectives, and each rule that it breaks. Every solution passes through here."""

    @abstractmethod
    def read_plan(self, decisions: Mapping[str, Raw]) -> Plan: ...

    @abstractmethod
    def write_plan(self, plan: Plan) -> Json: ...

    def infeasibility(self) -> str | None:
        """Return the reason why no plan is feasible, if a cheap test can tell."""
        return None

    @abstractmethod
    def _objective(self, name: str) -> Objective: ...

    @derived
    def objective_by_name(self) -> dict[str, Objective]:
        """The objectives as objects. They are built on first use."""
        return {name: self._objective(name) for name in self.objectives}

    def objective_step(self, objective: str) -> float:
        return self.objective_by_name[objective].step

    def absolute_tolerance(self, objective: str) -> float:
        return self.objective_by_name[objective].absolute_tolerance

    def has_true_zero(self, objective: str) -> bool:
        """Tell whether a percentage of the objective means something. Of a user's own objective that is not known."""
        return objective in self.objectives and self.objective_by_name[objective].has_true_zero

    def criteria_of(self, objective: str) -> tuple[str, ...]:
        return self.objective_by_name[objective].criteria if objective in self.objectives else ()

    def rounding(self, objective: str, value: float) -> float:
        return self.objective_by_name[objective].rounding(value)

    @classmethod
    def field_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def from_dict(cls, data: Mapping[str, Raw]) -> Self:
        """Build an instance from the keys of a file.

        Args:
            data: The fields by name. `format` and `problem` may be among them.

        Returns:
            The checked instance.

        Raises:
            InputError: A key is missing or unknown, or a field is wrong.
        """
        required = [field.name for field in dataclasses.fields(cls) if field.default is dataclasses.MISSING]
        optional = [key for key in cls.field_names() if key not in required]
        found = fields.record(data, "", required, optional + _HEADER)
        given = {key: value for key, value in found.items() if value is not None or key in required}
        return cls(**{key: value for key, value in given.items() if key not in _HEADER})

    def to_dict(self) -> Json:
        """Returns the content of the instance's file, as plain lists and dicts that are the caller's to change."""
        found: Json = {"format": FORMAT, "problem": self.problem}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            is_default_word = isinstance(value, str) and value == field.default
            if value is not None and not is_default_word:
                found[field.name] = fields.plain(value)
        return found

    def all_fields(self) -> Json:
        """Return the content of the instance's file, with any field that files leave out."""
        return self.to_dict()

    def replace(self, **changes: Raw) -> Self:
        """Make a copy with some fields changed.

        Args:
            **changes: The new value of each field. A new `grid` replaces the `distance`, and the reverse.

        Returns:
            The checked copy.

        Raises:
            InputError: A name is no field, or a value is wrong.
        """
        fields.record(changes, "", (), self.field_names())
        return dataclasses.replace(self, **(self._displaced_by(changes) | changes))

    def unchecked_variant(self, **changes: Raw) -> Self:
        """Make a changed working copy without the checks, which take seconds. Changes must be in normal form."""
        return self.unchecked(self.working_fields() | changes)

    def working_fields(self) -> Json:
        return {name: getattr(self.working_copy, name) for name in self.field_names()}

    @classmethod
    def unchecked(cls, working_fields: Mapping[str, Raw]) -> Self:
        """Make a working copy of fields that are in normal form."""
        instance = object.__new__(cls)
        instance._set(**working_fields)
        return instance

    def with_own_objectives(self, own: Sequence[Objective]) -> Self:
        """Make a working copy that also knows the tolerances and steps of a user's objectives, for jobs to use."""
        variant = object.__new__(type(self))
        variant._set(**vars(self.working_copy))
        variant._set(objective_by_name=self.working_copy.objective_by_name | {one.name: one for one in own})
        return variant

    def _displaced_by(self, changes: Mapping[str, Raw]) -> Json:
        """Return the fields that must be cleared, since these changes say the same in another way."""
        return {}

    def __reduce__(self) -> tuple[Callable[[Json], Self], tuple[Json]]:
        """A pickled or copied instance is built afresh, and so is guarded like any other."""
        return type(self).from_dict, (self.all_fields(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._compared() == other._compared()

    def _compared(self) -> Json:
        """Return the content of the file, without the fields that only describe it."""
        describing = {field.name for field in dataclasses.fields(self) if not field.compare}
        return {key: value for key, value in self.to_dict().items() if key not in describing}

    @derived
    def digest(self) -> str:
        """A hash of all that the answer depends on. It ties a result or a study's run to its instance."""
        return digest_of({key: value for key, value in self._compared().items() if key != "source"})

    def __hash__(self) -> int:
        return hash((self.problem, self.size))

    def __repr__(self) -> str:
        return f"<{self.problem}{f' {self.name!r}' if self.name else ''}: {self.size}>"


def _is_in_use(value: Raw, default: Raw) -> bool:
    """Tell whether a field is optional and differs from its default."""
    if default is dataclasses.MISSING or value is None:
        return False
    return not (isinstance(value, str | int | float) and value == default)


def check_format(data: Mapping[str, Raw]) -> None:
    if "format" not in data:
        raise InputError(f"the key 'format' is missing. Add \"format\": {FORMAT}")
    if data["format"] != FORMAT or isinstance(data["format"], bool):
        raise InputError(f"format: this floorproof reads format {FORMAT}, found {quoted(data['format'])}")


def decisions_of(decisions: Mapping[str, Raw], required: list[str], optional: tuple[str, ...] = ()) -> Json:
    """Check the keys of a solution's decisions, which may still carry the objectives of their result file."""
    return fields.record(decisions, "", required, [*optional, "objectives", "proven"])
