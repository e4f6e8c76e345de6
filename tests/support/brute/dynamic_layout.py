"""The dynamic layout: every placement and fleet, period by period."""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, product

from tests.support.brute import floor
from tests.support.brute.base import Listing, Plan, exact, undominated, widened

FREE_TRANSPORT = {"name": "", "available": math.inf, "fixed_cost": 0, "unit_cost": 1}


def depth(table):
    return 1 + depth(table[0]) if isinstance(table, list) else 0


def entry(table, *index):
    """A table may leave out its leading axes, and is then the same along them."""
    for place in index[len(index) - depth(table) :]:
        table = table[place]
    return table


class DynamicLayout(Listing):
    """A fleet is a tuple with the type that serves each pair. A path has a (placement, fleet) for each period."""

    objectives = ("total", "handling", "setup")

    def __init__(self, content):
        self.content = exact(content)
        self.distance = floor.distances(self.content)
        self.flow = self.content["flow"]
        self.periods = range(len(self.flow))
        self.discounts = [1 / Fraction(1 + self.content.get("discount_rate", 0)) ** t for t in self.periods]
        self.types = self.content.get("transporters") or [FREE_TRANSPORT]
        self.budgets = list(accumulate(self.content.get("budget", ())))
        self.today = floor.placement_of(content, content["initial_layout"]) if "initial_layout" in content else None
        self.placements = [places for places in floor.all_placements(content) if floor.is_allowed(content, places)]
        everyone = list(combinations(range(len(content["departments"])), 2))
        self.pairs = [[(i, k) for i, k in everyone if flow[i][k] or flow[k][i]] for flow in self.flow]
        for name in ("plans", "_trip_cost", "_handling", "_fleet_cost", "_move_cost"):
            setattr(self, name, cache(getattr(self, name)))

    def evaluate(self, decisions):
        path = []
        for t, (layout, served) in enumerate(zip(decisions["layouts"], decisions["transporters"], strict=True)):
            path.append((floor.placement_of(self.content, layout), self._fleet_of(t, served)))
        plan = self._plan(path)
        broken = [
            f"period {t + 1} has too few transporters" for t in self.periods if not self._can_serve(t, path[t][1])
        ]
        broken += ["a place is not allowed" for places, _ in path if places not in self.placements]
        spending = accumulate(plan.facts["setup_in", t] for t in self.periods)
        for spent, budget in zip(spending, self.budgets):
            if spent > widened(budget):
                broken.append(f"{float(spent)} is spent of a budget of {float(budget)}")
        return plan._replace(violations=tuple(broken))

    def plans(self, rules=(), lenient=False):
        # A rule on an objective may ask for a worse plan, so then none can be dropped before the end.
        final_rules = [rule for rule in rules if rule.fact in self.objectives]
        unit = self._common_denominator()
        # For each last placement: (handling, setup) in units, and a path to it. With a discount rate, the setup no
        # longer says what has been spent of a budget, so that stands beside the placement.
        reached = {(self.today, 0): {(0, 0): ()}}
        for t in self.periods:
            own_rules = [rule for rule in rules if rule not in final_rules and rule.fact[1] == t]
            budget = self.budgets[t] if self.budgets else None
            allowed = math.inf if budget is None else math.floor(unit * (widened(budget) if lenient else budget))
            reached = self._advance(t, reached, own_rules, allowed, unit, keep_all=bool(final_rules))
        paths = {costs: path for found in reached.values() for costs, path in found.items()}
        for rule in final_rules:
            paths = _keeping(rule, paths, unit)
        return [self._plan(paths[costs]) for costs in undominated(paths)]

    def _advance(self, t, reached, rules, allowed, unit, keep_all):
        def kept(paths):
            return paths if keep_all else {costs: paths[costs] for costs in undominated(paths)}

        setup_rules = [rule for rule in rules if rule.fact[0] == "setup_in"]
        other_rules = [rule for rule in rules if rule not in setup_rules]
        fleets = [one for one in product(range(len(self.types)), repeat=len(self.pairs[t])) if self._can_serve(t, one)]
        following = defaultdict(dict)
        discount = self.discounts[t]
        counts_spending = bool(self.budgets) and "discount_rate" in self.content
        for places in self.placements:
            options = {
                (int(unit * self._handling(t, places, fleet)), int(unit * self._fleet_cost(t, fleet))): fleet
                for fleet in fleets
                if all(rule.holds(self._period_facts(t, places, fleet)[rule.fact]) for rule in other_rules)
            }
            options = options if setup_rules else kept(options)
            for (before, spent), paths in reached.items():
                moving = self._move_cost(t, before, places)
                moving_units = int(unit * moving)
                for (more_handling, fleet_units), fleet in options.items():
                    if not all(rule.holds(moving + self._fleet_cost(t, fleet)) for rule in setup_rules):
                        continue
                    spending = moving_units + fleet_units
                    more_setup = int(discount * spending)
                    state = places, (spent + spending) * counts_spending
                    for (handling, setup), path in paths.items():
                        if (spent if counts_spending else setup) + spending <= allowed:
                            following[state][handling + more_handling, setup + more_setup] = (*path, (places, fleet))
        return {state: kept(paths) for state, paths in following.items()}

    def _common_denominator(self):
        """Whole numbers are as exact as fractions, and far quicker to add and sort."""

        def of(table):
            return math.lcm(*map(of, table)) if isinstance(table, list) else table.denominator

        handling = of(self.flow) * of(self.distance) * of([kind["unit_cost"] for kind in self.types])
        setup = of(self.content["move_cost"]), of([kind["fixed_cost"] for kind in self.types])
        of_places = of([[cost or 0 for cost in row] for row in self.content.get("location_cost", ())])
        return math.lcm(handling, of_places, *setup) * of(self.discounts)

    def _plan(self, path):
        facts, before = {}, self.today
        for t, (places, fleet) in enumerate(path):
            facts |= self._period_facts(t, places, fleet)
            facts["setup_in", t] = self._move_cost(t, before, places) + self._fleet_cost(t, fleet)
            before = places
        facts["handling"] = sum(facts["handling_in", t] for t in self.periods)
        facts["setup"] = sum(self.discounts[t] * facts["setup_in", t] for t in self.periods)
        facts["total"] = facts["handling"] + facts["setup"]
        return Plan(facts)

    def _period_facts(self, t, places, fleet):
        facts = {("location_in", t, department): location for department, location in enumerate(places)}
        facts |= {("type_in", t, *pair): kind for pair, kind in zip(self.pairs[t], fleet)}
        return facts | {("handling_in", t): self._handling(t, places, fleet)}

    def _fleet_of(self, t, served):
        if "transporters" not in self.content:
            return (0,) * len(self.pairs[t])
        names, types = self.content["departments"], [kind["name"] for kind in self.types]
        by_pair = {tuple(sorted(map(names.index, one["pair"]))): types.index(one["type"]) for one in served}
        assert sorted(by_pair) == self.pairs[t], "the pairs with a transporter are not those with flow"
        return tuple(by_pair[pair] for pair in self.pairs[t])

    def _can_serve(self, t, fleet):
        return all(fleet.count(number) <= entry(kind["available"], t) for number, kind in enumerate(self.types))

    def _trip_cost(self, t, i, k, here, there, kind):
        price = self.types[kind]["unit_cost"]
        out = self.flow[t][i][k] * self.distance[here][there] * entry(price, t, i, k)
        back = self.flow[t][k][i] * self.distance[there][here] * entry(price, t, k, i)
        return self.discounts[t] * (out + back)

    def _handling(self, t, places, fleet):
        trips = sum(self._trip_cost(t, i, k, places[i], places[k], kind) for (i, k), kind in zip(self.pairs[t], fleet))
        return trips + self.discounts[t] * sum(floor.place_costs(self.content, places))

    def _fleet_cost(self, t, fleet):
        return sum(entry(self.types[kind]["fixed_cost"], t) for kind in fleet)

    def _move_cost(self, t, before, places):
        prices = self.content["move_cost"]
        moves = [(i, start, end) for i, (start, end) in enumerate(zip(before or places, places)) if start != end]
        if depth(prices) == 4:
            return sum(prices[t][i][start][end] for i, start, end in moves)
        return sum(entry(prices, t, i) for i, _, _ in moves)


def _keeping(rule, paths, unit):
    """The paths whose costs, which are whole numbers of 1 / `unit`, keep a rule on an objective."""
    on_handling, on_setup = {"total": (1, 1), "handling": (1, 0), "setup": (0, 1)}[rule.fact]
    ranges = [
        (None if low is None else math.ceil(low * unit), None if high is None else math.floor(high * unit))
        for low, high in rule.ranges
    ]
    in_units = rule._replace(ranges=ranges)
    return {
        costs: path for costs, path in paths.items() if in_units.holds(on_handling * costs[0] + on_setup * costs[1])
    }
