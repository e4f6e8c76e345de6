"""The solvers' own logs, for a user who asks for them."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from floorproof.errors import InputError, notice, quoted
from floorproof.files import FilePath, check_output
from floorproof.vocabulary import Raw

_MARK = "== floorproof: "  # it begins each line of ours, and so each log


class Log:
    """The destination of the logs of all the runs in one call. Each run's log comes under a heading."""

    def __init__(self, target: TextIO | Path) -> None:
        self._target: TextIO | Path | None = target
        self._is_empty = True

    @property
    def is_printed(self) -> bool:
        return not isinstance(self._target, Path)

    def heading(self, text: str) -> None:
        self.write(("" if self._is_empty else "\n") + f"{_MARK}{text}\n")

    def write(self, text: str) -> None:
        """Add to the log. A failure ends the log, but not the solve."""
        try:
            if isinstance(self._target, Path):
                with open(self._target, "w" if self._is_empty else "a", encoding="utf-8") as file:
                    file.write(text)
            elif self._target:
                self._target.write(text)
                self._target.flush()
        except (OSError, ValueError) as error:
            self._target = None
            notice("log-failed", f"The solver's log cannot be written, and ends here: {error}.")
        self._is_empty = False

    @contextmanager
    def stream(self) -> Iterator[TextIO | None]:
        """Yield the log as an open file, for a solver that writes to it by itself."""
        if not isinstance(self._target, Path):
            yield self._target
            return
        with open(self._target, "a", encoding="utf-8") as file:
            yield file

    def explain_if_empty(self) -> None:
        if self._is_empty:
            self.heading("No solver was run, since the question was settled or the time was up before that.")


def checked_log(given: Raw) -> Log | None:
    """Return the log for the argument `log`: True, a path, or an open text file."""
    if given is None or given is False or isinstance(given, Log):
        return given or None
    if given is True:
        return Log(sys.stdout)
    if isinstance(given, str | os.PathLike):
        return Log(_checked_path(given))
    if hasattr(given, "write") and hasattr(given, "flush"):
        return Log(given)
    raise InputError(f"log: expected True, a file's name or an open file, found {quoted(given)}")


def _checked_path(given: FilePath) -> Path:
    path = check_output(given, [Path(given).suffix.lower()])
    if path.suffix.lower() != ".log" and path.is_file():
        with suppress(OSError), open(path, "rb") as file:
            if file.read(len(_MARK)) not in (b"", _MARK.encode()):
                raise InputError(f"{path}: exists and is no log, so it is not overwritten. Choose another name")
    return path.absolute()


class Output:
    """A file that a running solver writes to. Only the thread that waits for it may print, as in a notebook."""

    def __init__(self, path: Path, log: Log | None) -> None:
        self.path = path
        self._log = log
        self._copied = 0  # bytes

    def copy_to_log(self) -> None:
        if self._log is None:
            return
        with open(self.path, "rb") as file:
            file.seek(self._copied)
            news = file.read()
        self._copied += len(news)
        if news:
            self._log.write(news.decode(errors="replace").replace("\r\n", "\n"))

    def text(self) -> str:
        return self.path.read_text(errors="replace")


@contextmanager
def solver_output(log: Log | None) -> Iterator[Output]:
    """Yield an empty file, alone in a temporary folder, whose content goes to the log."""
    with tempfile.TemporaryDirectory(prefix="floorproof-", ignore_cleanup_errors=True) as folder:
        output = Output(Path(folder, "solver.log"), log)
        output.path.touch()
        try:
            yield output
        finally:
            output.copy_to_log()
