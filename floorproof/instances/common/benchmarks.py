"""Recognising the literature's benchmark files by their content. Each problem's reader declares its own format."""

import re
from collections.abc import Callable, Sequence
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, counted, notice, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common.fields import MAX_ITEMS
from floorproof.tables.io.text_sheets import without_comments
from floorproof.vocabulary import Json

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SEPARATORS = re.compile(r"[\s,]+")
_BLANK_CELL = re.compile(r"^,|,,")
_LONGEST_FILE = 60 * MAX_ITEMS**2  # characters. No allowed instance is longer, and splitting is slow
_LONGEST_SIZE = 18  # digits
_LONGEST_HEADER = 3  # numbers: the size, and perhaps an optimum and a bound


class BenchmarkFormat(NamedTuple):
    """A file format that has the instance's size, and then a count of numbers that depends only on the size."""

    name: str  # for error messages
    count: Callable[[int], int]
    read: Callable[[list[str], Array], Json]  # from the labels 1, 2, ... and the numbers to the keys of an instance
    least_size: int = 1
    allows_trailing_text: bool = False


class NumberedLine(NamedTuple):
    """A line of a format in which each line has its own meaning."""

    number: int
    text: str

    def numbers(self, count: int | None = None, meaning: str = "") -> list[float]:
        words = self.text.split()
        if count not in (None, len(words)) or not all(map(_NUMBER.fullmatch, words)):
            expected = "numbers" if count is None else f"{counted(count, 'number')} ({meaning})"
            raise InputError(f"line {self.number}: expected {expected}, found {quoted(self.text)}")
        return list(map(float, words))


def numbered_lines(text: str) -> list[NumberedLine]:
    """Return the lines that are not blank."""
    return [NumberedLine(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word]


def read_benchmark(text: str, formats: Sequence[BenchmarkFormat], strict: bool) -> Json | None:
    """Read a benchmark file, or return None. With `strict`, a text that only begins like one is an error."""
    if len(text) > _LONGEST_FILE:
        return None
    lines, comments = without_comments(text)
    first_line, _, rest = "\n".join(lines).strip().partition("\n")
    header = _words(first_line)
    has_size = bool(header) and header[0].isdecimal() and len(header[0]) <= _LONGEST_SIZE
    if not has_size or not all(map(_NUMBER.fullmatch, header)):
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
    found = _read_numbers(formats, size, header[1:], numbers, after)
    if found and comments:
        first_comment = quoted(next(iter(comments.values())))
        notice("unused-input", f"Not used: {counted(len(comments), 'comment')}, from {first_comment} on.")
    is_plain_table = len(header) > _LONGEST_HEADER or (len(header) > 1 and widths[:1] == [len(header)])
    is_square = len(widths) == size and set(widths) == {size}
    has_labels = bool(after) and len(numbers) <= size
    is_one_chart = len(header) == 1 and (is_square or has_labels)
    if found or not strict or is_plain_table or is_one_chart:
        return found
    if not 1 <= size <= MAX_ITEMS:
        raise InputError(f"line 1: announces {size:,} departments or machines, but 1 to {MAX_ITEMS} are allowed")
    stop = f" before {after[0][:30]!r}" if after else ""
    first, *others = sorted(formats, key=lambda form: form.name)
    options = [
        f"{first.count(size):,} numbers should follow for {first.name}",
        *(f"{form.count(size):,} for {form.name}" for form in others),
        f"{size} rows of {size} for one chart",
    ]
    raise InputError(f"line 1 announces size {size}, so {', or '.join(options)}. Found {len(numbers):,}{stop}")


def _read_numbers(
    formats: Sequence[BenchmarkFormat], size: int, beside_size: list[str], numbers: list[str], after: list[str]
) -> Json | None:
    """Read the numbers in the format whose count they have. Any beside the size may be an optimum, or data."""
    for (unused, used), form in product(((beside_size, numbers), ([], beside_size + numbers)), formats):
        if size < form.least_size or len(used) != form.count(size) or (after and not form.allows_trailing_text):
            continue
        found = form.read([str(number) for number in range(1, size + 1)], np.array(used, dtype=float))
        if unused:
            shown = " ".join(unused[:_LONGEST_HEADER])
            notice("unused-input", f"Not used: {shown}, beside the size in the first line.")
        if after:
            notice("unused-input", f"Not used: the text after the matrix, from {quoted(after[0])} on.")
        return found
    return None
