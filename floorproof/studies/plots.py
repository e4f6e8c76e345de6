"""A study's plots: which runs each one shows, and why it cannot be drawn if it cannot."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TypeAlias, get_args

import numpy as np

from floorproof.errors import InputError, counted, figure, listed, located
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.reports.common import study_charts
from floorproof.reports.common.document import Picture
from floorproof.reports.common.study_charts import Series
from floorproof.studies import curves, statistics
from floorproof.studies.choices import Choices, PlotKind
from floorproof.studies.curves import Effort, Trace
from floorproof.studies.scores import Scores, main_metric
from floorproof.validation import showing, truth
from floorproof.validation.records import RunRecord
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row, numbers_in

Runs: TypeAlias = Sequence[tuple[Row, RunRecord]]

_TARGETS = (0, 0.1, 0.5, 1, 2, 5, 10, 20, 50, 100)  # percent. The default is the first that is reached often enough
_OFTEN_ENOUGH = 0.5  # of the runs of one method


class Plots:
    def __init__(
        self, rows: Sequence[Row], records: Sequence[RunRecord], references: Mapping[str, Reference], choices: Choices
    ) -> None:
        self.rows = rows
        self.references = references
        self.choices = choices
        self.methods = list(dict.fromkeys(row["method"] for row in rows))  # each has one colour in all plots
        self.runs = list(zip(rows, records))
        self.runs_on: dict[str, list[tuple[Row, RunRecord]]] = {row["instance"]: [] for row in rows}
        for row, record in self.runs:
            self.runs_on[row["instance"]].append((row, record))

    def chosen(self, most_instances: int | None = None) -> Iterator[Picture]:
        """Yield the pictures of the chosen kind, or else of every kind. Raise only if none of them can be drawn."""
        kinds = get_args(PlotKind) if self.choices.plot is None else [self.choices.plot]
        obstacles = []
        has_drawn = False
        for make in (make for kind in kinds for make in self._makers(kind, most_instances)):
            try:
                pictures = make()
            except InputError as error:
                obstacles.append(str(error))
                continue
            has_drawn = True
            yield from pictures
        if not has_drawn:
            reason = obstacles[0] if obstacles else "the study has no runs"
            raise InputError(f"there is nothing to draw{f' for {kinds[0]}' if len(kinds) == 1 else ''}: {reason}")

    def _makers(self, kind: PlotKind, most_instances: int | None) -> list[Callable[[], list[Picture]]]:
        instances = list(self.runs_on)[:most_instances]
        match kind:
            case "runs":
                return [self._runs]
            case "profile":
                return [self._profile]
            case "critical-difference":
                return [self._critical_difference]
            case "time-to-target":
                return [self._time_to_target]
            case "convergence":
                return [partial(self._convergence, instance) for instance in instances]
            case "attainment":
                return [partial(self._attainment, instance) for instance in instances]

    def _series(self, method: str, data: object, runs: Runs = ()) -> Series:
        """Name a method's line. Pass its `runs` if the axis is their evaluations."""
        is_stated = any(row.get("evaluations_are") == "stated" for row, _ in runs if row["method"] == method)
        return Series(f"{method} (stated)" if is_stated else method, self.methods.index(method), data)

    def _scores(self) -> Scores:
        return Scores(self.rows, self.choices.metric or main_metric(self.rows))

    def _runs(self) -> list[Picture]:
        if self.choices.metric is not None:
            scores = self._scores()
            return [
                showing.spread_picture(scores.words, scores.metric, scores.rows, 100 if scores.is_percentage else 1)
            ]
        pictures = showing.gap_pictures([row for row in self.rows if row["absolute_gap"] is not None])
        if numbers_in(self.rows, "hypervolume_share"):
            pictures.insert(0, showing.spread_picture("hypervolume in %", "hypervolume_share", self.rows, factor=100))
        if not pictures:
            raise InputError("no run has a solution whose gap is known")
        return pictures

    def _compared(self) -> tuple[Scores, Array]:
        scores = self._scores()
        costs = scores.costs(self.choices.blocks)
        if len(scores.methods) < 2:
            raise InputError("it compares methods, and needs at least two")
        if len(costs) < 2:
            blocks = "instances" if self.choices.blocks == "instances" else "instances or seeds"
            raise InputError(f"it needs at least two {blocks} on which a method has a value")
        return scores, costs

    def _profile(self) -> list[Picture]:
        scores, costs = self._compared()
        ratios = curves.performance_ratios(costs, scores.sign) if scores.has_true_zero else None
        behind = costs - costs.min(axis=1, keepdims=True) if ratios is None else ratios
        series = [self._series(method, own) for method, own in zip(scores.methods, behind.T)]
        subject = f"{scores.words}, over {scores.blocks_in_words(self.choices.blocks)}"
        return [study_charts.performance_profile(subject, series, self.choices.blocks, is_ratio=ratios is not None)]

    def _critical_difference(self) -> list[Picture]:
        scores, costs = self._compared()
        ranks = statistics.mean_ranks(costs)
        difference = statistics.critical_difference(len(scores.methods), len(costs))
        friedman = statistics.friedman_p(costs)
        caption = f"A bar joins methods that Nemenyi's test does not tell apart at the {statistics.LEVEL:.0%} level."
        groups = curves.indistinct_groups(ranks, difference)
        if friedman is not None:
            caption += f" Friedman's test: p {'< 0.001' if friedman < 0.001 else f'= {friedman:.3f}'}."
            if friedman >= statistics.LEVEL:  # then no pair may be told apart
                groups = [(ranks.min(), ranks.max())]
        subject = f"{scores.words}, over {scores.blocks_in_words(self.choices.blocks)}"
        return [
            study_charts.critical_difference(subject, dict(zip(scores.methods, ranks)), difference, groups, caption)
        ]

    def _traces(self, runs: Runs) -> tuple[Effort, list[Trace]]:
        """Return the runs' improvements, by evaluations if all of them tell those, and otherwise by seconds."""
        if all(row["objective"] is None for row, _ in runs):
            raise InputError("no run found a solution")
        if not any(record["history"] for _, record in runs):
            raise InputError("no run has a history of its improvements. To get one, run the study in a new folder")
        effort = self.choices.against
        if effort is None:
            effort = "evaluations" if all(curves.tells("evaluations", *run) for run in runs) else "seconds"
        silent = dict.fromkeys(row["method"] for row, record in runs if not curves.tells(effort, row, record))
        if silent:
            raise InputError(f"the {effort} of {listed(silent)} are not known. Plot against the other axis")
        return effort, [curves.trace_of(effort, *run) for run in runs]

    def _by_method(self, effort: Effort, runs: Runs, data: Sequence[object], summarise: Callable) -> list[Series]:
        """Return a line for each method, from an item of data for each run."""
        own: dict[str, list[object]] = {}
        for (row, _), item in zip(runs, data):
            own.setdefault(row["method"], []).append(item)
        counted_runs = runs if effort == "evaluations" else ()
        return [self._series(method, summarise(items), counted_runs) for method, items in own.items()]

    def _convergence(self, instance: str) -> list[Picture]:
        runs = self.runs_on[instance]
        with located(instance):
            effort, traces = self._traces(runs)
        reference = self.references[instance]
        proven = (
            {"lower bound": reference.bound} if reference.optimum is None else {"proven optimum": reference.optimum}
        )
        levels = {**proven, "published value": reference.known}
        known = {name: value for name, value in levels.items() if value is not None}
        series = self._by_method(effort, runs, traces, curves.quartiles_over_time)
        seeds = _seeds_in(runs)
        spread = "range" if seeds <= curves.MOST_RUNS_IN_RANGE else "quartiles"
        subject = f"{instance}: median and {spread} of {seeds} runs" if seeds > 1 else instance
        return [study_charts.convergence(subject, reference.minimize, effort, series, known)]

    def _time_to_target(self) -> list[Picture]:
        best = {instance: _best_known(self.references[instance]) for instance in self.runs_on}
        runs = [(row, record) for row, record in self.runs if math.isfinite(best[row["instance"]])]
        effort, traces = self._traces(runs)
        has_true_zeros = {row["true_zero"] for row, _ in runs}
        is_relative = has_true_zeros == {True}
        if self.choices.target and len(has_true_zeros) > 1:
            raise InputError("a percentage means nothing on some of the instances. Choose one, or the target 0")

        def efforts_to(target: float) -> list[float]:
            values = [_target_value(row, best[row["instance"]], target) for row, _ in runs]
            return [trace.effort_to_reach(value) for trace, value in zip(traces, values)]

        targets = (_TARGETS if is_relative else [0]) if self.choices.target is None else [self.choices.target]
        for target in targets:
            series = self._by_method(effort, runs, efforts_to(target), np.array)
            most_often = max(np.isfinite(line.data).mean() for line in series)
            if most_often >= _OFTEN_ENOUGH:
                break

        instances = list(dict.fromkeys(row["instance"] for row, _ in runs))
        is_proven = all(self.references[instance].optimum is not None for instance in instances)
        goal = "the optimum" if is_proven else "the best known value"
        if target:
            goal = f"within {figure(target)}{'%' if is_relative else ''} of {goal}"
        if not most_often:
            raise InputError(f"no run gets {goal if target else f'to {goal}'}. Choose a larger target")
        where = instances[0] if len(instances) == 1 else counted(len(instances), "instance")
        subject = f"Target: {goal}. {counted(_seeds_in(runs), 'run')} of each method on {where}"
        return [study_charts.time_to_target(subject, effort, series, max(trace.end for trace in traces))]

    def _attainment(self, instance: str) -> list[Picture]:
        runs = self.runs_on[instance]
        if not any(record["objectives"] for _, record in runs):
            raise InputError(f"{instance}: its runs sought one objective, and not a Pareto front")
        fronts = [record["points"] for _, record in runs]
        if not any(fronts):
            raise InputError(f"{instance}: no run found a solution")
        objectives = runs[0][1]["objectives"]
        reference = self.references[instance]
        series = self._by_method("seconds", runs, fronts, curves.attainment_surfaces)
        seeds = _seeds_in(runs)
        subject = f"{instance}: median, best and worst attainment of {seeds} runs" if seeds > 1 else instance
        if reference.kind == "complete front":
            known = {"true front": reference.points}
        else:
            known = {"reference front": reference.points, "lower bound": truth.lower_envelope(objectives, reference)}
        return [study_charts.attainment(subject, objectives, series, known)]


def _seeds_in(runs: Runs) -> int:
    return len({row["seed"] for row, _ in runs})


def _best_known(reference: Reference) -> float:
    """Return the optimum, or else the best value that was found or published. Infinity if there is none."""
    values = [reference.best_known, reference.known] if reference.optimum is None else [reference.optimum]
    return min((value for value in values if value is not None), default=math.inf)


def _target_value(row: Row, best: float, target: float) -> float:
    """Return the value that a run must reach. The target is in percent, or in the objective's units if it must be."""
    value = best + OPTIMALITY_GAP * abs(best) + (target * abs(best) / 100 if row["true_zero"] else target)
    return max(value, row["objective"]) if row["hit"] and row["objective"] is not None else value
