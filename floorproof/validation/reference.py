"""The strongest ground truth that can be had in a given time."""

from dataclasses import dataclass, field

from floorproof.api.solving import front, solve
from floorproof.errors import counted, figure
from floorproof.problems.base import Instance
from floorproof.validation.runs import Goal


@dataclass
class Reference:
    """`kind` is "complete front", "proven points", "optimum", "bound", "infeasible", or "none" if it was stopped."""

    kind: str
    minimize: str
    optimum: float | None = None
    bound: float | None = None
    reason: str | None = None
    points: list[tuple[float, float]] = field(default_factory=list)  # the best front that is known
    proven: list[bool] = field(default_factory=list)
    bounds: dict[str, float] = field(default_factory=dict)

    @property
    def proven_points(self) -> list[tuple[float, float]]:
        return [point for point, sure in zip(self.points, self.proven) if sure]

    def __str__(self) -> str:
        if self.kind == "none":
            return "no reference"
        if self.kind == "infeasible":
            return f"a proof that no solution exists. {self.reason}".removesuffix(".")
        value = (
            f"the proven optimum, {self.minimize} {figure(self.optimum)}"
            if self.optimum is not None
            else (
                f"only a bound, {self.minimize} at least {figure(self.bound or 0.0)}, so the true gaps may be smaller"
            )
        )
        fronts = {
            "complete front": f"the complete front of {counted(len(self.points), 'point')}, and ",
            "proven points": f"{counted(sum(self.proven), 'proven point')} of the front, and ",
        }
        return fronts.get(self.kind, "") + value


def compute_reference(
    instance: Instance,
    goal: Goal,
    with_front: bool,
    seconds: float,
    threads: int | None,
    points: int | None = None,
    progress: bool = False,
) -> Reference:
    best = solve(
        instance,
        minimize=goal.minimize,
        at_most=goal.at_most,
        time_limit=seconds / (1 + with_front),
        threads=threads,
        progress=progress,
    )
    if best.interrupted:
        raise KeyboardInterrupt
    kind = {"optimal": "optimum", "infeasible": "infeasible"}.get(best.status, "bound")
    reference = Reference(kind, goal.minimize, best.objective if kind == "optimum" else None, best.bound, best.reason)
    if with_front and best.solution:
        seconds = max(seconds - best.seconds, seconds / 4)
        curve = front(
            instance,
            objectives=goal.objectives,
            points=points,
            start=best,
            time_limit=seconds,
            threads=threads,
            progress=progress,
        )
        if curve.interrupted:
            raise KeyboardInterrupt
        reference.points, reference.bounds = curve.points, curve.bounds
        reference.proven = [solution.proven for solution in curve.solutions]
        reference.kind = (
            "complete front" if curve.status == "optimal" else "proven points" if any(reference.proven) else kind
        )
    return reference
