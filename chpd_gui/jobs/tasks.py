"""What the window has done in child processes. This module imports no Qt."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chpd.case import Case, InputError
from chpd.results.binding import Binding, binding_limits
from chpd.results.charts.chart import Chart
from chpd.results.charts.day import day_charts, plan_charts
from chpd.results.charts.networks import Temperatures, replayed_temperatures
from chpd.results.options import Options
from chpd.results.reading import Reading
from chpd.results.result import Progress, Result, load_result
from chpd.results.totals import Totals, totals
from chpd_gui.jobs.worker import Channel

if TYPE_CHECKING:
    from chpd.results.holding import Holding

SOLVER_MODULES = (__name__, "chpd.methods.solve")


@dataclass(frozen=True)
class Digest:
    """A result with what the window shows of it, worked out where it cannot stall the window."""

    reading: Reading
    totals: Totals | None = None
    plan: tuple[Chart, ...] = ()
    charts: tuple[Chart, ...] = ()  # the balances, and all else over the day
    replayed: dict[str, Temperatures] = field(default_factory=dict)  # by side
    bindings: dict[str, list[Binding]] = field(default_factory=dict)


def quick_digest(result: Result) -> Digest:
    """For a schedule that may soon be beaten."""
    reading = Reading(result)
    if not reading.has_schedule:
        return Digest(reading)
    sums = totals(reading)
    return Digest(reading, sums, tuple(plan_charts(reading, sums)), tuple(day_charts(reading, sums)))


def full_digest(result: Result) -> Digest:
    if result.cost is None:
        return quick_digest(result)
    replayed: dict[str, Temperatures] = {}
    if result.schedule.get("pipes"):
        replayed, deviation = replayed_temperatures(result)
        result = result.model_copy(update={"replay": result.replay or deviation})
    digest = quick_digest(result)
    found = {name: binding_limits(digest.reading, each) for name, each in digest.reading.elements.items()}
    return replace(digest, replayed=replayed, bindings={name: each for name, each in found.items() if each})


def solve(channel: Channel, case: Case, options: Options) -> Digest:
    """Reports pairs of a Progress and, if the schedule got better, its digest."""
    import chpd

    def report(progress: Progress) -> None:
        channel.report((replace(progress, result=None), progress.result and quick_digest(progress.result)))

    result = chpd.solve(case, on_progress=report, should_stop=channel.should_stop, **dict(options))
    return full_digest(result)


def complete(_: Channel, result: Result) -> Digest:
    return full_digest(result)


def export(_: Channel, result: Result, path: Path, part: str) -> None:
    from chpd.results.export import export_result

    export_result(result, path, set_points=part == "set-points", plan=part == "plan")


def simulate(_: Channel, result: Result, scale: float) -> "Holding":
    from chpd.results.holding import holding

    return holding(Reading(result), scale)


def keep_plan(_: Channel, result: Result, folder: Path) -> list[Path]:
    from chpd.planning import archive

    return archive.keep_plan(result, folder)


def open_runs(channel: Channel, paths: list[Path]) -> None:
    """Reports each path with its digest, or with why it has none."""
    for path in paths:
        try:
            channel.report((path, full_digest(load_result(path))))
        except InputError as error:
            channel.report((path, str(error)))


def plan_pictures(_: Channel, result: Result, dots_an_inch: int) -> list[bytes]:
    """The plan's pages as PNG, for a printer."""
    from chpd.results.report.picture import png
    from chpd.results.report.plan_page import plan_pages

    reading = Reading(result)
    return [png(page, dots_an_inch) for page in plan_pages(reading, totals(reading))]


def solver_status(_: Channel) -> list[tuple[Any, ...]]:
    """As plain values, so that the window need not import the solvers to read them."""
    from chpd.methods.solvers import status as solvers

    return [
        (solvers.TITLES[status.name], status.version, status.usable, status.note)
        for status in solvers.solver_status()
    ]
