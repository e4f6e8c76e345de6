"""A validation under the constraints and objectives that a user has added to a model from `build`."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from floorproof.api.evaluating import Evaluator, Watcher
from floorproof.methods.calls import Call
from floorproof.methods.model_evaluator import ModelEvaluator
from floorproof.methods.settings import Settings
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exceeds
from floorproof.problems.common.base import Instance
from floorproof.validation.runs import Goal
from floorproof.vocabulary import Json, Model, Raw, Term


class UserModel:
    """The goal of such a validation, and how its plans are evaluated.

    Attributes:
        goal: It has the user's objectives by name.
        instance: A working copy that also knows those objectives.
        evaluate: The evaluator of plans, with the user's constraints and objectives.
    """

    def __init__(self, instance: Instance, model: Model, minimize: Raw, at_most: Raw, objectives: Raw) -> None:
        self._model = model
        call = Call(instance, Settings(), model, None, progress=False)
        pair = call.pair(objectives) if Goal.seeks_a_front(instance, minimize, at_most, objectives) else None
        if pair and call.own_terms:  # the model's objective may be beside the point, so gaps are of the front's first
            self.goal = Goal(pair[0], {}, pair)
        else:
            self.goal = Goal(*call.goal(minimize, at_most), pair)
        self._terms: Mapping[str, Term] = call.own_terms
        self.instance = cast(Instance, call.task()["instance"]).working_copy
        # The objective comes before those that only have a limit.
        ordered = sorted(self._terms.items(), key=lambda item: item[0] != self.goal.minimize)
        self.evaluate = ModelEvaluator(self.instance, model, dict(ordered), self.goal.at_most).evaluate

    def options(self, options: Json) -> Json:
        """Add the model to the arguments of `solve` or `front`, with expressions in place of their names."""
        terms = self._terms
        changed = {"model": self._model, "method": "mip" if options["method"] == "bound" else options["method"]}
        if "objectives" in options:
            return options | changed | {"objectives": [terms.get(name, name) for name in options["objectives"]]}
        limits = [(terms.get(name, name), limit) for name, limit in options["at_most"].items()]
        return options | changed | {"minimize": terms.get(options["minimize"], options["minimize"]), "at_most": limits}

    def evaluator(self, watch: Watcher) -> Evaluator:
        return _ModelsEvaluator(self, watch)


class _ModelsEvaluator(Evaluator):
    """The counted evaluator, with the user's objectives. To break their constraints or limits adds 1 to a violation."""

    def __init__(self, model: UserModel, watch: Watcher) -> None:
        goal, instance = model.goal, model.instance
        self._model = model
        self._names = goal.objectives or (goal.minimize,)
        our_limits = {name: limit for name, limit in goal.at_most.items() if name in instance.objectives}
        super().__init__(instance, instance.objectives[:1], our_limits, watch)
        self._objectives = self._names

    @property
    def at_most(self) -> dict[str, float]:
        return dict(self._model.goal.at_most)

    def _measure(self, batch: list[Array]) -> tuple[Array, Array]:
        _, violations = super()._measure(batch)
        values = np.empty((len(violations), len(self._names)))
        instance = self._model.instance
        for row in range(len(violations)):
            evaluation = self._model.evaluate(self._plan_at(batch, row))
            found = evaluation.objectives
            values[row] = [found[name] for name in self._names]
            is_over = any(exceeds(found[k], limit, instance.absolute_tolerance(k)) for k, limit in self.at_most.items())
            if violations[row] == 0 and (is_over or not evaluation.feasible):
                violations[row] = 1.0
        return values, violations
