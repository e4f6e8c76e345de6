"""The lessons, their handouts and floorproof's pictures, in a real Jupyter kernel."""

import ast
import contextlib
import copy
import importlib.util
import io
import re

import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_notebook

from notebooks import prepare
from notebooks.prepare import has_tag
from tests.support.wrong_answers import SLIPS

ROOT = prepare.LESSONS[0].parent.parent
DRAWS = re.compile(r"\bplt\.|\.plot\b|\bdraw\(")
PUBLIC_IMPORTS = {
    "import floorproof as fp",
    "from floorproof import linearizations",
    "from floorproof.validation import metrics",
}
each_lesson = pytest.mark.parametrize("path", prepare.LESSONS, ids=lambda path: path.stem)


@pytest.fixture
def run(monkeypatch):
    """Runs copies of the cells in a new kernel, and gives them back with their outputs."""
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))

    def run_cells(cells):
        notebook = new_notebook(cells=[new_code_cell(cell.source, metadata=cell.metadata) for cell in cells])
        prepare.execute(notebook)
        return notebook.cells

    return run_cells


def read(path):
    return nbformat.read(path, as_version=4)


def code_of(lesson):
    return [cell for cell in lesson.cells if cell.cell_type == "code"]


def tagged(cells, *tags):
    return [cell for cell in cells if any(has_tag(cell, tag) for tag in tags)]


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.outputs)


def printed(cell, stream="stdout"):
    return "".join(output.text for output in cell.outputs if output.get("name") == stream)


def plots(cell):
    """Whether the cell draws when it is run, and does not only define how to."""
    statements = [node for node in ast.parse(cell.source).body if not isinstance(node, ast.FunctionDef)]
    return any(DRAWS.search(ast.unparse(node)) for node in statements)


@pytest.mark.parametrize("first", ["best.plot();", "best"])
def test_cells_still_draw_after_floorproof_has_drawn_first(run, first):
    solve = "import floorproof as fp\nbest = fp.solve('chen-sha-6', method='pairwise-exchange')"
    drawing = [first, "best.plot();", "import matplotlib.pyplot as plt\nplt.plot([1, 2]);", "best.solution"]
    cells = run([new_code_cell(source) for source in [solve, *drawing]])
    assert [pictures(cell) for cell in cells] == [0, 1, 1, 1, 1]


@each_lesson
def test_a_student_runs_the_handout_makes_a_slip_and_then_solves_it(run, path):
    lesson = read(path)
    handout = code_of(prepare.handout(lesson))
    attempts = []
    parts = [tagged(lesson.cells, tag) for tag in ("exercise", "solution", "check")]
    for exercise, solution, check, (right, wrong) in zip(*parts, SLIPS[prepare.number_of(path)], strict=True):
        assert right in solution.source
        slip = new_code_cell(re.sub(r"^assert .*", "", solution.source.replace(right, wrong), flags=re.MULTILINE))
        attempts += [exercise, slip, check, exercise, solution, check]
    cells = run(handout + attempts)
    unsolved = cells[: len(handout)]
    marks = [printed(cell) for cell in tagged(cells[len(handout) :], "check")]

    assert [cell.source for cell in cells if plots(cell) != (pictures(cell) > 0)] == []
    assert [cell.source for cell in cells if "Warning" in printed(cell, "stderr")] == []
    assert {printed(cell)[:7] for cell in tagged(unsolved, "check")} == {"Not yet"}
    assert [mark[:7] for mark in marks[::2]] == ["Not yet"] * 4
    assert marks[1::2] == ["Right. Well done!\n"] * 4


@each_lesson
def test_a_stored_lesson_is_whole(path):
    lesson = read(path)
    nbformat.validate(copy.deepcopy(lesson))
    code = code_of(lesson)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell.source for cell in code if plots(cell) != (pictures(cell) > 0)] == []
    assert sum(map(pictures, code)) >= 4
    assert {output.output_type for cell in code for output in cell.outputs} <= {
        "stream",
        "display_data",
        "execute_result",
    }

    exercises = tagged(code, "exercise", "solution", "check")
    assert [cell.metadata.tags for cell in exercises] == [["exercise"], ["solution"], ["check"]] * 4
    assert code[0].source == code_of(read(prepare.LESSONS[0]))[0].source
    imports = {
        line for cell in code for line in re.findall(r"^(?:import|from) floorproof.*", cell.source, re.MULTILINE)
    }
    assert imports <= PUBLIC_IMPORTS


def output_of_first_cell(then=""):
    source = code_of(read(prepare.LESSONS[0]))[0].source
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(f"{source}\n{then}", {})
    return output.getvalue()


def test_the_first_cell_says_how_to_install(monkeypatch):
    assert "pip install" not in output_of_first_cell()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "%pip install" in output_of_first_cell()


@pytest.mark.parametrize(
    ("answer", "mark"),
    [
        ("[0, 4.5]", "Right"),
        ("(-1e-9, 4.4999999)", "Right"),
        ("[4.5, 0]", "Not yet. A hint."),
        ("[0, 4.6]", "Not yet. A hint."),
        ("None", "Not yet: there is no answer"),
        ("'four'", "Not yet: the answer should be"),
        ("[0, None]", "Not yet: the answer should be"),
        ("float('nan')", "Not yet: the answer should be"),
        ("float('inf')", "Not yet: the answer should be"),
    ],
)
def test_marks(answer, mark):
    output = output_of_first_cell(then=f"check({answer}, fingerprint([0.0, 4.5]), hint='A hint.')")
    assert output.splitlines()[-1].startswith(mark)
    output = output_of_first_cell(then=f"check({answer}, [0.0, 4.5], hint='A hint.')")
    assert output.splitlines()[-1].startswith(mark[:5])


def test_handouts_hold_no_solution_and_no_mark(tmp_path):
    assert CliRunner().invoke(prepare.main, ["handouts", str(tmp_path)]).exit_code == 0
    for path in prepare.LESSONS:
        lesson = read(path)
        handout = read(tmp_path / path.name)
        solutions = {cell.source for cell in tagged(lesson.cells, "solution")}
        assert [cell.source for cell in handout.cells] == [
            cell.source for cell in lesson.cells if cell.source not in solutions
        ]
        assert [cell.outputs for cell in tagged(handout.cells, "check")] == [[]] * 4


def test_handouts_never_replace_the_lessons(tmp_path, monkeypatch):
    lesson = tmp_path / "lesson.ipynb"
    lesson.write_bytes(prepare.LESSONS[0].read_bytes())
    monkeypatch.setattr(prepare, "LESSONS", [lesson])
    outcome = CliRunner().invoke(prepare.main, ["handouts", str(tmp_path)])
    assert "solutions would be lost" in outcome.output
    assert tagged(read(lesson).cells, "solution")
