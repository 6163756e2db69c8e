"""The town's three days with ideal networks, beside the same plant in oemof.solph.

    python -m benchmarks.town

Prints the table of docs/plant.md. Exits with 1 if a cost misses oemof's by 0.1%.
"""

import logging
import sys

import chpd
from benchmarks.oemof_plant import lossless, oemof_cost
from chpd.bundled import examples

AGREEMENT = 1e-3


def main() -> int:
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    print("| Day | Tank | CHPD, EUR | oemof.solph, EUR |\n| --- | --- | --- | --- |")
    agrees = True
    for day in ("winter", "spring", "summer"):
        for with_tanks in (False, True):
            case = lossless(chpd.load_case(examples()[f"town-{day}"]), with_tanks)
            ours, theirs = chpd.solve(case).cost or float("nan"), oemof_cost(case)
            agrees &= abs(ours / theirs - 1) <= AGREEMENT
            tank = "with" if with_tanks else "without"
            print(f"| {day.title()} | {tank} | {ours:,.2f} | {theirs:,.2f} |", flush=True)
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
