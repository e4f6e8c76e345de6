"""The literature's benchmark files, recognised by content: QAPLIB and row layouts."""

import re
from typing import Any

import numpy as np

from floorproof.errors import InputError, notice
from floorproof.problems.fields import MAX_ITEMS

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SEPARATORS = re.compile(r"[\s,]+")


def read_benchmark(text: str, strict: bool) -> dict[str, Any] | None:
    """None if the text is something else. With `strict`, a file that only begins like a benchmark is an error."""
    if len(text) > 60 * MAX_ITEMS**2:  # longer than any that is allowed, and slow to split
        return None
    first_line, _, rest = text.strip().partition("\n")
    header = _SEPARATORS.split(first_line.strip(" \t,"))
    if not header[0].isdecimal() or not all(map(_NUMBER.fullmatch, header)) or len(header[0]) > 18:
        return None
    if (
        not strict
        and len(header) > 1
        and {len(_SEPARATORS.split(line.strip())) for line in rest.split("\n") if line.strip()} == {len(header)}
    ):
        return None  # a plain table, whatever its count of numbers
    size, words = int(header[0]), _SEPARATORS.split(rest.strip(" \t\n,"))
    count = next((place for place, word in enumerate(words) if not _NUMBER.fullmatch(word)), len(words))
    for numbers in (words[:count], header[1:] + words[:count]):  # QAPLIB may have its optimum beside n
        if (
            size
            and len(numbers) in (2 * size**2, size + size**2)
            and (count == len(words) or len(numbers) < 2 * size**2)
        ):
            return _instance(size, np.array(numbers, dtype=float))
    if (
        not strict
        or len(header) > 3
        or (len(header) > 1 and len(header) == len(rest.strip().partition("\n")[0].split()))
    ):
        return None
    if not 1 <= size <= MAX_ITEMS:
        raise InputError(f"line 1: announces {size:,} departments or machines, but 1 to {MAX_ITEMS} are allowed")
    stop = f" before {words[count][:30]!r}" if count < len(words) and words[count] else ""
    raise InputError(
        f"line 1 announces size {size}, so {2 * size**2:,} numbers should follow for QAPLIB, "
        f"or {size + size**2:,} for a row layout. Found {count:,}{stop}"
    )


def _instance(size: int, numbers: Any) -> dict[str, Any]:
    names = [str(item + 1) for item in range(size)]
    if len(numbers) == 2 * size**2:
        flow, distance = numbers.reshape(2, size, size).tolist()
        notice(f"Read as a QAPLIB file with {size} departments.")
        return {"problem": "static-layout", "departments": names, "distance": distance, "criteria": {"flow": flow}}
    notice(f"Read as a row-layout file with {size} machines.")
    flow = numbers[size:].reshape(size, size).tolist()
    return {"problem": "double-row", "machines": names, "lengths": numbers[:size].tolist(), "flow": flow}
