"""The two formats in which the literature's part-machine matrices circulate.

A *list of parts* has the numbers of machines and of parts in its first line, and then a line for each machine: its own
number, and those of the parts that visit it. Boctor's problems come as *properties*, with lines such as Machines=16,
and the matrix after Matrix=.
"""

import re

from floorproof.errors import InputError, counted, notice, quoted
from floorproof.instances.common.benchmarks import NumberedLine, numbered_lines
from floorproof.problems.common import fields
from floorproof.problems.part_families.instance import MAX_PARTS, PartFamilies
from floorproof.vocabulary import Json

_SIZES = re.compile(r"([0-9]{1,9})\s+([0-9]{1,9})")
_MATRIX_KEY = re.compile(r"Matrix\s*=")
_FIELD_OF = {"Cells": "cells", "Mmax": "max_cell_size"}


def read_published(text: str) -> Json | None:
    """Return None if the text has neither format."""
    lines = [line for line in numbered_lines(text) if not line.text.startswith("#")]
    content = _from_list_of_parts(lines) or _from_properties(lines)
    if content is None:
        return None
    incidence = content["incidence"]
    size = f"{counted(len(incidence), 'machine')} and {counted(len(incidence[0]), 'part')}"
    notice("read-benchmark", f"Read as a published part-machine matrix with {size}.")
    return {"problem": PartFamilies.problem, **content}


def _from_list_of_parts(lines: list[NumberedLine]) -> Json | None:
    sizes = _SIZES.fullmatch(lines[0].text) if lines else None
    if sizes is None or int(sizes[1]) != len(lines) - 1 or len(lines) < 3:
        return None
    words = [line.text.split() for line in lines[1:]]
    is_from_to_list = all(len(line) == 2 for line in words)
    if is_from_to_list or any(line[0] != str(number) for number, line in enumerate(words, 1)):
        return None
    parts = fields.whole(int(sizes[2]), f"line {lines[0].number}, the number of parts", 1, MAX_PARTS)
    incidence = []
    for line in lines[1:]:
        visiting = [fields.whole(part, f"line {line.number}, a part", 1, parts) for part in line.numbers()[1:]]
        if len(set(visiting)) < len(visiting):
            raise InputError(f"line {line.number}: lists a part twice, in {quoted(line.text)}")
        row = [0] * parts
        for part in visiting:
            row[part - 1] = 1
        incidence.append(row)
    return {"incidence": incidence}


def _from_properties(lines: list[NumberedLine]) -> Json | None:
    start = next((place for place, line in enumerate(lines) if _MATRIX_KEY.match(line.text)), 0)
    pairs = [(line.number, *line.text.partition("=")) for line in lines[:start]]
    values = {key.strip(): NumberedLine(number, value) for number, key, _, value in pairs}
    if not {"Machines", "Parts"} <= values.keys():
        return None

    def count(key: str) -> int:
        (value,) = values[key].numbers(1, key)
        return fields.whole(value, f"line {values[key].number}, {key}", low=0 if key == "Mmin" else 1)

    if "Mmin" in values and count("Mmin"):
        raise InputError(f"line {values['Mmin'].number}: part families have no least size of a cell, so Mmin must be 0")
    rows = [line._replace(text=line.text.rstrip("\\")) for line in lines[start + 1 :]]
    if len(rows) != count("Machines"):
        raise InputError(f"line {lines[start].number}: expected {count('Machines')} rows to follow, found {len(rows)}")
    incidence = [row.numbers(count("Parts"), "one for each part") for row in rows]
    return {"incidence": incidence} | {field: count(key) for key, field in _FIELD_OF.items() if key in values}
