"""CBC, GLPK and Pyomo's solver objects, and what a user may set on any solver. The oracle supplies the true values."""

import io
import json
import os
import shutil
import signal
import threading
from functools import cache
from types import SimpleNamespace

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory

import floorproof as fp
from floorproof.cli import main
from floorproof.solvers import cbc, executables

needs_programs = pytest.mark.skipif(not (shutil.which("cbc") and shutil.which("glpsol")), reason="needs CBC and GLPK")
pytestmark = needs_programs
SOLVERS = ["highs", "scip", "cbc", "glpk"]
PLANT = fp.generate("static-layout", size=5, seed=2)
TINY = fp.generate("static-layout", size=4, seed=1)


@cache
def optimum(size=5):
    return fp.solve(PLANT if size == 5 else TINY, minimize="flow", method="oracle").objective


def solve(plant=PLANT, **options):
    """The paper's formulation has a relaxation of 0, so a solver that stops early is far from a proof."""
    return fp.solve(plant, **{"minimize": "flow", "method": "mip", "formulation": "paper", "threads": 1} | options)


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
@pytest.mark.parametrize(("problem", "size"), [("dynamic-layout", 3), ("double-row", 4), ("block-layout", 3)])
def test_a_program_proves_the_optimum_and_prints_nothing(solver, problem, size, capfd):
    plant = fp.generate(problem, size=size, seed=1)
    result = fp.solve(plant, method="mip", solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(fp.solve(plant, method="mip").objective, rel=2e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_a_program_proves_infeasibility(solver):
    model = fp.build(TINY)
    model.both_in_one = pyo.Constraint(expr=model.at[0, 0] + model.at[1, 0] == 2)
    assert fp.solve(TINY, model=model, solver=solver).status == "infeasible"


@pytest.mark.parametrize(
    ("solver", "setting"),
    [
        *((solver, {"gap": 0.9}) for solver in SOLVERS if solver != "cbc"),
        ("highs", {"solver_options": {"mip_max_improving_sols": 1}}),
        ("scip", {"solver_options": {"limits/solutions": "1"}}),
        ("cbc", {"solver_options": {"maxSol": 1}}),
        ("glpk", {"solver_options": {"mipgap": 0.9}}),
    ],
    ids=str,
)
def test_a_run_that_stops_early_is_feasible_with_a_true_bound(solver, setting):
    result = solve(solver=solver, **setting)
    assert result.status == "feasible" and result.bound < optimum() <= result.objective
    assert "The solver stopped" in result.reason and result.gap <= setting.get("gap", 1)


def test_cbc_is_not_believed_when_it_calls_a_search_complete_that_ended_at_its_gap():
    log = "Cbc0011I Exiting as integer gap of 314.5 less than 1e-08 or 90%\nCbc0001I Search completed"
    matrix = SimpleNamespace(cost=np.array([418.5, 0]))
    answer = cbc._answer(matrix, "Optimal - objective value 418.5", np.ones(2), log, was_cut_short=False)
    assert answer.bound == pytest.approx(104)


def test_a_gap_that_is_really_closed_is_optimal():
    assert [solve(TINY, formulation="strong", solver=one, gap=0.01).status for one in SOLVERS] == ["optimal"] * 4


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("highs", {"objective_bound": 1}),
        ("scip", {"numerics/feastol": 1e-3}),
        ("cbc", {"cutoff": 1}),
        ("cbc", {"increment": 1e6}),
        ("glpk", {"max": True}),
    ],
    ids=str,
)
def test_an_unsafe_option_never_supplies_the_bound(solver, options, noticed):
    result = solve(TINY, solver=solver, solver_options=options)
    assert (result.status, result.objective) == ("optimal", optimum(4)) and "unsafe-option" in noticed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver_options": {"mip_relgap": 0.1}}, "Did you mean 'mip_rel_gap'"),
        ({"solver_options": {"presolve": "of"}}, "HiGHS does not take 'of' for presolve"),
        ({"solver": "scip", "solver_options": {"limits/node": 1}}, "Did you mean 'limits/nodes'"),
        ({"solver": "scip", "solver_options": {"limits/nodes": -5}}, "SCIP does not take '-5'"),
        ({"solver": "cbc", "solver_options": {"ratioGapp": 0.1}}, "Did you mean 'ratioGap'"),
        ({"solver": "cbc", "solver_options": {"ratio": "abc"}}, "CBC does not take 'abc' for ratioGap"),
        ({"solver": "cbc", "solver_options": {"cuts": "few"}}, "Possible options"),
        ({"solver": "glpk", "solver_options": {"mipgab": 0.1}}, "Did you mean 'mipgap'"),
        ({"solver": "glpk", "solver_options": {"mipgap": "abc"}}, "GLPK does not take 'abc'"),
        ({"solver": "glpk", "solver_options": {"cuts": 7}}, "is a switch"),
        ({"solver": "cbc", "solver_options": {"ratio": 0.1}, "gap": 0.2}, "given both"),
        ({"solver": "gurobbi"}, "Did you mean 'gurobi'"),
        ({"solver": "baron"}, "baron is not installed"),
        ({"solver": pyo.SolverFactory}, "expected a name, or an object"),
        ({"solver_options": "presolve=off"}, "expected a map"),
        ({"gap": 5}, "5% is 0.05"),
        ({"log": 3}, "log: expected True"),
        ({"method": "oracle", "gap": 0}, "no use for gap"),
    ],
)
def test_a_wrong_choice_is_an_error_before_any_solve(options, message, capfd):
    with pytest.raises(fp.InputError, match=message):
        fp.solve(TINY, **options)
    assert capfd.readouterr() == ("", "")


def test_a_missing_program_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(fp.InputError, match="glpsol is not on the PATH"):
        fp.solve(TINY, solver="glpk")


def test_the_options_on_an_object_count():
    legacy, persistent, new = pyo.SolverFactory("cbc"), appsi.solvers.Highs(), SolverFactory("highs")
    legacy.options["maxSol"] = 1
    persistent.config.mip_gap = new.config.rel_gap = 0.9
    for solver, name, options in [
        (legacy, "cbc", {"maxSol": 1}),
        (persistent, "highs", {"mip_rel_gap": 0.9}),
        (new, "highs", {"mip_rel_gap": 0.9}),
    ]:
        result = solve(solver=solver)
        assert result.status == "feasible" and result.bound < optimum()
        recorded = json.loads(json.dumps(result.to_dict()))["settings"]
        assert (recorded["solver"], recorded["solver_options"]) == (name, options)


@pytest.mark.parametrize(
    "make", [lambda: pyo.SolverFactory("glpk"), appsi.solvers.Highs, lambda: SolverFactory("highs")]
)
def test_an_unknown_interface_supplies_solutions_but_no_bound(make, noticed):
    """Pyomo's interface to GLPK calls a solve optimal, with no gap, that has stopped at its gap."""
    solves = []

    class Mine(type(make())):
        def solve(self, model, **options):
            solves.append(model)
            return super().solve(model, **options)

    solver, log = Mine(), io.StringIO()
    option = "mipgap" if "glpk" in str(type(make())).lower() else "mip_rel_gap"
    result = solve(TINY, solver=solver, solver_options={option: "0.99"}, log=log)
    assert (result.status, result.objective) == ("optimal", optimum(4))
    assert solves and "untested-solver" in noticed
    assert len(log.getvalue().split("== floorproof")[1]) > 500 and option not in getattr(solver, "options", {})


def test_an_unknown_interface_takes_a_nonlinear_model():
    class Mine(type(SolverFactory("scip_direct"))):
        pass

    model, log = fp.build(TINY), io.StringIO()
    model.product = pyo.Constraint(expr=model.at[0, 1] * model.at[1, 2] == 1)
    result = fp.solve(TINY, model=model, solver=Mine())
    assert result.status == "optimal" and result.solution.layout[1:3] == list(TINY.departments[:2])
    with pytest.raises(fp.Refusal, match="CBC solves only linear"):
        fp.solve(TINY, model=model, solver="cbc", log=log)


@pytest.mark.parametrize(("solver", "words"), [*zip(SOLVERS, ["Solving report", "SCIP Status", "Result - ", "GLPSOL"])])
def test_the_log_is_printed_or_written(solver, words, tmp_path, capfd):
    solve(TINY, formulation="strong", solver=solver, log=True)
    assert words in capfd.readouterr().out
    path = tmp_path / "run.log"
    path.write_text("an earlier log")
    solve(TINY, formulation="strong", solver=solver, log=path)
    assert words in path.read_text() and "earlier" not in path.read_text() and capfd.readouterr() == ("", "")


def test_one_log_holds_all_the_runs_and_replaces_no_data(tmp_path):
    path = tmp_path / "log.txt"
    comparison = fp.compare_formulations(TINY, minimize="flow", solver="glpk", log=path)
    assert [(run.solver, run.objective) for run in comparison.runs] == [("glpk", optimum(4))] * 2
    assert "formulation strong" in path.read_text() and "formulation paper" in path.read_text()
    fp.vary(TINY, "name", ["a", "b"], method="mip", log=path)
    assert "name = a" in path.read_text() and "name = b" in path.read_text() and "paper" not in path.read_text()
    fp.export(TINY, tmp_path / "plant.json")
    with pytest.raises(fp.InputError, match="is no log"):
        solve(TINY, log=tmp_path / "plant.json")


def test_the_flags_and_a_log_beside_json(tmp_path, capsys):
    fp.export(TINY, tmp_path / "plant.json")
    flags = "--method mip --solver cbc --solver-option cuts=off --gap 0.5 --log --json"
    with pytest.raises(SystemExit):
        main(["solve", str(tmp_path / "plant.json"), *flags.split()])
    out, err = capsys.readouterr()
    assert json.loads(out)["settings"]["gap"] == 0.5 and "cutsOnOff changed from on to off" in err


def test_a_front_within_a_gap_is_spread_and_claims_nothing_false():
    true = fp.front(PLANT, method="oracle")
    front = fp.front(PLANT, method="mip", formulation="paper", solver="glpk", gap=0.3)
    assert front.status == "feasible" and "gap" in front.reason and len(front.points) >= len(true.points) // 2 > 1
    assert all(point in true.points for point, solution in zip(front.points, front.solutions) if solution.proven)
    assert fp.front(PLANT, method="mip", solver="glpk").points == true.points


@pytest.mark.parametrize(("solver", "sign"), [("cbc", "Integer solution of"), ("glpk", "lines were written")])
def test_ctrl_c_keeps_the_solution_and_leaves_no_process(solver, sign):
    class Interrupting(io.StringIO):
        def write(self, text):
            was_seen = sign in self.getvalue()
            super().write(text)
            if sign in self.getvalue() and not was_seen:
                os.kill(os.getpid(), signal.SIGINT)

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread gets signals")
    before = psutil.Process().children()
    result = solve(fp.generate("static-layout", size=8), solver=solver, log=Interrupting())
    assert result.interrupted and result.status == "feasible" and psutil.Process().children() == before


def test_cbc_is_not_believed_once_it_is_cut_short():
    for ending in ("Integer infeasible - objective value 0", "Optimal - objective value 0"):
        answer = cbc._answer(None, ending, None, "", was_cut_short=True)
        assert not answer.infeasible and not answer.finished and answer.bound < -1e30


def test_a_program_that_overruns_is_ended(tmp_path, monkeypatch):
    program = tmp_path / "cbc"
    program.write_text("#!/bin/sh\nexec sleep 600\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(executables, "_OVERTIME", 0.0)
    before = psutil.Process().children()
    assert solve(TINY, solver="cbc", time_limit=0.5).status == "unknown" and psutil.Process().children() == before
