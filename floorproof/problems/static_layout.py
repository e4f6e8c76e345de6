"""Static layout with several criteria (Chen and Sha 1999, doi:10.1080/002075499191463)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any, ClassVar, NamedTuple

import numpy as np

from floorproof.errors import InputError, counted, listed, located, quoted
from floorproof.problems import fields
from floorproof.problems.base import Evaluation, decisions_of
from floorproof.problems.fields import MAX_NUMBER, Array
from floorproof.problems.floor import FloorInstance
from floorproof.problems.moments import Moments, moments
from floorproof.problems.units import common_unit

LETTERS = ("A", "E", "I", "O", "U", "X")
RATINGS = {"standard": (4, 3, 2, 1, 0, -1), "aldep": (64, 16, 4, 1, 0, -1024)}
TWO_CRITERIA_RULES = ("urban", "fortenberry-cox", "rosenblatt")
COMBINE_RULES = ("z-score", "khare", "harmonosky-tothero", *TWO_CRITERIA_RULES)


class Quadratic(NamedTuple):
    """An objective as a constant plus the sum over terms k of flows[k] x the instance's separations[k]."""

    flows: Array  # [term, department, department]
    constant: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StaticLayout(FloorInstance):
    """Where departments go, weighing material flow against closeness ratings. A plan is a placement."""

    problem: ClassVar[str] = "static-layout"

    criteria: Mapping[str, Any]
    weights: Any = None
    ratings: Any = "standard"
    combine: str = "z-score"

    def _check_fields(self) -> None:
        criteria = fields.mapping(self.criteria, "criteria")
        fields.names(list(criteria), "criteria", most=50)
        if "score" in criteria:
            raise InputError("criteria: 'score' is the name of their combination. Call the criterion something else")
        self._check_floor(next(iter(criteria.values())))
        if isinstance(self.ratings, str):
            fields.choice(self.ratings, "ratings", RATINGS)
        else:
            scale = {key.upper(): value for key, value in fields.mapping(self.ratings, "ratings").items()}
            scale = fields.record(scale, "ratings", (), LETTERS)
            self._set(ratings={key: fields.number(scale[key], f"ratings, {key}", -MAX_NUMBER) for key in scale})
        self._set(criteria={name: self._checked_criterion(name, chart) for name, chart in criteria.items()})
        if self.weights is not None:
            weights = fields.array(self.weights, "weights", [fields.labelled("criterion", list(criteria))])
            if not weights.any():
                raise InputError("weights: at least one must be greater than 0")
            self._set(weights=dict(zip(criteria, weights.tolist())))
        with located("combine"):
            fields.choice(self.combine, "rule", COMBINE_RULES)
            if self.combine in TWO_CRITERIA_RULES and len(criteria) != 2:
                raise InputError(f"{self.combine} needs two criteria, flow and closeness. Found {listed(criteria)}")
            for name, matrix in self.matrices.items():
                if self.combine == "harmonosky-tothero" and abs(matrix.sum()) <= 1e-12 * np.abs(matrix).sum():
                    raise InputError(f"{self.combine} divides by the sum of {quoted(name)}, which is 0")

    @cached_property
    def letter_values(self) -> dict[str, float]:
        return dict(zip(LETTERS, RATINGS[self.ratings])) if isinstance(self.ratings, str) else self.ratings

    def _checked_criterion(self, name: str, chart: Any) -> Array:
        """Letters stay letters, so that `ratings` can be changed later."""

        def cell(value: Any, place: str) -> float | str:
            if not isinstance(value, str):
                return 0.0 if value is None else fields.number(value, place, -MAX_NUMBER)
            letter = value.strip().upper()
            if letter in ("", "-"):
                return 0.0
            if letter not in self.letter_values:
                raise InputError(
                    f"{place}: expected a number or one of {listed(self.letter_values)}, found {quoted(value)}"
                )
            return letter

        def all_fine(row: Array) -> bool:
            size = np.abs(row)
            return bool(((size <= MAX_NUMBER) & ((size >= fields.MIN_NUMBER) | (size == 0))).all())

        rows = fields.nested(chart, f"criteria, {quoted(name)}", fields.square(self.departments), cell, all_fine)
        has_letters = any(isinstance(row, list) and str in set(map(type, row)) for row in rows)
        checked = np.array(rows, dtype=object if has_letters else float)
        checked.flags.writeable = False
        return checked

    @property
    def objectives(self) -> tuple[str, ...]:
        return (*self.criteria, "score") if len(self.criteria) == 1 else ("score", *self.criteria)

    @property
    def front_objectives(self) -> tuple[str, ...]:
        return tuple(self.criteria)[:2]

    @property
    def has_trade_off(self) -> bool:
        return len(self.criteria) > 1

    @property
    def size(self) -> str:
        return f"{counted(len(self.departments), 'department')}, {listed(self.criteria)}"

    @property
    def notices(self) -> tuple[str, ...]:
        if self.combine in ("urban", "fortenberry-cox") and self.weights is not None:
            return (f"The rule {self.combine} has no weights, so the given ones play no part.",)
        return tuple(
            f"{quoted(name)} has a negative sum, so Harmonosky and Tothero's rule flips its signs: "
            "departments that should be close are pushed apart."
            for name, matrix in self.matrices.items()
            if self.combine == "harmonosky-tothero" and matrix.sum() < 0
        )

    @cached_property
    def matrices(self) -> dict[str, Array]:
        """Each criterion in numbers."""
        value_of = np.vectorize(lambda cell: self.letter_values.get(cell, cell), otypes=[float])
        return {name: value_of(chart) if chart.dtype == object else chart for name, chart in self.criteria.items()}

    @cached_property
    def criterion_weights(self) -> dict[str, float]:
        return self.weights or dict.fromkeys(self.criteria, 1 / len(self.criteria))

    @cached_property
    def moments(self) -> dict[str, Moments]:
        """Each criterion's mean and variance over all placements, whatever is `fixed`."""
        return {name: moments(matrix, self.distances) for name, matrix in self.matrices.items()}

    @cached_property
    def separations(self) -> Array:
        """[term, location, location]: the distances, and for Rosenblatt's rule also which locations are adjacent."""
        if self.combine != "rosenblatt":
            return np.array([self.distances])
        apart = ~np.eye(self.location_count, dtype=bool)
        nearest = self.distances[apart].min(initial=np.inf)
        return np.array([self.distances, apart & np.isclose(self.distances, nearest, rtol=1e-9, atol=0)])

    @cached_property
    def quadratics(self) -> dict[str, Quadratic]:
        """Every objective as a quadratic assignment problem."""
        terms = {name: ([matrix], 0.0) for name, matrix in self.matrices.items()} | {"score": self._score_terms()}
        blank = [np.zeros((len(self.departments),) * 2)]
        return {
            name: Quadratic(np.array(flows + blank * (len(self.separations) - len(flows))), constant)
            for name, (flows, constant) in terms.items()
        }

    def _score_terms(self) -> tuple[list[Array], float]:
        weight, matrices = self.criterion_weights, self.matrices
        if self.combine in TWO_CRITERIA_RULES:
            flow, closeness = sorted(matrices, key=lambda name: (name != "flow", name == "closeness"))
            return {
                "rosenblatt": [weight[flow] * matrices[flow], -weight[closeness] * matrices[closeness]],  # (5)
                "fortenberry-cox": [matrices[flow] * matrices[closeness]],  # (6)
                "urban": [matrices[flow] + matrices[flow].max() * matrices[closeness]],  # (7)
            }[self.combine], 0.0
        constant = 0.0
        if self.combine == "harmonosky-tothero":  # (9)-(10); Khare's (8) takes the weights as they are
            weight = {name: weight[name] / matrix.sum() for name, matrix in matrices.items()}
        elif self.combine == "z-score":  # (12), (15)
            spread = {name: math.sqrt(found.variance) for name, found in self.moments.items()}
            weight = {name: weight[name] / spread[name] if spread[name] else 0.0 for name in matrices}
            constant = -sum(weight[name] * self.moments[name].mean for name in matrices)
        return [np.sum([weight[name] * matrix for name, matrix in matrices.items()], axis=0)], constant

    def evaluate(self, plan: Array) -> Evaluation:
        apart = self.separations[:, plan[:, None], plan]
        costs = {name: float((flows * apart).sum() + constant) for name, (flows, constant) in self.quadratics.items()}
        return Evaluation({name: costs[name] for name in self.objectives}, tuple(self.placement_violations(plan)))

    def dominant_index(self, confidence: float = 0.999) -> float:
        """(16): the z-score below which a layout beats this share of all layouts, if scores were normal."""
        return NormalDist().inv_cdf(1 - confidence) * math.hypot(*self.criterion_weights.values())

    def dominant_probability(self, score: float) -> float:
        """(17): the share of all layouts that a z-score beats, if scores were normal. It is no proof."""
        return 1 - NormalDist().cdf(score / math.hypot(*self.criterion_weights.values()))

    def grain(self, objective: str) -> float:
        flows = self.quadratics[objective].flows
        if len(flows) > 1 and flows[1].any():
            return 0.0
        flow, distance = flows[0], self.distances
        if (distance == distance.T).all():
            flow = np.triu(flow) + np.tril(flow, -1).T
        return common_unit(flow) * common_unit(distance)

    def noise(self, objective: str) -> float:
        flows, constant = self.quadratics[objective]
        if flows.min() >= 0 and not constant:
            return 0.0
        return 1e-13 * float(np.abs(flows).sum() * self.separations.max())

    def read_plan(self, decisions: Mapping[str, Any]) -> Array:
        return self.read_layout(decisions_of(decisions, ["layout"])["layout"], "layout")

    def write_plan(self, plan: Array) -> dict[str, Any]:
        return {"layout": self.write_layout(plan)}
