"""The import contracts in pyproject.toml keep every problem out of shared code, and out of the other problems."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import floorproof
from floorproof import catalog

ROOT = Path(floorproof.__file__).parent.parent
PROBLEMS = [name.replace("-", "_") for name in catalog.PROBLEMS]


def _illegal_imports(folder: Path, added: list[tuple[str, str]], declared: tuple[str, str]) -> set[tuple[str, str]]:
    """Add imports to a copy of the package, declare one of them an exception, and return those that are reported."""
    shutil.copytree(ROOT / "floorproof", folder / "floorproof", ignore=shutil.ignore_patterns("__pycache__"))
    for importer, imported in added:
        with (folder / "floorproof" / f"{importer.replace('.', '/')}.py").open("a") as file:
            file.write(f"if TYPE_CHECKING:\n    import floorproof.{imported}\n")
    own = f'"floorproof -> floorproof.problems.{declared[1].split(".")[1]}.instance"'
    exception = f'"floorproof.{declared[0]} -> floorproof.{declared[1]}"'
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text().replace(own, f"{own}, {exception}"))
    command = [sys.executable, "-c", "from importlinter.cli import lint_imports_command as run; run()", "--no-cache"]
    ran = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace")
    assert ran.returncode == 1
    return set(re.findall(r"floorproof\.(\S+)\s+->\s+floorproof\.(\S+)", ran.stdout))


def test_only_a_declared_import_may_reach_into_a_problem(tmp_path):
    illegal = []
    for problem, other in zip(PROBLEMS, [PROBLEMS[-1], *PROBLEMS[:-1]]):  # the last may import the one before it
        illegal += [
            ("api.loading", f"problems.{problem}.instance"),  # a module in a package
            ("api.loading", f"parts.{problem}"),  # a single module
            (f"instances.{other}.sheets", f"instances.{problem}.sheets"),
        ]
    declared = "instances.dynamic_layout.reader", "instances.static_layout.reader"
    assert _illegal_imports(tmp_path, [*illegal, declared], declared) == set(illegal)
