"""Answers go to standard output and to files. Notices and errors go to standard error."""

import logging
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from floorproof.errors import InputError
from floorproof.reports.text import printable


def complain(message: str) -> None:
    with suppress(OSError):
        print(printable(message), file=sys.stderr)


class Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def say(text: str) -> None:
    """A reader that has gone away is no error. A full disk is one."""
    try:
        sys.stdout.write(
            text.encode(sys.stdout.encoding or "utf-8", "backslashreplace").decode(sys.stdout.encoding or "utf-8")
            + "\n"
        )
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again on exit
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def say_json(content: Any) -> None:
    import json

    from floorproof.files import format_json

    text = format_json(content)
    say(text if text.isascii() or (sys.stdout.encoding or "").lower() == "utf-8" else json.dumps(content))


def check_outputs(paths: Sequence[str], inputs: Iterable[Any], suffixes: Sequence[str] | None = None) -> None:
    """Before any work, so that none is lost to a mistyped folder."""
    from floorproof.files import check_output
    from floorproof.instances.reading import file_and_sheet
    from floorproof.results.reportable import RESULT_SUFFIXES

    files = [file_and_sheet(source)[0] for source in inputs if source]
    for path in paths:
        check_output(path, suffixes or RESULT_SUFFIXES, files)


def deliver(result: Any, as_json: bool, paths: Sequence[str], has_answer: bool = True) -> None:
    """Every form is tried, so that one that fails loses none of the others."""
    faults = []
    for path in (None, *paths):
        try:
            if path is None:
                say_json(result.to_dict()) if as_json else say(result.summary())
            elif not has_answer and path.lower().endswith((".png", ".svg", ".pdf")):
                complain(f"There is no solution to draw, so {path} is not written.")
            else:
                result.save(path)
                complain(f"Wrote {path}.")
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("; ".join(faults))
