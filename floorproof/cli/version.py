"""`--version`, which prints the versions that a bug report needs."""

import click

from floorproof.cli.output import say
from floorproof.version import __version__

# Versions are read from the packages' metadata, so that a solver that fails to load can still be reported.
_PACKAGES = {"Pyomo": "pyomo", "HiGHS (highspy)": "highspy", "SCIP (PySCIPOpt)": "pyscipopt"}


def _print_versions(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    import platform
    from importlib import metadata

    lines = [
        f"floorproof, version {__version__}",
        f"Python {platform.python_version()} on {platform.system()} {platform.machine()}",
    ]
    for title, package in _PACKAGES.items():
        try:
            lines.append(f"{title} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            lines.append(f"{title} is not installed")
    say("\n".join(lines))
    context.exit()


version_option = click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_versions,
    help="Show the versions of floorproof, Python and the solvers, and exit.",
)
