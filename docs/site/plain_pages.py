"""Adds what a site needs to pages that are plain Markdown: contents, captions, folded solutions and a front page."""

import json
import re
import shutil
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

# A page that is not named here is listed under "Reference", so a new page needs no entry.
OTHER_PAGES = "Reference"
SECTIONS = {
    "Getting started": ["docs/tutorial"],
    "How to": [
        "docs/planning",
        "docs/explaining",
        "docs/research",
        "docs/publishing",
        "docs/formulations",
        "docs/long-proofs",
        "docs/teaching",
    ],
    "The course": ["notebooks/README", "notebooks/[0-9]-*", "notebooks/[0-9][0-9]-*"],
    "The problems": [
        "docs/static-layout",
        "docs/dynamic-layout",
        "docs/double-row",
        "docs/single-row",
        "docs/cell-formation",
        "docs/block-layout",
        "docs/dynamic-block-layout",
        "docs/part-families",
    ],
    OTHER_PAGES: ["docs/terms", "docs/files", "docs/command-line", "docs/python", "docs/validation", "docs/benchmarks"],
    "API reference": ["docs/api/functions", "docs/api/instances", "docs/api/results", "docs/api/modules"],
    "Explanation": ["docs/methods", "docs/bounds", "docs/papers"],
    "The project": ["docs/architecture", "CONTRIBUTING"],
}
FILE_BLOCK = re.compile(r'^```(\w+) title="(.*?)"$', re.MULTILINE)
FOLDED = {"solution": "the solution", "setup": "the cell that sets up the lesson"}


def contents(pages: set[str]) -> str:
    sections = {}
    for caption, patterns in SECTIONS.items():
        sections[caption] = [page for pattern in patterns for page in sorted(pages) if Path(page).match(pattern)]
    listed = {page for section in sections.values() for page in section}
    sections[OTHER_PAGES] += sorted(pages - listed)

    lines = []
    for caption, section in sections.items():
        lines += ["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *section, "```"]
    return "\n".join(lines)


def with_folded_cells(notebook_json: str) -> str:
    notebook = json.loads(notebook_json)
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        for tag in FOLDED.keys() & tags:
            tags.append("hide-cell")
            prompts = {"code_prompt_show": f"Show {FOLDED[tag]}", "code_prompt_hide": f"Hide {FOLDED[tag]}"}
            cell["metadata"]["mystnb"] = prompts
        if "check" in tags:
            tags.append("remove-output")  # that mark was for the folded solution
    return json.dumps(notebook)


def adapt(app: Sphinx, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix == ".ipynb":
        source[0] = with_folded_cells(source[0])
        return
    source[0] = FILE_BLOCK.sub(r"```{code-block} \1\n:caption: \2\n", source[0])
    if page == app.config.root_doc:
        source[0] = source[0].replace("](notebooks)", "](notebooks/README.md)")  # a folder stands for its README
        source[0] += contents(app.env.found_docs - {page})


def write_front_page(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", adapt)
    app.connect("build-finished", write_front_page)
