"""The paper's two comparisons of methods, and its chart of cost against time. All are under STD."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import chpd
from benchmarks.engine import peers
from benchmarks.engine.variations import reference

SECONDS = 60
FLOWS = {"small": (20, 16, 10), "large": (110, 80, 50)}
CHART = Path(__file__).parents[2] / "docs" / "images" / "cost-against-time.png"
Trace = list[tuple[float, float | None, float | None]]  # time, best cost, bound

_ON_ALL_CORES = {"Convex": {}, "Adaptive": {"method": "adaptive", "gap": 0, "time_limit": SECONDS}}
_ON_ONE_CORE = {
    "Piecewise, n = 2": {"method": "piecewise", "partitions": 2},
    "Piecewise, n = 3": {"method": "piecewise", "partitions": 3},
    "Jiang's original algorithm": {"method": "adaptive", "literal": True},
    "SCIP's spatial branch and bound": None,
}


def _trace(name: str, options: dict[str, Any] | None) -> Trace:
    if options is None:
        return peers.spatial_branch_and_bound(peers.exact_model(reference(name)), SECONDS)
    news: list[chpd.Progress] = []
    result = chpd.solve(reference(name), on_progress=news.append, pipe_model="std", **options)
    return [(each.seconds, each.cost, each.lower_bound) for each in (*news, result)]


def _traces(name: str) -> dict[str, Trace]:
    traces = {label: _trace(name, options) for label, options in _ON_ALL_CORES.items()}
    limits = {"gap": 0, "time_limit": SECONDS, "workers": 1}
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        running = {
            label: pool.submit(_trace, name, options and options | limits)
            for label, options in _ON_ONE_CORE.items()
        }
    return traces | {label: work.result() for label, work in running.items()}


def _row(label: str, trace: Trace, nothing: str = "none found") -> str:
    seconds, cost, bound = trace[-1]
    gap = "" if cost is None or bound is None else f"{(cost - bound) / abs(cost):.3%}"
    return f"| {label} | {nothing if cost is None else f'{cost:,.2f}'} | {'' if bound is None else f'{bound:,.2f}'} | {gap} | {seconds:.1f} s |"


def methods() -> Iterator[str]:
    traces = {}
    for name, flows in FLOWS.items():
        yield f"| {name}.json | Cost | Bound | Gap | Time |\n|---|---:|---:|---:|---:|"
        for flow in flows:
            result = chpd.solve(reference(name), "constant-flow", flow=flow, pipe_model="std")
            yield _row(f"Constant flow, {flow} kg/s", [(result.seconds, result.cost, None)], result.status)
        traces[name] = _traces(name)
        yield from (_row(label, trace) for label, trace in traces[name].items())
        yield ""
    _draw(traces)
    yield f"![Best cost and bound against time](images/{CHART.name})"


def _draw(traces: dict[str, dict[str, Trace]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    colours = ["#E69F00", "#0072B2", "#009E73", "#56B4E9", "#CC79A7", "#555555"]
    for axes, (name, runs) in zip(figure.subplots(1, 2), traces.items(), strict=True):
        for colour, (label, trace) in zip(colours, runs.items(), strict=True):
            for column, style in ((1, {"label": label}), (2, {"linestyle": "--"})):
                points = [(max(row[0], 0.1), row[column]) for row in trace if row[column] is not None]
                times, values = zip(*points, strict=True) if points else ((), ())
                axes.step(
                    times,
                    values,
                    where="post",
                    color=colour,
                    marker="o",
                    markersize=4,
                    markevery=[-1] if points else None,
                    **style,
                )
        best = runs["Adaptive"][-1][1]
        reach = 2.0 * (best - runs["Convex"][-1][2])
        axes.set(xscale="log", ylim=(best - reach, best + reach / 2), xlabel="Time (s)", ylabel="USD")
        axes.set_title(f"{name}.json: best cost, and bound (dashed)")
        axes.ticklabel_format(axis="y", useOffset=False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(CHART, dpi=100)
