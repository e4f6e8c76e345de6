"""Runs on one instance as tidy rows: gaps, hits, Pareto front metrics and faults."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from floorproof.numerics.tolerances import finite
from floorproof.problems.common.base import Instance
from floorproof.validation import metrics, proof_claims, truth
from floorproof.validation.reference import Reference
from floorproof.validation.rows import FRONT_KEYS, CountedBy, FrontMetrics, Gaps, Row, RunStatus
from floorproof.validation.runs import Goal, Point, Run


def score(instance: Instance, goal: Goal, reference: Reference, runs: Sequence[Run]) -> list[Row]:
    """Return one row for each run. The best known values come from the reference and all the runs together."""
    reference = truth.informed_by(runs, goal, reference)
    known = proof_claims.known_solutions(goal, reference, runs)
    rows: list[Row] = []
    for run, front_metrics in zip(runs, _front_metrics(goal, reference, runs)):
        faults = [*run.faults, *truth.impossibilities(instance, goal, reference, run)]
        faults += proof_claims.refutations(instance, run, known)
        row = {
            "method": run.method,
            "seed": run.seed,
            "status": _status(run, faults),
            **_gaps(instance, goal, reference, run),
            **front_metrics,
            "evaluations": run.evaluations if run.has_counted_all else None,
            "evaluations_are": _counted_by(run),
            "seconds": run.seconds,
            "faults": "; ".join([run.error, *faults] if run.error else faults),
        }
        rows.append(cast(Row, row))
    return rows


def _status(run: Run, faults: Sequence[str]) -> RunStatus:
    if run.error:
        return "failed"
    if faults:
        return "flagged"
    return "ok" if run.values else "no solution"


def _counted_by(run: Run) -> CountedBy | None:
    if run.evaluations is None:
        return None
    return "counted" if run.is_counted else "stated"


def _gaps(instance: Instance, goal: Goal, reference: Reference, run: Run) -> Gaps:
    def excess(value: float | None, target: float | None) -> float | None:
        if value is None or target is None:
            return None
        is_as_good = value <= target + truth.tolerance(instance, goal.minimize, target)
        return 0.0 if is_as_good else value - target

    best = goal.best(run.values)
    target = reference.bound if reference.optimum is None else reference.optimum
    over_target = excess(best, target)
    over_best_known = excess(best, reference.best_known)
    has_true_zero = instance.has_true_zero(goal.minimize)
    hits = [(seconds, count) for seconds, count, value in run.history if excess(value, reference.optimum) == 0]
    seconds_to_hit, evaluations_to_hit = hits[0] if hits else (None, None)
    return Gaps(
        minimize=goal.minimize,
        true_zero=has_true_zero,
        objective=best,
        gap=_share(over_target, target),
        gap_to_best=_share(over_best_known, reference.best_known) if has_true_zero else None,
        absolute_gap=over_target,
        absolute_gap_to_best=over_best_known,
        hit=None if reference.optimum is None else over_target == 0,
        seconds_to_hit=seconds_to_hit,
        evaluations_to_hit=evaluations_to_hit,
    )


def _share(excess: float | None, target: float | None) -> float | None:
    if excess == 0:
        return 0.0
    if excess is None or not target:
        return None
    return finite(excess / abs(target))


def _front_metrics(goal: Goal, reference: Reference, runs: Sequence[Run]) -> list[FrontMetrics]:
    """Return each run's front metrics, which are empty unless some run gave a front."""
    if goal.objectives is None or not any(run.is_front for run in runs):
        return [{} for _ in runs]
    known = truth.best_known_front(goal, reference, runs)
    most_hypervolume = truth.most_hypervolume(goal.objectives, reference, known)
    fronts = [[(first, second) for first, second in metrics.non_dominated(goal.points(run.values))] for run in runs]
    by_seed: dict[int | None, list[Point]] = {}
    for run, front in zip(runs, fronts):
        by_seed.setdefault(run.seed, []).extend(front)
    known_hypervolume = metrics.hypervolume(known, known)
    proven = reference.proven_points

    def measure(run: Run, points: list[Point]) -> FrontMetrics:
        if run.error:
            return cast(FrontMetrics, dict.fromkeys(FRONT_KEYS))
        hypervolume = metrics.hypervolume(points, known)
        share_found = metrics.share_found(points, proven) if proven else None
        rivals = by_seed[run.seed]
        joint_scale = _ends_of(rivals)  # the double-row paper's table 3 has only these fronts as its reference
        return FrontMetrics(
            hypervolume_share=hypervolume / known_hypervolume if known_hypervolume else 0.0,
            least_hypervolume_share=hypervolume / most_hypervolume if most_hypervolume else None,
            exact_points=None if share_found is None else round(share_found * len(proven)),
            share_found=share_found,
            solutions=metrics.solutions(points),
            purity=metrics.purity(points, rivals),
            igd_plus=finite(metrics.igd_plus(points, known)),
            epsilon=finite(metrics.epsilon(points, known)),
            spacing=metrics.spacing(points, known),
            spread=metrics.spread(points, known),
            euclidean_distance=finite(metrics.euclidean_distance(points, known)),
            least_sum=finite(metrics.least_sum(points, known)),
            joint_euclidean_distance=finite(metrics.euclidean_distance(points, joint_scale)),
            joint_share=metrics.joint_share(points, rivals),
            joint_least_sum=finite(metrics.least_sum(points, joint_scale)),
            nadir_hypervolume=metrics.nadir_hypervolume(points, joint_scale),
            adjacent_spacing=metrics.adjacent_spacing(points, joint_scale),
        )

    return list(map(measure, runs, fronts))


def _ends_of(points: list[Point]) -> list[Point]:
    """Return a front with the ideal (18) and the nadir (19) of all these points, dominated ones included."""
    if not points:
        return []
    least_first, least_second = np.min(points, axis=0)
    most_first, most_second = np.max(points, axis=0)
    return [(least_first, most_second), (most_first, least_second)]
