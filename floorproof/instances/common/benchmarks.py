"""The literature's benchmark files, recognised by content: QAPLIB and row layouts."""

import re
from itertools import takewhile

import numpy as np

from floorproof.errors import InputError, counted, notice, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common.fields import MAX_ITEMS
from floorproof.tables.io.text_sheets import without_comments
from floorproof.vocabulary import Json

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SEPARATORS = re.compile(r"[\s,]+")
_BLANK_CELL = re.compile(r"^,|,,")
_LONGEST_FILE = 60 * MAX_ITEMS**2  # letters: more than any that is allowed, and slow to split
_LONGEST_SIZE = 18  # digits
_LONGEST_HEADER = 3  # numbers: the size, and perhaps an optimum and a bound


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word]


def read_benchmark(text: str, strict: bool) -> Json | None:
    """None if the text is something else. With `strict`, a file that only begins like a benchmark is an error."""
    if len(text) > _LONGEST_FILE:
        return None
    lines, comments = without_comments(text)
    first_line, _, rest = "\n".join(lines).strip().partition("\n")
    header = _words(first_line)
    if not (
        header and header[0].isdecimal() and len(header[0]) <= _LONGEST_SIZE and all(map(_NUMBER.fullmatch, header))
    ):
        return None
    widths = [len(_SEPARATORS.split(line.strip())) for line in rest.split("\n") if line.strip()]
    if len(header) > 1 and set(widths) == {len(header)} and not strict:
        return None  # a plain table, whatever its count of numbers
    if any(_BLANK_CELL.search(line.rstrip(", \t")) for line in lines):
        return None  # a chart with blanks
    size = int(header[0])
    words = _words(rest)
    numbers = list(takewhile(_NUMBER.fullmatch, words))
    after = words[len(numbers) :]
    found = _with_numbers(size, header[1:], numbers, after)
    if found and comments:
        notice(
            "unused-input",
            f"Not used: {counted(len(comments), 'comment')}, from {quoted(next(iter(comments.values())))} on.",
        )
    is_plain_table = len(header) > _LONGEST_HEADER or (len(header) > 1 and widths[:1] == [len(header)])
    is_square = len(widths) == size and set(widths) == {size}
    has_labels = bool(after) and len(numbers) <= size
    is_one_chart = len(header) == 1 and (is_square or has_labels)
    if found or not strict or is_plain_table or is_one_chart:
        return found
    if not 1 <= size <= MAX_ITEMS:
        raise InputError(f"line 1: announces {size:,} departments or machines, but 1 to {MAX_ITEMS} are allowed")
    stop = f" before {after[0][:30]!r}" if after else ""
    raise InputError(
        f"line 1 announces size {size}, so {2 * size**2:,} numbers should follow for QAPLIB, "
        f"or {size + size**2:,} for a row layout, or {size} rows of {size} for one chart. Found {len(numbers):,}{stop}"
    )


def _with_numbers(size: int, beside_size: list[str], numbers: list[str], after: list[str]) -> Json | None:
    """QAPLIB may have its optimum beside the size. A row layout may have anything after its matrix."""
    if size == 0:
        return None
    for unused, used in ((beside_size, numbers), ([], beside_size + numbers)):
        if len(used) == 2 * size**2 and not after:
            found = _qaplib(size, np.array(used, dtype=float))
        elif len(used) == size + size**2 and size > 1:
            found = _row_layout(size, np.array(used, dtype=float))
        else:
            continue
        if unused:
            notice(
                "unused-input", f"Not used: {' '.join(unused[:_LONGEST_HEADER])}, beside the size in the first line."
            )
        if after:
            notice("unused-input", f"Not used: the text after the matrix, from {quoted(after[0])} on.")
        return found
    return None


def _names(size: int) -> list[str]:
    return [str(number) for number in range(1, size + 1)]


def _qaplib(size: int, numbers: Array) -> Json:
    flow, distance = numbers.reshape(2, size, size).tolist()
    notice("read-benchmark", f"Read as a QAPLIB file with {size} departments.")
    return {"problem": "static-layout", "departments": _names(size), "distance": distance, "criteria": {"flow": flow}}


def _row_layout(size: int, numbers: Array) -> Json:
    notice("read-benchmark", f"Read as a row-layout file with {size} machines.")
    flow = numbers[size:].reshape(size, size).tolist()
    return {"problem": "double-row", "machines": _names(size), "lengths": numbers[:size].tolist(), "flow": flow}
