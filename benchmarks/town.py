"""The town's three days: their gaps, what each saves against the usual practices, and the comparison with oemof.

    python -m benchmarks.town [days] [oemof]

Prints the tables of docs/plant.md. Exits with 1 if a day misses a 2% gap in 120 s, or oemof's cost by 0.1%.
"""

import argparse
import logging
import sys
import time
from pathlib import Path

import chpd

CASES = Path(__file__).parents[1] / "cases"
DAYS = ("winter", "spring", "summer")
SECONDS, GAP, AGREEMENT = 120, 0.02, 1e-3


def town(day: str) -> chpd.Case:
    return chpd.load_case(CASES / f"town-{day}.json")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def head(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def total(result: chpd.Result, quantity: str) -> float:
    return sum(sum(rows.get(quantity, ())) for kind in result.schedule.values() for rows in kind.values())


def saving(best: chpd.Result, practice: chpd.Result) -> str:
    if practice.cost is None or best.cost is None:
        return practice.status
    unserved = total(practice, "unserved_mw") * practice.case.horizon.step_hours
    note = f", with {unserved:.2f} MWh unserved" if unserved > 1e-3 else ""
    return f"{practice.cost - best.cost:,.0f} ({1 - best.cost / practice.cost:.1%}){note}"


def days() -> bool:
    head("Day", "Cost, EUR", "Proven gap", "Time, s", "Processor time, s", "CO2, t", "Saved against constant flow, EUR", "Saved against the heating curve, EUR")  # fmt: skip
    met = True
    for day in DAYS:
        case, began = town(day), time.process_time()
        best = chpd.solve(case, time_limit=SECONDS)
        times = f"{best.seconds:.0f}", f"{time.process_time() - began:.0f}"
        met &= best.gap is not None and best.gap <= GAP
        if best.gap is None:
            row(day.title(), best.status)
            continue
        practices = [chpd.solve(case, method) for method in ("constant-flow", "weather-compensated")]
        savings = (saving(best, practice) for practice in practices)
        row(
            day.title(),
            f"{best.cost:,.0f}",
            f"{best.gap:.2%}",
            *times,
            f"{total(best, 'co2_t'):.1f}",
            *savings,
        )
    return met


def oemof() -> bool:
    from benchmarks.oemof_plant import lossless, oemof_cost

    logging.getLogger("pyomo").setLevel(logging.ERROR)
    head("Day", "Tank", "CHPD, EUR", "oemof.solph, EUR")
    met = True
    for day in DAYS:
        for with_tanks in (False, True):
            case = lossless(town(day), with_tanks)
            ours, theirs = chpd.solve(case).cost or float("nan"), oemof_cost(case)
            met &= abs(ours / theirs - 1) <= AGREEMENT
            row(day.title(), "with" if with_tanks else "without", f"{ours:,.2f}", f"{theirs:,.2f}")
    return met


def main() -> int:
    parts = {"days": days, "oemof": oemof}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="days, oemof, or both")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part '{unknown.pop()}'")
    outcomes = [parts[name]() for name in chosen]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
