"""Parsing the sets and parameters of a data file of AMPL, which GLPK and Pyomo read too."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from floorproof.errors import InputError, located, quoted

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|#.*|/\*[\s\S]*?(?:\*/|\Z)""")
_TOKEN = re.compile(r"""("[^"\n]*"|'[^'\n]*'|:=|[:;()\[\]]|[^\s,:;()\[\]]+)""")
_SIGNATURE = re.compile(r"\s*(data\s*;\s*)?(set|param)[\s:][^;]*:=")
_MARKS = frozenset((":=", ":", "(", ")", "[", "]"))
_MISSING = "."
_FREE = "*"  # an index that a slice leaves open


class Parameter(NamedTuple):
    line: int
    values: dict[tuple[str, ...], str]  # by index, which is empty for a scalar
    default: str | None = None


@dataclass
class Data:
    sets: dict[str, list[str]] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)


def parse(text: str, is_of_pairs: Callable[[str], bool]) -> Data | None:
    """Return None for another format. Only the model knows which names have two indices, so `is_of_pairs` tells."""
    if ":=" not in text:
        return None
    bare = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    if not _SIGNATURE.match(bare):
        return None
    data = Data()
    for line, tokens in _statements(bare):
        with located(f"line {line}"):
            _read_statement(data, line, tokens, is_of_pairs)
    return data


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each statement's first line, and its tokens."""
    start = 0
    tokens: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        for token in _TOKEN.findall(line):
            start = start or number
            if token == ";":
                yield start, tokens
                start, tokens = 0, []
            else:
                tokens.append(token)
    if start:
        raise InputError(f"line {start}: this statement has no semicolon at its end")


def _read_statement(data: Data, line: int, tokens: list[str], is_of_pairs: Callable[[str], bool]) -> None:
    if tokens in ([], ["data"], ["end"]):
        return
    if tokens[0] not in ("set", "param") or len(tokens) < 3:
        raise InputError(f"expected set or param with a name and values, found {quoted(' '.join(tokens))}")
    keyword, name, *rest = tokens
    if keyword == "set":
        data.sets[name] = [_text(token) for token in rest if token not in _MARKS]
        return
    default = None
    if rest[0] == "default" and len(rest) > 1:
        default, rest = rest[1], rest[2:]
    found = _columns(data, rest, is_of_pairs) if name == ":" else {name: _entries(rest, is_of_pairs(name))}
    for name, entries in found.items():
        if name in data.parameters:
            raise InputError(f"{name} is given twice")
        data.parameters[name] = Parameter(line, _by_index(name, entries), default)


def _text(token: str) -> str:
    return token.strip(token[0]) if token[0] in "\"'" else token


def _rows(tokens: Sequence[str], width: int) -> list[Sequence[str]]:
    if len(tokens) % width or not _MARKS.isdisjoint(tokens):
        raise InputError(f"expected groups of {width} entries, but one is missing or is too many")
    return [tokens[start : start + width] for start in range(0, len(tokens), width)]


def _columns(data: Data, tokens: list[str], is_of_pairs: Callable[[str], bool]) -> dict[str, list[Sequence[str]]]:
    """Read several parameters that share their index, as in `param: area width := a 12 3 b 20 4`."""
    if ":=" not in tokens:
        raise InputError("expected := after the parameters' names")
    names, body = tokens[: tokens.index(":=")], tokens[tokens.index(":=") + 1 :]
    of_set, names = (names[0], names[2:]) if names[1:2] == [":"] else (None, names)
    indices = 2 if any(map(is_of_pairs, names)) else 1
    rows = _rows(body, indices + len(names))
    if of_set and indices == 1:
        data.sets[of_set] = [_text(row[0]) for row in rows]
    return {name: [(*row[:indices], row[indices + at]) for row in rows] for at, name in enumerate(names)}


def _entries(tokens: list[str], expects_pairs: bool) -> list[Sequence[str]]:
    """Return each index with its value last. They may be in tables, in slices such as [a,*], or in a plain list."""
    if tokens[:1] == [":="] and len(tokens) == 2:
        return [tokens[1:]]
    entries: list[Sequence[str]] = []
    template = [_FREE] * (2 if expects_pairs else 1)
    heading: list[str] = []  # of the table that is being read
    is_transposed = False
    for mark, words in _after_each_mark(tokens):
        if mark == "(" and words == ["tr"]:
            is_transposed = True
        elif mark == "[":
            template, heading = words, []
        elif mark == ":" or (mark == ")" and is_transposed):
            heading = words
        elif mark == ":=" and heading:
            for row, *values in _rows(words, 1 + len(heading)):
                entries += [(at, row, one) if is_transposed else (row, at, one) for at, one in zip(heading, values)]
        elif mark in (":=", "]"):
            for group in _rows(words, template.count(_FREE) + 1):
                free = iter(group)
                entries.append([next(free) if index == _FREE else index for index in (*template, _FREE)])
        elif mark or words:
            raise InputError(f"expected := or :, found {quoted(mark or words[0])}")
    return entries


def _after_each_mark(tokens: list[str]) -> list[tuple[str, list[str]]]:
    """Split the tokens into marks such as :=, each with the words that follow it."""
    parts: list[tuple[str, list[str]]] = [("", [])]
    for token in tokens:
        if token in _MARKS:
            parts.append((token, []))
        else:
            parts[-1][1].append(token)
    return parts


def _by_index(name: str, entries: list[Sequence[str]]) -> dict[tuple[str, ...], str]:
    values: dict[tuple[str, ...], str] = {}
    for *index, value in entries:
        key = tuple(map(_text, index))
        if key in values:
            raise InputError(f"{name}[{', '.join(key)}] is given twice")
        if value != _MISSING:
            values[key] = _text(value)
    if len(set(map(len, values))) > 1:
        raise InputError(f"the entries of {name} differ in their number of indices")
    return values
