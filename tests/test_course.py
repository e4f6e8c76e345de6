"""floorproof in a real Jupyter kernel."""

from pathlib import Path

import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs cells in a new kernel, in an empty folder, and gives them back with their outputs."""
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))

    def run_cells(cells):
        notebook = nbformat.v4.new_notebook(cells=cells)
        nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
        return notebook.cells

    return run_cells


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.outputs)


@pytest.mark.parametrize("first", ["best.plot();", "best"])
def test_cells_still_draw_after_floorproof_has_drawn_first(run, first):
    solve = "import floorproof as fp\nbest = fp.solve('chen-sha-6', method='pairwise-exchange')"
    drawing = [first, "best.plot();", "import matplotlib.pyplot as plt\nplt.plot([1, 2]);", "best.solution"]
    cells = run([nbformat.v4.new_code_cell(source) for source in [solve, *drawing]])
    assert [pictures(cell) for cell in cells] == [0, 1, 1, 1, 1]
