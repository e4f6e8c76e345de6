"""`explain`, against brute force on the instance with each change."""

import itertools

import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof import catalog
from floorproof.explanations.question import Question
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.judge import Judge
from tests.support.tiny import FIRST_SEED_WITH_SHOP_RULES, tiny
from tests.support.variants import instance_of

SHOP = fp.DoubleRow(
    machines=["Saw", "Mill", "Oven", "Paint"],
    lengths=[4, 2, 6, 2],
    flow=[[0, 5, 1, 0], [0, 0, 3, 1], [0, 0, 0, 4], [0, 0, 0, 0]],
    safety_distance=[[0, 0, 0, 3], [0, 0, 0, 0], [0, 0, 0, 7], [0, 0, 0, 0]],
    row_lengths=[8, 8],
)


def optimum(instance, minimize):
    truth = Judge(brute_force(instance.to_dict())).truth(Goal({minimize: 1}))
    return float(truth.value)


def cases(problem, count):
    found = (instance_of(tiny(problem, FIRST_SEED_WITH_SHOP_RULES + seed)) for seed in itertools.count())
    return itertools.islice(found, count)


@pytest.mark.parametrize("problem", ["double-row", "cell-formation", "dynamic-layout", "static-layout"])
def test_each_worth_holds_the_saving_that_brute_force_finds(problem):
    savings = []
    for instance in cases(problem, 10 if problem in ("double-row", "cell-formation") else 40):
        why = fp.explain(instance, threads=1)
        if not why.limits:
            continue
        question = Question(instance, {})
        limits = catalog.parts_of(instance).limits.limits(instance.working_copy, why.result.solution._plan)
        edits = {limit.name: limit.edit for limit in limits}
        before = optimum(instance, why.result.minimize)
        for worth in why.limits:
            saving = before - optimum(question.variant([edits[worth.limit]]).instance, why.result.minimize)
            assert worth.proven and worth.least == pytest.approx(saving, abs=1e-5 * abs(before) + 1e-12), worth
            savings.append(saving)
    assert min(savings) == pytest.approx(0) and max(savings) > 0


def test_a_limit_that_does_not_bind_can_be_worth_something():
    shop = SHOP.replace(row_lengths=[9.5, 6.5], safety_distance=None)
    worth = next(worth for worth in fp.explain(shop).limits if worth.limit == "the length of row 1")
    saving = optimum(shop, "handling") - optimum(shop.replace(row_lengths=[10.5, 6.5]), "handling")
    assert worth.found == pytest.approx(saving) and worth.step == "1 longer"


def test_without_a_proof_the_worth_is_an_interval_around_the_truth():
    plant = fp.load("chen-sha-12").replace(fixed={"1": 6})
    true_saving = fp.solve(plant, minimize="flow").objective - fp.solve("chen-sha-12", minimize="flow").objective
    why = fp.explain(plant, minimize="flow", method="heuristic", evaluations=2000, threads=1)
    (worth,) = why.limits
    assert not worth.proven and worth.least <= true_saving <= worth.most
    assert "interval" in why.summary()


def test_a_conflict_is_named_down_to_the_pair():
    why = fp.explain(SHOP, at_most={"safety": 0})
    assert why.result.status == "infeasible" and why.is_smallest
    rows = {"Row 1 is 8 long", "Row 2 is 8 long"}
    assert set(why.conflict) == {"safety is at most 0", "Oven and Paint have a safety distance of 7", *rows}


@pytest.mark.parametrize("problem", ["double-row", "cell-formation", "dynamic-layout"])
def test_no_fewer_rules_conflict(problem):
    infeasible = (instance for instance in cases(problem, 200) if instance.infeasibility())
    infeasible = (instance for instance in infeasible if len(Question(instance, {}).rules()) < 9)
    for instance in itertools.islice(infeasible, 2):
        why, question = fp.explain(instance, threads=1), Question(instance, {})
        rules = question.rules()

        def can_keep(words, rules=rules, question=question):
            variant = question.variant([rule.edit for rule in rules if rule.words not in words]).instance
            return fp.solve(variant, threads=1).status != "infeasible"

        assert why.is_smallest and not can_keep(why.conflict)
        assert all(map(can_keep, itertools.combinations([rule.words for rule in rules], len(why.conflict) - 1)))
    assert why.conflict


def test_a_users_constraints_are_priced_and_left_as_they_were():
    plant = fp.load("chen-sha-6")
    model = fp.build(plant, minimize="flow")
    model.top_row = pyo.Constraint(expr=sum(model.at[i, j] for i in (3, 5) for j in range(3)) == 2)
    (worth,) = fp.explain(plant, model=model).limits
    assert (worth.limit, worth.least, worth.most) == ("the constraint top_row", 192 - 184, 192 - 184)
    assert model.top_row.active and fp.check(plant, model).objectives["flow"] == 192

    model.bottom_row = pyo.Constraint(expr=sum(model.at[3, j] for j in range(3)) == 0)
    model.harmless = pyo.Constraint(expr=model.at[0, 0] == 0)
    assert fp.explain(plant, model=model).conflict == (
        "The constraint top_row holds",
        "The constraint bottom_row holds",
    )


def test_a_block_layout():
    shop = fp.load("blocks-6")
    why = fp.explain(shop, minimize="flow", time_limit=20)
    wider = next(worth for worth in why.limits if "width" in worth.limit)
    step = float(wider.step.split()[0])
    looser = fp.solve(shop.replace(building=shop.building + [step, 0]), minimize="flow")
    assert wider.least - 1e-3 <= why.result.objective - looser.objective <= wider.most + 1e-3


def test_the_command(cli):
    fp.export(SHOP, "shop.json")
    priced = cli("explain", "shop.json", "--json", "--out", "why.html", "--out", "why.csv", "--out", "why.png")
    assert priced.status == 0 and len(priced.json["limits"]) == 2
    refused = cli("explain", "shop.json", "--at-most", "safety=0", "--out", "why.html", "--out", "why.xlsx")
    assert refused.status == 1 and "Oven and Paint" in refused.out
    with pytest.raises(fp.InputError, match="time_limit"):
        fp.explain(SHOP, timelimit=3)
