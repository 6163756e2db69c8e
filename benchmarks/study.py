"""A year of the small case with measured load and prices; and how a study scales with its workers.

python -m benchmarks.study [--days N] [--only year|workers]      needs CHPD_REFERENCE
"""

import argparse
import os
import statistics
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import psutil

import chpd
from chpd.study.day import Task
from chpd.study.definition import Study
from chpd.study.plan import make_plan
from chpd.study.runner import StudyProgress, run_study
from chpd.study.summary import Summary
from chpd.study.windows import part

SMALL = Path(__file__).parents[1] / "tests/cases/small.json"
LOAD = "data/timeseries/heat_load/district-heating-network-data-flensburg-2016.csv"
PRICES = "data/timeseries/smard/Gro_handelspreise_202401010000_202501010000_Stunde.csv"


def year_study(reference: Path, days: int, **settings: object) -> Study:
    """Flensburg's load of 2016 at the case's own peak, and Germany's day-ahead prices of 2024."""
    prices = {"file": str(reference / PRICES), "column": "Deutschland/Luxemburg"}
    load = {"file": str(reference / LOAD), "column": "Overall heat load", "keep_peak": True, "any_year": True}
    return Study(
        case=chpd.load_case(SMALL).changed(currency="EUR"),
        period={"start": "2024-01-01", "days": days, "timezone": "Europe/Berlin"},
        series=[
            {"to": "consumers.heat_mw", "file_timezone": "Etc/GMT-1", **load},
            {"to": "grids.import_price_per_mwh", **prices},
            {"to": "grids.export_price_per_mwh", "scale": 0.6, **prices},
        ],
        **settings,
    )


@dataclass
class Measured:
    summary: Summary | None = None
    seconds: float = 0
    own_seconds: float = 0  # processor time of the study's own process, between the first and the last answer
    answer_bytes: float = 0
    memory_mb: list[tuple[float, float]] = field(default_factory=list)  # its own, and its largest worker's


def measure(study: Study, workers: int) -> Measured:
    found, process, marks = Measured(), psutil.Process(), []

    def sample(progress: StudyProgress) -> None:
        if progress.done and not progress.activity:
            marks.append(time.process_time())
            if progress.done % max(progress.total // 10, 1) == 0:
                largest = max(child.memory_info().rss for child in process.children())
                found.memory_mb.append((process.memory_info().rss / 2**20, largest / 2**20))

    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        found.summary = run_study(study, Path(folder), workers=workers, on_progress=sample)
        found.seconds, found.own_seconds = time.perf_counter() - started, marks[-1] - marks[0]
        found.answer_bytes = sum(path.stat().st_size for path in Path(folder).glob("d*/*")) / len(marks)
    return found


def year(reference: Path, days: int) -> list[tuple[str, str]]:
    study = year_study(reference, days, scenarios=[{"name": "Constant flow", "method": "constant-flow"}])
    case, found = make_plan(study).variants[0].case, measure(study, workers=2)
    base, constant = found.summary.outcomes
    theirs, ours = constant.against(base)
    negative = (case.values(case.grids[0].import_price_per_mwh) < 0).sum()
    odd = ", ".join(f"{day.start:%d %b} ({day.hours:g} h)" for day in base.days if day.hours != 24)
    rows = [
        ("Hours, and those with a negative price", f"{case.horizon.steps:,}, {negative}"),
        ("Clock changes", odd),
    ]
    for outcome in (base, constant):
        statuses = Counter("verified" if day.cost is not None else day.status for day in outcome.days)
        remarks = sum(bool(day.message) for day in outcome.solved)
        text = ", ".join(f"{count} {status}" for status, count in statuses.items())
        rows += [
            (f"{outcome.name}: days", f"{text}; {remarks} verified with a remark"),
            (f"{outcome.name}: stitched results", outcome.fault or str(len(outcome.stitched))),
            (f"{outcome.name}: solving time", f"{sum(day.seconds for day in outcome.days):.0f} s"),
        ]
    early, late = found.memory_mb[1], found.memory_mb[-1]
    common = len({day.start for day in base.solved} & {day.start for day in constant.solved})
    return [
        *rows,
        ("Both scenarios on two workers", f"{found.seconds:.0f} s"),
        (
            f"Saving against each day's best constant flow, on {common} days",
            f"{theirs - ours:,.0f} EUR of {theirs:,.0f}, {1 - ours / theirs:.2%}",
        ),
        ("Memory of the study, a fifth of the way and at the end", f"{early[0]:.0f} MB, {late[0]:.0f} MB"),
        ("Memory of a worker, likewise", f"{early[1]:.0f} MB, {late[1]:.0f} MB"),
    ]


def scaling(reference: Path, days: int) -> list[tuple[str, str]]:
    study = year_study(reference, days, mode="days")
    one, two = measure(study, workers=1), measure(study, workers=2)
    seconds = [day.seconds for day in one.summary.outcomes[0].days]
    variant = make_plan(study).variants[0]
    task = Task(case=part(variant.case, 0, 24), options=variant.options, kept_steps=24).model_dump_json()
    mean, own = statistics.mean(seconds), two.own_seconds / len(seconds)
    return [
        (f"{days} independent days on one worker and on two", f"{one.seconds:.1f} s, {two.seconds:.1f} s"),
        ("Speed-up", f"{one.seconds / two.seconds:.2f}"),
        ("A task's mean and longest time", f"{mean:.2f} s, {max(seconds):.2f} s"),
        ("A task's and an answer's size", f"{len(task) / 1000:.0f} kB, {two.answer_bytes / 1000:.0f} kB"),
        ("The study's own work for each task", f"{own * 1000:.1f} ms"),
        ("Workers that one study can keep busy, computed", f"{mean / own:.0f}"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=366)
    parser.add_argument("--only", choices=("year", "workers"))
    arguments = parser.parse_args()
    if "CHPD_REFERENCE" not in os.environ:
        parser.error("set CHPD_REFERENCE to the folder of the reference data")
    print("| Measure | Value |\n|---|---|")
    for name, benchmark in (("year", year), ("workers", scaling)):
        if arguments.only in (None, name):
            for label, value in benchmark(Path(os.environ["CHPD_REFERENCE"]), arguments.days):
                print(f"| {label} | {value} |", flush=True)


if __name__ == "__main__":
    main()
