"""The commands that concern the installation itself: `list`, `compile` and `--version`."""

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.output import say, say_json
from floorproof.reports.common.document import Table
from floorproof.reports.common.text import table_lines
from floorproof.version import __version__

# Versions are read from the packages' metadata, so that a solver that fails to load can still be reported.
_PACKAGES = {"Pyomo": "pyomo", "HiGHS (highspy)": "highspy", "SCIP (PySCIPOpt)": "pyscipopt"}


@click.command("list")
@options.as_json
def list_bundled(as_json: bool) -> None:
    """Show the bundled instances and studies, and each problem's methods."""
    tables = _bundled()
    if as_json:
        say_json({table.title.lower(): [dict(zip(table.columns, row)) for row in table.rows] for table in tables})
    else:
        say("\n\n".join("\n".join(table_lines(table)) for table in tables))


def _bundled() -> list[Table]:
    from floorproof.catalog import PROBLEMS
    from floorproof.studies.study_file import bundled_studies

    loaded = {name: fp.load(name) for name in fp.examples()}
    instances = [(name, instance.problem, instance.size) for name, instance in loaded.items()]
    problems = [(name, " ".join(row.formulations), " ".join(row.methods)) for name, row in PROBLEMS.items()]
    return [
        Table("Instances", ("name", "problem", "size"), instances),
        Table("Problems", ("name", "formulations", "methods"), problems),
        Table("Studies", ("name",), [(name,) for name in bundled_studies()]),
    ]


@click.command("compile")
def compile_kernels() -> None:
    """Compile all kernels now, on all cores, so that no later run has to. This is for images and clusters."""
    from floorproof.studies.compiling import compile_all

    say(f"The kernels are compiled, and kept in {compile_all()}.")


def _print_versions(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    """Print the versions that a bug report needs."""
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
