"""Rules that a user might add to a model. Each says something about one fact, and has a twin for the brute force."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import pyomo.environ as pyo

from tests.support.brute.base import Rule
from tests.support.draws import pick
from tests.support.limits import float_above, float_below, value_near

LOOSE_BOUNDS = (None, 1e4, 1e9, 1e20)
BIG_MS = (1e3, 1e5, 1e7, 1e9)
# How far a rule's end is from a plan's value, as a share of it.
SHIFTS = (0, 0, 0.13, 0.13, 0.5, -0.13)
# A rule's ends stay within this size, past which solvers read a number as infinite.
LARGEST_END = 1e15

# Each kind of fact as a term of `fp.build`'s model.
TERMS = {
    "location": lambda model, i: sum(j * model.at[i, j] for j in model.locations),
    "location_in": lambda model, t, i: sum(j * model.period[t].at[i, j] for j in model.period[t].locations),
    "type_in": lambda model, t, i, k: sum(m * model.period[t].serves[i, k, m] for m in model.period[t].types),
    "handling_in": lambda model, t: model.period[t].handling,
    "setup_in": lambda model, t: model.setup_in[t],
    "row": lambda model, machine: model.in_row[machine, 1],
    "center": lambda model, *index: model.center[index],
    "center_in": lambda model, t, *index: model.period[t].center[index],
    "side_in": lambda model, t, *index: model.period[t].side[index],
    "side": lambda model, *index: model.side[index],
    "distance": lambda model, i, j: model.distance[i, j],
    "count": lambda model, *index: model.count[index],
    "quantity": lambda model, *index: model.quantity[index],
    "subcontracted": lambda model, *index: model.subcontracted[index],
    "inside": lambda model, *index: model.inside[index],
    "cost_terms": lambda model, name: model.cost_terms[name],
}
WHOLE = {"location", "location_in", "type_in", "row", "count", "quantity", "inside"}


class UserRule(NamedTuple):
    words: str
    state: Callable  # (block, term): adds the rule's variables and constraints
    twin: Rule


def add_rules(model, rules):
    for number, rule in enumerate(rules):
        block = pyo.Block()
        model.add_component(f"users_rule_{number}", block)
        fact = rule.twin.fact
        term = model.objectives[fact] if isinstance(fact, str) else TERMS[fact[0]](model, *fact[1:])
        rule.state(block, term)


def rule_of(form, fact, *numbers):
    """Build a rule from its plain data, which is how `draw_rules` returns it and a case stores it."""
    return FORMS[form](fact if isinstance(fact, str) else tuple(fact), *numbers)


def draw_rules(samples, rng, may_be_ruled):
    """Draw one or two rules. Each kind of fact is as likely as any other, and each objective is a kind."""
    kinds = {}
    for fact in filter(may_be_ruled, samples[0].facts):
        if all(abs(plan.facts[fact]) < LARGEST_END for plan in samples):
            kinds.setdefault(fact if isinstance(fact, str) else fact[0], []).append(fact)
    rules = []
    for _ in range(pick(rng, (1, 1, 2))):
        kind = pick(rng, list(kinds))
        fact = pick(rng, kinds[kind])
        value = value_near(fact, samples, rng)
        shift = pick(rng, (0, 1)) if kind in WHOLE else Fraction(pick(rng, SHIFTS)) * (abs(value) or 1)
        forms = ["at_least", "at_least", "at_most", "through_a_helper", "outside_by_big_m"]
        form = pick(rng, [*forms, "in_steps", "in_steps"] if kind in WHOLE else forms)
        rules.append([form, fact, *_draw_numbers(form, value, shift, rng)])
    return rules


def _draw_numbers(form, value, shift, rng):
    if form == "at_least":
        return [float_below(value + shift)]
    if form == "at_most":
        return [float_above(value - shift)]
    if form == "through_a_helper":
        return [float_below(value + shift), pick(rng, LOOSE_BOUNDS)]
    if form == "outside_by_big_m":
        return [float_above(value - abs(shift)), float_below(value + abs(shift)), pick(rng, BIG_MS)]
    step = pick(rng, (2, 3))
    return [max(0, int(value) + shift - step), step]


def at_least(fact, low):
    def state(block, term):
        block.rule = pyo.Constraint(expr=term >= low)

    return UserRule(f"{fact} >= {low}", state, Rule(fact, ((Fraction(low), None),)))


def at_most(fact, high):
    def state(block, term):
        block.rule = pyo.Constraint(expr=term <= high)

    return UserRule(f"{fact} <= {high}", state, Rule(fact, ((None, Fraction(high)),)))


def through_a_helper(fact, low, loose):
    def state(block, term):
        block.helper = pyo.Var(bounds=(0, loose))
        block.is_the_term = pyo.Constraint(expr=block.helper == term)
        block.rule = pyo.Constraint(expr=block.helper >= low)

    ends = max(0, Fraction(low)), None if loose is None else Fraction(loose)
    return UserRule(f"{fact} == a helper in (0, {loose}) >= {low}", state, Rule(fact, (ends,)))


def outside_by_big_m(fact, below, above, big):
    def state(block, term):
        block.is_above = pyo.Var(domain=pyo.Binary)
        block.below = pyo.Constraint(expr=term <= below + big * block.is_above)
        block.above = pyo.Constraint(expr=term >= above - big * (1 - block.is_above))

    ranges = (Fraction(above) - Fraction(big), Fraction(below)), (Fraction(above), Fraction(below) + Fraction(big))
    return UserRule(f"{fact} <= {below} or >= {above}, by a big-M of {big}", state, Rule(fact, ranges))


def in_steps(fact, first, step):
    last = first + 2 * step

    def state(block, term):
        block.stepped = pyo.Var(domain=pyo.RangeSet(first, last, step))
        block.rule = pyo.Constraint(expr=block.stepped == term)

    ranges = tuple((point, point) for point in range(first, last + 1, step))
    return UserRule(f"{fact} in RangeSet({first}, {last}, {step})", state, Rule(fact, ranges))


FORMS = {form.__name__: form for form in (at_least, at_most, through_a_helper, outside_by_big_m, in_steps)}
