"""The convex method under STD against IPOPT, and how well time limits are kept."""

import statistics
import time
from collections.abc import Iterator
from typing import get_args

from threadpoolctl import threadpool_limits

import chpd
from benchmarks.engine import peers
from benchmarks.engine.real_networks import alone, case_named
from benchmarks.engine.variations import reference
from chpd.methods.run import schedule_cost
from chpd.results.options import Method

_REPEATS = 5


def _convex(name: str) -> dict[str, float]:
    case, news = reference(name), []
    chpd.solve(reference("small"), pipe_model="std")  # loads the libraries
    result = chpd.solve(case, pipe_model="std", on_progress=news.append)
    first = next(progress.seconds for progress in news if progress.result)
    return {"seconds": result.seconds, "first": first, "cost": result.cost}


def _ipopt(name: str) -> dict[str, float]:
    small = peers.exact_model(reference("small"))
    peers.ipopt(small, small.program.start)
    case = reference(name)
    with threadpool_limits(1, "blas"):
        began = time.perf_counter()
        model = peers.exact_model(case)
        point, own = peers.ipopt(model, peers.constant_flow_point(model, 95))
        assert peers.holds(model, point)
    return {"seconds": time.perf_counter() - began, "own": own, "cost": schedule_cost(model.schedule(point))}


def _medians(runs: list[dict[str, float]]) -> dict[str, float]:
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def against_ipopt() -> Iterator[str]:
    pairs = [(alone(_convex, "large"), alone(_ipopt, "large")) for _ in range(_REPEATS)]
    ours, peer = (_medians(list(runs)) for runs in zip(*pairs, strict=True))
    yield "| large.json | Time | Of IPOPT's whole time | Of its iterations alone | Cost |\n|---|---:|---:|---:|---:|"
    for label, seconds, cost in (
        ("IPOPT, from the case to a schedule", peer["seconds"], peer["cost"]),
        ("IPOPT's iterations alone", peer["own"], peer["cost"]),
        ("Convex, first verified schedule", ours["first"], None),
        ("Convex, with its bound", ours["seconds"], ours["cost"]),
    ):
        shares = f"{seconds / peer['seconds']:.2f} | {seconds / peer['own']:.2f}"
        yield f"| {label} | {seconds:.2f} s | {shares} | {'' if cost is None else f'{cost:,.2f}'} |"


def time_limits() -> Iterator[str]:
    yield "| Method | Longest overrun |\n|---|---:|"
    for method in get_args(Method):
        overruns = [0.0]
        for name in ("large",) if method == "piecewise" else ("large", "city", "Verbier"):
            case = case_named(name)
            for limit in (0.1, 3):
                began = time.perf_counter()
                chpd.solve(case, method, time_limit=limit)
                overruns.append(time.perf_counter() - began - limit)
        yield f"| {method} | {max(overruns):.1f} s |"
