"""The live progress bar on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from floorproof.reports.common.text import printable

_BAR_WIDTH = 16  # columns


@contextmanager
def live_progress(wanted: bool, read: Callable[[], tuple[float, str]]) -> Iterator[None]:
    """Show a bar while the block runs. Another thread calls `read` for the share that is done and a few words."""
    if not (wanted and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def line() -> Table:
        share, words = read()
        grid = Table.grid(padding=(0, 1))
        grid.add_column(min_width=_BAR_WIDTH)
        grid.add_column(no_wrap=True)
        bar = ProgressBar(total=1, completed=min(share, 1), width=_BAR_WIDTH)
        grid.add_row(bar, Text(printable(words), overflow="ellipsis"))
        return grid

    with Live(get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False):
        yield
