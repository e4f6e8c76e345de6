"""The public function `compare_formulations`, and its answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TextIO

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import Refusal
from floorproof.files import FilePath
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.own_formulation import Formulation, claim_of, objective_of, own_formulation, require_covered
from floorproof.methods.settings import TIME_LIMIT, Settings, checked_goal
from floorproof.numerics.tolerances import finite
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.reports.common.progress import live_progress
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.vocabulary import Json, Raw, Solver, Status

if TYPE_CHECKING:
    from floorproof.solvers.driver import Driver

_RELAXATION_SHARE = 0.25  # of a formulation's time, at most
_SEARCH_SHARE = 0.3  # of that time once more, at most, for the search that may refute a user's formulation


class FormulationRun(NamedTuple):
    formulation: str
    solver: str | None = None
    variables: int | None = None
    binaries: int | None = None
    integers: int | None = None  # those that are not binary
    constraints: int | None = None
    relaxation: float | None = None  # the bound without integrality
    status: Status = "unknown"
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    seconds: float | None = None


@dataclass(frozen=True, repr=False)
class Comparison(Reportable):
    """The answer of `compare_formulations`.

    Attributes:
        instance: The instance that was solved.
        minimize: The objective.
        runs: For each formulation: its solver, size, relaxation, status, objective, bound, nodes and seconds.
        notes: Why a formulation was not solved.
    """

    instance: Instance
    minimize: str
    runs: tuple[FormulationRun, ...]
    notes: tuple[str, ...] = ()

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        head = {"format": FORMAT, "problem": self.instance.problem, "instance": self.instance.name}
        runs = [run._asdict() for run in self.runs]
        return {**head, "minimize": self.minimize, "runs": runs, "notes": list(self.notes)}

    def _report(self) -> Report:
        table = Table("Formulations", FormulationRun._fields, self.runs)

        def pictures() -> list[Picture]:
            from floorproof.reports.common.charts import bars

            columns = {name: [getattr(run, name) for run in self.runs] for name in ("relaxation", "bound", "objective")}
            return [bars("Bounds", self.minimize, [run.formulation for run in self.runs], columns)]

        headline = f"Each formulation minimises {self.minimize} alone, with no start and no outside bound."
        return Report(title_of(self.instance), headline, self.notes, lambda: [table], lambda: table, pictures)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_png_(self) -> None:
        return None


def compare_formulations(
    instance: Source,
    *,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
    solver: Solver = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    solver_options: Mapping[str, float | str] | None = None,
    gap: float | None = None,
    log: bool | FilePath | TextIO = False,
    formulations: Sequence[Formulation | str] | None = None,
) -> Comparison:
    """Solve each formulation alone, and set their sizes, relaxations, nodes and times side by side.

    Args:
        instance: An instance, a bundled name or a file.
        minimize: One of the instance's `objectives`. Default: that of your own formulations, or else the first.
        at_most: An upper limit on any of the objectives, by name.
        solver: Any that Pyomo knows, by name or as an object. Default: HiGHS, or SCIP for a model that is not linear.
        time_limit: Seconds for each formulation.
        seed: For the solver.
        threads: How many cores to use. Default: all.
        progress: Whether to show a live bar on a terminal.
        solver_options: The solver's own options, by name.
        gap: Each solve may stop at this relative gap, such as 0.01. The answer is then "feasible", with a bound.
        log: True prints the solver's own log. A file's name, or an open file, gets it instead.
        formulations: Those to compare: your own `Formulation` objects, and ours by name. Default: all of ours.

    Returns:
        One run for each formulation. One that the solver cannot take has a note instead of figures.

    Raises:
        InputError: The instance or an argument is wrong.
    """
    instance = as_instance(instance)
    entries = _entries(instance, formulations)
    for own in (entry for entry in entries if isinstance(entry, Formulation)):
        minimize = objective_of(own, instance, minimize) if own.minimize else minimize
    minimize, limits = checked_goal(instance, minimize, at_most)
    common = Settings("mip", solver, None, time_limit, seed, threads, solver_options=solver_options, gap=gap, log=log)
    common.check(instance)
    progress = progress and not (common.log and common.log.is_printed)
    runs = []
    notes = []
    for entry in entries:
        name = _name_of(entry)
        if common.log:
            common.log.heading(f"The formulation {name}")
        job = Job(instance, Clock(time_limit), seed, common.threads or 1, minimize=minimize, at_most=limits)
        run = FormulationRun(name)
        with live_progress(progress, lambda: (job.clock.elapsed / time_limit, f"{name}: {job.activity}")):
            try:
                with job.clock.catching_interrupts():
                    if isinstance(entry, Formulation):
                        run = _own_run(job, common, entry, instance)
                    else:
                        run = _our_run(job, common, entry)
            except Refusal as refusal:
                job.reason = f"{refusal}."
        runs.append(run)
        notes += [f"{name}: {reason}" for reason in (job.reason, job.doubt, job.infeasible) if reason]
        if isinstance(entry, Formulation) and (run.bound is not None or job.infeasible):
            notes.append(f"{name}: Its status and its bounds hold {claim_of(entry)}.")
        if job.clock.interrupted:
            break
    return Comparison(instance, minimize, tuple(runs), tuple(notes))


def _entries(instance: Instance, formulations: Raw) -> list[Formulation | str]:
    """Check the formulations to compare. Ours stay names."""
    ours = catalog.parts_of(instance).formulations
    if formulations is None:
        return list(ours)
    given = fields.items(formulations, "formulations") if fields.is_list(formulations) else [formulations]
    entries = [own_formulation(one) or fields.choice(one, f"{instance.problem} formulation", ours) for one in given]
    fields.names([_name_of(entry) for entry in entries], "formulations")
    return entries


def _name_of(entry: Formulation | str) -> str:
    return entry if isinstance(entry, str) else entry.name


def _our_run(job: Job, settings: Settings, name: str) -> FormulationRun:
    from floorproof.methods.mip import driver_for
    from floorproof.models.family import Use

    job.infeasible = job.instance.infeasibility()
    if job.infeasible:
        return FormulationRun(name, status="infeasible")
    use = Use((job.minimize, *job.at_most), takes_user_rules=False)
    driver = driver_for(job, replace(settings, formulation=name), use)
    return _measured(job, name, driver, lambda: driver.solve(job)) if driver else FormulationRun(name)


def _own_run(job: Job, settings: Settings, formulation: Formulation, instance: Instance) -> FormulationRun:
    """Measure a user's formulation. The search that may refute it comes afterwards, and is not timed."""
    from floorproof.methods import claimed_bounds

    require_covered(formulation, instance, job.at_most)
    driver = claimed_bounds.driver_for(job, settings, formulation, instance)
    run = _measured(job, formulation.name, driver, lambda: claimed_bounds.run(job, driver, formulation))
    job.clock.limit = job.clock.elapsed + _SEARCH_SHARE * settings.time_limit
    if rival := claimed_bounds.quick_search(job):
        claimed_bounds.withdraw_if_refuted(job, rival, formulation)
    return run._replace(status=job.status, bound=finite(job.bound))


def _measured(job: Job, formulation: str, driver: "Driver", solve: Callable[[], object]) -> FormulationRun:
    built_at = job.clock.elapsed
    with job.clock.at_most(_RELAXATION_SHARE * job.clock.left):
        relaxation = driver.relaxation_bound(job)
    relaxation_seconds = job.clock.elapsed - built_at
    solve()
    program = driver.program
    binaries = sum(column.is_binary() for column in program.columns)
    return FormulationRun(
        formulation=formulation,
        solver=program.backend.name,
        variables=len(program.columns),
        binaries=binaries,
        integers=int(program.integer.sum()) - binaries,
        constraints=program.constraints,
        relaxation=finite(relaxation),
        status=job.status,
        objective=finite(job.objective),
        bound=finite(job.bound),
        nodes=driver.model.nodes,
        seconds=round(job.clock.elapsed - relaxation_seconds, 2),
    )
