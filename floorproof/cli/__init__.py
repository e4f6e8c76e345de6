"""The command line. Exit status: 0 with a solution, 1 without one or with a violation, 2 for bad input or usage."""

import logging
import os
import sys
import threading

import click

from floorproof.cli import check, export_generate, installation, measuring, show, solving
from floorproof.cli.output import BAD_INPUT, FAILURE, SUCCESS, Notices, complain
from floorproof.cli.stopping import stoppable
from floorproof.errors import LOGGER, InputError


@click.group(
    commands=[
        solving.solve,
        solving.front,
        show.show,
        check.check,
        check.verify,
        solving.explain,
        solving.vary,
        solving.compare,
        check.check_formulation,
        measuring.validate,
        measuring.study,
        measuring.tune,
        export_generate.export,
        export_generate.generate,
        installation.list_bundled,
        installation.compile_kernels,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@installation.version_option
def commands() -> None:
    """Design factory floors, and prove how good the designs are.

    INSTANCE is a bundled name (see `floorproof list`), a JSON file, a QAPLIB or row-layout file, or tables in CSV or
    a workbook. Try: floorproof solve budgeted-6x2
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit. Without `arguments`, they are those of the process."""
    LOGGER.handlers = [Notices(logging.WARNING)]
    LOGGER.propagate = False
    status = _run(arguments)
    others = [thread for thread in threading.enumerate() if not thread.daemon and thread is not threading.main_thread()]
    if arguments is None and others:
        # A solver that overran its time may still be at work, and Python would wait for it. All output is flushed.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def _run(arguments: list[str] | None) -> int:
    try:
        with stoppable():
            return commands.main(arguments, "floorproof", standalone_mode=False) or SUCCESS
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        complain("error: this needs more memory than there is. Use a smaller instance, or --method heuristic")
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        complain("Stopped by Ctrl-C, with nothing to report.")
        return FAILURE
