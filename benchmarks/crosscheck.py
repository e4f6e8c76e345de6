"""The long cross-check: every formulation, solver, oracle and heuristic on random tiny instances.

python -m benchmarks.crosscheck --count 1000
"""

import argparse
import logging
import sys
import time
import traceback

from tests.support.agreement import disagreements
from tests.support.tiny import PROBLEMS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS)
    parser.add_argument("--count", type=int, default=1000, help="instances of each problem")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.getLogger("floorproof").addFilter(lambda record: "refutes" in record.getMessage())
    failed = False
    for problem in arguments.problems:
        began, wrong = time.perf_counter(), 0
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
            try:
                faults = disagreements(problem, seed, thorough=True)
            except Exception:
                faults = [f"{problem} {seed}: {traceback.format_exc(limit=-3)}"]
            wrong += bool(faults)
            if seed % 100 == 99:
                print(f"{problem}: up to seed {seed}, {time.perf_counter() - began:.0f} s", file=sys.stderr, flush=True)
            for fault in faults:
                print(fault, flush=True)
        print(f"{problem}: {wrong} of {arguments.count} disagree, in {time.perf_counter() - began:.0f} s", flush=True)
        failed |= bool(wrong)
    return failed


if __name__ == "__main__":
    sys.exit(main())
