"""The errors that users see, the notices that say what was assumed, and helpers for wording both."""

import difflib
import logging
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

LOGGER = logging.getLogger("floorproof")


class InputError(ValueError):
    """Bad input or usage. The message names the place and the cause."""


class Refusal(InputError):
    """A method cannot honour this instance or option. The message says why, and what to use instead."""


class BrokenRule(InputError):
    """A solution can be read, but breaks a rule so basic that its cost is not defined."""


class Notice(NamedTuple):
    code: str
    message: str
    brief: Sequence[str] = ()


_COLLECTED: ContextVar[list[Notice] | None] = ContextVar("collected notices", default=None)


def notice(code: str, message: str, brief: Sequence[str] = ()) -> None:
    """Tell the user something that is no error. It goes to standard error unless logging is set up.

    The code, such as "assumed-aspect", names the kind of notice whatever its wording. It is not printed, and is the
    attribute `code` of the log record. `brief` has the items that stand for the message in a summary of many.
    """
    collected = _COLLECTED.get()
    if collected is None:
        LOGGER.warning("%s", message, extra={"code": code})
    else:
        collected.append(Notice(code, message, brief))


@contextmanager
def collected_notices() -> Iterator[list[Notice]]:
    """Keep the notices in a list, and do not give them."""
    notices: list[Notice] = []
    token = _COLLECTED.set(notices)
    try:
        yield notices
    finally:
        _COLLECTED.reset(token)


def are_notices_collected() -> bool:
    return _COLLECTED.get() is not None


@contextmanager
def silenced() -> Iterator[None]:
    """Give no notices. This is for instances that the user has not seen."""
    was_disabled = LOGGER.disabled
    LOGGER.disabled = True
    try:
        yield
    finally:
        LOGGER.disabled = was_disabled


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file's name or a key in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """Format a user's value for a message, short enough for one line."""
    if value is None:
        return "null"
    if isinstance(value, list | tuple | dict):
        return "a map" if isinstance(value, dict) else f"a list of {len(value)}"
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def for_shell(text: str) -> str:
    """Quote a shell argument where needed. On Windows that takes double quotes, since cmd.exe knows no others."""
    if sys.platform == "win32":
        is_plain = re.fullmatch(r"[\w.:/\\#!+=-]+", text)
        return text if is_plain else '"' + text.replace('"', '""') + '"'
    is_plain = re.fullmatch(r"[\w.:/+=,@%-][\w.:/+=,@%#-]*", text)
    return text if is_plain else shlex.quote(text)


def listed(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def unknown(kind: str, word: object, known: Iterable[str]) -> InputError:
    """Make the error for a misspelt name, which suggests the nearest known one."""
    known = list(known)
    nearest = difflib.get_close_matches(str(word)[:100], known, n=1)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"unknown {kind} {quoted(word)}. {hint}Known: {listed(known, 20) or 'none'}")


def figure(value: float) -> str:
    """Format a number for people, with thousands separators and without trailing zeros."""
    if value != 0 and abs(value) < 100:
        return f"{value:.6g}"
    return f"{value + 0.0:,.3f}".rstrip("0").rstrip(".")


def point_in_words(point: Iterable[float]) -> str:
    return f"({', '.join(map(figure, point))})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
