"""mypy holds each problem's modules to the protocols."""

import shutil
import subprocess
import sys
from pathlib import Path

import floorproof

ROOT = Path(floorproof.__file__).parent.parent


def test_mypy_catches_a_part_that_lacks_a_function(tmp_path):
    shutil.copytree(ROOT / "floorproof", tmp_path / "floorproof", ignore=shutil.ignore_patterns("__pycache__"))
    oracle = tmp_path / "floorproof" / "oracles" / "double_row" / "exact.py"
    oracle.write_text(oracle.read_text().replace("def front(", "def frontier("))
    # Other libraries are left out, since reading them takes most of mypy's time.
    options = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    command = [sys.executable, "-m", "mypy", *options, "floorproof/parts/double_row.py"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 1 and ran.stdout.count("error:") == 1
    assert "Oracle[DoubleRow]" in ran.stdout and "front" in ran.stdout
