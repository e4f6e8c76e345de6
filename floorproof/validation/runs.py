"""One run of one method. Runs are plain data, which a study can send and store."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeAlias, TypedDict

from floorproof import catalog
from floorproof.api.solving import front, solve
from floorproof.errors import InputError
from floorproof.methods.running import import_method
from floorproof.methods.settings import Settings, checked_goal, checked_pair
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.results.answers import Answer, Front, Result
from floorproof.validation.budgets import Budget
from floorproof.vocabulary import Json, Raw

if TYPE_CHECKING:
    from floorproof.validation.user_model import UserModel

Values: TypeAlias = dict[str, float]  # the objectives of one solution
Point: TypeAlias = tuple[float, float]  # two of them
Moment: TypeAlias = tuple[float, int | None, float]  # seconds, evaluations, and the best value so far

_MOST_SEEDS = 100_000


@dataclass(frozen=True)
class Goal:
    """What runs are asked for. Gaps are measured on `minimize`. With `objectives`, that Pareto front is sought too."""

    minimize: str
    at_most: dict[str, float]
    objectives: tuple[str, str] | None

    @classmethod
    def of(cls, instance: Instance, minimize: Raw, at_most: Raw, objectives: Raw) -> "Goal":
        wants_front = cls.seeks_a_front(instance, minimize, at_most, objectives)
        minimize, limits = checked_goal(instance, minimize, at_most)
        return cls(minimize, limits, checked_pair(instance, objectives) if wants_front else None)

    @staticmethod
    def seeks_a_front(instance: Instance, minimize: Raw, at_most: Raw, objectives: Raw) -> bool:
        names_one = bool(minimize) if isinstance(minimize, str) else minimize is not None
        wants_one_solution = names_one or bool(at_most)
        if objectives is not None and wants_one_solution:
            raise InputError("give either the objectives of a front, or one to minimize with limits on others")
        return objectives is not None or (instance.has_trade_off and not wants_one_solution)

    def best(self, solutions: Sequence[Values]) -> float | None:
        return min((values[self.minimize] for values in solutions), default=None)

    def points(self, solutions: Sequence[Values]) -> list[Point]:
        if self.objectives is None:
            return []
        first, second = self.objectives
        return [(values[first], values[second]) for values in solutions]


class ProofClaim(TypedDict):
    """A run's statement that no solution is below all the values of `below` while it keeps all the limits."""

    words: str
    below: Values
    at_most: Values


@dataclass
class Run:
    """The outcome of one run. Its fields are the keys of a study's stored runs, so each new one needs a default."""

    method: str
    seed: int | None
    values: list[Values] = field(default_factory=list)  # of each feasible solution, in the order of their coming
    claims: list[Values] = field(default_factory=list)  # what the method said, where that differs
    is_front: bool = False
    seconds: float | None = None
    evaluations: int | None = None
    history: list[Moment] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    error: str | None = None  # it failed before its end
    handed_in_early: int = 0  # how many of `values` it gave while it was still within its budget
    disallowed: list[Values] = field(default_factory=list)  # of feasible solutions that came past the budget
    proof_claims: list[ProofClaim] = field(default_factory=list)
    has_counted_all: bool = True  # False if `evaluations` is only the count at its last improvement
    is_counted: bool = False  # whether we counted the evaluations, and did not take the method's word
    solutions: Sequence[Json] = field(default_factory=list)  # the best ones, as a result file has them
    environment: Json = field(default_factory=dict)  # the versions and the machine

    def held_to(self, budget: Budget) -> "Run":
        """Apply the budget. A run that exceeded it is flagged, and keeps only what it returned before that."""
        overruns = budget.overruns(self.seconds, self.evaluations)
        if not overruns:
            return self
        kept = self.values[: self.handed_in_early]
        history = [moment for moment in self.history if kept and not budget.overruns(moment[0], moment[1])]
        disallowed = self.values[self.handed_in_early :]
        solutions = [solution for solution in self.solutions if solution["objectives"] in kept]
        faults = [*overruns, *self.faults]
        return replace(self, values=kept, disallowed=disallowed, history=history, solutions=solutions, faults=faults)


def seeds_of(seeds: Raw) -> list[int]:
    """Return the distinct seeds, from a count or a list."""
    if not fields.is_list(seeds):
        return list(range(fields.whole(seeds, "seeds", 1, _MOST_SEEDS)))
    given = fields.items(seeds, "seeds", most=_MOST_SEEDS)
    return list(dict.fromkeys(fields.whole(seed, "seeds") for seed in given))


def solve_for(instance: Instance, goal: Goal, model: "UserModel | None", **options: Raw) -> Result:
    options |= {"minimize": goal.minimize, "at_most": goal.at_most}
    return solve(instance, **(model.options(options) if model else options))


def front_for(instance: Instance, goal: Goal, model: "UserModel | None", **options: Raw) -> Front:
    options["objectives"] = goal.objectives
    return front(instance, **(model.options(options) if model else options))


def run_builtin(
    instance: Instance,
    label: str,
    goal: Goal,
    settings: Settings,
    progress: bool = False,
    model: "UserModel | None" = None,
) -> Run:
    # The imports come before the clock starts, as that of a user's module does, so that the first seed is not slower.
    import_method(instance, settings.method)
    if settings.method in ("auto", "bound"):
        catalog.parts_of(instance).models()
    options = {name: value for name, value in vars(settings).items() if value}
    is_front = goal.objectives is not None and settings.method not in catalog.NO_FRONT
    answer = (front_for if is_front else solve_for)(instance, goal, model, progress=progress, **options)
    raise_if_interrupted(answer)
    run = Run(label, settings.seed, is_front=is_front, seconds=answer.seconds, evaluations=answer.evaluations or None)
    run.is_counted = True
    run.values = [dict(solution.objectives) for solution in answer.solutions]
    run.solutions = [solution.to_dict() for solution in answer.solutions]
    run.history = [(at.seconds, at.evaluations, at.objective) for at in answer.history if at.objective is not None]
    return run


def raise_if_interrupted(answer: Answer) -> None:
    """Pass on a Ctrl-C that a solve has caught, since its answer is no fair measure."""
    if answer.interrupted:
        raise KeyboardInterrupt
