"""One case of the cross-check: an instance and a question, put to floorproof in a few ways, with each answer judged.

A seed draws a case. The case itself is plain data, so one that has shown a fault can be kept in `tests/cases/`:

    instance             the content of an instance file
    seed                 for the methods
    minimize, at_most    the question; or `front`, with two objectives
    ways                 a list of `Way`s; without it, every exact way
    order                the permutation of names for a way that is reordered
    rules                a user's rules, as the arguments of `rule_of`
    quick_bounds         objectives whose quick bound is checked
    tight_bound          the arguments of `faults_of_tight_bound`
    without_reductions   whether all methods run with their reductions switched off
"""

import traceback
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

import numpy as np

import floorproof as fp
from floorproof import catalog
from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.problems.common.features import without_reductions
from floorproof.vocabulary import FRONT_ALGORITHMS
from tests.support import ways
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.draws import drawn, pick
from tests.support.judge import Judge
from tests.support.limits import draw_limits
from tests.support.tight_bounds import RELAXATIONS, draw_tight_bound, faults_of_tight_bound
from tests.support.tiny import PROBLEMS
from tests.support.user_rules import add_rules, draw_rules, rule_of
from tests.support.variants import draw_order, in_other_money, instance_of, reordered

__all__ = ["Outcome", "check", "check_case", "check_every_exact_way", "has_user_rules", "in_other_money", "instance_of"]

# Seconds for one answer. Nearly all take a fiftieth of that, and one that runs out counts as unproven.
TIME_LIMIT = 5
# The shares of the seeds that ask for a front, and that add a user's rules.
FRONTS, OWN_MODELS = 0.15, 0.3
# The share of the seeds that are solved without reductions. It is no extra run, so it adds no solves.
WITHOUT_REDUCTIONS = 0.25
# A solver is asked for the whole of a front up to this many points, and otherwise for `SOME_POINTS` of them.
WHOLE_FRONT, SOME_POINTS = 5, 3
BLAMES_THE_USER = "Has a rule of the model been removed"


@dataclass
class Outcome:
    problem: str
    seed: int
    mixed: bool = False  # whether the instance has single huge or tiny entries
    without_reductions: bool = False
    question: str = ""
    faults: list = field(default_factory=list)  # something false, or a crash
    unproven: list = field(default_factory=list)  # an exact method ended without a proof, and said so
    exact_answers: int = 0
    enumerated: bool = True  # False: brute force gave up, so the answers were held only to the plans that it found


def has_user_rules(problem, seed):
    return np.random.default_rng([seed, PROBLEMS.index(problem), 2]).random() < OWN_MODELS


def is_without_reductions(problem, seed):
    """Decide by a random stream of its own, so that the seed's instance and question do not depend on it."""
    return bool(np.random.default_rng([seed, PROBLEMS.index(problem), 4]).random() < WITHOUT_REDUCTIONS)


def check(problem, seed, tell=lambda news: None):
    """Draw the seed's case and check it. `tell` hears of the case and of each answer."""
    content, mixed = drawn(problem, seed)
    trial = Trial(content, seed, tell)
    trial.outcome.mixed = mixed
    return trial.check(trial.draw_case())


def check_case(case):
    return Trial(case["instance"], case.get("seed", 0)).check(case)


def check_every_exact_way(content, minimize, at_most):
    """Put a given question to `auto`, and to each formulation on each solver."""
    return check_case({"instance": content, "minimize": minimize, "at_most": at_most})


class Trial:
    def __init__(self, content, seed, tell=lambda news: None):
        self.content, self.seed, self.tell = content, seed, tell
        self.problem = content["problem"]
        self.outcome = Outcome(self.problem, seed)
        self.instance = instance_of(content)
        self.brute = brute_force(content)
        self.judge = Judge(self.brute)
        self.optimum_of = cache(lambda name: self.brute.optimum(Goal({name: 1})))

    def draw_case(self):
        """Limits and rules are drawn about the optimal plans of two objectives, whose quick bounds are checked too."""
        rng = np.random.default_rng([self.seed, PROBLEMS.index(self.problem), 3])
        objectives = self.instance.objectives
        sampled = [name for name in rng.permutation(objectives)[:2].tolist() if self.optimum_of(name).plan]
        samples = [self.optimum_of(name).plan for name in sampled]
        case = {"instance": self.content, "seed": self.seed, "quick_bounds": sampled}
        if samples and has_user_rules(self.problem, self.seed):
            case["rules"] = draw_rules(samples, rng, self.brute.may_be_ruled)
        if rng.random() < FRONTS and len(objectives) > 1:
            case["front"] = self._draw_pair(rng)
            case["ways"] = ways.to_find_a_front(self.problem, rng)[: 1 if "rules" in case else None]
        else:
            case["minimize"] = objectives[0] if rng.random() < 0.4 else pick(rng, objectives)
            case["at_most"] = draw_limits(objectives, samples, self.outcome.mixed, rng)
            case["ways"] = (ways.by_mip if "rules" in case else ways.to_solve)(self.problem, rng)
        if not catalog.parts_of(self.instance).validity("search space").holds_for(self.instance):
            case["ways"] = [way for way in case["ways"] if way.options["method"] not in FRONT_ALGORITHMS]
        if not self._suits_the_oracle(case):
            case["ways"] = [way for way in case["ways"] if way.options["method"] != "oracle"]
        if "aisle_width" in self.content:  # no model designs aisles, and nothing proves a design
            case["ways"] = ways.to_design_aisles(rng)
        if any(way.reordered for way in case["ways"]):
            case["order"] = draw_order(self.content, rng)
        if samples and self.problem in RELAXATIONS:
            case["tight_bound"] = draw_tight_bound(objectives, rng)
        if is_without_reductions(self.problem, self.seed):
            case["without_reductions"] = True
        return case

    def _suits_the_oracle(self, case):
        """These are the questions that only the models prove."""
        content = self.content
        names = {*case.get("front", ()), case.get("minimize"), *case.get("at_most", ())}
        if self.problem == "dynamic-layout":
            return not ({"budget", "discount_rate"} <= content.keys() and (case.get("front") or case["at_most"]))
        has_doors_to_choose = len(content.get("aisles", ())) > 1 and len(getattr(self.brute, "periods", [0])) > 1
        return not ("snap" in content or "worst" in names or has_doors_to_choose)

    def _draw_pair(self, rng):
        usual = self.instance.front_objectives
        if len(usual) == 2 and rng.random() < 0.7:
            return usual
        return rng.permutation(self.instance.objectives)[:2].tolist()

    def check(self, case):
        self.tell(case)
        self.rules = [rule_of(*rule) for rule in case.get("rules", ())]
        self.order = case.get("order")
        self.outcome.without_reductions = case.get("without_reductions", False)
        chosen = [ways.Way(*way) for way in case.get("ways") or ways.every_exact(self.problem)]
        if self.brute.needs_scip:
            chosen = [way.on_scip() for way in chosen]
        with without_reductions() if self.outcome.without_reductions else nullcontext():
            self.instance = instance_of(self.content)  # anew, since an instance may cache what a reduction gave
            for name in case.get("quick_bounds", ()):
                self._check_quick_bound(name)
            for name in case.get("quick_bounds", ()) if "aisles" in self.content else ():
                self._check_bound_along_aisles(name)
            if "front" in case:
                self._check_front(tuple(case["front"]), chosen)
            else:
                self._check_solve(case["minimize"], case["at_most"], chosen)
            if "tight_bound" in case:
                with self._asking("semidefinite bound") as report:
                    report(faults_of_tight_bound(self.instance, self.judge, **case["tight_bound"]))
        self.outcome.enumerated = self.judge.complete
        return self.outcome

    def _check_quick_bound(self, name):
        with self._asking(f"quick bound on {name}") as report:
            quick = catalog.parts_of(self.instance).quick_bound()
            bound = quick.lower_bound(self.instance.working_copy, name, Clock(TIME_LIMIT))
            report(self.judge.of_bound(bound, Goal({name: 1}), self.optimum_of(name)))

    def _check_bound_along_aisles(self, name):
        with self._asking(f"bound along aisles on {name}") as report:
            tight = catalog.parts_of(self.instance).tight_bound()
            bounds = tight.rising_bounds(self.instance.working_copy, {name: 1.0}, Clock(TIME_LIMIT), lambda: np.inf)
            report(self.judge.of_bound(max(bounds, default=None), Goal({name: 1}), self.optimum_of(name)))

    def _check_solve(self, minimize, at_most, chosen):
        self._state_question(f"minimize={minimize!r}, at_most={at_most}")
        question = {"minimize": minimize, "at_most": at_most}
        results = []
        for way in chosen:
            with self._asking(way):
                results.append((way, self._answer(fp.solve, way, question)))
        limits = {name: Fraction(limit) for name, limit in at_most.items()}
        goal = Goal({minimize: 1}, limits, self._twins())
        truth = self.judge.truth(goal, [result.solution.to_dict() for _, result in results if result.solution])
        self.tell(f"brute force: {float(truth.value)}, {'complete' if truth.complete else 'not complete'}")
        for way, result in results:
            with self._asking(way) as report:
                report(self.judge.of_result(result, goal, truth))
                self._note_proof(way, result, result.status in ("optimal", "infeasible"))
        if not self.rules and (self.problem == "block-layout" or self._suits_the_oracle(question)):
            self._check_oracle_alone(question, goal, truth)

    def _check_oracle_alone(self, question, goal, truth):
        """Run the oracle with no incumbent, so that no other method's solution can hide its error."""
        oracle = catalog.parts_of(self.instance).oracle()
        if oracle is None or self.instance.infeasibility():
            return
        with self._asking("the oracle alone") as report:
            job = Job(self.instance, Clock(TIME_LIMIT), **question)
            try:
                oracle.solve(job, job.instance, 100)
            except Refusal as refusal:
                self.outcome.unproven.append(f"the oracle alone: refused. {refusal}")
                return
            self.tell(f"the oracle alone: {job.status}, {job.objective}, bound {job.bound}")
            report(self.judge.of_job(job, goal, truth))
            if self.brute.discrete:  # the double row's gives only a bound under limits, or for awkward lengths
                self._note_proof(ways.Way({"method": "the oracle alone"}, exact=True), job, job.settled)

    def _check_front(self, names, chosen):
        self._state_question(f"front of {names}")
        few = self.brute.discrete and len(self.brute.front(names, self._twins())) <= WHOLE_FRONT
        for way in chosen:
            whole = few or (self.brute.discrete and way.options["method"] != "mip")
            with self._asking(way) as report:
                front = self._answer(fp.front, way, {"objectives": names, "points": None if whole else SOME_POINTS})
                report(self.judge.of_front(front, self._twins()))
                all_proven = bool(front.solutions) and all(solution.proven for solution in front.solutions)
                self._note_proof(way, front, front.status in ("optimal", "infeasible") or (all_proven and not whole))

    def _answer(self, function, way, question):
        instance = instance_of(reordered(self.content, self.order)) if way.reordered else self.instance
        options = {"threads": 1, "time_limit": TIME_LIMIT, "seed": self.seed, **question, **way.options}
        if self.rules:
            built_in = {"at_most": options.pop("at_most")} if "at_most" in options and self.seed % 2 else {}
            options["model"] = fp.build(instance, options.pop("formulation"), **built_in)
            add_rules(options["model"], self.rules)
        answer = function(instance, **options)
        found = answer.points if function is fp.front else f"{answer.objective}, bound {answer.bound}"
        self.tell(f"{way}: {answer.status}, {found}, in {answer.seconds:.2f} s. {answer.reason or ''}")
        return answer

    def _twins(self):
        return tuple(rule.twin for rule in self.rules)

    def _state_question(self, words):
        mode = ["without reductions"] if self.outcome.without_reductions else []
        self.outcome.question = "; ".join([words, *(rule.words for rule in self.rules), *mode])
        self.tell(self.outcome.question)

    def _note_proof(self, way, answer, proven):
        if not self.rules and BLAMES_THE_USER in (answer.reason or ""):
            self.outcome.faults.append(f"{way}: false reason: {answer.reason}")
        if way.exact:
            self.outcome.exact_answers += 1
            if not proven:
                self.outcome.unproven.append(f"{way}: {answer.status}. {answer.reason or ''}".strip())

    @contextmanager
    def _asking(self, way):
        """Yield a function that records faults. A crash is one too, but a user's rule may be refused."""
        try:
            yield lambda faults: self.outcome.faults.extend(f"{way}: {fault}" for fault in faults)
        except Exception as error:
            if isinstance(error, Refusal) and self.rules:
                self.outcome.exact_answers += 1
                self.outcome.unproven.append(f"{way}: refused. {error}")
                return
            where = traceback.extract_tb(error.__traceback__)[-1]
            self.outcome.faults.append(f"{way}: crash: {error!r}, in {where.name}, line {where.lineno}")
            self.tell(traceback.format_exc())
