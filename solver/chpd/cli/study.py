"""chpd study and chpd start-from"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chpd.bundled import case_path
from chpd.case import load_case, save_case
from chpd.cli.common import (
    FAULT,
    INTERRUPTED,
    NO_SCHEDULE,
    CaseArgument,
    refuse_overwriting,
    stopped_by_ctrl_c,
)

if TYPE_CHECKING:
    from chpd.study.runner import StudyProgress

_SECONDS_BETWEEN_LINES = 2.0


def study(
    study_file: Annotated[
        Path,
        typer.Argument(metavar="STUDY", help="A study file, or a case to be solved as a rolling horizon."),
    ],
    out: Annotated[Path, typer.Option(help="The folder for its results. Days that it holds are not redone.")],
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler, such as tcp://host:8786.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Local processes; else one a core.")
    ] = None,
    export: Annotated[
        list[Path] | None, typer.Option(help="Also write this .xlsx, .csv, .html or .pdf. May be repeated.")
    ] = None,
) -> None:
    """Solve many days and scenarios, in local processes or on a cluster, and compare them."""
    from chpd.study.definition import load_study
    from chpd.study.export import check_ending, export_summary, summary_text
    from chpd.study.runner import run_study

    definition, _ = load_study(case_path(study_file))
    for path in export or ():
        check_ending(path)
    with stopped_by_ctrl_c() as stop, _progress_display() as show:
        summary = run_study(
            definition, out, scheduler=scheduler, workers=workers, on_progress=show, should_stop=stop.is_set
        )
    print(summary_text(summary, out))
    for path in export or ():
        export_summary(summary, path)
    days = [day for outcome in summary.outcomes for day in outcome.days]
    if any(day.status == "fault" for day in days) or any(outcome.fault for outcome in summary.outcomes):
        raise typer.Exit(FAULT)
    if not summary.is_complete:
        raise typer.Exit(INTERRUPTED)
    if all(day.cost is None for day in days):
        raise typer.Exit(NO_SCHEDULE)


def start_from(
    result_file: Annotated[Path, typer.Argument(metavar="RESULT", help="The earlier result.")],
    case_file: CaseArgument,
    out: Annotated[Path, typer.Option(help="Write the case with its new initial state to this file.")],
) -> None:
    """Give a case the state that an earlier result leaves: pipe temperatures, levels and the units' outputs."""
    from chpd.results.result import load_result
    from chpd.results.wording import listing
    from chpd.study import state

    earlier, case = load_result(result_file), load_case(case_path(case_file), check=False)
    refuse_overwriting(out, result_file)
    started, lacking = state.start_from(case, earlier)
    save_case(started, out)
    moment = earlier.case.horizon.time(state.matching_step(case, earlier) + 1)
    print(f"Wrote {out}, which starts as {result_file.name} stands at {moment:%Y-%m-%d %H:%M}.")
    if lacking:
        print(f"warning: The result has no state for {listing(lacking)}. Check theirs.", file=sys.stderr)


@contextmanager
def _progress_display() -> Iterator[Callable[["StudyProgress"], None]]:
    """A bar on a terminal; else a line now and then."""
    if not sys.stderr.isatty():
        last = -_SECONDS_BETWEEN_LINES

        def line(progress: "StudyProgress") -> None:
            nonlocal last
            if progress.activity or time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
                print(progress, file=sys.stderr, flush=True)
                last = time.monotonic()

        yield line
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    with Progress(BarColumn(), TextColumn("{task.description}"), console=Console(stderr=True)) as display:
        bar = display.add_task("")
        yield lambda now: display.update(bar, completed=now.done, total=now.total, description=str(now))
