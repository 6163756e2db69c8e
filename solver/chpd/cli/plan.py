"""chpd plan"""

import sys
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from chpd import bundled
from chpd.case import InputError, load_case
from chpd.cli.common import NO_SCHEDULE, CaseArgument, option, stopped_by_ctrl_c

if TYPE_CHECKING:
    from chpd.planning.routine import Routine

_NO_FILE = "none"


def plan(
    case_file: CaseArgument,
    day: Annotated[str, typer.Option(help="Such as 2026-01-22, or today.", metavar="DAY")] = "tomorrow",
    prices: Annotated[str | None, option("The market's power prices. none forgets a file.", "FILE")] = None,
    weather: Annotated[
        str | None, option("The outdoor temperature, from which demand follows.", "FILE")
    ] = None,
    demand: Annotated[
        str | None, option("Heat demand: a column for each consumer, or the total.", "FILE")
    ] = None,
    series: Annotated[
        list[str] | None, option("Another series, such as pv.p_available_mw=sun.csv.", "TARGET=FILE")
    ] = None,
    answers: Annotated[
        list[str] | None,
        typer.Option(
            "--set", help="How to read a file, such as prices.column=DE.", metavar="FILE.NAME=VALUE"
        ),
    ] = None,
    timezone: Annotated[
        str | None, option("Of the day; else the case's, or the price file's.", "ZONE")
    ] = None,
    step_minutes: Annotated[float | None, option("Of the plan; else the case's.", "N")] = None,
    start: Annotated[
        str | None, option("From the last plan, the case's initial state, or neither.", "last|case|repeating")
    ] = None,
    folder: Annotated[
        Path | None, option("Of the plans; else 'CASE plans' beside the case.", "FOLDER")
    ] = None,
    demand_margin: Annotated[
        float | None, option("Keep room for this much more demand; 0.1 is 10%.", "SHARE")
    ] = None,
    time_limit: Annotated[float | None, option("Seconds for the solve.", "S")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Say what would be planned, and write nothing.")
    ] = False,
) -> None:
    """Plan a day from its prices and weather, and write the plan. The files and their settings are remembered."""
    from chpd.planning import archive
    from chpd.planning.day import plan_day
    from chpd.planning.routine import DEMAND, PRICES, WEATHER, Start, load_routine, save_routine
    from chpd.results.options import make_options

    path, planned = bundled.case_path(case_file), _day(day)
    case = load_case(path, check=False)
    is_example = path.resolve() in bundled.examples().values()
    folder = folder or archive.plans_folder(Path(path.name) if is_example else path)
    if start not in (None, *get_args(Start)):
        raise InputError(f"--start is '{start}'. Give last, case or repeating.")
    given = {PRICES: prices, WEATHER: weather, DEMAND: demand} | dict(
        _pair(each, "--series") for each in series or ()
    )
    settings = {
        "timezone": timezone,
        "step_minutes": step_minutes,
        "start": start,
        "demand_margin": demand_margin,
    }
    routine = _amended(load_routine(folder).moved_to(planned), given, answers or [])
    routine = routine.model_copy(
        update={name: value for name, value in settings.items() if value is not None}
    )
    options = make_options(time_limit=time_limit, demand_margin=routine.demand_margin)
    prepared = plan_day(case, planned, routine, folder)
    print(prepared, end="\n\n", flush=True)
    if check:
        return
    archive.make_folder(folder)
    save_routine(routine, folder)

    from chpd.methods.solve import solve
    from chpd.results.summary import summary_text

    with stopped_by_ctrl_c() as stop:
        result = solve(
            prepared.case,
            on_progress=lambda progress: print(progress, file=sys.stderr, flush=True),
            should_stop=stop.is_set,
            **options.model_dump(exclude_unset=True),
        )
    print(summary_text(result), end="\n\n")
    for written in archive.keep_plan(result, folder):
        print(f"Wrote {written}")
    if result.cost is None:
        raise typer.Exit(NO_SCHEDULE)


def _day(text: str) -> date:
    if text in ("today", "tomorrow"):
        return date.today() + timedelta(days=text == "tomorrow")
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--day is '{text}'. Write it like 2026-01-22, or give today or tomorrow.") from None


def _pair(text: str, flag: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise InputError(f"{flag} is '{text}'. Write a name, then =, then its value.")
    return name, value


def _amended(routine: "Routine", files: dict[str, str | None], answers: list[str]) -> "Routine":
    for key, file in files.items():
        if file is not None:
            routine = routine.with_file(key, None if file == _NO_FILE else file)
    for place, value in (_pair(text, "--set") for text in answers):
        key, _, name = place.rpartition(".")
        if key not in routine.sources:
            known = " or ".join(routine.sources) or "prices, with --prices"
            raise InputError(
                f"--set {place} is about no file. Begin it with {known}, as in prices.column=DE."
            )
        routine = routine.with_answer(key, name.replace("-", "_"), value)
    return routine
