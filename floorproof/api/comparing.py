"""`compare_formulations`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.settings import TIME_LIMIT, Settings, checked_goal
from floorproof.problems.base import FORMAT, Instance
from floorproof.problems.units import finite
from floorproof.reports.document import Picture, Report, Table
from floorproof.reports.progress import live_progress
from floorproof.results.reportable import Reportable
from floorproof.results.solution import title_of


class FormulationRun(NamedTuple):
    formulation: str
    solver: str | None = None
    variables: int | None = None
    binaries: int | None = None
    integers: int | None = None  # those that are not binary
    constraints: int | None = None
    relaxation: float | None = None  # the bound without integrality
    status: str = "unknown"
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    seconds: float | None = None


@dataclass(frozen=True, repr=False)
class Comparison(Reportable):
    """The answer of `compare_formulations`."""

    instance: Instance
    minimize: str
    runs: tuple[FormulationRun, ...]
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        head = {"format": FORMAT, "problem": self.instance.problem, "instance": self.instance.name}
        return {
            **head,
            "minimize": self.minimize,
            "runs": [run._asdict() for run in self.runs],
            "notes": list(self.notes),
        }

    def _report(self) -> Report:
        table = Table("Formulations", FormulationRun._fields, self.runs)

        def pictures() -> list[Picture]:
            from floorproof.reports.charts import bars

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
    solver: str | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Each formulation's size, relaxation bound, nodes and time. The time limit is for each formulation."""
    instance = as_instance(instance)
    minimize, limits = checked_goal(instance, minimize, at_most)
    runs, notes = [], []
    for formulation in catalog.PROBLEMS[instance.problem].formulations:
        settings = Settings("mip", solver, formulation, time_limit, seed, threads).check(instance)
        job = Job(instance, Clock(time_limit), seed, settings.threads or 1, minimize=minimize, at_most=limits)
        runs.append(FormulationRun(formulation))
        with live_progress(progress, lambda: (job.clock.elapsed / time_limit, f"{formulation}: {job.activity}")):
            try:
                with job.clock.catching_interrupts():
                    runs[-1] = _measure(job, settings) or runs[-1]
            except Refusal as refusal:
                job.reason = f"{refusal}."
        notes += [f"{formulation}: {reason}" for reason in (job.reason, job.infeasible) if reason]
        if job.clock.interrupted:
            break
    return Comparison(instance, minimize, tuple(runs), tuple(notes))


def _measure(job: Job, settings: Settings) -> FormulationRun | None:
    from floorproof.methods.mip import driver_for
    from floorproof.models.family import Use

    job.infeasible = job.instance.infeasibility()
    if job.infeasible:
        return FormulationRun(str(settings.formulation), status="infeasible")
    driver = driver_for(job, settings, Use((job.minimize, *job.at_most), takes_user_rules=False))
    if driver is None:
        return None
    built = job.clock.elapsed
    with job.clock.at_most(job.clock.left / 4):
        relaxation = driver.relaxation_bound(job)
    relaxing = job.clock.elapsed - built
    driver.solve(job)
    program = driver.program
    binaries = sum(column.is_binary() for column in program.columns)
    return FormulationRun(
        formulation=str(settings.formulation),
        solver=program.solver,
        variables=len(program.columns),
        binaries=binaries,
        integers=int(program.integer.sum()) - binaries,
        constraints=program.constraints,
        relaxation=finite(relaxation),
        status=job.status,
        objective=finite(job.objective),
        bound=finite(job.bound),
        nodes=driver.nodes,
        seconds=round(job.clock.elapsed - relaxing, 2),
    )
