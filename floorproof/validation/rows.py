"""The rows that users get: one for each run, and one for each method. Their keys are public."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NotRequired, TypeAlias, TypedDict, cast

from floorproof.validation.reference import Kind

RunStatus: TypeAlias = Literal["ok", "no solution", "flagged", "failed"]
CountedBy: TypeAlias = Literal["counted", "stated"]  # by floorproof, or by the method itself


class Gaps(TypedDict):
    """A run's best value, against the optimum or else the bound, and against the best known solution."""

    minimize: str
    true_zero: bool  # whether a share of this objective means anything
    objective: float | None
    gap: float | None  # as a share of the optimum or the bound
    gap_to_best: float | None  # as a share of the best known value. None without a true zero
    absolute_gap: float | None  # the same two, in the objective's own units
    absolute_gap_to_best: float | None
    hit: bool | None  # None if the optimum is not known
    seconds_to_hit: float | None
    evaluations_to_hit: int | None


class FrontMetrics(TypedDict, total=False):
    """A run's Pareto front metrics. They are present only if some run on the instance gave a front."""

    hypervolume_share: float | None  # of the best known front's
    least_hypervolume_share: float | None  # of the true front's, whatever that is
    exact_points: float | None
    share_found: float | None
    solutions: float | None
    purity: float | None
    igd_plus: float | None
    epsilon: float | None
    spacing: float | None
    spread: float | None
    euclidean_distance: float | None
    least_sum: float | None
    # As the double-row paper measures: on the scale of the fronts with the same seed, its (18)-(19).
    joint_euclidean_distance: float | None
    joint_share: float | None
    joint_least_sum: float | None
    nadir_hypervolume: float | None
    adjacent_spacing: float | None


class AgainstKnown(TypedDict, total=False):
    """A run's best value against a published one. They are present only in a study that has known values."""

    known: float | None
    gap_to_known: float | None  # as a share of it, and negative below it. None without a true zero
    beats_known: bool | None


class Row(Gaps, FrontMetrics, AgainstKnown):
    """One run. Only a study's rows name their instance, and the kind of its reference."""

    instance: NotRequired[str]
    reference: NotRequired[Kind]
    method: str
    seed: int | None
    status: RunStatus
    evaluations: int | None
    evaluations_are: CountedBy | None
    seconds: float | None
    faults: str


class Summary(FrontMetrics):
    """The summary of one method's runs. Apart from counts, best and worst, each value is a mean over the runs."""

    method: str
    runs: int
    solved: int
    flagged: int
    hits: int | None
    best_gap: float | None
    mean_gap: float | None
    worst_gap: float | None
    mean_gap_to_best: float | None
    mean_gap_to_known: NotRequired[float | None]
    best_absolute_gap: float | None
    mean_absolute_gap: float | None
    worst_absolute_gap: float | None
    mean_absolute_gap_to_best: float | None
    seconds_to_hit: float | None
    evaluations_to_hit: float | None
    evaluations: float | None
    evaluations_are: CountedBy | None  # "stated" if those of any run are
    seconds: float | None


FRONT_KEYS = tuple(FrontMetrics.__annotations__)
PAPERS_KEYS = ("solutions", "spacing", "spread", "euclidean_distance", "purity", "least_sum")
JOINT_KEYS = ("joint_euclidean_distance", "joint_share", "joint_least_sum", "nadir_hypervolume", "adjacent_spacing")


def number_in(row: Mapping[str, object], key: str) -> float | None:
    """Return the number under a key that is chosen at run time, which a `TypedDict` does not allow."""
    return cast(float | None, row.get(key))


def numbers_in(rows: Iterable[Row], key: str) -> list[float]:
    found = (number_in(row, key) for row in rows)
    return [number for number in found if number is not None]


def by_method(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault(row["method"], []).append(row)
    return found


def summaries(rows: Iterable[Row]) -> list[Summary]:
    return [_summary(method, own) for method, own in by_method(rows).items()]


def _summary(method: str, rows: Sequence[Row]) -> Summary:
    def mean(key: str) -> float | None:
        numbers = numbers_in(rows, key)
        return math.fsum(numbers) / len(numbers) if numbers else None

    hits = [row["hit"] for row in rows if row["hit"] is not None]
    gaps = numbers_in(rows, "gap")
    absolute_gaps = numbers_in(rows, "absolute_gap")
    counted_by = {row.get("evaluations_are") for row in rows}
    summary = Summary(
        method=method,
        runs=len(rows),
        solved=len(numbers_in(rows, "objective")),
        flagged=len([row for row in rows if row["faults"]]),
        hits=hits.count(True) if hits else None,
        best_gap=min(gaps, default=None),
        mean_gap=mean("gap"),
        worst_gap=max(gaps, default=None),
        mean_gap_to_best=mean("gap_to_best"),
        best_absolute_gap=min(absolute_gaps, default=None),
        mean_absolute_gap=mean("absolute_gap"),
        worst_absolute_gap=max(absolute_gaps, default=None),
        mean_absolute_gap_to_best=mean("absolute_gap_to_best"),
        seconds_to_hit=mean("seconds_to_hit"),
        evaluations_to_hit=mean("evaluations_to_hit"),
        evaluations=mean("evaluations"),
        evaluations_are="stated" if "stated" in counted_by else "counted" if "counted" in counted_by else None,
        seconds=mean("seconds"),
    )
    if any("known" in row for row in rows):
        summary["mean_gap_to_known"] = mean("gap_to_known")
    front_means = {key: mean(key) for key in FRONT_KEYS if any(key in row for row in rows)}
    return cast(Summary, {**summary, **front_means})
