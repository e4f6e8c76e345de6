"""Building a problem's Pyomo model, and running the solver driver on it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from floorproof import catalog
from floorproof.errors import InputError, Refusal, figure
from floorproof.jobs.clock import require_memory
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.methods.settings import Settings
from floorproof.models.family import ModelFamily, Use
from floorproof.problems.base import Instance
from floorproof.solvers.driver import Driver
from floorproof.solvers.epsilon import EpsilonConstraint

# For each nonzero of a model, measured through building, translating and a solver's presolve.
_BYTES, _SECONDS = 900, 1.2e-5


class Origin(NamedTuple):
    """What a model that was handed to a user was built for."""

    instance: Instance
    formulation: str
    minimize: str


def _checked_size(instance: Instance, formulation: str, use: Use) -> float:
    nonzeros = catalog.parts_of(instance).models().nonzeros(instance, formulation, use)
    require_memory(f"the {formulation} model, with about {nonzeros:,.0f} nonzeros,", _BYTES * nonzeros)
    return nonzeros


def build_for_user(instance: Instance, formulation: str, minimize: str, at_most: Mapping[str, float]) -> Any:
    use = Use(instance.objectives, takes_user_rules=True)
    _checked_size(instance, formulation, use)
    model = catalog.parts_of(instance).models().formulations[formulation](instance, use)
    model.objective = pyo.Objective(expr=model.objectives[minimize])
    model.at_most = pyo.ConstraintList()
    for name, limit in at_most.items():
        model.at_most.add(model.objectives[name] <= limit)
    model.floorproof_origin = Origin(instance, formulation, minimize)
    return model


def origin_of(model: Any, instance: Instance) -> Origin:
    origin = getattr(model, "floorproof_origin", None)
    if origin is None or (origin.instance is not instance and origin.instance != instance):
        raise InputError("model: expected a model that floorproof.build made for this same instance")
    active = list(model.component_data_objects(pyo.Objective, active=True))
    named = [name for name, part in model.objectives.items() if len(active) == 1 and active[0].expr is part]
    if not named or active[0].sense != pyo.minimize:
        raise Refusal("the model's objective has been changed, which no bound could follow. Choose one with minimize=")
    return origin._replace(minimize=named[0])


def driver_for(job: Task, settings: Settings, use: Use, model: Any = None) -> Driver | None:
    """None if the model could not even be built in the time that is left."""
    instance, formulation = job.instance, settings.formulation or "strong"
    family: ModelFamily = catalog.parts_of(instance).models()
    nonzeros = _checked_size(instance, formulation, use)
    if job.clock.expired or _SECONDS * nonzeros > job.clock.left + 0.5:
        job.reason = (
            f"The {formulation} model has about {nonzeros:,.0f} nonzeros, and needs about "
            f"{figure(round(_SECONDS * nonzeros, 1))} s to build. Raise --time-limit, or use --method auto."
        )
        return None
    job.activity = "building the model"
    with job.clock.abortable():
        model = family.formulations[formulation](instance, use) if model is None else model
        return Driver(
            model,
            settings.solver,
            lambda: family.read_plan(model, instance),
            lambda plan: family.start_values(model, instance, plan),
            family.continuous,
            (lambda: driver_for(job, Settings(), use)) if not use.takes_user_rules else None,
        )


def solve(job: Job, settings: Settings) -> None:
    """Relaxations come first. Each one's bound is kept, and its solution starts the next model."""
    use, family = Use((job.minimize, *job.at_most), takes_user_rules=False), catalog.parts_of(job.instance).models()
    relaxations = family.relaxations(job.instance, use) if settings.formulation in (None, "strong") else []
    hint = None
    for place, (instance, as_start, share) in enumerate(relaxations):
        easier = Job(
            instance, job.clock, job.seed, job.threads, method=job.method, minimize=job.minimize, at_most=job.at_most
        )
        job.activity = f"solving relaxation {place + 1}"
        with job.clock.at_most(share * job.clock.left):
            if not job.settled and (driver := driver_for(easier, settings, use)):
                driver.solve(easier, hint)
        job.raise_bound(easier.bound)
        job.infeasible = job.infeasible or easier.infeasible
        if easier.best:
            job.offer(hint := as_start(easier.best.plan))
    if not job.settled and (driver := driver_for(job, settings, use)):
        driver.solve(job, hint)


def solve_users_model(job: Job, settings: Settings, model: Any, start: Any) -> None:
    """The start is only a hint to the solver, since it may break the user's rules."""
    if driver := driver_for(job, settings, Use(job.instance.objectives, takes_user_rules=True), model):
        driver.solve(job, start)
        if job.infeasible:
            job.infeasible = f"{job.infeasible[:-1]}, with the constraints that were added to the model."


def front(job: FrontJob, settings: Settings) -> None:
    if driver := driver_for(job, settings, Use(job.objectives, takes_user_rules=False)):
        EpsilonConstraint(driver, job).run()
