"""One trial of a formulation: solving one instance with it and with our exact methods, and comparing the two."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo

from floorproof import catalog
from floorproof.api.solving import solve
from floorproof.errors import figure
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods import mip
from floorproof.methods.judged_model import Fault, FaultFound, JudgedModel, is_clearly_below
from floorproof.methods.own_formulation import FaultyCode, Formulation
from floorproof.methods.settings import Settings
from floorproof.problems.common.base import Instance
from floorproof.results.answers import Result
from floorproof.solvers.driver import Driver
from floorproof.validation.truth import tolerance

_MODEL_SHARE = 0.6  # of a trial's time, at most. The rest is for our exact methods.
_LEAST_SECONDS = 0.05
_FAR_BELOW = 1000  # times the size of the optimum, for the floor under a model that is unbounded


class Verdict(NamedTuple):
    fault: Fault | None = None
    agrees: bool = False  # both have proven the same optimum, or that there is no solution


def as_own(name: str, minimize: str | None) -> Formulation:
    """Return one of our formulations in the form of a user's, so that it is judged in the same way."""

    def build(plant: Instance) -> pyo.ConcreteModel:
        return mip.build_to_solve(plant, name, minimize or plant.objectives[0])

    return Formulation(name, build, minimize=minimize)


@dataclass(frozen=True)
class Trial:
    formulation: Formulation
    instance: Instance
    minimize: str
    settings: Settings
    clock: Clock

    def verdict(self, tells_faults_apart: bool = False) -> Verdict:
        """Judge the formulation. Without `tells_faults_apart`, an optimum that is overcharged may count as cut off."""
        try:
            with self.clock.at_most(_MODEL_SHARE * self.clock.left):
                model, claim = self._solved()
            truth = self._truth()
            if not (claim.best or claim.done or claim.doubt) and claim.clock.left:
                model, claim = self._solved(floor=-_FAR_BELOW * (1 + abs(truth.objective or 0.0)))
        except FaultFound as found:
            return Verdict(self._explained(found.fault))
        except FaultyCode as error:
            return Verdict(Fault("error", f"{error}.", place=error.place))

        bound = math.inf if claim.infeasible else claim.bound
        if truth.solution is None or not self._is_below(truth, bound):
            return Verdict(agrees=claim.settled and claim.status == truth.status)
        overcharged = model.overcharged_solution(self._job(), bound) if tells_faults_apart and claim.best else None
        of_the_model = "It has no solution" if claim.infeasible else f"It has no solution below {figure(bound)}"
        evidence = f"{of_the_model}, but there is one with {self.minimize} {figure(truth.objective or 0.0)}."
        return Verdict(overcharged or Fault("cuts off the optimum", evidence, truth.solution.decisions))

    def _job(self) -> Job:
        return Job(self.instance, self.clock, self.settings.seed, minimize=self.minimize)

    def _solved(self, floor: float | None = None) -> tuple[JudgedModel, Job]:
        choice = self.settings.solver_choice()
        with self.clock.abortable():
            model = JudgedModel(self.formulation, self.instance, self.minimize, choice.backend, floor)
        job = self._job()
        Driver(model, choice).solve(job)
        if self.clock.expired and not job.settled:
            job.doubt = "Time ran out."
        return model, job

    def _truth(self) -> Result:
        """Solve with the oracle. A problem without one has the MIP, in another formulation than the one on trial."""
        parts = catalog.parts_of(self.instance)
        other = next(name for name in parts.formulations if name != self.formulation.name)
        method: dict[str, str] = {} if parts.oracle() else {"method": "mip", "formulation": other}
        seconds = max(self.clock.left, _LEAST_SECONDS)
        truth = solve(self.instance, minimize=self.minimize, time_limit=seconds, threads=1, **method)  # type: ignore[arg-type]
        self.clock.interrupted |= truth.interrupted
        return truth

    def _is_below(self, truth: Result, bound: float) -> bool:
        return truth.objective is not None and is_clearly_below(
            truth.objective, bound, tolerance(self.instance, self.minimize, 0.0)
        )

    def _explained(self, fault: Fault) -> Fault:
        """A solution that `read` cannot read is no solution of the problem if it is better than the optimum."""
        if fault.kind != "error" or fault.stated is None:
            return fault
        truth = self._truth()
        least = math.inf if truth.status == "infeasible" else truth.bound
        if least is None or not is_clearly_below(fault.stated, least, tolerance(self.instance, self.minimize, 0.0)):
            return fault
        truly = "the instance has no solution" if math.isinf(least) else f"no solution is below {figure(least)}"
        evidence = f"Its optimum is {figure(fault.stated)}, but {truly}. {fault.evidence}"
        return Fault("admits an infeasible solution", evidence)
