"""What users get of a run beside its row: its solutions and its history. The keys are public."""

from collections.abc import Sequence
from typing import TypedDict

from floorproof.validation import metrics
from floorproof.validation.runs import Goal, Point, Run
from floorproof.vocabulary import Json


class Improvement(TypedDict):
    seconds: float
    evaluations: int | None  # None if the run does not tell
    objective: float  # the best value so far of the objective on which gaps are measured


class RunRecord(TypedDict):
    """One run, as far as it kept its budget. A run that an earlier release saved has no solutions or environment."""

    instance: str
    method: str
    seed: int | None
    history: list[Improvement]
    solutions: Sequence[Json]  # the best one, or those of its front, as a result file has them
    objectives: list[str]  # the two of a front. Empty if none was sought
    points: list[Point]  # its non-dominated values of those
    environment: Json  # the versions and the machine


def record_of(run: Run, instance_name: str, goal: Goal) -> RunRecord:
    front = metrics.non_dominated(goal.points(run.values)).tolist()
    return RunRecord(
        instance=instance_name,
        method=run.method,
        seed=run.seed,
        history=[Improvement(seconds=at, evaluations=count, objective=value) for at, count, value in run.history],
        solutions=run.solutions,
        objectives=list(goal.objectives or ()),
        points=[(first, second) for first, second in front],
        environment=run.environment,
    )
