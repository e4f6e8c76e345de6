"""A user's run may claim a proof. A false claim is flagged, and a true one is not."""

import pytest

import floorproof as fp

PLANT = fp.load("chen-sha-6")
POOR = {"layout": list(PLANT.departments)}
OPTIMUM = 184


@pytest.fixture(scope="module")
def best():
    return fp.solve(PLANT, minimize="flow").solution.decisions


def row_of(answer, instance=PLANT, **goal):
    function = answer if callable(answer) else lambda plant: answer
    return fp.validate(instance, function, seeds=1, **goal).rows[0]


@pytest.mark.parametrize(
    "answer",
    [
        POOR | {"proven": True},
        POOR | {"status": "optimal"},
        POOR | {"bound": OPTIMUM + 1},
        {"status": "optimal", "solutions": [POOR]},
        {"status": "feasible", "bound": OPTIMUM + 1, "solutions": [POOR]},
        {"bounds": {"flow": OPTIMUM + 1}, "solutions": [POOR]},
        {"status": "infeasible", "solutions": []},
        {"status": "infeasible"},
        [POOR | {"proven": True}, POOR],
    ],
    ids=str,
)
def test_a_false_claim_is_flagged(answer):
    row = row_of(answer, minimize="flow")
    assert row["status"] == "flagged" and row["faults"].startswith("false claim")


def test_true_claims_pass(best):
    answers = [
        best | {"proven": True, "status": "optimal", "bound": OPTIMUM},
        POOR | {"proven": False, "status": "feasible", "bound": OPTIMUM},
        fp.solve(PLANT, minimize="closeness"),
        fp.solve(PLANT, minimize="flow", at_most={"closeness": fp.solve(PLANT, minimize="closeness").objective}),
        fp.front(PLANT),
    ]
    assert [row_of(answer, minimize="flow")["faults"] for answer in answers] == [""] * len(answers)


def test_another_run_refutes_what_the_reference_cannot(best, monkeypatch):
    from floorproof.validation import validating

    monkeypatch.setattr(validating, "compute_reference", lambda *_, **__: validating.Reference("none", "flow"))
    rows = fp.validate(
        PLANT, [lambda plant: POOR | {"proven": True}, lambda plant: best], seeds=1, minimize="flow"
    ).rows
    assert [row["status"] for row in rows] == ["flagged", "ok"]


def test_claims_about_a_front():
    plant = fp.load("budgeted-6x2")
    whole = fp.front(plant).to_dict()
    solutions = whole["solutions"]
    dominated = fp.solve(plant, method="nsga2", evaluations=1).solution.decisions
    assert row_of(whole, plant)["status"] == "ok"
    assert row_of(whole | {"status": "feasible", "solutions": solutions[::2]}, plant)["status"] == "ok"
    for without_one in (solutions[1:], solutions[:-1], solutions[:3] + solutions[4:]):
        assert "is complete" in row_of(whole | {"solutions": without_one}, plant)["faults"]
    assert "on the true front" in row_of([solutions[0], dominated | {"proven": True}], plant)["faults"]


@pytest.mark.parametrize(
    ("last_yield", "returned", "spent"),
    [(None, None, None), (None, 900, 900), (None, {"evaluations": 900}, 900), ({"evaluations": 900}, None, 900)],
)
def test_evaluations_are_what_the_run_spent(best, last_yield, returned, spent):
    def search(plant):
        yield best | {"evaluations": 40}
        if last_yield:
            yield last_yield
        return returned

    row = row_of(search, minimize="flow")
    assert (row["status"], row["evaluations_to_hit"], row["evaluations"]) == ("ok", 40, spent)
    assert row_of(search, minimize="flow", evaluations=100)["status"] == ("flagged" if spent else "ok")
