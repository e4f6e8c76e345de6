"""The method `mip`: building a formulation's Pyomo model, and running the solver driver on it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext

import pyomo.environ as pyo

from floorproof import catalog
from floorproof.errors import figure
from floorproof.jobs.clock import require_memory
from floorproof.jobs.epsilon import EpsilonConstraint
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.linearizations.tangents import curves_in
from floorproof.methods import own_model, ratios
from floorproof.methods.settings import Settings
from floorproof.models.family import Formulation, Relaxation, Use
from floorproof.problems.common.base import Instance
from floorproof.solvers.driver import Driver
from floorproof.solvers.programs import ModelFacts
from floorproof.solvers.repair import Repair
from floorproof.solvers.request import GAP, Request
from floorproof.solvers.solver_model import PlanMapping, SolverModel
from floorproof.solvers.user_constraints import UserConstraints
from floorproof.vocabulary import Model, Plan, Term

# For each nonzero of a model, measured through building, translating and a solver's presolve.
_BYTES_PER_NONZERO = 900
_SECONDS_PER_NONZERO = 1.2e-5
_OVERTIME = 0.5  # seconds by which building may pass the limit
_GAP_OF_A_MERE_BOUND = 1e-4  # for a relaxation whose optimum will not be a proof
_FIRST_TRY_SECONDS = 2.0  # for each solve of a user's model, before it gets help
_FIRST_TRY_SHARE = 0.2  # of the time, at most
_SOLVES_OF_A_FRONT = 10  # if all its points are wanted
_REPAIR_SHARE = 0.5
_STARTS_SHARE = 1 / 3  # of the time, at most, for trying a Pareto front's starts against a user's constraints


def size_for_user(instance: Instance, name: str) -> float:
    """Return about how many nonzeros `build_for_user` would make, or raise the `Refusal` that it would."""
    return _checked_size(instance, _formulation(instance, name), Use(instance.objectives, takes_user_rules=True))


def build_for_user(instance: Instance, name: str, minimize: str, at_most: Mapping[str, float]) -> Model:
    """Build the named formulation's model, in a form to which a user may add constraints."""
    size_for_user(instance, name)
    model = _formulation(instance, name).build(instance.working_copy, Use(instance.objectives, takes_user_rules=True))
    own_model.remember_origin(model, instance, name)
    model.objective = pyo.Objective(expr=model.objectives[minimize])
    own_model.add_limits(model, at_most)
    return model


def build_to_solve(instance: Instance, name: str, minimize: str) -> Model:
    """Build the named formulation's model for one objective, just as `solve` does."""
    model = _formulation(instance, name).build(instance.working_copy, Use((minimize,), takes_user_rules=False))
    own_model.remember_origin(model, instance, name)
    model.objective = pyo.Objective(expr=model.objectives[minimize])
    return model


def driver_for(job: Task, settings: Settings, use: Use) -> Driver | None:
    """Build the model and return its driver, or None if the time that is left is too short for building."""

    def default_model() -> SolverModel | None:
        default = catalog.parts_of(job.instance).models().formulation(None)
        return _solver_model(job, Settings(), use) if default.validity.holds_for(job.instance) else None

    model = _solver_model(job, settings, use)
    return Driver(model, settings.solver_choice(), default_model) if model else None


def solve(job: Job, settings: Settings) -> None:
    """Solve the formulation's relaxations, and then its model. Each gives a bound, and a start for the next."""
    formulation = _formulation(job.instance, settings.formulation)
    ratio = formulation.ratios(job.instance).get(job.minimize)
    minimised = (*ratio.numerator, *ratio.denominator) if ratio else (job.minimize,)
    use = Use((*minimised, *job.at_most), takes_user_rules=False)
    hint = None
    relaxations = formulation.relaxations(job.instance, use)
    for number, relaxation in enumerate(relaxations, 1):
        job.activity = f"solving relaxation {number}"
        if job.settled:
            return
        if relaxation.is_all_for_auto and settings.method == "auto" and not settings.asks_for_the_mip:
            _solve_relaxation(job, settings, use, relaxation._replace(share=1.0), hint, _GAP_OF_A_MERE_BOUND)
            return
        hint = _solve_relaxation(job, settings, use, relaxation, hint, GAP)
    driver = None if job.settled else driver_for(job, settings, use)
    if driver and ratio:
        ratios.minimize(driver, job, ratio)
    elif driver:
        driver.solve(job, hint)


def front(job: FrontJob, settings: Settings) -> None:
    driver = driver_for(job, settings, Use(job.objectives, takes_user_rules=False))
    if driver:
        EpsilonConstraint(driver, job).run()


def solve_own_model(
    job: Job | FrontJob,
    settings: Settings,
    model: Model,
    objectives: Mapping[str, Term],
    starts: Sequence[Plan],
    helper: Callable[[Job | FrontJob], Sequence[Plan]] | None = None,
) -> None:
    """Solve a user's model. The starts are only hints to the solver, since they may violate the user's constraints.

    If a first, short solve does not settle the job, the `helper` may raise its bound and give more starts.
    """
    job.method = "mip"
    with own_model.ready_to_solve(model, objectives) as added:
        solver_model = _solver_model(job, settings, Use(job.instance.objectives, takes_user_rules=True), model, added)
        if solver_model is None:
            return
        driver = Driver(solver_model, settings.solver_choice())
        solves = (job.wanted or _SOLVES_OF_A_FRONT) if isinstance(job, FrontJob) else 1
        first_try = min(_FIRST_TRY_SHARE * job.clock.left, solves * _FIRST_TRY_SECONDS)
        with job.clock.at_most(first_try) if helper and not driver.may_stop_early else nullcontext():
            _solve_from(job, driver, starts)
            needs_help = job.clock.expired and not job.settled
        if helper and needs_help and not job.clock.expired:
            job.doubt = None
            job.activity = "solving without the added rules"
            plans = [*starts, *helper(job)]
            job.activity = "repairing its solutions"
            _repair(job, solver_model, plans)
            if not job.done:
                _solve_from(job, driver, ())
        if isinstance(job, Job):
            driver.model.show_best()


def _solve_from(job: Job | FrontJob, driver: Driver, starts: Sequence[Plan]) -> None:
    if isinstance(job, FrontJob):
        _add_starts(job, driver.model, starts)
        EpsilonConstraint(driver, job).run()
    else:
        driver.solve(job, starts[0] if starts else None)


def _add_starts(job: FrontJob, model: SolverModel, starts: Sequence[Plan]) -> None:
    """Add to the front each start that the solver can complete to a solution of the user's model."""
    with job.clock.at_most(_STARTS_SHARE * job.clock.left):
        for plan in starts:
            trial = job.subjob(job.objectives[0])
            point = model.complete(trial, Request({trial.minimize: 1.0}, job.clock), plan).point
            if point:
                job.add(point)


def _repair(job: Job | FrontJob, model: SolverModel, plans: Sequence[Plan]) -> None:
    """For a front, each plan is repaired within its own value of the second objective."""
    with job.clock.at_most(_REPAIR_SHARE * job.clock.left):
        repair = Repair(model)
        if isinstance(job, Job):
            repair.offer_all(job, plans)
            return
        first, second = job.objectives
        for done, plan in enumerate(plans):
            limit = job.instance.evaluate(plan).objectives.get(second)
            trial = job.subjob(first, {} if limit is None else {second: limit})
            with job.clock.at_most(job.clock.left / (len(plans) - done)):
                repair.offer_all(trial, [plan])
            if trial.best:
                job.add(trial.best)


def _solve_relaxation(job: Job, settings: Settings, use: Use, relaxation: Relaxation, hint: Plan, gap: float) -> Plan:
    """Solve an easier instance, and return the hint for the next model."""
    easier = Job(relaxation.instance, job.clock, job.seed, job.threads, minimize=job.minimize, at_most=job.at_most)
    easier.method = job.method
    with job.clock.at_most(relaxation.share * job.clock.left):
        driver = driver_for(easier, settings, use)
        if driver:
            driver.solve(easier, hint, gap)
    job.raise_bound(easier.bound)
    if easier.infeasible and not job.best:
        job.infeasible = easier.infeasible
    if easier.best:
        hint = relaxation.as_start(easier.best.plan)
        job.offer(hint)
    return hint


def _formulation(instance: Instance, name: str | None) -> Formulation:
    """Return the named formulation, or the default. Raise `Refusal` if it would ignore a feature of the instance."""
    formulation = catalog.parts_of(instance).models().formulation(name)
    formulation.validity.require(instance)
    return formulation


def _solver_model(
    job: Task, settings: Settings, use: Use, model: Model = None, added: UserConstraints | None = None
) -> SolverModel | None:
    """Translate a user's model, or else build and translate ours. Return None if that would take too long."""
    instance = job.instance
    formulation = _formulation(instance, settings.formulation)
    nonzeros = _checked_size(instance, formulation, use)
    seconds = _SECONDS_PER_NONZERO * formulation.build_effort(instance) * nonzeros
    if job.clock.expired:
        job.reason = "No time was left to build the model. Raise --time-limit."
        return None
    if seconds > job.clock.left + _OVERTIME:
        job.reason = (
            f"The {formulation.name} model has about {nonzeros:,.0f} nonzeros, and needs about "
            f"{figure(round(seconds, 1))} s to build. Raise --time-limit, or use --method auto."
        )
        return None
    job.activity = "building the model"
    with job.clock.abortable():
        if model is None:
            model = formulation.build(instance, use)

        def read_plan() -> Plan:
            formulation.trim(model, instance, added.is_mentioned if added else lambda variable: False)
            return formulation.read_plan(model, instance)

        mapping = PlanMapping(
            read_plan=read_plan,
            start_values=lambda plan: formulation.start_values(model, instance, plan),
            set_auxiliaries=lambda plan: formulation.set_auxiliaries(model, instance, plan),
        )
        facts = ModelFacts(
            discrete=not formulation.continuous,
            curves=curves_in(model),
            curved=formulation.curved,
            objectives={**dict(model.objectives.items()), **(added.objectives if added else {})},
        )
        return SolverModel(model, settings.solver_choice().backend, mapping, facts, added)


def _checked_size(instance: Instance, formulation: Formulation, use: Use) -> float:
    nonzeros = formulation.nonzeros(instance, use)
    require_memory(f"the {formulation.name} model, with about {nonzeros:,.0f} nonzeros,", _BYTES_PER_NONZERO * nonzeros)
    return nonzeros
