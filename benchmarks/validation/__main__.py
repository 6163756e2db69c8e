"""Writes docs/validation.md and its pictures."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.validation import measured_pipes, pipe_models, plots, steady_networks
from chpd.case.case import Water
from chpd.physics.water import water_mass_kg

DOCS = Path(__file__).parents[2] / "docs"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(heads) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, rule, *rows))


def picture(name: str) -> Path:
    return DOCS / "images" / f"validation-{name}.png"


def liege(data: Path) -> dict:
    runs = {
        run: [measured_pipes.liege(data, run, wall) for wall in (True, False)]
        for run in measured_pipes.liege_runs(data)
    }
    plots.liege(picture("liege"), *runs["151202"])
    ours, modelica = runs["151202"][0].errors()
    rows = (
        [run, *(f"{trace.error(trace.simulated, trace.measured.index):.2f}" for trace in traces)]
        for run, traces in runs.items()
    )
    heads = ["Run", "RMS error over all samples, K", "Without the wall, K"]
    return {
        "liege_ours": ours,
        "liege_modelica": modelica,
        "liege_ratio": ours / modelica,
        "liege_table": table(heads, rows),
    }


def pongau(data: Path) -> dict:
    stations = measured_pipes.pongau(data)
    plots.pongau(picture("pongau"), stations)
    rows = []
    for name, station in stations.items():
        errors = station.sensor.errors(), station.water.errors(station.flowing), station.water.errors()
        rows.append(
            [f"Point {name}", *(f"{ours:.2f} / {other:.2f} = {ours / other:.2f}" for ours, other in errors)]
        )
    heads = ["RMS error in K, CHPD / Modelica", "Same sensor", "While water flows", "No sensor, all times"]
    ours, modelica = np.mean([each.water.errors(each.flowing) for each in stations.values()], axis=0)
    return {"pongau_table": table(heads, rows), "pongau_ours": ours, "pongau_modelica": modelica}


def destest(data: Path) -> dict:
    ours, blank = steady_networks.destest(data), steady_networks.destest(data, own_friction=False)
    published = steady_networks.destest_published(data)
    figures = zip(
        steady_networks.DESTEST_FIGURES.values(), ours, published.min(), published.max(), strict=True
    )
    rows = (
        [label, *(f"{value:,.{2 if value < 100 else 0}f}" for value in values)] for label, *values in figures
    )
    heads = ["Figure", "CHPD", "Lowest published", "Highest published"]
    return {
        "destest_table": table(heads, rows),
        "destest_miss": 1 - blank[0] / ours[0],
        "destest_within": ((published.min() <= ours) & (published.max() >= ours)).sum(),
    }


def verbier(data: Path) -> dict:
    runs = [steady_networks.verbier(data, own_friction) for own_friction in (True, False)]
    plots.verbier(picture("verbier"), runs[0])
    rows = [
        [
            "Substations' supply: standard deviation, 5% trimmed at each end",
            *(f"{run.trimmed_deviation_k:.2f}" for run in runs),
            "1.07",
        ],
        ["Substations' supply: median", *(f"{run.errors.median():+.2f}" for run in runs), "0.07"],
        [
            "The plants' returns",
            *(", ".join(f"{error:+.2f}" for error in run.plant_return_error_k) for run in runs),
            "+0.37, +0.24",
        ],
    ]
    heads = [
        "Error, K",
        "CHPD, friction at each pipe's flow",
        "CHPD, friction at 3 m/s",
        "The authors' simulation",
    ]
    return {
        "verbier_table": table(heads, rows),
        "verbier_ours": runs[0].trimmed_deviation_k,
        "verbier_worst": runs[0].errors.abs().max(),
    }


def pipe_model(_: Path) -> dict:
    replays = []
    for name in ("large-96", "large", "small", "small-summer"):
        result, replay = pipe_models.replayed(name, "std")
        off = replay.deviation
        replays.append(
            [name, f"{result.case.horizon.step_minutes:g}", f"{off.mean_share:.2%}", f"{off.worst_k:.1f}"]
        )
        if name == "large-96":
            plots.three_nodes(picture("nodes"), result, replay)
    tests = {flow: pipe_models.step_test(flow) for flow in (150, 30)}
    plots.step_tests(picture("step"), tests)
    held = water_mass_kg(pipe_models.PIPE, Water()) / pipe_models.STEP_S
    steps = (
        [f"{flow} kg/s", f"{held / flow:.1f}", f"{(test['STD'] - test['node method']).abs().max():.1f}"]
        for flow, test in tests.items()
    )
    return {
        "std_share": pipe_models.replayed("large-96", "std")[1].deviation.mean_share,
        "replay_table": table(["Case", "Step, min", "Mean, supply side", "Worst of both sides, K"], replays),
        "step_table": table(["Flow", "Steps of water in the pipe", "STD's worst deviation, K"], steps),
    }


def node_schedules(_data: Path) -> dict:
    rows = []
    for name in ("small-summer", "large-96"):
        (std, _), (node, replay) = (pipe_models.replayed(name, model) for model in ("std", "node"))
        costs = (f"{result.cost:,.2f}" for result in (std, node))
        rows.append([name, *costs, f"{std.replay.worst_k:.1f}", f"{replay.deviation.worst_k:.3f}"])
    heads = ["Case", "Cost, STD", "Cost, node", "Worst replay, STD, K", "Worst replay, node, K"]
    return {"node_table": table(heads, rows)}


def main() -> None:
    if "CHPD_REFERENCE" not in os.environ:
        sys.exit("Set CHPD_REFERENCE to the folder of the reference data.")
    data, values = Path(os.environ["CHPD_REFERENCE"]) / "data", {}
    (DOCS / "images").mkdir(parents=True, exist_ok=True)
    for section in (liege, pongau, destest, verbier, pipe_model, node_schedules):
        values |= section(data)
    page = (Path(__file__).parent / "page.md").read_text(encoding="utf-8").format(**values)
    (DOCS / "validation.md").write_text(page, encoding="utf-8")
    print(page)


if __name__ == "__main__":
    main()
