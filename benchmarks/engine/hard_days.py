"""The large case on hard days against IPOPT, and seeded random cases."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import chpd
from benchmarks.engine import peers
from benchmarks.engine.random_cases import random_case
from benchmarks.engine.variations import HARD_DAYS, reference
from chpd.methods.run import schedule_cost


def hard_days() -> Iterator[str]:
    yield "| large.json with | Cost | Against IPOPT | Proven gap |\n|---|---:|---:|---:|"
    for name, change in HARD_DAYS.items():
        case = reference("large", change)
        result, model = chpd.solve(case), peers.exact_model(case)
        point, _ = peers.ipopt(model, model.program.start, 120)
        peer = (
            f"{result.cost / schedule_cost(model.schedule(point)) - 1:+.3%}"
            if peers.holds(model, point)
            else "it found none"
        )
        yield f"| {name} | {result.cost:,.2f} | {peer} | {result.gap:.2%} |"


def _outcome(seed: int) -> tuple[str, float | None, float]:
    result = chpd.solve(random_case(seed), time_limit=60, gap=0.01, workers=1)
    if result.cost is not None:
        return "verified schedule" + ", no bound" * (result.gap is None), result.gap, result.seconds
    kind = "proven infeasible" if result.status == "infeasible" else "none found"
    return (
        f"{kind}, {'explained' if result.diagnosis else f'not explained (seed {seed})'}",
        None,
        result.seconds,
    )


def random_cases(count: int = 200) -> Iterator[str]:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(_outcome, range(count)))
    yield "| Outcome | Cases |\n|---|---:|"
    yield from (
        f"| {kind} | {number} |" for kind, number in Counter(each[0] for each in outcomes).most_common()
    )
    median, high = np.percentile([gap for _, gap, _ in outcomes if gap is not None], [50, 90])
    seconds = np.median([each[2] for each in outcomes])
    yield f"\nThe median proven gap is {median:.1%}, nine in ten are under {high:.1%}, and the median solve takes {seconds:.1f} s."
