"""The verdict on an answer. Each check yields what is false in it, in words.

The truth is an interval. A bound, "optimal" and "infeasible" are held to the plans that keep every rule exactly.
A returned solution may take the slack of `brute.base`, and so be better than those.
"""

import math
from fractions import Fraction
from itertools import pairwise

from tests.support.brute.base import ABOUT_ZERO, GAP, LIMIT_SLACK, Goal

# A bound may be above the optimum by this share: a solver proves no more precisely, and "optimal" promises no more.
BOUND_SLACK = GAP


def show(value):
    return f"{float(value):.12g}"


class Judge:
    def __init__(self, brute):
        self.brute = brute
        self.complete = True  # whether brute force has ruled out all other plans, every time that it was asked

    def truth(self, goal, hints=()):
        truth = self.brute.optimum(goal, hints)
        self.complete &= truth.complete
        return truth

    def of_bound(self, bound, goal, truth, what="the bound"):
        if bound is None or truth.plan is None:
            return
        if not bound <= truth.value + BOUND_SLACK * abs(truth.value) + goal.round_off(truth.plan):
            yield f"invalid bound: {what} is {show(bound)}, but a plan has {show(truth.value)}"

    def of_result(self, result, goal, truth):
        """The answer of `solve`."""
        solution = result.solution and result.solution.to_dict()
        if solution and result.objective != solution["objectives"][result.minimize]:
            yield f"wrong solution: the objective {result.objective} is not its solution's"
        yield from self._of_answer(result, solution, goal, truth)

    def of_job(self, job, goal, truth):
        """What one method has left in a job."""
        solution = job.best and job.instance.write_plan(job.best.plan) | {"objectives": job.best.objectives}
        yield from self._of_answer(job, solution, goal, truth)

    def _of_answer(self, answer, solution, goal, truth):
        yield from self._of_status(answer, found=bool(solution), exists=truth.plan is not None)
        yield from self.of_bound(answer.bound, goal, truth)
        earlier = [moment.bound for moment in answer.history if moment.bound not in (None, answer.bound)]
        yield from self.of_bound(max(earlier, default=None), goal, truth, "a bound in the history")
        if not solution:
            return
        plan = yield from self._of_solution(solution, goal)
        value, round_off = goal.value(plan.facts), goal.round_off(plan)
        if truth.plan is None:
            too_good = truth.complete
        else:
            allowed = GAP * max(abs(value), abs(truth.value)) + round_off + goal.round_off(truth.plan)
            too_good = truth.complete and value < truth.value - allowed
            if answer.status == "optimal" and value > truth.value + allowed:
                yield f"false optimal: {show(value)}, but a plan has {show(truth.value)}"
        if too_good and not plan.violations and not goal.loosened(plan).broken_by(plan.facts):
            lenient = self.truth(goal.loosened(plan), [solution])
            if lenient.complete and value + GAP * abs(value) + round_off < lenient.value:
                yield f"too good: {show(value)}, but even with all slack the optimum is {show(lenient.value)}"

    def of_front(self, front, rules):
        names, goal = front.objectives, Goal({}, rules=rules)
        solutions = [solution.to_dict() for solution in front.solutions]
        least = {name: self.truth(goal._replace(weights={name: 1}), solutions) for name in names}
        yield from self._of_status(front, found=bool(solutions), exists=any(truth.plan for truth in least.values()))
        for name, bound in front.bounds.items():
            yield from self.of_bound(bound, Goal({name: 1}), least[name], f"the bound on {name}")
        plans = []
        for solution in solutions:
            plan = yield from self._of_solution(solution, goal)
            plans.append(plan)
            if solution["proven"] or front.status == "optimal":
                yield from self._of_proven_point(plan, names, rules, [solution])
        if front.status == "optimal":
            yield from self._of_completeness(plans, names, rules, solutions)
        yield from self._of_floor(front.floor, names, rules, least)

    def _of_status(self, answer, found, exists):
        if answer.status == "infeasible" and exists:
            yield f"false infeasible: {answer.reason}"
        if found != (answer.status in ("optimal", "feasible")):
            yield f"false status: {answer.status}, {'with' if found else 'without'} a solution"

    def _of_solution(self, solution, goal):
        """Also returns its plan."""
        plan = self.brute.evaluate(solution)
        for violation in plan.violations:
            yield f"infeasible solution: {violation}"
        for fact in goal.loosened(plan).broken_by(plan.facts):
            yield f"infeasible solution: {fact} is {show(plan.facts[fact])}, against a limit or a rule"
        for name, stated in solution["objectives"].items():
            value = plan.facts[name]
            if abs(Fraction(stated) - value) > LIMIT_SLACK * abs(value) + plan.round_off_of(name):
                yield f"wrong solution: {name} is stated as {show(stated)}, but is {show(value)}"
        return plan

    def _of_proven_point(self, plan, names, rules, hints):
        for lead, held in (names, names[::-1]):
            goal = Goal({lead: 1}, {held: plan.facts[held]}, rules)
            truth = self.truth(goal, hints)
            if truth.plan and truth.value + goal.round_off(truth.plan) < _clearly_below(plan, lead):
                yield f"false proven point: {_point(plan, names)} is dominated by {_point(truth.plan, names)}"
                return

    def _of_completeness(self, plans, names, rules, hints):
        """No plan may lie clearly left of the first point, clearly below the last, or in the corner between two."""
        first, second = names
        for upper, lower in pairwise([None, *sorted(plans, key=lambda plan: plan.facts[first]), None]):
            goal = Goal({first: 1}, {second: _clearly_below(upper, second)} if upper else {}, rules)
            truth = self.truth(goal, hints)
            if truth.plan and truth.value < (_clearly_below(lower, first) if lower else math.inf):
                yield f"false complete front: {_point(truth.plan, names)} is missing"
                return

    def _of_floor(self, floor, names, rules, least):
        """No plan may lie left of its first corner, below its last, or under a piece between two."""
        if not floor:
            return
        corners = [tuple(map(Fraction, corner)) for corner in floor]
        for name, end in zip(names, (corners[0][0], corners[-1][1])):
            yield from self.of_bound(end, Goal({name: 1}), least[name], f"the floor's least {name}")
        for (left, top), (right, bottom) in pairwise(corners):
            if right < left or top < bottom:
                yield f"invalid bound: the floor {floor} does not fall from left to right"
                return
            weights = dict(zip(names, (top - bottom, right - left)))
            goal = Goal(weights, dict(zip(names, (right, top))), rules)
            level = goal.value(dict(zip(names, (left, top))))
            yield from self.of_bound(level, goal, self.truth(goal), "a piece of the floor")


def _clearly_below(plan, name):
    value = plan.facts[name]
    return value - GAP * abs(value) * (1 + 2 * GAP) - plan.round_off_of(name) - ABOUT_ZERO


def _point(plan, names):
    return f"({', '.join(show(plan.facts[name]) for name in names)})"
