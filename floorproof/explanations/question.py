"""One call of `solve`, which can be asked again with changes to its instance, its limits or the user's constraints."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from floorproof import catalog
from floorproof.errors import figure, silenced
from floorproof.instances.common.limits import Edit, Limit, Rule, add, remove, round_step
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job, Point
from floorproof.methods.calls import Call
from floorproof.methods.settings import Settings
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Json, Plan, Raw

# Beside the instance's own keys, edits see these.
_AT_MOST = "at most"
_CONSTRAINTS = "added constraints"
_LIMIT_SHARE = 0.01  # of a limit on an objective: the step by which it is loosened, if that is more than 1
_LEAST_SECONDS = 0.2


@dataclass
class _FirstSolution(Job):
    """A job that is answered by any solution."""

    def proves(self, objective: float) -> bool:
        return math.isfinite(objective)


class Variant(NamedTuple):
    instance: Instance
    at_most: dict[str, float]
    constraints: list[str]  # those of the user's that still hold


class Question:
    """With a user's model, only the limits on objectives and the added constraints can change."""

    def __init__(self, instance: Instance, options: Json) -> None:
        """`options` are those of `solve`."""
        self.instance = instance
        self._options = options
        self._model = options.get("model")
        names = {field.name for field in fields(Settings)} - {"formulation"}
        self._settings = Settings(**{name: value for name, value in options.items() if name in names})
        call = self._call(instance, self._settings.time_limit)
        self.minimize, self.at_most = call.goal(options.get("minimize"), options.get("at_most"))
        self._own_terms = call.own_terms
        self._constraints: dict[str, Raw] = {}
        if self._model is not None:
            from floorproof.methods.own_model import added_constraints

            self._constraints = {row.name: row for row in added_constraints(self._model)}
        self.clock = Clock(call.settings.time_limit)

    def _call(self, instance: Instance, seconds: float) -> Call:
        settings = replace(self._settings, time_limit=seconds)
        return Call(
            instance, settings, self._model, self._options.get("formulation"), progress=False, breaks_ties=False
        )

    def limits(self, point: Point) -> list[Limit]:
        found = []
        for name, limit in self.at_most.items():
            step = max(
                self.instance.objective_step(name) if name in self.instance.objectives else 0.0,
                1.0,
                round_step(_LIMIT_SHARE * abs(limit)),
            )
            edit = add(_AT_MOST, name, amount=step)
            found.append(Limit(f"the limit on {name}", f"{figure(step)} more", edit, limit, point.objectives[name]))
        found += [Limit(f"the constraint {name}", "dropped", remove(_CONSTRAINTS, name)) for name in self._constraints]
        if self._model is None:
            found += catalog.parts_of(self.instance).limits.limits(self.instance.working_copy, point.plan)
        return found

    def rules(self) -> list[Rule]:
        found = [
            Rule(f"{name} is at most {figure(limit)}", remove(_AT_MOST, name)) for name, limit in self.at_most.items()
        ]
        found += [Rule(f"The constraint {name} holds", remove(_CONSTRAINTS, name)) for name in self._constraints]
        if self._model is None:
            found += catalog.parts_of(self.instance).limits.rules(self.instance.working_copy, self.at_most)
        return found

    def variant(self, edits: Sequence[Edit]) -> Variant:
        content = self.instance.all_fields() | {_AT_MOST: dict(self.at_most), _CONSTRAINTS: dict(self._constraints)}
        for edit in edits:
            edit(content)
        at_most, constraints = content.pop(_AT_MOST), content.pop(_CONSTRAINTS)
        instance = self.instance if self._model is not None else type(self.instance).from_dict(content)
        return Variant(instance, at_most, list(constraints))

    def allows(self, variant: Variant, plan: Plan) -> bool:
        """Whether the plan is known to be a solution of the variant. Under a user's model, that takes a solver."""
        return self.point_in(variant, plan) is not None

    def point_in(self, variant: Variant, plan: Plan) -> Point | None:
        """Evaluate the plan in the variant, where it may cost more. Return None unless the variant `allows` it."""
        job = Job(variant.instance, self.clock, minimize=self.minimize, at_most=variant.at_most)
        return job.offer(plan) if self._model is None else None

    def solve(self, variant: Variant, seconds: float, known: Point | None = None, any_will_do: bool = False) -> Job:
        """Solve the variant, of which `known` must be a solution."""
        call = self._call(variant.instance, max(seconds, _LEAST_SECONDS))
        own = {name: self._own_terms.get(name, name) for name in (self.minimize, *variant.at_most)}
        minimize, limits = call.goal(
            own[self.minimize],
            [(own[name], limit) for name, limit in variant.at_most.items()] if self._own_terms else variant.at_most,
        )
        job = (_FirstSolution if any_will_do else Job)(**call.task(), minimize=minimize, at_most=limits)
        if known:
            job.offer(known.plan, own={name: known.objectives[name] for name in call.own_terms})
        with silenced(), self._only(variant.constraints):
            call.work(job, [known] if known else [])
        self.clock.interrupted |= call.clock.interrupted
        return job

    @contextmanager
    def _only(self, constraints: Sequence[str]) -> Iterator[None]:
        """Drop the user's other constraints for the time being. Their variables keep the first solve's values."""
        if self._model is None:
            yield
            return
        from floorproof.methods.own_model import without_constraints

        with without_constraints(
            self._model, [row for name, row in self._constraints.items() if name not in constraints]
        ):
            yield
