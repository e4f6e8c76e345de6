"""Ctrl-C and SIGTERM on the command line. Batch schedulers end a job with SIGTERM, which is treated as Ctrl-C.

A Python program keeps its own SIGTERM: were `solve` to catch it, a loop of solves could no longer be terminated.
"""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from floorproof.errors import InputError
from floorproof.jobs.clock import handling


@contextmanager
def stoppable() -> Iterator[None]:
    """Turn either signal into `KeyboardInterrupt` within the block, unless a running method handles Ctrl-C."""
    was_stopped = False

    def on_ctrl_c(*_: object) -> None:
        nonlocal was_stopped
        was_stopped = True
        raise KeyboardInterrupt

    def on_unraisable(unraisable: "sys.UnraisableHookArgs") -> None:
        if not was_stopped:  # Python prints a traceback if Ctrl-C happens to land in a destructor
            usual_hook(unraisable)

    usual_hook = sys.unraisablehook
    sys.unraisablehook = on_unraisable
    try:
        with handling(signal.SIGINT, on_ctrl_c), handling(signal.SIGTERM, _as_ctrl_c):
            yield
    except Exception as error:
        # An extension module that is interrupted while it loads raises an error of another kind.
        if was_stopped and not isinstance(error, InputError):
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook


def _as_ctrl_c(_number: int, frame: FrameType | None) -> None:
    on_ctrl_c = signal.getsignal(signal.SIGINT)
    if not callable(on_ctrl_c):  # a user's heuristic has changed it
        raise KeyboardInterrupt
    on_ctrl_c(signal.SIGINT, frame)
