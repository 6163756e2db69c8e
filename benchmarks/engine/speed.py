"""The convex method against IPOPT, its growth with size, and how well time limits are kept."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, get_args

from threadpoolctl import threadpool_limits

import chpd
from benchmarks.engine import peers
from benchmarks.engine.variations import reference
from chpd.methods.run import schedule_cost
from chpd.results.options import Method

BEST_KNOWN = {"large": 8000.85, "large-96": 8009.75, "town-300": 8456.01}
_REPEATS = 5


def alone(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _convex(name: str) -> dict[str, float]:
    case, news = reference(name), []
    chpd.solve(reference("small"))  # loads the libraries
    result = chpd.solve(case, on_progress=news.append)
    first = next(progress.seconds for progress in news if progress.result)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {
        "seconds": result.seconds,
        "first": first,
        "cost": result.cost,
        "gap": result.gap,
        "megabytes": megabytes,
    }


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


def growth() -> Iterator[str]:
    rounds = [{name: alone(_convex, name) for name in BEST_KNOWN} for _ in range(3)]
    runs = {name: _medians([each[name] for each in rounds]) for name in BEST_KNOWN}
    yield "| Case | Time | Times large.json's | Memory | Cost against the best known | Proven gap |\n|---|---:|---:|---:|---:|---:|"
    for name, run in runs.items():
        ratio, excess = run["seconds"] / runs["large"]["seconds"], run["cost"] / BEST_KNOWN[name] - 1
        yield f"| {name}.json | {run['seconds']:.1f} s | {ratio:.1f} | {run['megabytes']:.0f} MB | {excess:+.3%} | {run['gap']:.2%} |"


def time_limits() -> Iterator[str]:
    yield "| Method | Longest overrun |\n|---|---:|"
    cases = [reference(name) for name in BEST_KNOWN]
    for method in get_args(Method):
        overruns = [0.0]
        for case in cases:
            for limit in (0.1, 5):
                began = time.perf_counter()
                chpd.solve(case, method, time_limit=limit)
                overruns.append(time.perf_counter() - began - limit)
        yield f"| {method} | {max(overruns):.1f} s |"
