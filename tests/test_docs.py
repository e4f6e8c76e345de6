"""Every example in the README and the manual runs and prints what it shows, and every link leads somewhere.

A block with a title is a file. In a `console` block, the lines under a command must be among its output. A `text`
block is the whole output of the Python block before it. `sh` blocks install or need other machines, and are not run.
"""

import contextlib
import io
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [page for pattern in ("*.md", "docs/*.md", "notebooks/*.md") for page in sorted(ROOT.glob(pattern))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\((?!https:)(.*?)\)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def output_of(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    return output.getvalue()


def check_commands(block, cli):
    for part in block.split("$ floorproof ")[1:]:
        command, *shown = part.splitlines()
        outcome = cli(*shlex.split(command))
        is_infeasible = any(line.startswith("infeasible") for line in shown)
        assert outcome.status == (1 if is_infeasible else 0), outcome.err
        assert set(shown) <= set(outcome.out.splitlines()), outcome.out


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@each_page
def test_examples(page, cli):
    names = {}
    printed = None
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(body, "utf-8")
        elif language == "python":
            printed = output_of(body, names)
        elif language == "text":
            assert printed.split() == body.split()
        elif language == "console":
            check_commands(body, cli)
        else:
            assert language == "sh"


@each_page
def test_links(page):
    for link in LOCAL_LINK.findall(page.read_text("utf-8")):
        target, _, heading = link.partition("#")
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            assert heading in anchors_of(linked)
