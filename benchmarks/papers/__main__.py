"""Repeat a paper's experiment, and print its tables.

python -m benchmarks.papers EXPERIMENT [--folder RUNS]
"""

import argparse
import logging
from pathlib import Path

from benchmarks.papers import cells, double_row, dynamic, mocsa, static

# These run a study, which saves its runs in a folder and goes on where it was.
STUDIES = {
    "dynamic": dynamic.tables_3_to_6,
    "dynamic-tuned": dynamic.tuned_comparison,
    "double-row": double_row.tables_3_and_4,
}
OTHERS = {
    "dynamic-tuning": dynamic.tables_1_and_2,
    "mocsa": mocsa.readings,
    "row-times": double_row.figure_10,
    "row-lengths": double_row.figure_11,
    "cells": cells.both_readings,
    "closeness": static.tables_5_to_7,
    "random-layouts": static.table_9,
    "nugent": static.tables_10_to_12,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=[*STUDIES, *OTHERS])
    parser.add_argument("--folder", type=Path, default=Path("papers.runs"), help="where a study's runs are saved")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.experiment in STUDIES:
        STUDIES[arguments.experiment](arguments.folder)
    else:
        OTHERS[arguments.experiment]()


if __name__ == "__main__":
    main()
