"""Building a problem's Pyomo model, and running the solver driver on it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import pyomo.environ as pyo

from floorproof import catalog
from floorproof.errors import figure
from floorproof.jobs.clock import require_memory
from floorproof.jobs.epsilon import EpsilonConstraint
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.linearizations.tangents import curves_in
from floorproof.methods import own_model
from floorproof.methods.settings import Settings
from floorproof.models.family import Relaxation, Use
from floorproof.problems.common.base import Instance
from floorproof.solvers.added_rules import AddedRules
from floorproof.solvers.attempts import Bridge, Runner
from floorproof.solvers.driver import Driver
from floorproof.solvers.request import Request
from floorproof.vocabulary import Formulation, Model, Plan

# For each nonzero of a model, measured through building, translating and a solver's presolve.
_BYTES_PER_NONZERO = 900
_SECONDS_PER_NONZERO = 1.2e-5
_OVERTIME = 0.5  # seconds by which building may pass the limit
_STARTS_SHARE = 1 / 3  # of the time, at most, for trying a front's starts against a user's rules


def size_for_user(instance: Instance, formulation: Formulation) -> float:
    """About how many nonzeros the model has. Raises `Refusal` if it would not fit in memory."""
    return _checked_size(instance, formulation, Use(instance.objectives, takes_user_rules=True))


def build_for_user(instance: Instance, formulation: Formulation, minimize: str, at_most: Mapping[str, float]) -> Model:
    use = Use(instance.objectives, takes_user_rules=True)
    _checked_size(instance, formulation, use)
    model = catalog.parts_of(instance).models().formulations[formulation](instance.working_copy, use)
    own_model.remember_origin(model, instance, formulation)
    model.objective = pyo.Objective(expr=model.objectives[minimize])
    own_model.add_limits(model, at_most)
    return model


def driver_for(job: Task, settings: Settings, use: Use) -> Driver | None:
    """None if the model could not even be built in the time that is left."""
    runner = _runner_for(job, settings, use)
    return Driver(runner, make_twin=lambda: _runner_for(job, Settings(), use)) if runner else None


def solve(job: Job, settings: Settings) -> None:
    """Relaxations come first. Each one's bound is kept, and its solution starts the next model."""
    use = Use((job.minimize, *job.at_most), takes_user_rules=False)
    hint = None
    if settings.formulation in (None, "strong"):
        for number, relaxation in enumerate(catalog.parts_of(job.instance).models().relaxations(job.instance, use), 1):
            job.activity = f"solving relaxation {number}"
            if not job.settled:
                hint = _solve_relaxation(job, settings, use, relaxation, hint)
    driver = None if job.settled else driver_for(job, settings, use)
    if driver:
        driver.solve(job, hint)


def front(job: FrontJob, settings: Settings) -> None:
    driver = driver_for(job, settings, Use(job.objectives, takes_user_rules=False))
    if driver:
        EpsilonConstraint(driver, job).run()


def solve_own_model(job: Job, settings: Settings, model: Model, start: Plan) -> None:
    """The start is only a hint to the solver, since it may break the user's rules."""
    with _driving(job, settings, model) as driver:
        if driver:
            driver.solve(job, start)
            driver.runner.show_best()


def front_of_own_model(job: FrontJob, settings: Settings, model: Model, starts: Sequence[Plan]) -> None:
    with _driving(job, settings, model) as driver:
        if driver is None:
            return
        with job.clock.at_most(_STARTS_SHARE * job.clock.left):
            for plan in starts:
                trial = job.subjob(job.objectives[0])
                point = driver.runner.complete(trial, Request({trial.minimize: 1.0}, job.clock), plan).point
                if point:
                    job.add(point)
        EpsilonConstraint(driver, job).run()


@contextmanager
def _driving(job: Task, settings: Settings, model: Model) -> Iterator[Driver | None]:
    job.method = "mip"
    with own_model.ready_to_solve(model) as added:
        use = Use(job.instance.objectives, takes_user_rules=True)
        runner = _runner_for(job, settings, use, model, added)
        yield Driver(runner) if runner else None


def _solve_relaxation(job: Job, settings: Settings, use: Use, relaxation: Relaxation, hint: Plan) -> Plan:
    """Returns the hint for the next model."""
    easier = Job(relaxation.instance, job.clock, job.seed, job.threads, minimize=job.minimize, at_most=job.at_most)
    easier.method = job.method
    with job.clock.at_most(relaxation.share * job.clock.left):
        driver = driver_for(easier, settings, use)
        if driver:
            driver.solve(easier, hint)
    job.raise_bound(easier.bound)
    if easier.infeasible and not job.best:
        job.infeasible = easier.infeasible
    if easier.best:
        hint = relaxation.as_start(easier.best.plan)
        job.offer(hint)
    return hint


def _runner_for(
    job: Task, settings: Settings, use: Use, model: Model = None, added: AddedRules | None = None
) -> Runner | None:
    instance = job.instance
    formulation = settings.formulation or "strong"
    family = catalog.parts_of(instance).models()
    nonzeros = _checked_size(instance, formulation, use)
    seconds = _SECONDS_PER_NONZERO * family.build_effort(instance) * nonzeros
    if job.clock.expired:
        job.reason = "No time was left to build the model. Raise --time-limit."
        return None
    if seconds > job.clock.left + _OVERTIME:
        job.reason = (
            f"The {formulation} model has about {nonzeros:,.0f} nonzeros, and needs about "
            f"{figure(round(seconds, 1))} s to build. Raise --time-limit, or use --method auto."
        )
        return None
    job.activity = "building the model"
    with job.clock.abortable():
        if model is None:
            model = family.formulations[formulation](instance, use)

        def read_plan() -> Plan:
            family.trim(model, instance, added.is_mentioned if added else lambda variable: False)
            return family.read_plan(model, instance)

        bridge = Bridge(
            read_plan=read_plan,
            start_values=lambda plan: family.start_values(model, instance, plan),
            set_helpers=lambda plan: family.set_helpers(model, instance, plan),
            continuous=family.continuous,
            curved=family.curved,
            curves=curves_in(model),
        )
        return Runner(model, settings.solver, bridge, added)


def _checked_size(instance: Instance, formulation: Formulation, use: Use) -> float:
    nonzeros = catalog.parts_of(instance).models().nonzeros(instance, formulation, use)
    require_memory(f"the {formulation} model, with about {nonzeros:,.0f} nonzeros,", _BYTES_PER_NONZERO * nonzeros)
    return nonzeros
