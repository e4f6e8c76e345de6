"""Linear programs with whole variables, maxima and alternatives, solved exactly by branch and bound."""

import math

from tests.support.brute.base import Plan, Truth
from tests.support.brute.simplex import COST, Linear, Tableau, equation


class Program:
    """A rule is an expression that may not be negative."""

    def __init__(self, *parts):
        self.rows = [row for part in parts for row in part.rows]
        self.whole = [variable for part in parts for variable in part.whole]
        self.maxima = [maximum for part in parts for maximum in part.maxima]
        self.choices = [choice for part in parts for choice in part.choices]

    def require(self, *rules):
        self.rows += map(equation, rules)

    def require_one_of(self, alternatives):
        """Each alternative is a list of rules."""
        if len(alternatives) == 1:
            self.require(*alternatives[0])
        else:
            self.choices.append(alternatives)

    def maximum(self, *sides):
        """A variable that is at least each side. `with_exact_maxima` makes it equal to one of them."""
        result = Linear.variable()
        self.require(*(result - side for side in sides))
        self.maxima.append((result, sides))
        return result

    def absolute(self, expression):
        return self.maximum(expression, -expression) if isinstance(expression, Linear) else abs(expression)

    def with_exact_maxima(self):
        program = Program(self)
        program.choices += [[[side - result] for side in sides] for result, sides in self.maxima]
        return program

    def with_goal(self, goal, facts):
        program = Program(self)
        program.require(*(limit - facts[name] for name, limit in goal.at_most.items()))
        for rule in goal.rules:
            program.require_one_of([_within(facts[rule.fact], low, high) for low, high in rule.ranges])
        return program

    def branches(self, tableau):
        """The alternatives of something that the tableau's solution does not keep, if there is any."""
        for alternatives in self.choices:
            if not any(all(tableau.value(rule) >= 0 for rule in rules) for rules in alternatives):
                return alternatives
        for variable in self.whole:
            value = tableau.value(variable)
            if value.denominator != 1:
                return [[math.floor(value) - variable], [variable - math.ceil(value)]]
        return None


def _within(expression, low, high):
    return ([] if low is None else [expression - low]) + ([] if high is None else [high - expression])


class Search:
    """The best plan of several programs. It gives up after `effort` pivots, which unlike a time limit is repeatable."""

    def __init__(self, effort=math.inf):
        self.effort = effort
        self.value = math.inf
        self.facts = None
        self.complete = True

    def explore(self, program, objective, facts):
        waiting = [(Tableau.minimising(objective), program.rows)]
        while waiting:
            if self.effort <= 0:
                self.complete = False
                return
            parent, rows = waiting.pop()
            tableau = parent.with_rows(rows)
            promising = tableau.solve(below=self.value)
            self.effort -= 1 + tableau.pivots
            if not promising:
                continue
            branches = program.branches(tableau)
            if branches is None:
                self.value = tableau.value_of(COST)
                self.facts = {fact: tableau.value(expression) for fact, expression in facts.items()}
            else:
                waiting += [(tableau, [equation(rule) for rule in rules]) for rules in branches]

    def truth(self, round_off):
        return Truth(self.value, None if self.facts is None else Plan(self.facts, round_off), self.complete)
