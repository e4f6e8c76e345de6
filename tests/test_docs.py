"""Every example in the README and the manual runs and prints what it shows, and so does every notebook.

A block with a title is a file. In a `console` block, the lines under a command must be among its output. A `text`
block is the whole output of the Python block before it. `sh` blocks install or need other machines, and are not run.
"""

import contextlib
import io
import re
import shlex
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, cli):
    names, printed = {}, None
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(body, "utf-8")
        elif language == "python":
            with contextlib.redirect_stdout(printed := io.StringIO()):
                exec(body, names)
        elif language == "text":
            assert textwrap.dedent(printed.getvalue()).split() == body.split()
        elif language == "console":
            for command, *shown in (part.splitlines() for part in body.split("$ floorproof ")[1:]):
                outcome = cli(*shlex.split(command))
                assert outcome.status == any(line.startswith("infeasible") for line in shown), outcome.err
                assert set(shown) <= set(outcome.out.splitlines()), outcome.out
        else:
            assert language == "sh"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, _, heading in (
        link.partition("#") for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text("utf-8"))
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks(path, tmp_path, monkeypatch):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert "pip install" in notebook.cells[0].source and all(cell.execution_count for cell in code)
    assert any("image/png" in output.get("data", {}) for cell in code for output in cell.outputs)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
