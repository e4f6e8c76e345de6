"""What a lecturer does to the lessons.

    python notebooks/prepare.py outputs [LESSON ...]     run them again, and keep their outputs
    python notebooks/prepare.py handouts FOLDER          write copies without the solutions

An exercise is three code cells, tagged `exercise` (what the student starts from), `solution` and `check`.
"""

import base64
import copy
import io
import tempfile
from pathlib import Path

import click
import nbclient
import nbformat
from nbformat import NotebookNode
from PIL import Image

CELL_SECONDS = 300  # the first run on a machine also compiles kernels
PALETTE_COLOURS = 256  # a picture then takes a third of the space, and looks the same


def number_of(lesson: Path) -> int:
    return int(lesson.name.partition("-")[0])


LESSONS = sorted(Path(__file__).parent.glob("[0-9]*-*.ipynb"), key=number_of)


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def handout(lesson: NotebookNode) -> NotebookNode:
    """The lesson without its solutions, and without the marks that they earned."""
    lesson = copy.deepcopy(lesson)
    lesson.cells = [cell for cell in lesson.cells if not has_tag(cell, "solution")]
    for cell in lesson.cells:
        if has_tag(cell, "exercise") or has_tag(cell, "check"):
            cell.outputs = []
            cell.execution_count = None
    return lesson


def execute(lesson: NotebookNode) -> None:
    """Run all cells in a new kernel, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        client = nbclient.NotebookClient(
            lesson,
            timeout=CELL_SECONDS,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        )
        client.execute()


def tidy_outputs(lesson: NotebookNode) -> None:
    """Drop what belongs to one machine, such as the notice that it compiles kernels, and shrink the pictures."""
    lesson.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in lesson.cells:
        if cell.cell_type != "code":
            continue
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = _with_palette(output.data["image/png"])


def _with_palette(encoded_png: str) -> str:
    picture = Image.open(io.BytesIO(base64.b64decode(encoded_png))).convert("RGB")
    smaller = io.BytesIO()
    picture.quantize(PALETTE_COLOURS, Image.Quantize.MEDIANCUT).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


@click.group()
def main() -> None:
    """Prepare the lessons."""


@main.command()
@click.argument("paths", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def outputs(paths: tuple[Path, ...]) -> None:
    """Run the lessons again, and keep their outputs."""
    for path in paths or LESSONS:
        lesson = nbformat.read(path, as_version=4)
        execute(lesson)
        tidy_outputs(lesson)
        nbformat.write(lesson, path)
        click.echo(f"Ran {path.name}")


@main.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def handouts(folder: Path) -> None:
    """Write copies of the lessons without the solutions."""
    if any(folder.resolve() == path.parent.resolve() for path in LESSONS):
        raise click.UsageError("that folder holds the lessons themselves, and their solutions would be lost")
    folder.mkdir(parents=True, exist_ok=True)
    for path in LESSONS:
        nbformat.write(handout(nbformat.read(path, as_version=4)), folder / path.name)
    click.echo(f"Wrote {len(LESSONS)} handouts to {folder}")


if __name__ == "__main__":
    main()
