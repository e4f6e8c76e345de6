"""Solving with a user's formulation. Its bound is the user's claim, which stands unless a solution refutes it."""

import math

from floorproof.errors import InputError, figure
from floorproof.jobs.job import Job, Point
from floorproof.methods import running
from floorproof.methods.judged_model import FaultFound, JudgedModel
from floorproof.methods.own_formulation import FaultyCode, Formulation
from floorproof.methods.settings import Settings
from floorproof.problems.common.base import Instance
from floorproof.solvers.driver import Driver

_SEARCH_SHARE = 0.3  # of the time, at most
_ADVICE = "floorproof.check_formulation can find a small counterexample."


def solve(job: Job, settings: Settings, formulation: Formulation, instance: Instance, start: Point | None) -> None:
    """Run the quick search and then the model, each by itself. The job gets the better solution."""
    driver = driver_for(job, settings, formulation, instance)
    rival = start
    try:
        with job.clock.at_most(_SEARCH_SHARE * job.clock.left):
            rival = quick_search(job, start)
        run(job, driver, formulation)
    finally:  # also after Ctrl-C
        if rival:
            withdraw_if_refuted(job, rival, formulation)
            job.method = rival.found_by
            job.offer(rival.plan, rank=1)
            job.method = "mip"


def driver_for(job: Job, settings: Settings, formulation: Formulation, instance: Instance) -> Driver:
    """Build the user's model of their own view of the job's instance."""
    job.method = "mip"
    job.activity = "building the model"
    choice = settings.solver_choice()
    try:
        with job.clock.abortable():
            return Driver(JudgedModel(formulation, instance, job.minimize, choice.backend), choice)
    except FaultyCode as error:
        raise InputError(f"the formulation {formulation.name}: {error}") from error.__cause__


def run(job: Job, driver: Driver, formulation: Formulation) -> None:
    """Solve the model. If its optimal solution shows that it is wrong, it gives no bound, and the job says why."""
    try:
        driver.solve(job)
    except FaultFound as found:
        if found.fault.kind == "error":
            raise InputError(f"the formulation {formulation.name}: {found.fault.evidence}".removesuffix(".")) from None
        job.reason = f"{found.fault} So its bound does not count. {_ADVICE}"
    if not (job.done or job.best or job.reason):
        job.reason = "The solver found no optimum of the model, which may be unbounded."


def quick_search(job: Job, start: Point | None = None) -> Point | None:
    """Return the best solution that our own methods find at once. Their bounds are not the user's, and are left out."""
    search = Job(job.instance, job.clock, job.seed, job.threads, minimize=job.minimize, best=start)
    if not job.instance.infeasibility():
        running.find_incumbent(search)
    job.count(search.evaluations)
    return search.best


def withdraw_if_refuted(job: Job, rival: Point, formulation: Formulation) -> None:
    """Drop the model's bound, or its claim that there is no solution, if the rival solution contradicts it."""
    value = rival.objectives[job.minimize]
    bound = math.inf if job.infeasible else job.bound
    if job.is_refuted(bound, value):
        claim = "there is no solution" if job.infeasible else f"no solution is below {figure(bound)}"
        job.withdraw_bounds()
        job.reason = (
            f"The formulation {formulation.name} is wrong: it claims that {claim}, "
            f"but there is one with {job.minimize} {figure(value)}. {_ADVICE}"
        )
