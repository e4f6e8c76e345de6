"""`floorproof compile`."""

import click

from floorproof.cli.output import say


@click.command("compile")
def compile_kernels() -> None:
    """Compile all kernels now, on all cores, so that no later run has to. This is for images and clusters."""
    from floorproof.studies.compiling import compile_all

    say(f"The kernels are compiled, and kept in {compile_all()}.")
