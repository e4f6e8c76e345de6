"""The program's entry point. It takes charge of Ctrl-C and SIGTERM before it imports anything that is slow to load."""

import os
import signal

_STOPPED = 1  # the exit status


def _exit_at_once(*_: object) -> None:
    os.write(2, b"Stopped by Ctrl-C.\n")
    os._exit(_STOPPED)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _exit_at_once)
    from floorproof import cli

    cli.main()


if __name__ == "__main__":
    main()
