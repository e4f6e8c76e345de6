"""The command line. Exit status: 0 with a solution, 1 without one or with a violation, 2 for bad input or usage."""

import logging
import os
import sys
import threading

import click

from floorproof.cli import export_list_generate, measuring, solving
from floorproof.cli.output import Notices, complain
from floorproof.errors import LOGGER, InputError
from floorproof.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="floorproof")
def commands() -> None:
    """Design factory floors, and prove how good the designs are.

    INSTANCE is a bundled name (see `floorproof list`), a JSON file, a QAPLIB or row-layout file, or a chart in CSV or
    xlsx. Try: floorproof solve budgeted-6x2
    """


for command in (*solving.COMMANDS, *measuring.COMMANDS, *export_list_generate.COMMANDS):
    commands.add_command(command)


def main(arguments: list[str] | None = None) -> None:
    LOGGER.handlers, LOGGER.propagate = [Notices(logging.WARNING)], False
    try:
        status = commands.main(arguments, "floorproof", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = 2
    except InputError as error:
        complain(f"error: {error}")
        status = 2
    except MemoryError:
        complain("error: this needs more memory than there is. Use a smaller instance, or --method heuristic")
        status = 2
    except (click.Abort, KeyboardInterrupt):
        complain("Stopped by Ctrl-C, with nothing to report.")
        status = 1
    if arguments is None and any(not thread.daemon for thread in threading.enumerate()[1:]):
        # A solver that overran its time may still be at work, and Python would wait for it. All output is flushed.
        sys.stderr.flush()
        os._exit(status or 0)
    sys.exit(status or 0)
