"""`tune`: Taguchi's method, as in section 3.4 of the dynamic paper."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, TypeAlias, cast, get_args

import numpy as np

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, figure, listed
from floorproof.methods.algorithms import ALGORITHMS, parameters_for, switches_of
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.validation import metrics
from floorproof.validation.runs import Goal, Run, run_builtin, seeds_of
from floorproof.vocabulary import FrontAlgorithm, Json

ArrayName: TypeAlias = Literal["L9", "L27"]
Response: TypeAlias = Literal["hypervolume", "solutions", "objective"]
RESPONSES: tuple[Response, ...] = get_args(Response)

_LEVELS = 3  # of each parameter
_LEAST_RESPONSE = 1e-6  # what 0 counts as, so that one empty run cannot give a ratio of minus infinity
# These parameters only say when a run ends. The higher each is, the later.
_STOPPING_RULES = ("iterations", "patience", "starts", "confidence")
# Each column is a sum of the row number's base-3 digits, with these factors. The independent columns come first.
_COLUMNS = {
    "L9": ["10", "01", "11", "21"],
    "L27": ["100", "010", "001", "111", "121", "211", "221", "110", "210", "101", "201", "011", "021"],
}


def orthogonal_array(name: ArrayName) -> Array:
    """Return the array as [trial, factor], with levels 0 to 2. Any two columns have each pair equally often."""
    factors = np.array([[int(digit) for digit in column] for column in _COLUMNS[name]])
    row_digits = np.array(list(product(range(_LEVELS), repeat=factors.shape[1])))
    return row_digits @ factors.T % _LEVELS


def signal_to_noise(responses: Sequence[float]) -> float:
    """Return Taguchi's larger-is-better ratio in dB, which is the paper's equation 19."""
    mean_square = float(np.mean(1 / np.maximum(responses, _LEAST_RESPONSE) ** 2))
    return -10 * math.log10(mean_square) + 0.0  # never -0.0


@dataclass(frozen=True, repr=False)
class Tuning(Reportable):
    """The answer of `tune`.

    Attributes:
        instance: The instance that was tuned on.
        method: The algorithm that was tuned.
        array: The orthogonal array, "L9" or "L27".
        response: What was measured: "hypervolume", "solutions" or "objective".
        trials: Each trial's parameters, its mean `response` and its `signal_to_noise` ratio.
        effects: For each parameter and each of its levels, the mean ratio of the trials that had it.
        best: The level of each parameter with the best effect. It can be passed on as `parameters`. One in
            `no_effect` has its highest level, which leaves it to the budget to end a run.
        confirmation: The response and the ratio of the "chosen" parameters and of the "defaults", on fresh seeds.
        predicted: The ratio that the main effects predict for `best`.
        no_effect: The parameters that only say when to stop, if the budget stopped every run before they could. Their
            `effects` are the mean ratio at every level.
    """

    instance: Instance
    method: str
    array: ArrayName
    response: Response
    trials: list[dict[str, float]]
    effects: dict[str, dict[float, float]]
    best: dict[str, float]
    confirmation: dict[str, dict[str, float]]
    predicted: float
    no_effect: tuple[str, ...] = ()

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        effects = {
            name: [{"level": level, "signal_to_noise": ratio} for level, ratio in ratios.items()]
            for name, ratios in self.effects.items()
        }
        head = {"format": FORMAT, "problem": self.instance.problem}
        return head | vars(self) | {"instance": self.instance.name, "effects": effects, "no_effect": [*self.no_effect]}

    @property
    def _chosen(self) -> dict[str, float]:
        return {name: level for name, level in self.best.items() if name not in self.no_effect}

    def _report(self) -> Report:
        choices = listed(f"{name}={value:g}" for name, value in self._chosen.items())
        design = f"An {self.array} array, the response {self.response}."
        lines = [f"{design} The predicted ratio is {figure(self.predicted)} dB."]
        lines += [f"{name} had no effect: the budget ended every run before it could." for name in self.no_effect]
        return Report(
            title_of(self.instance),
            f"For {self.method}, choose {choices}." if choices else f"For {self.method}, there is nothing to choose.",
            lines,
            make_tables=self._tables,
            make_data=self._trial_table,
            make_pictures=self._pictures,
        )

    def _trial_table(self) -> Table:
        return Table("Trials", list(self.trials[0]), [list(trial.values()) for trial in self.trials])

    def _tables(self) -> list[Table]:
        effects = [
            (name, level, ratio, level == chosen)
            for name, chosen in self._chosen.items()
            for level, ratio in self.effects[name].items()
        ]
        confirmed = [(name, *measured.values()) for name, measured in self.confirmation.items()]
        return [
            self._trial_table(),
            Table("Main effects", ("parameter", "level", "signal_to_noise", "chosen"), effects),
            Table("Confirming runs, on fresh seeds", ("parameters", "response", "signal_to_noise"), confirmed),
        ]

    def _pictures(self) -> list[Picture]:
        from floorproof.reports.common.charts import main_effects

        return [main_effects(self.effects, self._chosen)]


def tune(
    instance: Source,
    method: FrontAlgorithm,
    *,
    levels: Mapping[str, Sequence[float]] | None = None,
    array: ArrayName | None = None,
    response: Response | None = None,
    seeds: int | Sequence[int] = 3,
    time_limit: float = TIME_LIMIT,
    evaluations: int | None = None,
    progress: bool = False,
) -> Tuning:
    """Choose among three levels of each parameter, with an orthogonal array of trials and not all combinations.

    Args:
        instance: An instance, its file, or the name of a bundled one.
        method: One of the papers' algorithms.
        levels: Three values for each parameter. They replace or add to the method's default levels.
        array: "L9", for up to 4 parameters, or "L27". By default the smaller that fits. The paper uses L27.
        response: "hypervolume" is a run's share of the best front of all trials, and the default where there is a
            front. "solutions" is its number of points, the paper's choice. "objective" is 1 / (1 + its gap to the best
            of all trials).
        seeds: How many runs of each trial, or the seeds themselves.
        time_limit: Seconds for each run.
        evaluations: The budget of each run.
        progress: Whether to show progress on a terminal.

    Returns:
        The trials, the main effects, the chosen levels, and runs that confirm them.

    Raises:
        InputError: The instance or an option is wrong, or no trial found a solution.
    """
    instance = as_instance(instance)
    seeds = seeds_of(seeds)
    fields.choice(method, "method with parameters", ALGORITHMS)
    common = Settings(method, time_limit=time_limit, threads=1, evaluations=evaluations).check(instance)
    factors = _factors(method, levels, instance.problem)
    array = _checked_array(array, len(factors))
    response = _checked_response(response, has_front=instance.has_trade_off and method not in catalog.NO_FRONT)
    minimize = instance.objectives[0] if response == "objective" else None
    goal = Goal.of(instance, minimize, at_most=None, objectives=None)

    def run(parameters: Mapping[str, float], seeds: Sequence[int]) -> list[Run]:
        each = [replace(common, seed=seed, parameters=parameters) for seed in seeds]
        return [run_builtin(instance, method, goal, settings, progress) for settings in each]

    design = [{name: factors[name][level] for name, level in zip(factors, row)} for row in orthogonal_array(array)]
    runs = [run(parameters, seeds) for parameters in design]
    all_runs = [one for trial in runs for one in trial]
    scale = _Scale(response, goal, all_runs)
    trials = [parameters | scale.measure(trial) for parameters, trial in zip(design, runs)]

    effects = {name: _main_effect(name, values, trials) for name, values in factors.items()}
    best = {name: max(ratios, key=ratios.__getitem__) for name, ratios in effects.items()}
    overall = _mean_ratio(trials)
    budget_ended_all = all(_spent_its_budget(one, common) for one in all_runs)
    no_effect = tuple(name for name in factors if name in _STOPPING_RULES and budget_ended_all)
    for name in no_effect:  # what its column shows is only how other parameters interact
        effects[name] = dict.fromkeys(factors[name], overall)
        best[name] = max(factors[name])
    predicted = overall + sum(effects[name][level] - overall for name, level in best.items())

    fresh = [max(seeds) + step for step in range(1, len(seeds) + 1)]
    confirmation = {"chosen": scale.measure(run(best, fresh)), "defaults": scale.measure(run({}, fresh))}
    return Tuning(instance, method, array, response, trials, effects, best, confirmation, predicted, no_effect)


def _factors(method: str, levels: Mapping[str, Sequence[float]] | None, problem: str) -> dict[str, list[float]]:
    """Return the checked levels of each parameter."""
    wanted = {**ALGORITHMS[method].levels, **fields.mapping(levels or {}, "levels")}
    factors = {}
    for name, given in wanted.items():
        if name in switches_of(method, problem):
            raise InputError(f"levels, {name}: a switch has two values, and a factor needs three")
        values = fields.items(given, f"levels, {name}", size=_LEVELS)
        factors[name] = [parameters_for(method, {name: value}, problem)[name] for value in values]
        if len(set(factors[name])) < _LEVELS:
            raise InputError(f"levels, {name}: the three levels must differ")
    return factors


def _checked_array(given: str | None, parameters: int) -> ArrayName:
    smallest = "L9" if parameters <= len(_COLUMNS["L9"]) else "L27"
    name = fields.choice(str(given or smallest).upper(), "array", _COLUMNS)
    if parameters > len(_COLUMNS[name]):
        raise InputError(f"{name} has room for {len(_COLUMNS[name])} parameters, but there are {parameters}. Use L27")
    return cast(ArrayName, name)


def _checked_response(given: str | None, has_front: bool) -> Response:
    default = "hypervolume" if has_front else "objective"
    response = fields.choice(given or default, "response", RESPONSES)
    if response != "objective" and not has_front:
        raise InputError(f"the response {response} needs a front, and there is none here. Use objective")
    return cast(Response, response)


def _spent_its_budget(run: Run, budget: Settings) -> bool:
    has_no_evaluations_left = budget.evaluations is not None and run.evaluations == budget.evaluations
    return has_no_evaluations_left or (run.seconds or 0) >= budget.time_limit


def _mean_ratio(trials: Sequence[Mapping[str, float]]) -> float:
    return float(np.mean([trial["signal_to_noise"] for trial in trials]))


def _main_effect(name: str, levels: Sequence[float], trials: Sequence[Mapping[str, float]]) -> dict[float, float]:
    return {level: _mean_ratio([trial for trial in trials if trial[name] == level]) for level in levels}


class _Scale:
    """Turns a run into a response, for which larger is better, relative to the best of all trials."""

    def __init__(self, response: Response, goal: Goal, runs: Sequence[Run]) -> None:
        found = [values for run in runs for values in run.values]
        least = goal.best(found)
        if least is None:
            raise InputError("no trial found a solution, so there is nothing to tune on. Is the instance feasible?")
        self.response = response
        self.goal = goal
        self.least = least
        self.front = metrics.non_dominated(goal.points(found))

    def measure(self, runs: Sequence[Run]) -> dict[str, float]:
        responses = [self._response_of(run) for run in runs]
        return {"response": float(np.mean(responses)), "signal_to_noise": signal_to_noise(responses)}

    def _response_of(self, run: Run) -> float:
        points = self.goal.points(run.values)
        if self.response == "hypervolume":
            return metrics.hypervolume(points, self.front) / metrics.hypervolume(self.front, self.front)
        if self.response == "solutions":
            return metrics.solutions(points)
        best = self.goal.best(run.values)
        if best is None:
            return 0.0
        gap = (best - self.least) / (abs(self.least) or 1)
        return 1 / (1 + gap) if gap >= 0 else 1 - gap  # a confirming run may beat every trial
