"""A stored proof holds only for the instance that was solved."""

import json

import pytest

import floorproof as fp

PLANT = fp.load("chen-sha-6")
PINNED = fp.load("chen-sha-6", changes={"fixed": {"1": 2, "2": 1}})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.json"


def test_a_proof_for_a_restricted_instance_is_dropped(path, tmp_path, noticed):
    fp.solve(PINNED, minimize="flow").save(path)
    assert fp.load_result(PINNED.replace(name="renamed", source="elsewhere"), path).status == "optimal"
    assert not noticed
    result = fp.load_result(PLANT, path)
    assert (result.status, result.objective, result.bound, result.gap) == ("feasible", 192, None, None)
    assert not result.solution.proven and not result.history and "another-instance" in noticed
    assert fp.solve(PLANT, minimize="flow").objective == 184
    for form in ("html", "txt", "json"):
        result.save(tmp_path / f"again.{form}")
    assert fp.load_result(PLANT, tmp_path / "again.json").status == "feasible"


def test_solutions_are_evaluated_again(path):
    plant = fp.load("safety-6")
    stored = fp.solve(plant)
    stored.save(path)
    doubled = plant.replace(flow=2 * plant.flow)
    assert fp.load_result(doubled, path).objective == pytest.approx(2 * stored.objective)


def test_a_front_loses_its_proofs_and_its_dominated_points(path):
    stored = fp.front("budgeted-6x2")
    stored.save(path)
    free_moves = stored.instance.replace(move_cost=[0] * 6)
    front = fp.load_result(free_moves, path)
    values = {
        tuple(fp.check(free_moves, one).objectives[name] for name in front.objectives) for one in stored.solutions
    }
    undominated = [a for a in values if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in values)]
    assert front.points == sorted(undominated) and len(undominated) < len(stored.points)
    assert (front.status, front.bounds, front.floor) == ("feasible", {}, ())
    assert not any(one.proven for one in front.solutions)


def test_infeasibility_is_a_proof_too(path):
    fp.solve(PINNED, at_most={"flow": 190}).save(path)
    assert [fp.load_result(plant, path).status for plant in (PINNED, PLANT)] == ["infeasible", "unknown"]


def test_a_solution_that_breaks_a_rule_or_its_limit_is_refused(path):
    fp.solve(PLANT, minimize="flow").save(path)
    with pytest.raises(fp.InputError, match="does not belong"):
        fp.load_result(PINNED, path)
    plant = fp.load("safety-6")
    fp.solve(plant, at_most={"handling": 1.5 * fp.solve(plant).objective}).save(path)
    with pytest.raises(fp.InputError, match="over the limit"):
        fp.load_result(plant.replace(flow=2 * plant.flow), path)


def test_an_old_file_keeps_its_proof_and_gains_no_digest(path, noticed):
    content = fp.solve(PINNED, minimize="flow").to_dict()
    del content["instance_digest"]
    path.write_text(json.dumps(content))
    result = fp.load_result(PLANT, path)
    assert (result.status, result.bound) == ("optimal", 192) and "no-digest" in noticed
    assert result.to_dict() == content
