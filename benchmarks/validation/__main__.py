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
    ours, published = steady_networks.destest(data), steady_networks.destest_published(data)
    figures = zip(
        steady_networks.DESTEST_FIGURES.values(), ours, published.min(), published.max(), strict=True
    )
    rows = (
        [label, *(f"{value:,.{2 if value < 100 else 0}f}" for value in values)] for label, *values in figures
    )
    heads = ["Figure", "CHPD", "Lowest published", "Highest published"]
    return {
        "destest_table": table(heads, rows),
        "destest_within": ((published.min() <= ours) & (published.max() >= ours)).sum(),
    }


def verbier(data: Path) -> dict:
    found = steady_networks.verbier(data)
    plots.verbier(picture("verbier"), found)
    spread, returns = found.trimmed_deviation_k, ", ".join(f"{k:+.2f}" for k in found.plant_return_error_k)
    rows = [
        ["Substations' supply: standard deviation, 5% trimmed at each end", f"{spread:.2f}", "1.07"],
        ["Substations' supply: median", f"{found.errors.median():+.2f}", "0.07"],
        ["The plants' returns", returns, "+0.37, +0.24"],
    ]
    return {
        "verbier_table": table(["Error, K", "CHPD", "The authors' simulation"], rows),
        "verbier_ours": spread,
        "verbier_worst": found.errors.abs().max(),
    }


def schedules(_: Path) -> dict:
    names, models = ("small", "small-summer", "small-ring", "large", "large-96"), ("plug", "std", "node")
    found = {name: [pipe_models.checked_outside(name, model) for model in models] for name in names}
    rows = (
        [name, *(f"{each['supply_off_k']:.2f} K, {each['plant_heat_off']:.1%}" for each in figures)]
        for name, figures in found.items()
    )
    plug, std, _node = np.max([[each["supply_off_k"] for each in row] for row in found.values()], axis=0)
    return {
        "schedule_table": table(["Case in `tests/cases`", *(f"`{model}`" for model in models)], rows),
        "plug_worst": plug,
        "std_worst": std,
    }


def paper_model(_: Path) -> dict:
    result, replay = pipe_models.replayed("large-96", "std")
    plots.three_nodes(picture("nodes"), result, replay)
    tests = {flow: pipe_models.step_test(flow) for flow in (150, 30)}
    plots.step_tests(picture("step"), tests)
    held = water_mass_kg(pipe_models.PIPE, Water()) / pipe_models.STEP_S
    steps = (
        [f"{flow} kg/s", f"{held / flow:.1f}", f"{(test['STD'] - test['node method']).abs().max():.1f}"]
        for flow, test in tests.items()
    )
    return {
        "std_share": replay.deviation.mean_share,
        "step_table": table(["Flow", "Steps of water in the pipe", "STD's worst deviation, K"], steps),
    }


def main() -> None:
    if "CHPD_REFERENCE" not in os.environ:
        sys.exit("Set CHPD_REFERENCE to the folder of the reference data.")
    data, values = Path(os.environ["CHPD_REFERENCE"]) / "data", {}
    (DOCS / "images").mkdir(parents=True, exist_ok=True)
    for section in (liege, pongau, destest, verbier, schedules, paper_model):
        values |= section(data)
    page = (Path(__file__).parent / "page.md").read_text(encoding="utf-8").format(**values)
    (DOCS / "validation.md").write_text(page, encoding="utf-8")
    print(page)


if __name__ == "__main__":
    main()
