"""The public function `compare_formulations`, and its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TextIO

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import Refusal
from floorproof.files import FilePath
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.settings import TIME_LIMIT, Settings, checked_goal
from floorproof.numerics.tolerances import finite
from floorproof.problems.common.base import FORMAT, Instance
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.reports.common.progress import live_progress
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of
from floorproof.vocabulary import Json, Solver, Status

_RELAXATION_SHARE = 0.25  # of a formulation's time, at most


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
) -> Comparison:
    """Solve each formulation alone, and set their sizes, relaxations, nodes and times side by side.

    Args:
        instance: An instance, a bundled name or a file.
        minimize: One of the instance's `objectives`. Default: the first.
        at_most: An upper limit on any of the objectives, by name.
        solver: Any that Pyomo knows, by name or as an object. Default: HiGHS, or SCIP for a model that is not linear.
        time_limit: Seconds for each formulation.
        seed: For the solver.
        threads: How many cores to use. Default: all.
        progress: Whether to show a live bar on a terminal.
        solver_options: The solver's own options, by name.
        gap: Each solve may stop at this relative gap, such as 0.01. The answer is then "feasible", with a bound.
        log: True prints the solver's own log. A file's name, or an open file, gets it instead.

    Returns:
        One run for each formulation. One that the solver cannot take has a note instead of figures.

    Raises:
        InputError: The instance or an argument is wrong.
    """
    instance = as_instance(instance)
    minimize, limits = checked_goal(instance, minimize, at_most)
    common = Settings("mip", solver, None, time_limit, seed, threads, solver_options=solver_options, gap=gap, log=log)
    common.check(instance)
    progress = progress and not (common.log and common.log.is_printed)
    runs = []
    notes = []
    for formulation in catalog.parts_of(instance).formulations:
        settings = replace(common, formulation=formulation).check(instance)
        if settings.log:
            settings.log.heading(f"The formulation {formulation}")
        job = Job(instance, Clock(time_limit), seed, settings.threads or 1, minimize=minimize, at_most=limits)
        run = FormulationRun(formulation)
        with live_progress(progress, lambda: (job.clock.elapsed / time_limit, f"{formulation}: {job.activity}")):
            try:
                with job.clock.catching_interrupts():
                    run = _measure(job, settings, formulation)
            except Refusal as refusal:
                job.reason = f"{refusal}."
        runs.append(run)
        notes += [f"{formulation}: {reason}" for reason in (job.reason, job.doubt, job.infeasible) if reason]
        if job.clock.interrupted:
            break
    return Comparison(instance, minimize, tuple(runs), tuple(notes))


def _measure(job: Job, settings: Settings, formulation: str) -> FormulationRun:
    from floorproof.methods.mip import driver_for
    from floorproof.models.family import Use

    job.infeasible = job.instance.infeasibility()
    if job.infeasible:
        return FormulationRun(formulation, status="infeasible")
    driver = driver_for(job, settings, Use((job.minimize, *job.at_most), takes_user_rules=False))
    if driver is None:
        return FormulationRun(formulation)
    built_at = job.clock.elapsed
    with job.clock.at_most(_RELAXATION_SHARE * job.clock.left):
        relaxation = driver.relaxation_bound(job)
    relaxation_seconds = job.clock.elapsed - built_at
    driver.solve(job)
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
