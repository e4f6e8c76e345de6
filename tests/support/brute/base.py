"""What can be asked of a brute force, what it answers, and every tolerance that the cross-check allows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

# The word "optimal" promises this relative gap.
GAP = Fraction(1, 10**6)
# A solution may pass a limit, a budget or the end of a row by this share. No bound may rely on that.
LIMIT_SLACK = Fraction(1, 10**9)
# The same for a rule that a user has added, which only a solver enforces.
RULE_SLACK = Fraction(1, 10**6)
# The error of adding floats, as a share of the terms' sizes. It matters only where they cancel.
ROUNDOFF = Fraction(1, 10**14)
# Values that differ by less than this are the same, however near to 0 they are.
ABOUT_ZERO = Fraction(1, 10**12)
# The same for what has no unit, and is about 1 when it is not 0: a z-score, a machine's load, a count.
ABOUT_ZERO_UNITLESS = Fraction(1, 10**9)
# A float holds a position to this share of its size, give or take a few operations.
RESOLUTION = Fraction(1, 2**50)
ROOT_DIGITS = 60


def exact(content):
    """A file's content, with each float as the decimal that a person would have typed."""
    if isinstance(content, dict):
        return {key: exact(value) for key, value in content.items()}
    if isinstance(content, list):
        return [exact(value) for value in content]
    if isinstance(content, float):
        return int(content) if content.is_integer() else Fraction(f"{content:.15g}")
    return content


def square_root(value):
    scale = 10**ROOT_DIGITS
    return Fraction(math.isqrt(value.numerator * value.denominator * scale**2), value.denominator * scale)


def widened(limit, share=LIMIT_SLACK):
    return limit + share * abs(limit)


class Rule(NamedTuple):
    """The twin of a user's rule: a fact lies in one of some ranges. An open end is None."""

    fact: str | tuple
    ranges: tuple

    def holds(self, value):
        return any((low is None or low <= value) and (high is None or value <= high) for low, high in self.ranges)

    def loosened(self, round_off):
        def moved(end, direction):
            return None if end is None else end + direction * (RULE_SLACK * abs(end) + ABOUT_ZERO_UNITLESS + round_off)

        return Rule(self.fact, tuple((moved(low, -1), moved(high, 1)) for low, high in self.ranges))


class Plan(NamedTuple):
    """A solution, evaluated.

    `facts` has each objective by its name, and what else a rule may be about by a tuple, such as ("center", 2).
    `round_off` has, for some facts, an error that floats cannot avoid and that does not shrink with the value.
    """

    facts: Mapping
    round_off: Mapping = {}
    violations: tuple = ()

    def round_off_of(self, fact):
        return ABOUT_ZERO + self.round_off.get(fact, 0)


class Goal(NamedTuple):
    """Minimise a sum of objectives with weights that are not negative, within limits and rules."""

    weights: Mapping
    at_most: Mapping = {}
    rules: tuple = ()
    lenient: bool = False  # whether the instance's own budgets, rows and capacities get their slack

    def value(self, facts):
        return sum(weight * facts[name] for name, weight in self.weights.items())

    def round_off(self, plan):
        return sum(weight * plan.round_off_of(name) for name, weight in self.weights.items())

    def broken_by(self, facts):
        """The facts that are past a limit or against a rule."""
        past = [name for name, limit in self.at_most.items() if facts[name] > limit]
        return past + [rule.fact for rule in self.rules if not rule.holds(facts[rule.fact])]

    def loosened(self, plan):
        """With all the slack that this plan may take."""
        at_most = {name: widened(limit) + plan.round_off_of(name) for name, limit in self.at_most.items()}
        rules = tuple(rule.loosened(plan.round_off_of(rule.fact)) for rule in self.rules)
        return Goal(self.weights, at_most, rules, lenient=True)


class Truth(NamedTuple):
    """The best plan found, which keeps every rule exactly. It refutes a higher bound even if it is not the best."""

    value: Fraction | float = math.inf
    plan: Plan | None = None
    complete: bool = True  # whether all other plans were ruled out


class BruteForce(ABC):
    objectives: tuple
    discrete: bool
    needs_scip = False  # whether an objective may be curved in a way that no tangents describe

    def may_be_ruled(self, fact):
        """Whether a user's rule may be about this fact."""
        return True

    @abstractmethod
    def optimum(self, goal, hints=()):
        """The `Truth`. `hints` are the decisions of solutions, near which a search that may give up looks first."""

    @abstractmethod
    def evaluate(self, decisions):
        """The `Plan` of a solution, as a result file gives it."""


class Listing(BruteForce):
    """For a problem with finitely many plans."""

    discrete = True

    @abstractmethod
    def plans(self, rules=(), lenient=False):
        """Plans that keep the rules, among them one that is as good in every objective as any other."""

    def optimum(self, goal, hints=()):
        allowed = [plan for plan in self.plans(goal.rules, goal.lenient) if not goal.broken_by(plan.facts)]
        if not allowed:
            return Truth()
        best = min(allowed, key=lambda plan: goal.value(plan.facts))
        return Truth(goal.value(best.facts), best)

    def front(self, names, rules=()):
        return undominated((plan.facts[names[0]], plan.facts[names[1]]) for plan in self.plans(rules))


def undominated(pairs):
    front = []
    for pair in sorted(pairs):
        if not front or pair[1] < front[-1][1]:
            front.append(pair)
    return front
