"""A year of the small case with measured load and prices; and how a study scales with its workers.

    python -m benchmarks.study year [--days N] [--out FOLDER] [--pipe-model std]
    python -m benchmarks.study workers [--days N] [--pipe-model std]
    python -m benchmarks.study city [--days N] [--cluster]
    python -m benchmarks.study join

`city` takes the example of real size through the same year: the 15th of each month as independent days,
or with --days its first days as a rolling horizon. --cluster sends them through a Dask cluster on this computer.
All but `join` need CHPD_REFERENCE, and `workers` needs two idle cores.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import psutil

import chpd
from chpd.bundled import examples
from chpd.results.result import load_result
from chpd.study.day import Task
from chpd.study.definition import Study
from chpd.study.period import study_case
from chpd.study.plan import make_plan
from chpd.study.runner import StudyProgress, run_study
from chpd.study.series import on_horizon
from chpd.study.summary import Summary
from chpd.study.tables import remark_table, warnings
from chpd.study.windows import part
from tests.study.examples import two_days_with_a_tank

SMALL = Path(__file__).parents[1] / "tests/cases/small.json"
LOAD = "data/timeseries/heat_load/district-heating-network-data-flensburg-2016.csv"
PRICES = "data/timeseries/smard/Gro_handelspreise_202401010000_202501010000_Stunde.csv"


def whole_year(reference: Path, case: chpd.Case) -> chpd.Case:
    """Flensburg's load of 2016 at the case's own peak, and Germany's day-ahead prices of 2024.

    The files are read here, so that no timing holds their reading.
    """
    prices = {"file": str(reference / PRICES), "column": "Deutschland/Luxemburg"}
    load = {"file": str(reference / LOAD), "column": "Overall heat load", "keep_peak": True, "any_year": True}
    series = [{"to": "consumers.heat_mw", "file_timezone": "Etc/GMT-1", **load}]
    if case.grids[0].market_price_per_mwh is None:
        series.append({"to": "grids.import_price_per_mwh", **prices})
        series.append({"to": "grids.export_price_per_mwh", "scale": 0.6, **prices})
    else:
        series.append({"to": "grids.market_price_per_mwh", **prices})
    period = {"start": "2024-01-01", "days": 366, "timezone": "Europe/Berlin"}
    return study_case(Study(case=case.changed(currency="EUR"), period=period, series=series))[0]


def year_study(reference: Path, days: int, start: str = "2024-01-01", **settings: object) -> Study:
    case = whole_year(reference, chpd.load_case(SMALL))
    return Study(case=case, period={"start": start, "days": days}, **settings)


def city_study(reference: Path, days: int | None) -> Study:
    case = whole_year(reference, chpd.load_case(examples()["city"]))
    if days:
        return Study(case=case, period={"start": "2024-01-01", "days": days})
    firsts = [round(case.horizon.step_at(datetime(2024, month, 15))) for month in range(1, 13)]
    horizon = case.horizon.model_copy(update={"steps": 24 * len(firsts)})
    sample = on_horizon(case, horizon, lambda values: sum((values[at : at + 24] for at in firsts), ()))
    return Study(case=sample, mode="days")


@dataclass
class Measured:
    summary: Summary | None = None
    seconds: float = 0
    worker_seconds: float = 0  # processor time
    own_seconds: float = 0  # that of the study's own process, between the first and the last answer
    answer_bytes: float = 0
    memory_mb: list[tuple[float, float]] = field(default_factory=list)  # its own, and its largest worker's
    summed_up_mb: float = 0


def measure(study: Study, workers: int, folder: Path, scheduler: str | None = None) -> Measured:
    found, process, marks = Measured(), psutil.Process(), []

    def sample(progress: StudyProgress) -> None:
        if progress.done and not progress.activity:
            marks.append(time.process_time())
            if progress.done % max(progress.total // 10, 1) == 0:
                print(progress, file=sys.stderr, flush=True)
                largest = max((child.memory_info().rss for child in process.children()), default=0)
                found.memory_mb.append((process.memory_info().rss / 2**20, largest / 2**20))

    started, before = time.perf_counter(), process.cpu_times()
    found.summary = run_study(study, folder, workers=workers, scheduler=scheduler, on_progress=sample)
    found.seconds, found.own_seconds = time.perf_counter() - started, marks[-1] - marks[0]
    after, found.summed_up_mb = process.cpu_times(), process.memory_info().rss / 2**20
    found.worker_seconds = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    found.answer_bytes = sum(path.stat().st_size for path in folder.glob("d*/*")) / len(marks)
    return found


def year(reference: Path, days: int, options: dict[str, str], folder: Path) -> list[tuple[str, str]]:
    study = year_study(
        reference, days, options=options, scenarios=[{"name": "Constant flow", "method": "constant-flow"}]
    )
    case, found = make_plan(study).variants[0].case, measure(study, 2, folder)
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
        ]
    rows += [("Warning", text) for text in warnings(found.summary)]
    early, late = found.memory_mb[min(1, len(found.memory_mb) - 1)], found.memory_mb[-1]
    common = len({day.start for day in base.solved} & {day.start for day in constant.solved})
    reused = f"; {found.summary.reused} days were in the folder already" * bool(found.summary.reused)
    return [
        *rows,
        (
            f"Saving against each day's best constant flow, on {common} days",
            f"{theirs - ours:,.0f} EUR of {theirs:,.0f}, {1 - ours / theirs:.2%}",
        ),
        ("Both scenarios on two workers", f"{found.seconds:.0f} s{reused}"),
        ("The workers' processor time", f"{found.worker_seconds:.0f} s"),
        ("Memory of a worker, a fifth of the way and at the end", f"{early[1]:.0f} MB, {late[1]:.0f} MB"),
        (
            "Memory of the study, likewise, and after stitching",
            f"{early[0]:.0f} MB, {late[0]:.0f} MB, {found.summed_up_mb:.0f} MB",
        ),
        *(
            (f"{day}, {name}", f"{status}. {why}")
            for day, name, status, why in remark_table(found.summary).texts()
        ),
    ]


def workers(reference: Path, days: int, options: dict[str, str], folder: Path) -> list[tuple[str, str]]:
    """Timed from the workers' start to the written summary."""
    study = year_study(reference, days, "2024-01-04", mode="days", options=options)
    one, two = (measure(study, count, Path(tempfile.mkdtemp(dir=folder))) for count in (1, 2))
    seconds = [day.seconds for day in one.summary.outcomes[0].days]
    variant = make_plan(study).variants[0]
    task = Task(case=part(variant.case, 0, 24), options=variant.options, kept_steps=24).model_dump_json()
    return [
        (f"{days} independent days on one worker and on two", f"{one.seconds:.1f} s, {two.seconds:.1f} s"),
        ("Speed-up", f"{one.seconds / two.seconds:.2f}"),
        ("A task's mean and longest time", f"{statistics.mean(seconds):.2f} s, {max(seconds):.2f} s"),
        ("A task's processor time", f"{one.worker_seconds / days:.2f} s"),
        ("A task's and an answer's size", f"{len(task) / 1000:.0f} kB, {two.answer_bytes / 1000:.0f} kB"),
        ("The study's own processor time for each task", f"{two.own_seconds / days * 1000:.1f} ms"),
    ]


def city(reference: Path, days: int | None, on_cluster: bool, folder: Path) -> list[tuple[str, str]]:
    """On one worker, so that its memory is that of all the days."""
    study, windows = city_study(reference, days), len(make_plan(city_study(reference, 366)).windows)
    with ExitStack() as stack:
        address = None
        if on_cluster:
            from distributed import LocalCluster

            quiet = {"dashboard_address": None, "worker_dashboard_address": None}
            quiet["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            cluster = LocalCluster(
                n_workers=1, threads_per_worker=1, host="127.0.0.1", memory_limit=0, **quiet
            )
            address = stack.enter_context(cluster).scheduler_address
        found = measure(study, 1, folder, address)
        living = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    (base,) = found.summary.outcomes
    gaps = [
        (day.cost - day.lower_bound) / abs(day.cost) for day in base.solved if day.lower_bound is not None
    ]
    own, worker = (", ".join(f"{sample[side]:.0f}" for sample in found.memory_mb) for side in (0, 1))
    return [
        ("Windows of the whole year, which is set up and checked", str(windows)),
        ("Verified days", f"{len(base.solved)} of {len(base.days)}"),
        ("Days that go on from the day before", str(sum(day.joined for day in base.days))),
        ("Proven gaps", ", ".join(f"{gap:.1%}" for gap in gaps) or "none"),
        ("Stitched results", base.fault or str(len(base.stitched))),
        ("Each day's time, s", ", ".join(f"{day.seconds:.0f}" for day in base.days)),
        ("Processor time for each day", f"{(found.worker_seconds + living) / len(base.days):.0f} s"),
        ("Memory of the worker as the days go by, MB", worker),
        ("Memory of the study, likewise, and after summing up, MB", f"{own}; {found.summed_up_mb:.0f}"),
        ("On disk for each day", f"{found.answer_bytes / 1e6:.1f} MB"),
        *((day, f"{status}. {why}") for day, _, status, why in remark_table(found.summary).texts()),
    ]


def join(folder: Path) -> list[tuple[str, str]]:
    """Two days from one initial state: at once, and as two windows."""
    case = two_days_with_a_tank()
    at_once = chpd.solve(case).cost
    rows = [("Two days at once", f"{at_once:,.2f}")]
    for ahead in (12, 0):
        (base,) = run_study(Study(case=case, look_ahead_hours=ahead), folder, workers=1).outcomes
        cost = load_result(folder / base.stitched[0]).cost
        rows.append((f"As two windows, {ahead} h of look-ahead", f"{cost:,.2f}, {cost / at_once - 1:+.3%}"))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("benchmark", choices=("year", "workers", "city", "join"))
    parser.add_argument("--cluster", action="store_true")
    parser.add_argument("--days", type=int)
    parser.add_argument("--out", type=Path, help="keep the study's folder here")
    parser.add_argument("--pipe-model", default="plug", help="for year and workers")
    arguments = parser.parse_args()
    options = {"pipe_model": arguments.pipe_model}
    reference = os.environ.get("CHPD_REFERENCE")
    if not reference and arguments.benchmark != "join":
        parser.error("set CHPD_REFERENCE to the folder of the reference data")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := arguments.out or Path(scratch)).mkdir(parents=True, exist_ok=True)
        rows = {
            "year": lambda: year(Path(reference), arguments.days or 366, options, folder),
            "workers": lambda: workers(Path(reference), arguments.days or 64, options, folder),
            "city": lambda: city(Path(reference), arguments.days, arguments.cluster, folder),
            "join": lambda: join(folder),
        }[arguments.benchmark]()
    print(
        "| Measure | Value |\n| --- | --- |", *(f"| {label} | {value} |" for label, value in rows), sep="\n"
    )


if __name__ == "__main__":
    main()
