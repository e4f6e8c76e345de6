"""Answers go to standard output and to files. Notices and errors go to standard error."""

import json
import logging
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING

import click

from floorproof.errors import InputError, listed
from floorproof.files import check_output, format_json
from floorproof.jobs.clock import Clock
from floorproof.reports.common.text import printable
from floorproof.vocabulary import Json, Raw

if TYPE_CHECKING:
    from floorproof.results.reportable import Reportable

SUCCESS = 0
FAILURE = 1  # no solution, or a violation
BAD_INPUT = 2

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".dxf")


def exit_status(succeeded: bool) -> int:
    return SUCCESS if succeeded else FAILURE


def complain(message: str) -> None:
    with suppress(OSError):
        print(printable(message), file=sys.stderr)


class Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def say(text: str) -> None:
    """Print to standard output. A closed pipe is no error, but a full disk is."""
    encoding = sys.stdout.encoding or "utf-8"
    writable = text.encode(encoding, "backslashreplace").decode(encoding)
    try:
        sys.stdout.write(writable + "\n")
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again on exit
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def say_json(content: Json) -> None:
    text = format_json(content)
    takes_any_letter = (sys.stdout.encoding or "").lower() == "utf-8"
    say(text if takes_any_letter or text.isascii() else json.dumps(content))


def check_outputs(paths: Sequence[str], inputs: Iterable[str | None], suffixes: Sequence[str] | None = None) -> None:
    """Check the output paths before any work, so that no result is lost to a mistyped folder."""
    from floorproof.results.reportable import RESULT_SUFFIXES
    from floorproof.tables.input_files import file_and_part

    files = [file_and_part(source)[0] for source in inputs if source]
    for path in paths:
        check_output(path, suffixes or RESULT_SUFFIXES, files)


def deliver(result: "Reportable", as_json: bool, paths: Sequence[str], can_draw: bool = True, **choices: Raw) -> None:
    """Print a result and write its files. A file that fails does not stop the others.

    Data files come first, and one Ctrl-C does not stop them. It stops the drawings, which may take long.
    The `choices` are for the result's `save`.
    """
    faults: list[str] = []
    waiting = sorted(paths, key=_is_drawn)
    clock = Clock(math.inf)
    with clock.catching_interrupts():
        with _collecting_errors(faults):
            if as_json:
                say_json(result.to_dict())
            else:
                say(result.summary())
        while waiting:
            with _collecting_errors(faults), clock.abortable() if _is_drawn(waiting[0]) else nullcontext():
                _save(result, waiting[0], can_draw, choices)
            del waiting[0]
    if faults:
        raise InputError("; ".join(faults))
    if waiting:
        complain(f"Stopped by Ctrl-C before writing {listed(waiting)}.")
        raise click.exceptions.Exit(FAILURE)


def _is_drawn(path: str) -> bool:
    return path.lower().endswith((".html", *_PICTURE_SUFFIXES))


@contextmanager
def _collecting_errors(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(str(error))


def _save(result: "Reportable", path: str, can_draw: bool, choices: Json) -> None:
    if not can_draw and path.lower().endswith(_PICTURE_SUFFIXES):
        complain(f"There is no solution to draw, so {path} is not written.")
    else:
        result.save(path, **choices)
        complain(f"Wrote {path}.")
