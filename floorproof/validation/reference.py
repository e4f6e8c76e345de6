"""The reference that runs are measured against: the optimum, Pareto front or bounds that a given time can prove."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from floorproof.errors import counted, figure
from floorproof.problems.common.base import Instance
from floorproof.results.answers import Front
from floorproof.validation.runs import Goal, Point, front_for, raise_if_interrupted, solve_for
from floorproof.vocabulary import Json

if TYPE_CHECKING:
    from floorproof.validation.user_model import UserModel

Kind: TypeAlias = Literal["complete front", "proven points", "optimum", "bound", "infeasible", "none"]

_SOLVE_SHARE = 0.5  # of the time, for the one objective, where a front is wanted too
_LEAST_FRONT_SHARE = 0.25  # of the time, for the front, even if the one objective overran


@dataclass
class Reference:
    """What the runs on one instance are measured against.

    Attributes:
        kind: The most that is proven: "complete front", "proven points", "optimum", "bound" or "infeasible". It is
            "none" if the reference was stopped.
        minimize: The objective on which gaps are measured.
        optimum: Its least value, if that is proven.
        bound: A value that no solution is below.
        reason: Why there is no solution, or none was found.
        points: The reference's own front.
        proven: For each of `points`, whether it is on the true front.
        bounds: For each objective of the front, a value that no solution is below.
        floor: The corners of a lower envelope: no solution is below or left of it. Empty for a complete front.
        best_known: The least value of `minimize` that the reference or any run found.
        corner: The values of the front's two objectives up to which hypervolumes are measured.
        known: A published value of `minimize`, from a study's `known`. It is only reported, and we do not vouch for it.
        known_source: Where that value is from.
    """

    # These are also the keys of a study's stored references, so each new one needs a default.
    kind: Kind
    minimize: str
    optimum: float | None = None
    bound: float | None = None
    reason: str | None = None
    points: list[Point] = field(default_factory=list)
    proven: list[bool] = field(default_factory=list)
    bounds: dict[str, float] = field(default_factory=dict)
    floor: list[Point] = field(default_factory=list)
    best_known: float | None = None
    corner: Point | None = None
    known: float | None = None
    known_source: str | None = None

    @property
    def proven_points(self) -> list[Point]:
        """The points that are on the true front."""
        return [point for point, is_proven in zip(self.points, self.proven) if is_proven]

    def __str__(self) -> str:
        if self.known is None:
            return self._proof_in_words()
        source = f" ({self.known_source})" if self.known_source else ""
        return f"{self._proof_in_words()}. The published value is {figure(self.known)}{source}"

    def _proof_in_words(self) -> str:
        if self.kind == "none":
            return "no reference"
        if self.kind == "infeasible":
            return f"a proof that no solution exists. {self.reason}".removesuffix(".")
        if self.kind == "complete front":
            return f"the complete front of {counted(len(self.points), 'point')}, and {self._value_in_words()}"
        if self.kind == "proven points":
            return f"{counted(sum(self.proven), 'proven point')} of the front, and {self._value_in_words()}"
        if self.points:
            return f"an unproven front of {counted(len(self.points), 'point')}, and {self._value_in_words()}"
        return self._value_in_words()

    def _value_in_words(self) -> str:
        if self.optimum is not None:
            return f"the proven optimum, {self.minimize} {figure(self.optimum)}"
        bound = "no bound" if self.bound is None else f"only a bound, {self.minimize} at least {figure(self.bound)}"
        if self.best_known is None:
            return f"{bound}, so the true gaps may be smaller"
        return f"{bound}, and the best known solution, {figure(self.best_known)}. The optimum lies between them"


def compute_reference(
    instance: Instance,
    goal: Goal,
    with_front: bool,
    seconds: float,
    threads: int | None,
    points: int | None = None,
    progress: bool = False,
    model: "UserModel | None" = None,
) -> Reference:
    """Compute the reference by the method "bound", which proves what it can, and otherwise tightens the bounds."""
    options: Json = {"method": "bound", "threads": threads, "progress": progress}
    for_the_optimum = _SOLVE_SHARE * seconds if with_front else seconds
    best = solve_for(instance, goal, model, time_limit=for_the_optimum, **options)
    raise_if_interrupted(best)
    reference = Reference("bound", best.minimize, bound=best.bound, reason=best.reason, best_known=best.objective)
    if best.status == "optimal":
        reference.kind = "optimum"
        reference.optimum = best.objective
    elif best.status == "infeasible":
        reference.kind = "infeasible"
    if with_front and best.solution is not None:
        left = max(seconds - best.seconds, _LEAST_FRONT_SHARE * seconds)
        pareto = front_for(instance, goal, model, points=points, start=best, time_limit=left, **options)
        raise_if_interrupted(pareto)
        _add_front(reference, pareto)
    return reference


def _add_front(reference: Reference, pareto: Front) -> None:
    reference.points = pareto.points
    reference.proven = [solution.proven for solution in pareto.solutions]
    reference.bounds = dict(pareto.bounds)
    reference.floor = list(pareto.floor)
    if pareto.status == "optimal":
        reference.kind = "complete front"
    elif any(reference.proven):
        reference.kind = "proven points"
    found = [reference.best_known, *(solution.objectives[reference.minimize] for solution in pareto.solutions)]
    reference.best_known = min(value for value in found if value is not None)
