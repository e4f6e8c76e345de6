"""The dynamic block layout: every choice of who moves when, and for each the block layout's brute force."""

from fractions import Fraction
from itertools import accumulate, combinations, product

from tests.support.brute.base import BruteForce, Goal, Plan, Rule, Truth, exact, widened
from tests.support.brute.block_layout import TOLERANCE, BlockLayout
from tests.support.brute.dynamic_layout import entry
from tests.support.brute.rectangles import AXES, Rectangle, orientations

OWN_KEYS = ("flow", "scenarios", "move_cost", "initial_layout", "budget", "discount_rate", "unit_cost")
IN_MONEY = ("total", "setup", "worst")


class DynamicBlockLayout(BruteForce):
    """A choice is a set of (period, department). A *stay* is (department, the periods in which it keeps its block)."""

    discrete = False

    def __init__(self, content):
        self.content = content = exact(content)
        self.floor = {key: value for key, value in content.items() if key not in OWN_KEYS}
        scenarios = content.get("scenarios") or [{"probability": 1, "flow": content["flow"]}]
        whole = sum(scenario["probability"] for scenario in scenarios)
        self.probabilities = [Fraction(scenario["probability"], whole) for scenario in scenarios]
        self.periods = range(len(scenarios[0]["flow"]))
        self.departments = range(len(content["departments"]))
        self.discounts = [1 / Fraction(1 + content.get("discount_rate", 0)) ** t for t in self.periods]
        self.money = [content.get("unit_cost", 1) * discount for discount in self.discounts]
        self.budgets = list(accumulate(content.get("budget", ())))
        self.shops = [[self._shop(t, scenario["flow"][t]) for t in self.periods] for scenario in scenarios]
        first = self.shops[0][0]
        self.today = first.rectangles_of({"blocks": content["initial_layout"]}) if "initial_layout" in content else None
        self.objectives = ("total", "handling", "setup", "moves")
        self.objectives += ("worst",) * ("scenarios" in content) + ("closeness",) * ("closeness" in content)
        self.needs_scip = first.needs_scip
        self._solved = {}

    def may_be_ruled(self, fact):
        """To ask for more moves has no optimum, since a move can be ever so small."""
        return fact not in (*IN_MONEY, "moves")

    def _department(self, number, periods):
        own = self.content["departments"][number]
        return own | {"area": max(entry(own["area"], t) for t in periods)} if "area" in own else own

    def _shop(self, t, flow):
        departments = [self._department(number, [t]) for number in self.departments]
        return BlockLayout(self.floor | {"departments": departments, "flow": flow})

    def _spending(self, choice):
        costs = self.content.get("move_cost", 0)
        return [sum(entry(costs, t, one) for when, one in choice if when == t) for t in self.periods]

    def _of_moves(self, choice):
        setup = sum(discount * spent for discount, spent in zip(self.discounts, self._spending(choice)))
        return dict.fromkeys(IN_MONEY, setup) | {"moves": len(choice), "handling": 0, "closeness": 0}

    def _is_affordable(self, choice, lenient):
        spent = accumulate(self._spending(choice))
        return all(some <= (widened(budget) if lenient else budget) for some, budget in zip(spent, self.budgets))

    def _plan(self, choice, by_scenario, closeness, places, round_off):
        handling = sum(probability * cost for probability, cost in zip(self.probabilities, by_scenario))
        of_blocks = {"total": handling, "handling": handling, "worst": max(by_scenario), "closeness": closeness}
        of_moves = self._of_moves(choice)
        facts = {name: of_moves[name] + of_blocks.get(name, 0) for name in self.objectives}
        errors = dict.fromkeys(("total", "handling", "worst"), round_off["handling"])
        errors |= {"closeness": round_off["closeness"], **dict.fromkeys(places, round_off["place"])}
        return Plan(facts | places, errors)

    def evaluate(self, decisions):
        layouts = [{"blocks": blocks} for blocks in decisions["layouts"]]
        found = [[shop.evaluate(layout) for shop, layout in zip(own, layouts, strict=True)] for own in self.shops]
        rectangles = [shop.rectangles_of(layout) for shop, layout in zip(self.shops[0], layouts)]
        before = [self.today or rectangles[0], *rectangles]
        choice = {
            (t, one)
            for t, one in product(self.periods, self.departments)
            if self._differ(before[t][one], rectangles[t][one])
        }
        places = {
            (f"{kind}_in", t, one, axis): found[0][t].facts[kind, one, axis]
            for kind, t, one, axis in product(("center", "side"), self.periods, self.departments, AXES)
        }
        round_off = {
            "handling": sum(money * plan.round_off["flow"] for own in found for money, plan in zip(self.money, own)),
            "closeness": sum(plan.round_off.get("closeness", 0) for plan in found[0]),
            "place": found[0][0].round_off["center", 0, 0],
        }
        by_scenario = [sum(money * plan.facts["flow"] for money, plan in zip(self.money, own)) for own in found]
        closeness = sum(plan.facts.get("closeness", 0) for plan in found[0])
        violations = [violation for own in found for plan in own for violation in plan.violations]
        violations += [] if self._is_affordable(choice, lenient=True) else ["the budget is overdrawn"]
        return self._plan(choice, by_scenario, closeness, places, round_off)._replace(violations=tuple(violations))

    def _differ(self, one, other):
        shifts = [abs(one.corner[axis] - other.corner[axis]) for axis in AXES]
        shifts += [abs(one.end(axis) - other.end(axis)) for axis in AXES]
        thinnest = min(*one.sides, *other.sides)
        return max(shifts) > TOLERANCE * min(self.shops[0][0].span, 1000 * thinnest)

    def optimum(self, goal, hints=()):
        has_doors_to_choose = len(self.periods) > 1 and len(self.content.get("aisles", ())) > 1
        best = Truth(complete=not has_doors_to_choose)
        for choice in sorted(self._choices(goal), key=lambda choice: goal.value(self._of_moves(choice))):
            if "closeness" not in goal.weights and goal.value(self._of_moves(choice)) >= best.value:
                break
            for truth in self._optima_of(choice, goal):
                best = min(best, truth, key=lambda one: one.value)._replace(complete=best.complete and truth.complete)
        return best

    def _choices(self, goal):
        """A fixed department moves only if it is not at its place today."""
        departments = self.content["departments"]
        movable = [one for one in self.departments if "at" not in departments[one]]
        options = list(product(self.periods if self.today else self.periods[1:], movable))
        forced = [
            (0, one)
            for one, own in enumerate(departments)
            if self.today and "at" in own and self._differ(self.today[one], Rectangle(own["at"], orientations(own)[0]))
        ]
        are_free = not self.budgets and {*goal.weights, *goal.at_most} <= {"handling", "closeness"}
        for count in [len(options)] if are_free else range(len(options) + 1):
            for chosen in combinations(options, count):
                choice = frozenset((*forced, *chosen))
                spent = self._of_moves(choice)
                is_within = all(spent[name] <= limit for name, limit in goal.at_most.items() if name != "closeness")
                if is_within and self._is_affordable(choice, goal.lenient):
                    yield choice

    def _optima_of(self, choice, goal):
        stays = []
        for one in self.departments:
            firsts = [t for t in self.periods if t == 0 or (t, one) in choice]
            stays += [(one, range(first, stop)) for first, stop in zip(firsts, [*firsts[1:], len(self.periods)])]
        shop = self._with_a_block_for_each(stays)
        block_of = {(t, one): block for block, (one, periods) in enumerate(stays) for t in periods}
        spent = self._of_moves(choice)
        scenarios = range(len(self.probabilities))
        rules = [
            *self._as_today(choice, block_of, goal.lenient),
            *(self._on_blocks(rule, block_of) for rule in goal.rules),
        ]
        for worst in scenarios if "worst" in goal.weights else [None]:
            renamed = {"total": "flow", "handling": "flow", "closeness": "closeness", "worst": f"scenario {worst}"}
            weights = {}
            for name, weight in goal.weights.items():
                weights[renamed.get(name)] = weights.get(renamed.get(name), 0) + weight
            weights.pop(None, None)
            at_most = {f"{other} over {worst}": 0 for other in scenarios if worst is not None and other != worst}
            for name, limit in goal.at_most.items():
                for own in (
                    [f"scenario {one}" for one in scenarios] if name == "worst" else filter(None, [renamed.get(name)])
                ):
                    at_most[own] = min(limit - spent[name], at_most.get(own, limit - spent[name]))
            is_exact = not (shop.aisles and worst is not None)  # a way can be counted too long, which would help here
            at_most = {name: limit for name, limit in at_most.items() if is_exact or " over " not in name}
            own_goal = Goal(weights or {"flow": 1}, at_most, tuple(rules), goal.lenient)
            key = choice, repr(own_goal)
            if key not in self._solved:
                self._solved[key] = shop.optimum(own_goal)
            truth = self._solved[key]._replace(complete=is_exact and self._solved[key].complete)
            if truth.plan:
                plan = self._folded(choice, truth.plan, block_of)
                truth = truth._replace(value=goal.value(plan.facts), plan=plan)
            yield truth

    def _with_a_block_for_each(self, stays):
        first = self.shops[0][0]
        departments = [self._department(*stay) | {"name": str(block)} for block, stay in enumerate(stays)]
        content = {key: value for key, value in self.floor.items() if key not in ("closeness", "min_gap")}
        shop = BlockLayout(content | {"departments": departments, "flow": [[0] * len(stays)] * len(stays)})
        shared = {(i, j): set(stays[i][1]) & set(stays[j][1]) for i, j in shop.pairs}

        def summed(cost_in):
            return {(i, j): sum(cost_in(t, (stays[i][0], stays[j][0])) for t in shared[i, j]) for i, j in shop.pairs}

        def mixed(weights):
            flows = list(zip(weights, self.shops))
            return summed(lambda t, pair: self.money[t] * sum(w * own[t].costs["flow"][pair] for w, own in flows))

        scenarios = range(len(self.shops))
        shop.costs = {"flow": mixed(self.probabilities)}
        shop.costs |= {f"scenario {s}": mixed([one == s for one in scenarios]) for s in scenarios}
        shop.along_aisles = {name: costs if shop.aisles else {} for name, costs in shop.costs.items()}
        for s, other in () if shop.aisles else product(scenarios, scenarios):
            shop.costs[f"{s} over {other}"] = mixed([(one == s) - (one == other) for one in scenarios])
        if "closeness" in first.costs:
            shop.costs["closeness"] = summed(lambda t, pair: first.costs["closeness"][pair])
        shop.along_aisles = {name: shop.along_aisles.get(name, {}) for name in shop.costs}
        shop.straight = {
            name: dict.fromkeys(costs, 0) if shop.along_aisles[name] else costs for name, costs in shop.costs.items()
        }
        shop.has_flow = [
            any(shop.costs["flow"][pair] for pair in shop.pairs if one in pair) for one in range(len(stays))
        ]
        no_gap = -4 * max(shop.building)
        shop.gaps = {(i, j): first.gaps[stays[i][0], stays[j][0]] if shared[i, j] else no_gap for i, j in shop.pairs}
        return shop

    def _as_today(self, choice, block_of, lenient):
        """Hold each block that has not moved by rules, so that it must keep those of a movable one too."""
        slack = TOLERANCE * self.shops[0][0].span * lenient
        for one, axis in product(self.departments if self.today else (), AXES):
            if (0, one) not in choice and "at" not in self.content["departments"][one]:
                for kind, value in (("center", self.today[one].center(axis)), ("side", self.today[one].sides[axis])):
                    yield Rule((kind, block_of[0, one], axis), ((value - slack, value + slack),))

    def _on_blocks(self, rule, block_of):
        if isinstance(rule.fact, str):
            return rule._replace(fact={"handling": "flow"}.get(rule.fact, rule.fact))
        kind, t, one, axis = rule.fact
        return rule._replace(fact=(kind.removesuffix("_in"), block_of[t, one], axis))

    def _folded(self, choice, plan, block_of):
        places = {
            (f"{kind}_in", t, one, axis): plan.facts[kind, block, axis]
            for ((t, one), block), kind, axis in product(block_of.items(), ("center", "side"), AXES)
        }
        by_scenario = [plan.facts[f"scenario {s}"] for s in range(len(self.shops))]
        round_off = {
            "handling": sum(plan.round_off[f"scenario {s}"] for s in range(len(self.shops))),
            "closeness": plan.round_off.get("closeness", 0),
            "place": plan.round_off["center", 0, 0],
        }
        return self._plan(choice, by_scenario, plan.facts.get("closeness", 0), places, round_off)
