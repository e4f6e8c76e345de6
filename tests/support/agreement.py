"""One seed of the cross-check: draw an instance and a question, ask floorproof in a few ways, and judge each answer."""

import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

import floorproof as fp
from floorproof import catalog
from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from tests.support import ways
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.draws import drawn, pick
from tests.support.judge import Judge
from tests.support.limits import draw_limits
from tests.support.tight_bounds import RELAXATIONS, faults_of_tight_bound
from tests.support.tiny import PROBLEMS
from tests.support.user_rules import add_rules, draw_rules
from tests.support.variants import in_other_money, instance_of, reordered

__all__ = ["Outcome", "check", "check_every_exact_way", "has_user_rules", "in_other_money", "instance_of"]

# Seconds for one answer. Nearly all take a fiftieth of that, and one that runs out counts as unproven.
TIME_LIMIT = 5
# The shares of the seeds that ask for a front, and that add a user's rules.
FRONTS, OWN_MODELS = 0.15, 0.3
# A solver is asked for the whole of a front up to this many points, and otherwise for `SOME_POINTS` of them.
WHOLE_FRONT, SOME_POINTS = 5, 3
BLAMES_THE_USER = "Has a rule of the model been removed"


@dataclass
class Outcome:
    problem: str
    seed: int
    mixed: bool = False  # whether the instance has single huge or tiny entries
    question: str = ""
    faults: list = field(default_factory=list)  # something false, or a crash
    unproven: list = field(default_factory=list)  # an exact method ended without a proof, and said so
    exact_answers: int = 0
    enumerated: bool = True  # False: brute force gave up, so the answers were held only to the plans that it found


def has_user_rules(problem, seed):
    return np.random.default_rng([seed, PROBLEMS.index(problem), 2]).random() < OWN_MODELS


def check(problem, seed, tell=lambda news: None):
    """`tell` hears of the instance, the question and each answer."""
    content, mixed = drawn(problem, seed)
    tell(content)
    trial = Trial(content, Outcome(problem, seed, mixed), tell)
    trial.check_a_drawn_question()
    return trial.outcome


def check_every_exact_way(content, minimize, at_most):
    """A given question, put to `auto` and to each formulation on each solver."""
    trial = Trial(content, Outcome(content["problem"], seed=0), tell=lambda news: None)
    trial.check_solve(minimize, at_most, ways.every_exact(content["problem"]))
    trial.outcome.enumerated = trial.judge.complete
    return trial.outcome


class Trial:
    def __init__(self, content, outcome, tell):
        self.content, self.outcome, self.tell = content, outcome, tell
        self.problem, self.seed = outcome.problem, outcome.seed
        self.rng = np.random.default_rng([self.seed, PROBLEMS.index(self.problem), 3])
        self.instance = instance_of(content)
        self.brute = brute_force(content)
        self.judge = Judge(self.brute)
        self.rules = []

    def check_a_drawn_question(self):
        objectives = self.instance.objectives
        samples = self._samples(self.rng.permutation(objectives)[:2].tolist())
        if samples and has_user_rules(self.problem, self.seed):
            self.rules = draw_rules(samples, self.rng)
        if self.rng.random() < FRONTS and len(objectives) > 1:
            self._check_front(self._draw_pair())
        else:
            minimize = objectives[0] if self.rng.random() < 0.4 else pick(self.rng, objectives)
            at_most = draw_limits(objectives, samples, self.outcome.mixed, self.rng)
            draw_ways = ways.by_mip if self.rules else ways.to_solve
            self.check_solve(minimize, at_most, draw_ways(self.problem, self.rng))
        if samples and self.problem in RELAXATIONS:
            with self._asking("semidefinite bound") as report:
                report(faults_of_tight_bound(self.instance, self.judge, self.rng))
        self.outcome.enumerated = self.judge.complete

    def _samples(self, names):
        """The best plans for some objectives, about which limits and rules are drawn. They test the bounds too."""
        samples = []
        for name in names:
            goal = Goal({name: 1})
            truth = self.brute.optimum(goal)
            if truth.plan:
                samples.append(truth.plan)
                with self._asking(f"quick bound on {name}") as report:
                    quick = catalog.parts_of(self.instance).quick_bound()
                    bound = quick.lower_bound(self.instance.working_copy, name, Clock(TIME_LIMIT))
                    report(self.judge.of_bound(bound, goal, truth))
        return samples

    def _draw_pair(self):
        usual = self.instance.front_objectives
        if len(usual) == 2 and self.rng.random() < 0.7:
            return usual
        return tuple(self.rng.permutation(self.instance.objectives)[:2].tolist())

    def check_solve(self, minimize, at_most, chosen):
        self._state_question(f"minimize={minimize!r}, at_most={at_most}")
        question = {"minimize": minimize, "at_most": at_most}
        results = []
        for way in self._able(chosen):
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
        if not self.rules:
            self._check_oracle_alone(question, goal, truth)

    def _check_oracle_alone(self, question, goal, truth):
        """With no solution to prune by, and no job of another method to hide behind."""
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

    def _check_front(self, names):
        self._state_question(f"front of {names}")
        few = self.brute.discrete and len(self.brute.front(names, self._twins())) <= WHOLE_FRONT
        chosen = self._able(ways.to_find_a_front(self.problem, self.rng))
        for way in chosen[:1] if self.rules else chosen:
            whole = few or (self.brute.discrete and way.options["method"] != "mip")
            with self._asking(way) as report:
                front = self._answer(fp.front, way, {"objectives": names, "points": None if whole else SOME_POINTS})
                report(self.judge.of_front(front, self._twins()))
                all_proven = bool(front.solutions) and all(solution.proven for solution in front.solutions)
                self._note_proof(way, front, front.status in ("optimal", "infeasible") or (all_proven and not whole))

    def _able(self, chosen):
        return [way.on_scip() for way in chosen] if self.brute.needs_scip else chosen

    def _answer(self, function, way, question):
        instance = instance_of(reordered(self.content, self.rng)) if way.reordered else self.instance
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
        self.outcome.question = "; ".join([words, *(rule.words for rule in self.rules)])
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
        """Gives a function that records faults. A crash is one too, but a user's rule may be refused."""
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
