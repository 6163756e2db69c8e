"""The large case on hard days under STD against IPOPT, and seeded random cases under plug flow."""

import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

import chpd
from benchmarks.engine import peers
from benchmarks.engine.random_cases import random_case
from benchmarks.engine.variations import HARD_DAYS, reference
from chpd.methods.run import schedule_cost
from chpd.results.gaps import turnover

PLAIN, WITH_STREETS = 200, 100


def hard_days() -> Iterator[str]:
    yield "| large.json with | Cost | Against IPOPT | Proven gap |\n|---|---:|---:|---:|"
    for name, change in HARD_DAYS.items():
        case = reference("large", change)
        result, model = chpd.solve(case, pipe_model="std"), peers.exact_model(case)
        point, _ = peers.ipopt(model, model.program.start, 120)
        peer = (
            f"{result.cost / schedule_cost(model.schedule(point)) - 1:+.3%}"
            if peers.holds(model, point)
            else "it found none"
        )
        yield f"| {name} | {result.cost:,.2f} | {peer} | {result.gap:.2%} |"


@dataclass(frozen=True)
class Outcome:
    kind: str
    seconds: float
    gap: float = np.nan  # as a share of the turnover


def outcome(seed: int, streets: bool) -> Outcome:
    """A bound above a verified cost would raise an error."""
    case, began = random_case(seed, streets=streets), time.process_time()
    result = chpd.solve(case, workers=1)
    seconds = time.process_time() - began
    if result.cost is not None and result.lower_bound is not None:
        return Outcome(
            "A verified schedule", seconds, (result.cost - result.lower_bound) / turnover(result.schedule)
        )
    if result.cost is not None or not result.diagnosis:
        return Outcome(f"No bound or no reason (seed {seed})", seconds)
    if result.status == "infeasible":
        return Outcome("Proven to have none, with the reason", seconds)
    has_one_under_std = chpd.solve(case, pipe_model="std", time_limit=30, gap=0.5, workers=1).cost is not None
    return Outcome("None found, with the reason" + "; STD has one" * has_one_under_std, seconds)


def random_cases() -> Iterator[str]:
    with ProcessPoolExecutor() as pool:
        sets = [
            list(pool.map(outcome, range(count), [streets] * count))
            for count, streets in ((PLAIN, False), (WITH_STREETS, True))
        ]
    counts = [Counter(each.kind for each in outcomes) for outcomes in sets]
    yield f"| Outcome | {PLAIN} cases | {WITH_STREETS} with service pipes |\n|---|---:|---:|"
    for kind, _ in (counts[0] + counts[1]).most_common():
        yield f"| {kind} | {counts[0][kind]} | {counts[1][kind]} |"
    gaps = [[each.gap for each in outcomes if np.isfinite(each.gap)] for outcomes in sets]
    for label, figures in {
        "Median proven gap, of the turnover": [f"{np.median(each):.1%}" for each in gaps],
        "Nine in ten are within": [f"{np.percentile(each, 90):.1%}" for each in gaps],
        "Median time": [f"{np.median([each.seconds for each in outcomes]):.1f} s" for outcomes in sets],
    }.items():
        yield f"| {label} | {' | '.join(figures)} |"
