"""Make the folder of public instances from clones of the repositories that publish them.

python -m benchmarks.gather CLONES PUBLIC

CLONES holds each repository in a folder of its own name. An instance is taken only if it has the fingerprint that
public-instances.csv records, so it is the very one that we measured. A repository that is missing is passed over.
"""

import argparse
import ast
import csv
import logging
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import floorproof as fp

LIST = Path(__file__).with_name("public-instances.csv")
MINLPLIB_ASPECTS = {"m3": 3, "m6": 4, "m7": 4}  # its models state them only as rounded bounds on the sides


def fingerprint(instance: fp.Instance) -> str:
    return instance.replace(name="").digest[:12]


def with_aspect_4(path: Path) -> fp.Instance:
    """The known values of the fo instances are for MINLPLib's limit of 4, and these files have 5."""
    shop = fp.load(path)
    return shop.replace(departments=[one | {"max_aspect": 4} for one in shop.to_dict()["departments"]])


def from_minlplib(path: Path) -> fp.Instance:
    """Read the data out of a JuMP model. Its first variables are each pair's distances along x and y."""
    text = path.read_text("utf-8")
    areas = [float(area) for area in re.findall(r"@NLconstraint\(m, \w+, ([\d.]+)/", text)[::2]]
    bounds = re.findall(r"setlowerbound\(x\[\d+\], ([\d.]+)\)\s+setupperbound\(x\[\d+\], ([\d.]+)\)", text)
    sides = [float(bounds[place][0]) for place in (len(areas), -1)]  # each follows the departments' own sides
    first = int(text.partition("x_Idx = Any[")[2].partition(",")[0])
    objective = text.partition("e1, objvar")[2].partition("==")[0]
    costs = {int(index): float(cost or 1) for cost, index in re.findall(r"-(?:([\d.]+)\*)?x\[(\d+)\]", objective)}
    flow = np.zeros((len(areas), len(areas)))
    for number, pair in enumerate(combinations(range(len(areas)), 2)):
        flow[pair] = costs.get(first + 2 * number, 0)
    aspect = MINLPLIB_ASPECTS[path.stem]
    departments = [{"name": str(number), "area": area, "max_aspect": aspect} for number, area in enumerate(areas, 1)]
    return fp.BlockLayout(building=sides, departments=departments, flow=flow)


def from_problem_library(path: Path) -> fp.Instance:
    """Read Conway's instance from a Python tuple, without running it. Its last entry has the tables."""
    tables = ast.literal_eval(ast.parse(path.read_text("utf-8"), mode="eval").body.elts[-1])
    move_costs = tables["Fixed_shifting_costs"][0]
    departments = [str(number) for number in range(1, len(move_costs) + 1)]
    flow = list(tables["Flow"].values())
    return fp.DynamicLayout(departments=departments, grid=(3, 3), flow=flow, move_cost=move_costs)


def without_limits(path: Path) -> fp.Instance:
    """Each of Boctor's matrices is published nine times, with different limits on the cells."""
    return fp.load(path).replace(cells=None, max_cell_size=None)


READERS: dict[str, Callable[[Path], fp.Instance]] = {
    "": fp.load,
    "aspect 4": with_aspect_4,
    "without limits": without_limits,
    "MINLPLib": from_minlplib,
    "problem library": from_problem_library,
}


def gather(clones: Path, public: Path) -> list[str]:
    """Write each instance that is found, and return what is wrong with the others."""
    faults = []
    with open(LIST, newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            clone = clones / row["repository"].partition("/")[2]
            if not clone.is_dir():
                faults.append(f"{row['repository']} is not in {clones}")
            elif fault := _take(row, clone, public / row["file"]):
                faults.append(f"{row['file']}: {fault}")
    return list(dict.fromkeys(faults))


def _take(row: dict[str, str], clone: Path, target: Path) -> str | None:
    fault = f"{clone} has no {row['path']}"
    for path in sorted(filter(Path.is_file, clone.glob(row["path"]))):
        fault = f"{path} is not the instance that we measured"
        with suppress(ValueError, LookupError, SyntaxError, fp.InputError):
            instance = READERS[row["reader"]](path)
            if fingerprint(instance) == row["fingerprint"]:
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.suffix == ".json":
                    fp.export(instance.replace(name=target.stem), target)
                elif isinstance(instance, fp.PartFamilies):
                    pd.DataFrame(instance.incidence, instance.machines, instance.parts).astype(int).to_csv(target)
                else:
                    shutil.copyfile(path, target)
                return None
    return fault


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clones", type=Path)
    parser.add_argument("public", type=Path)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    faults = gather(arguments.clones, arguments.public)
    raise SystemExit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
