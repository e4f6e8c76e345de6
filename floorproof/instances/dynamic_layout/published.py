"""The text files in which the benchmarks of Rosenblatt, and of Balakrishnan and Cheng, circulate.

A file of four lines has the numbers of departments and periods, the departments, their move costs, and a word. For each
period, the file with that word and the period's number, such as data1.txt, has the flows and then the distances.
"""

import re

import numpy as np

from floorproof.errors import InputError, located, notice
from floorproof.files import decode, read_bytes
from floorproof.instances.common.benchmarks import numbered_lines
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_ITEMS, MAX_PERIODS
from floorproof.tables.input_files import File
from floorproof.vocabulary import Json

_TWO_COUNTS = re.compile(r"\d+\s+\d+")
_START_OF_A_NAME = re.compile(r"[A-Za-z][\w-]*")


def read_published(file: File) -> Json | None:
    """Return the keys of the instance, or None if the file is not of this format."""
    lines = numbered_lines(file.text or "")
    if len(lines) != 4 or not (_TWO_COUNTS.fullmatch(lines[0].text) and _START_OF_A_NAME.fullmatch(lines[3].text)):
        return None
    counts, departments, move_costs, word = lines
    size, periods = counts.numbers(2, "the departments and the periods")
    size = fields.whole(size, f"line {counts.number}, departments", 1, MAX_ITEMS)
    periods = fields.whole(periods, f"line {counts.number}, periods", 1, MAX_PERIODS)
    if departments.numbers(size, "the departments") != list(range(1, size + 1)):
        notice("unused-input", f"Not used: the order of the departments in line {departments.number}.")

    charts = []
    for period in range(1, periods + 1):
        path = file.path.with_name(f"{word.text}{period}.txt")
        with located(path.name):
            # The published files break a row over several lines.
            numbers = [number for line in numbered_lines(decode(read_bytes(path))) for number in line.numbers()]
            if len(numbers) != 2 * size**2:
                raise InputError(f"expected {size**2} flows and as many distances, found {len(numbers)} numbers")
            charts.append(np.reshape(numbers, (2, size, size)))
            if (charts[-1][1] != charts[0][1]).any():
                raise InputError("its distances differ from those of period 1")
    return {
        "problem": "dynamic-layout",
        "name": file.path.resolve().parent.name,  # the files of all instances have much the same names
        "departments": [str(number) for number in range(1, size + 1)],
        "distance": charts[0][1].tolist(),
        "flow": [flow.tolist() for flow, _ in charts],
        "move_cost": move_costs.numbers(size, "the move costs"),
    }
