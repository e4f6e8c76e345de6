"""The cell paper's two solutions and the proven optima, under both readings of period 1."""

from collections.abc import Iterator
from pathlib import Path

import floorproof as fp
from benchmarks.papers.printing import print_table

SOLUTIONS = Path(__file__).parents[2] / "docs" / "solutions"
NO_TIME_LIMIT = 3600  # seconds


def both_readings() -> None:
    def rows() -> Iterator[list[object]]:
        for name in ("tavakkoli-1", "tavakkoli-2"):
            for first_period in ("placed", "free"):
                shop = fp.load(name, changes={"first_period": first_period})
                printed = fp.check(shop, SOLUTIONS / f"{name}.json")
                best = fp.solve(shop, method="mip", threads=1, time_limit=NO_TIME_LIMIT)
                costs = f"{printed.objectives['total']:,.3f}", "; ".join(printed.violations)
                yield [name, first_period, *costs, f"{best.objective:,.3f}", best.status]

    columns = ["example", "first period", "the paper's solution", "breaks", "the best", "which is"]
    print_table("Totals", columns, rows())
