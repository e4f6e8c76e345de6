"""`check_formulation`, which tries a formulation on many small instances against our exact methods."""

import json
import logging
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, counted, listed, quoted, silenced
from floorproof.instances.common.awkward import Draw
from floorproof.jobs.clock import Clock
from floorproof.methods.own_formulation import Formulation, feature_names, objective_of, own_formulation, uncovered
from floorproof.methods.settings import Settings
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.reports.common.document import Report, Table
from floorproof.reports.common.progress import live_progress
from floorproof.results.reportable import Reportable
from floorproof.validation.shrinking import built, shrunk
from floorproof.vocabulary import Json, Raw, Solver

if TYPE_CHECKING:
    from floorproof.methods.judged_model import Fault
    from floorproof.validation.formulation_trial import Verdict

TRIALS = 100
TIME_LIMIT = 25.0
_TRIALS_SHARE = 0.8  # of the time. The rest is kept for shrinking a counterexample.
_ONE_TRIAL_SHARE = 0.25  # of the time, at most, for an instance that was drawn
_LAST_TRIAL_SECONDS = 2.0  # kept back from shrinking, for the counterexample's final verdict
_MOST_DRAWS = 1000  # for one instance without the features that are left out


@dataclass(frozen=True, repr=False, kw_only=True)
class FormulationCheck(Reportable):
    """The answer of `check_formulation`.

    Attributes:
        formulation: The name of the formulation.
        problem: The name of the problem.
        passed: Whether no fault was found, and at least one instance was decided.
        reason: The fault and its proof, or else how much evidence there is.
        fault: "cuts off the optimum", "admits an infeasible solution", "misstates the cost", or "error" if `build` or
            `read` fails. None if no fault was found.
        counterexample: A small instance that shows the fault.
        solution: The decisions that prove the fault on the counterexample, as `check` takes them.
        instances: On how many instances the model and our exact methods proved the same.
        undecided: On how many one of them gave no proof in time.
        features: For each feature that was not left out, how many of the `instances` have it.
        left_out: The features that the formulation is said not to cover.
        seconds: How long it took.
    """

    formulation: str
    problem: str
    passed: bool
    reason: str
    fault: str | None = None
    counterexample: Instance | None = None
    solution: Json | None = None
    instances: int = 0
    undecided: int = 0
    features: dict[str, int] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    seconds: float = 0.0

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        counterexample = self.counterexample and self.counterexample.to_dict()
        return {"format": FORMAT, **fields.plain(vars(self) | {"counterexample": counterexample})}

    def _report(self) -> Report:
        title = f"{self.formulation} ({self.problem})"
        headline = f"{'passed' if self.passed else 'FAILED'}: {self.reason}"
        lines = [f"Left out: {listed(self.left_out, most=20)}."] if self.left_out else []
        evidence = Table("Instances by feature", ("feature", "instances"), list(self.features.items()))
        if self.counterexample is None:
            return Report(title, headline, lines, lambda: [evidence], lambda: evidence)
        content = {key: value for key, value in self.counterexample.to_dict().items() if key not in _NOT_SHOWN}
        lines += [f"The counterexample has {self.counterexample.size}:", *_as_lines(content)]
        if self.solution:
            lines += ["The solution that proves it:", *_as_lines(self.solution)]
        if special := _special_features(self.counterexample):
            lines.append(
                f"Its features are {listed(special)}. If the model is not meant to cover one, list it in `without`."
            )
        return Report(title, headline, lines, make_data=lambda: evidence)

    def __repr__(self) -> str:
        return self.summary()


_NOT_SHOWN = ("format", "problem", "name", "source")


def _as_lines(content: Json) -> list[str]:
    return [f"  {key}: {json.dumps(fields.plain(value), ensure_ascii=False)}" for key, value in content.items()]


def _features_of(instance: Instance) -> list[str]:
    return [name for name, feature in catalog.parts_of(instance).awkward.FEATURES.items() if feature.is_in(instance)]


def _special_features(counterexample: Instance) -> list[str]:
    """Shrinking makes zeros, and a matrix of distances from a grid. So those say nothing of the fault."""
    return [name for name in _features_of(counterexample) if name not in ("zeros", "distance")]


def check_formulation(
    formulation: Formulation | str,
    problem: Source | Sequence[Source],
    *,
    minimize: str | None = None,
    without: Collection[str] = (),
    trials: int = TRIALS,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    solver: Solver = None,
    progress: bool = False,
) -> FormulationCheck:
    """Try a formulation against our exact methods, and shrink the first instance on which it fails.

    A fault comes with its proof. Passing is evidence, and no proof.

    Args:
        formulation: Your own `Formulation`, "module:name" for one in a file, or the name of one of ours.
        problem: A problem's name, for small and awkward instances that are drawn at random. Or an instance, or a list
            of instances, each as `solve` takes it.
        minimize: The objective, if the formulation names none. Default: the first, and for ours each in turn.
        without: Features to leave out, besides those that the formulation names.
        trials: How many instances to draw.
        time_limit: Seconds for the whole call. It may end the trials early, and the report then counts fewer.
        seed: Sets the instances that are drawn.
        solver: For the formulation: any that Pyomo knows. Default: HiGHS, or SCIP for a model that is not linear.
        progress: Whether to show a live bar on a terminal.

    Returns:
        The verdict, with a counterexample or with the count of the evidence.

    Raises:
        InputError: An argument or an instance is wrong.
        Refusal: The solver cannot take the model.
    """
    clock = Clock(fields.number(time_limit, "time limit", positive=True))
    trials = fields.whole(trials, "trials", 1)
    given = None if isinstance(problem, str) and problem in catalog.PROBLEMS else _given_instances(problem)
    name = given[0].problem if given else str(problem)
    settings = Settings("mip", solver, seed=fields.whole(seed, "seed", high=2**64))
    settings.solver_choice()
    checker = _Checker(name, formulation, minimize, feature_names(without), settings, clock)
    cases = checker.given_cases(given) if given else islice(checker.drawn_cases(), trials)

    def state() -> tuple[float, str]:
        return clock.elapsed / time_limit, f"{counted(checker.agreed, 'instance')} agree  {checker.activity}"

    with live_progress(progress, state), clock.catching_interrupts(), silenced(), _without_pyomos_log():
        checker.run(cases)
    return checker.report()


def _given_instances(problem: Raw) -> list[Instance]:
    sources = fields.items(problem, "instances") if isinstance(problem, list | tuple) else [problem]
    try:
        instances = [as_instance(source) for source in sources]
    except InputError as error:
        if not isinstance(problem, str):
            raise
        raise InputError(f"{error}. For instances that are drawn, name a problem: {listed(catalog.PROBLEMS)}") from None
    problems = list(dict.fromkeys(instance.problem for instance in instances))
    if len(problems) != 1:
        raise InputError(f"instances: expected those of one problem, found {listed(problems) or 'none'}")
    return instances


@contextmanager
def _without_pyomos_log() -> Iterator[None]:
    """Pyomo logs an error in a rule before it raises it, which shrinking would repeat many times."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


class _Case(NamedTuple):
    instance: Instance
    minimize: str
    seconds: float


class _Checker:
    """Runs the trials, and keeps what they have shown, so that Ctrl-C loses nothing."""

    def __init__(
        self,
        problem: str,
        formulation: Raw,
        minimize: str | None,
        without: Sequence[str],
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._problem = problem
        self._parts = catalog.PROBLEMS[problem]
        self._own = own_formulation(formulation)
        if self._own is None and not isinstance(formulation, str):
            raise InputError(f"expected a floorproof.Formulation or the name of one, found {quoted(formulation)}")
        self._name = (
            self._own.name if self._own else fields.choice(formulation, "formulation", self._parts.formulations)
        )
        self._minimize = minimize
        self._left_out = tuple(dict.fromkeys([*(self._own.without if self._own else ()), *without]))
        for feature in self._left_out:
            fields.choice(feature, f"{problem} feature", self._parts.awkward.FEATURES)
        features = self._parts.awkward.FEATURES
        self._not_drawn = [name for name, one in features.items() if self._own and not one.is_drawn_for_users]
        self._settings = settings
        self._clock = clock
        self._features: Counter[str] = Counter()
        self._undecided = 0
        self._failure: tuple[Instance, Fault] | None = None
        self.agreed = 0
        self.activity = ""

    def drawn_cases(self) -> Iterator[_Case]:
        awkward = self._parts.awkward
        named = (self._own and self._own.minimize) or self._minimize
        objectives: Sequence[str | None] = [None] if self._own else awkward.OBJECTIVES
        if named:
            objectives = [fields.choice(named, f"{self._problem} objective", awkward.OBJECTIVES)]
        seen = set()
        seconds = _ONE_TRIAL_SHARE * self._clock.limit
        for number in count():
            objective = objectives[number % len(objectives)]
            rng = np.random.default_rng([self._settings.seed, number])
            drawn = (
                built(self._parts.instance, awkward.drawn(Draw(rng, [*self._left_out, *self._not_drawn]), objective))
                for _ in range(_MOST_DRAWS)
            )
            fitting = (one for one in drawn if one and one.digest not in seen and not uncovered(self._left_out, one))
            instance = next(fitting, None)
            if instance is None:
                return
            seen.add(instance.digest)
            yield _Case(instance, self._objective(instance, self._minimize or objective), seconds)

    def given_cases(self, instances: Sequence[Instance]) -> Iterator[_Case]:
        covered = [instance for instance in instances if not uncovered(self._left_out, instance)]
        if not covered:
            raise InputError(f"each instance has a feature that is left out: {listed(self._left_out)}")
        objectives = [self._objective(instance, self._minimize) for instance in covered]
        for number, (instance, objective) in enumerate(zip(covered, objectives)):
            yield _Case(instance, objective, self._clock.left / (len(covered) - number))

    def _objective(self, instance: Instance, asked_for: str | None) -> str:
        if self._own:
            return objective_of(self._own, instance, asked_for)
        return fields.choice(asked_for or instance.objectives[0], "objective", instance.objectives)

    def run(self, cases: Iterator[_Case]) -> None:
        clock = self._clock
        with clock.at_most(_TRIALS_SHARE * clock.left):
            failed = next((case for case in cases if clock.expired or self._fails(case)), None)
        if failed and self._failure:
            self._shrink(failed, self._failure[1])

    def _fails(self, case: _Case) -> bool:
        verdict = self._verdict(case)
        if verdict.fault:
            self._failure = case.instance, verdict.fault
        elif verdict.agrees:
            self.agreed += 1
            self._features.update(_features_of(case.instance))
        elif not (self._clock.expired and self.agreed):  # the last trial, which the time limit cut short, is not one
            self._undecided += 1
        return verdict.fault is not None

    def _shrink(self, case: _Case, first: "Fault") -> None:
        def shows_the_fault(instance: Instance) -> bool:
            if case.minimize not in instance.objectives:
                return False
            if self._own and not (self._own.minimize or self._minimize) and case.minimize != instance.objectives[0]:
                return False
            fault = self._verdict(case._replace(instance=instance)).fault
            if fault and (fault.kind, fault.place) == (first.kind, first.place):
                self._failure = instance, fault
                return True
            return False

        self.activity = "shrinking a counterexample"
        clock = self._clock
        with clock.at_most(max(clock.left - _LAST_TRIAL_SECONDS, clock.left / 2)):
            smallest = shrunk(case.instance, shows_the_fault, self._left_out, clock)
        if first.kind == "cuts off the optimum":
            fault = self._verdict(case._replace(instance=smallest), tells_faults_apart=True).fault
            if fault:
                self._failure = smallest, fault

    def _verdict(self, case: _Case, tells_faults_apart: bool = False) -> "Verdict":
        from floorproof.validation.formulation_trial import Trial, as_own

        formulation = self._own or as_own(self._name, case.minimize)
        with self._clock.at_most(case.seconds):
            return Trial(formulation, case.instance, case.minimize, self._settings, self._clock).verdict(
                tells_faults_apart
            )

    def report(self) -> FormulationCheck:
        features = [name for name in self._parts.awkward.FEATURES if name not in self._left_out]
        features = [name for name in features if self._features[name] or name not in self._not_drawn]
        counterexample, fault = self._failure or (None, None)
        return FormulationCheck(
            formulation=self._name,
            problem=self._problem,
            passed=fault is None and self.agreed > 0,
            reason=str(fault) if fault else self._evidence(),
            fault=fault.kind if fault else None,
            counterexample=counterexample,
            solution=fault.decisions if fault else None,
            instances=self.agreed,
            undecided=self._undecided,
            features={name: self._features[name] for name in features},
            left_out=self._left_out,
            seconds=self._clock.elapsed,
        )

    def _evidence(self) -> str:
        stopped = " Ctrl-C stopped the trials." if self._clock.interrupted else ""
        if not self.agreed:
            return f"No instance was decided. Allow more time, or give smaller instances.{stopped}"
        undecided = f" On {self._undecided} more, one of the two gave no proof in time." if self._undecided else ""
        return (
            f"The model agrees with our exact methods on {counted(self.agreed, 'instance')}.{undecided}{stopped} "
            "That is evidence, and no proof."
        )
