"""Run the benchmarks: print each figure beside its target, and write the figures alone into the manual.

python -m benchmarks [SECTION ...] [--quick]
"""

import argparse
import logging
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # one core means one core, for the peers too
    os.environ[variable] = "1"

ROOT = Path(__file__).resolve().parent.parent
MANUAL = ROOT / "docs"
VERDICTS = {True: "yes", False: "**no**", None: ""}


def machine() -> str:
    import psutil

    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    processor = model[1] if model else platform.machine()
    hardware = f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB"
    packages = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyscipopt", "numba", "scipy", "pymoo"))
    return f"{hardware}; Python {platform.python_version()}, {packages}."


def markdown_table(headings: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    heading_line, *lines = (f"| {' | '.join(cells)} |" for cells in (headings, *rows))
    return "\n".join([heading_line, "|---" * len(headings) + "|", *lines])


def rewrite(name: str, text: str) -> None:
    """Replace what stands between a section's two markers, on whichever page has them."""
    from floorproof.files import write_text

    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in MANUAL.glob("*.md"):
        content, count = marked.subn(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text("utf-8"))
        if count:
            write_text(page, content)


def main() -> None:
    from benchmarks import (  # noqa: F401
        block_proofs,
        blocks,
        bounds,
        cold_starts,
        evaluator,
        exact,
        families,
        halls,
        moves,
        peers,
        proofs,
        real_shops,
        records,
        safety,
        scaling,
        searches,
        single_rows,
    )
    from benchmarks.harness import SECTIONS, Effort, load

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS), help=f"default: {' '.join(SECTIONS)}")
    parser.add_argument("--quick", action="store_true", help="one seed, few instances, short runs; prints only")
    parser.add_argument("--most-seconds", type=float, default=float("inf"), help="cut searches and long proofs to this")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    effort = Effort(1, 5, quick=True) if arguments.quick else Effort(most_seconds=arguments.most_seconds)
    for name in arguments.sections:
        rows = SECTIONS[name](effort)
        with_targets = [(row.what, row.target, row.measured, VERDICTS[row.met]) for row in rows]
        print(name, markdown_table(("what", "target", "measured", "met"), with_targets), "", sep="\n", flush=True)
        if not effort.quick:
            rewrite(name, markdown_table(("what", "measured"), [(row.what, row.measured) for row in rows]))
            rewrite("machine", machine())
    for name, point in effort.records:
        print(f"{name}: {point.objectives} beats the known value")
        if load(name).problem == "double-row":
            records.keep(name, point.plan)


if __name__ == "__main__":
    main()
