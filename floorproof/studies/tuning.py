"""`tune`: Taguchi's method, as in section 3.4 of the dynamic paper."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, figure, listed
from floorproof.heuristics.papers.algorithms import ALGORITHMS, parameters_for
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.problems import fields
from floorproof.problems.base import FORMAT, Instance
from floorproof.problems.fields import Array
from floorproof.reports.document import Picture, Report, Table
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.validation import metrics
from floorproof.validation.runs import Goal, Run, run_builtin
from floorproof.validation.scoring import points_of
from floorproof.validation.validating import seeds_of

# Each column is a sum of the row number's base-3 digits, with these factors. The independent columns come first.
_COLUMNS = {
    "L9": ["10", "01", "11", "21"],
    "L27": ["100", "010", "001", "111", "121", "211", "221", "110", "210", "101", "201", "011", "021"],
}
RESPONSES = ("hypervolume", "solutions", "objective")


def orthogonal_array(name: str) -> Array:
    """[trial, factor], with levels 0 to 2. Any two columns show each pair of levels equally often."""
    factors = np.array([list(map(int, column)) for column in _COLUMNS[name]])
    return np.array(list(product(range(3), repeat=factors.shape[1]))) @ factors.T % 3


def signal_to_noise(responses: Sequence[float]) -> float:
    """(19), for larger-is-better. A response of 0 counts as 1e-6, so that one empty run cannot give minus infinity."""
    return -10 * math.log10(float(np.mean(1 / np.maximum(responses, 1e-6) ** 2))) + 0.0


@dataclass(frozen=True, repr=False)
class Tuning(Reportable):
    """The answer of `tune`. `best` can be passed on as `parameters`."""

    instance: Instance
    method: str
    array: str
    response: str
    trials: list[dict[str, float]]  # each one's parameters, mean response and ratio
    effects: dict[str, dict[float, float]]  # parameter, level: mean ratio
    best: dict[str, float]
    confirmation: dict[str, dict[str, float]]  # for "chosen" and "defaults", on fresh seeds
    predicted: float  # the ratio that the main effects predict for `best`

    def to_dict(self) -> dict[str, Any]:
        effects = {
            name: [{"level": level, "signal_to_noise": ratio} for level, ratio in found.items()]
            for name, found in self.effects.items()
        }
        head = {"format": FORMAT, "problem": self.instance.problem}
        return head | vars(self) | {"instance": self.instance.name, "effects": effects}

    def _report(self) -> Report:
        trials = Table("Trials", list(self.trials[0]), [list(trial.values()) for trial in self.trials])
        effects = [
            (name, level, ratio, level == self.best[name])
            for name, found in self.effects.items()
            for level, ratio in found.items()
        ]
        confirmed = [(name, *found.values()) for name, found in self.confirmation.items()]
        tables = [
            trials,
            Table("Main effects", ("parameter", "level", "signal_to_noise", "chosen"), effects),
            Table("Confirming runs, on fresh seeds", ("parameters", "response", "signal_to_noise"), confirmed),
        ]

        def pictures() -> list[Picture]:
            from floorproof.reports.charts import main_effects

            return [main_effects(self.effects, self.best)]

        headline = f"For {self.method}, choose {listed(f'{name}={value:g}' for name, value in self.best.items())}."
        lines = [
            f"An {self.array} array, the response {self.response}. The predicted ratio is {figure(self.predicted)} dB."
        ]
        return Report(title_of(self.instance), headline, lines, lambda: tables, lambda: trials, pictures)


def tune(
    instance: Source,
    method: str,
    *,
    levels: Mapping[str, Sequence[float]] | None = None,
    array: str | None = None,
    response: str | None = None,
    seeds: int | Sequence[int] = 3,
    time_limit: float = TIME_LIMIT,
    evaluations: int | None = None,
    progress: bool = False,
) -> Tuning:
    """Choose among three `levels` of each parameter, with an orthogonal `array` of trials and not all combinations.

    `levels` replaces or adds to the method's default levels. The `response` is "hypervolume" (its share of the best
    front of all trials), "solutions" (the paper's choice) or "objective" (1 / (1 + the gap to the best of all trials)).
    """
    instance, seeds = as_instance(instance), seeds_of(seeds)
    fields.choice(method, "method with parameters", ALGORITHMS)
    common = Settings(method, time_limit=time_limit, threads=1, evaluations=evaluations).check(instance)
    factors = _factors(method, levels)
    array = fields.choice((array or ("L9" if len(factors) <= 4 else "L27")).upper(), "array", _COLUMNS)
    if len(factors) > len(_COLUMNS[array]):
        raise InputError(
            f"{array} has room for {len(_COLUMNS[array])} parameters, but there are {len(factors)}. Use L27"
        )
    has_front = instance.has_trade_off and method not in catalog.NO_FRONT
    response = fields.choice(response or ("hypervolume" if has_front else "objective"), "response", RESPONSES)
    if response != "objective" and not has_front:
        raise InputError(f"the response {response} needs a front, and there is none here. Use objective")
    goal = Goal.of(instance, instance.objectives[0] if response == "objective" else None, None, None)

    def run(parameters: Mapping[str, float], seeds: Sequence[int]) -> list[Run]:
        each = [dataclasses.replace(common, seed=seed, parameters=parameters) for seed in seeds]
        return [run_builtin(instance, method, goal, settings, progress) for settings in each]

    design = orthogonal_array(array)[:, : len(factors)]
    settings = [{name: factors[name][level] for name, level in zip(factors, row)} for row in design]
    runs = [run(parameters, seeds) for parameters in settings]
    scale = _Scale(response, goal, [one for trial in runs for one in trial])
    trials = [parameters | scale.measure(trial) for parameters, trial in zip(settings, runs)]
    ratios = np.array([trial["signal_to_noise"] for trial in trials])
    effects = {
        name: {value: float(ratios[column == level].mean()) for level, value in enumerate(factors[name])}
        for name, column in zip(factors, design.T)
    }
    best = {name: max(found, key=found.__getitem__) for name, found in effects.items()}
    fresh = [max(seeds) + 1 + step for step in range(len(seeds))]
    confirmation = {"chosen": scale.measure(run(best, fresh)), "defaults": scale.measure(run({}, fresh))}
    predicted = float(ratios.mean() + sum(effects[name][best[name]] - ratios.mean() for name in factors))
    return Tuning(instance, method, array, response, trials, effects, best, confirmation, predicted)


def _factors(method: str, levels: Mapping[str, Sequence[float]] | None) -> dict[str, list[float]]:
    factors = {}
    for name, values in {**ALGORITHMS[method].levels, **fields.mapping(levels or {}, "levels")}.items():
        factors[name] = [
            parameters_for(method, {name: value})[name] for value in fields.items(values, f"levels, {name}", size=3)
        ]
        if len(set(factors[name])) < 3:
            raise InputError(f"levels, {name}: the three levels must differ")
    return factors


class _Scale:
    """Turns a run into a response, for which larger is better, relative to the best of all trials."""

    def __init__(self, response: str, goal: Goal, runs: Sequence[Run]) -> None:
        self.response, self.goal = response, goal
        values = [found[goal.minimize] for run in runs for found in run.values]
        if not values:
            raise InputError("no trial found a solution, so there is nothing to tune on. Is the instance feasible?")
        self.least = min(values)
        self.front = metrics.non_dominated([point for run in runs for point in points_of(run, goal)])

    def _of(self, run: Run) -> float:
        points = points_of(run, self.goal)
        if self.response == "hypervolume":
            return metrics.hypervolume(points, self.front) / metrics.hypervolume(self.front, self.front)
        if self.response == "solutions":
            return metrics.solutions(points)
        gap = (min((found[self.goal.minimize] for found in run.values), default=math.inf) - self.least) / (
            abs(self.least) or 1
        )
        return 1 / (1 + gap) if gap >= 0 else 1 - gap

    def measure(self, runs: Sequence[Run]) -> dict[str, float]:
        responses = [self._of(run) for run in runs]
        return {"response": float(np.mean(responses)), "signal_to_noise": signal_to_noise(responses)}
