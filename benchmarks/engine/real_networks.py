"""The default solve on real networks, on the examples, and at ten times the size."""

import copy
import json
import multiprocessing
import os
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import chpd
from benchmarks.engine import peers
from benchmarks.engine.variations import Document, reference
from chpd.bundled import examples
from chpd.case import Case, case_from_dict
from chpd.methods.run import schedule_cost

_NAMING = ("id", "node", "plant", "from_node", "to_node")


def _summer(case: Document) -> None:
    case["profiles"]["heat"] = [value / 5 for value in case["profiles"]["heat"]]


def _spikes(case: Document) -> None:
    case["profiles"]["price"][2:6], case["profiles"]["price"][17:20] = [-60, -120, -80, -20], [450, 900, 300]


def _quarter_hours(case: Document) -> None:
    case["horizon"] |= {"steps": 96, "step_minutes": 15}
    hours = (np.arange(96) + 0.5) / 4 - 0.5
    case["profiles"] = {
        name: np.interp(hours, range(24), day, period=24).tolist() for name, day in case["profiles"].items()
    }


def _week(case: Document) -> None:
    case["horizon"]["steps"], days = 168, np.repeat([1, 0.95, 1.02, 0.9, 0.85, 0.97, 1], 24)
    case["profiles"] = {name: (np.tile(day, 7) * days).tolist() for name, day in case["profiles"].items()}


def _ten_times(case: Document) -> None:
    """Ten copies, each with its own plants, on one grid connection."""
    original = copy.deepcopy(case)
    for number in range(1, 10):
        for kind in ("nodes", "pipes", "consumers", "plants", "boilers", "chps", "heat_pumps", "pumps"):
            case[kind] += [
                item | {key: f"{item[key]}/{number}" for key in _NAMING if key in item}
                for item in original[kind]
            ]


def _ten_times_joined(case: Document) -> None:
    """The copies' first plants become one, ten times as large, which feeds each copy through a main."""
    _ten_times(case)
    centre = case["plants"][0]
    gone = {
        plant["id"]: plant["node"] for plant in case["plants"] if plant["id"].startswith(f"{centre['id']}/")
    }
    main = {"from_node": centre["node"], "length_m": 300, "diameter_m": 0.263, "heat_loss_w_per_m_k": 0.29}
    case["pipes"] += [{"id": f"Main to {name}", "to_node": node, **main} for name, node in gone.items()]
    case["plants"] = [plant for plant in case["plants"] if plant["id"] not in gone]
    case["pumps"] = [pump for pump in case["pumps"] if pump["plant"] not in gone]
    for unit in (*case["boilers"], *case["chps"]):
        unit["plant"] = centre["id"] if unit["plant"] in gone else unit["plant"]


VERBIER: dict[str, Callable[[Document], None]] = {
    "Verbier": lambda _: None,
    "Verbier at a fifth of the demand": _summer,
    "Verbier with prices from −120 to 900": _spikes,
    "Verbier in steps of 15 minutes": _quarter_hours,
    "Verbier, a week": _week,
    "Verbier, ten times": _ten_times,
    "Verbier, ten times, as one network": _ten_times_joined,
}
PUBLIC = {"Schutterwald": "schutterwald", "DistrictHeatSim": "districtheatsim", "DESTEST": "destest"}
EXAMPLES = ("city", "town-winter", "town-spring", "town-summer", "large", "small")
TWO_PLANTS = ("two-plants-outage", "two-plants-prices")


def case_named(name: str) -> Case:
    if name in EXAMPLES:
        return chpd.load_case(examples()[name])
    if name not in VERBIER | PUBLIC:
        return reference(name)
    path = Path(os.environ["CHPD_REFERENCE"]) / "data" / "days" / f"{PUBLIC.get(name, 'verbier')}-day.json"
    document = json.loads(path.read_text(encoding="utf-8"))
    VERBIER.get(name, VERBIER["Verbier"])(document)
    return case_from_dict(document)


def alone(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measured(name: str) -> dict[str, Any]:
    """Times are the processor's, which other work on the machine disturbs least. A solve uses one core."""
    case, firsts = case_named(name), []
    chpd.solve(reference("small"), max_iterations=1)  # loads the libraries
    began = time.process_time()
    result = chpd.solve(
        case, on_progress=lambda news: firsts.extend([time.process_time()] if news.result else [])
    )
    seconds, assumed = time.process_time() - began, result.conditional_bound
    return {
        "pipes": len(case.pipes),
        "first": firsts[0] - began,
        "seconds": seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "cost": result.cost,
        "room": result.cost - result.lower_bound,
        "gap": result.gap,
        "assumed": assumed and (result.cost - assumed.lower_bound) / abs(result.cost),
    }


def _table(names: list[str]) -> Iterator[str]:
    yield "| Case | Pipe pairs | First schedule | End | Memory | Cost | Proven gap | With the assumption |"
    yield "|---|---:|---:|---:|---:|---:|---:|---:|"
    for name in names:
        run = alone(measured, name)
        times = f"{run['first']:.1f} s | {run['seconds']:.{0 if run['seconds'] > 10 else 1}f} s | {run['megabytes']:,.0f} MB"
        gaps = f"{run['gap']:.1%} ({run['room']:,.0f}) | {format(run['assumed'], '.1%') if run['assumed'] else ''}"
        yield f"| {name} | {run['pipes']:,} | {times} | {run['cost']:,.0f} | {gaps} |"


def public_networks() -> Iterator[str]:
    return _table([*list(VERBIER)[:4], *PUBLIC])


def invented() -> Iterator[str]:
    return _table([*EXAMPLES, *TWO_PLANTS])


def scale() -> Iterator[str]:
    return _table(list(VERBIER)[4:])


def adaptive() -> Iterator[str]:
    yield "| Case | Convex: cost | Gap | Adaptive: cost | Gap | Time |\n|---|---:|---:|---:|---:|---:|"
    for name in (
        "small",
        "large",
        "town-winter",
        "town-spring",
        "town-summer",
        "two-plants-outage",
        "Verbier",
    ):
        results = [chpd.solve(case_named(name), method) for method in ("convex", "adaptive")]
        figures = " | ".join(f"{result.cost:,.0f} | {result.gap:.1%}" for result in results)
        yield f"| {name} | {figures} | {results[1].seconds:.0f} s |"


def _ipopt(name: str) -> tuple[float, float | None]:
    with threadpool_limits(1, "blas"):
        began, model = time.process_time(), peers.exact_model(case_named(name))
        point, _ = peers.ipopt(model, model.program.start, 60)
    return time.process_time() - began, schedule_cost(model.schedule(point)) if peers.holds(
        model, point
    ) else None


def beside_ipopt() -> Iterator[str]:
    yield "| Case | CHPD under plug flow | IPOPT under STD | First schedule / IPOPT | End / IPOPT | Cost against IPOPT's |"
    yield "|---|---:|---:|---:|---:|---:|"
    for name in ("small", "large", "DESTEST", "DistrictHeatSim"):
        ours, (seconds, cost) = alone(measured, name), alone(_ipopt, name)
        against = "it found none" if cost is None else f"{(ours['cost'] - cost) / abs(cost):+.2%}"
        ratios = f"{ours['first'] / seconds:.2f} | {ours['seconds'] / seconds:.2f}"
        yield f"| {name} | {ours['seconds']:.1f} s | {seconds:.1f} s | {ratios} | {against} |"
