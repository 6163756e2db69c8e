"""The pictures of the validation page."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.validation.measured_pipes import Substation, Trace
from benchmarks.validation.steady_networks import Verbier
from chpd.physics.replay import Replay
from chpd.results.result import Result

OURS, OTHER, MEASURED = "#0072b2", "#d55e00", "#222222"


def _figure(rows: int, columns: int, height: float, **shared: bool) -> tuple[Figure, list]:
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for plot in axes:
        plot.spines[["top", "right"]].set_visible(False)
        plot.grid(alpha=0.25)
    return figure, axes


def _save(figure: Figure, path: Path) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    figure.savefig(path, dpi=90, metadata={"Software": None})


def liege(path: Path, with_wall: Trace, without: Trace) -> None:
    figure, (plot,) = _figure(1, 1, 3.2)
    plot.plot(with_wall.measured, color=MEASURED, label="Measured")
    plot.plot(with_wall.simulated, color=OURS, label="CHPD")
    plot.plot(without.simulated, ":", color=OURS, label="CHPD without the wall")
    plot.plot(with_wall.modelica, ".", color=OTHER, label="Modelica")
    plot.set(xlabel="Time, s", ylabel="Outlet, °C")
    _save(figure, path)


def pongau(path: Path, substations: dict[str, Substation]) -> None:
    figure, axes = _figure(len(substations), 1, 5.5, sharex=True)
    for plot, (name, station) in zip(axes, substations.items(), strict=True):
        trace = station.sensor
        for series, style, colour, label in (
            (trace.measured, "-", MEASURED, "Measured"),
            (trace.simulated, "-", OURS, "CHPD, through the sensor"),
            (trace.modelica, ".", OTHER, "Modelica"),
        ):
            shown = series.loc[10_000:]
            plot.plot(shown.index / 86_400, shown, style, color=colour, label=label, linewidth=0.8)
        plot.set_ylabel(f"Point {name}, °C")
    axes[-1].set_xlabel("Time, days")
    _save(figure, path)


def verbier(path: Path, found: Verbier) -> None:
    figure, (pairs, errors) = _figure(1, 2, 3.4)
    table = found.substations
    pairs.plot(table.measured, table.simulated, ".", color=OURS, label="Substation")
    pairs.axline((80, 80), slope=1, color=MEASURED, linewidth=0.8, label="Agreement")
    pairs.set(xlabel="Measured supply, °C", ylabel="Simulated supply, °C")
    errors.semilogx(table.flow, found.errors, ".", color=OURS)
    errors.axhline(0, color=MEASURED, linewidth=0.8)
    errors.set(xlabel="Flow, kg/s", ylabel="Simulated − measured, K")
    _save(figure, path)


def step_tests(path: Path, tests: dict[float, pd.DataFrame]) -> None:
    figure, axes = _figure(1, len(tests), 3.2, sharey=True)
    for plot, (flow, table) in zip(axes, tests.items(), strict=True):
        for name, style, colour in (
            ("inlet", ":", MEASURED),
            ("node method", "-", OURS),
            ("STD", "--", OTHER),
        ):
            plot.step(table.index, table[name], style, where="post", color=colour, label=name)
        plot.set(title=f"{flow:g} kg/s", xlabel="Time, h")
    axes[0].set_ylabel("Temperature, °C")
    _save(figure, path)


def three_nodes(path: Path, result: Result, replay: Replay) -> None:
    """The nodes of the least, the median and the largest deviation, of those that have any."""
    planned = {name: np.array(row["supply_c"]) for name, row in result.schedule["nodes"].items()}
    errors = {name: np.abs(replay.supply_c[name] - planned[name]).max() for name in planned}
    ranked = sorted((name for name in errors if errors[name] > 1e-6), key=errors.get)
    hours = np.arange(result.case.horizon.steps) * result.case.horizon.step_hours
    figure, axes = _figure(1, 3, 3.2, sharey=True)
    for plot, name in zip(axes, (ranked[0], ranked[len(ranked) // 2], ranked[-1]), strict=True):
        plot.plot(hours, replay.supply_c[name], color=OURS, label="Traced")
        plot.plot(hours, planned[name], "--", color=OTHER, label="STD")
        plot.set(title=f"Node {name}", xlabel="Time, h", xticks=range(0, 25, 6))
    axes[0].set_ylabel("Supply, °C")
    _save(figure, path)
