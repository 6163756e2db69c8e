"""chpd series"""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chpd.bundled import case_path
from chpd.case import InputError, load_case
from chpd.cli.common import Decimal, Encoding, option, refuse_overwriting

if TYPE_CHECKING:
    from chpd.formats.series import SeriesFile

_SHORTEST_DAY_S = 23 * 3600


def series(
    file: Annotated[str, typer.Argument(help="A CSV file or workbook; - reads standard input.")],
    column: Annotated[str | None, option("The values' header, a part of it, or its number.", "NAME")] = None,
    day: Annotated[str | None, option("This day alone.", "2024-03-31")] = None,
    timezone: Annotated[str | None, option("Of the output, and of a file that names none.", "ZONE")] = None,
    step_minutes: Annotated[float | None, option("Resample, with the energy kept.", "N")] = None,
    fill: Annotated[str | None, option("Fill gaps.", "linear|previous|zero")] = None,
    date_order: Annotated[str | None, option("Where 01/02/2024 is unclear.", "dmy|mdy|ymd")] = None,
    decimal: Decimal = None,
    stamps: Annotated[str | None, option("What a row's time marks of its interval.", "start|end")] = None,
    file_timezone: Annotated[str | None, option("Of the file, whatever it says.", "ZONE")] = None,
    time_column: Annotated[str | None, option("The times' header.", "NAME")] = None,
    time_unit: Annotated[
        str | None, option("Of a column that counts time from a start.", "s|min|h|d")
    ] = None,
    where: Annotated[str | None, option("Only these rows, such as PriceArea=DK2.", "COLUMN=VALUE")] = None,
    unit: Annotated[str | None, option("Of the file's values, such as kWh.", "TEXT")] = None,
    sheet: Annotated[str | None, option("Of a workbook.", "NAME")] = None,
    encoding: Encoding = None,
    scale: Annotated[float, option("Multiply the values.", "X")] = 1.0,
    into: Annotated[
        str | None, option("Put the series into this case; needs --to and --out.", "CASE")
    ] = None,
    to: Annotated[str | None, option("Such as grids.import_price_per_mwh or C3.heat_mw.", "TARGET")] = None,
    keep_peak: Annotated[
        bool, typer.Option("--keep-peak", help="Take only the shape into the case.")
    ] = False,
    out: Annotated[Path | None, option("The case to write.", "CASE")] = None,
) -> None:
    """Print a time series as time,value, or put it into a case."""
    from chpd.formats.export import export_case
    from chpd.formats.notes import Notes
    from chpd.formats.series import SeriesFile, SeriesOptions
    from chpd.formats.series.assign import assign, day_with_clock_change, find_target
    from chpd.formats.text import decode

    if len({into is None, to is None, out is None}) > 1:
        raise InputError("--into, --to and --out go together. Give all three, or none to print the series.")
    if keep_peak and into is None:
        raise InputError("--keep-peak applies to a case. Give --into, --to and --out, or leave it out.")
    refuse_overwriting(out, Path(file))
    chosen_day = _day(day)
    case = load_case(case_path(into), check=False) if into else None
    options = SeriesOptions(
        column=column,
        time_column=time_column,
        time_unit=time_unit,
        sheet=sheet,
        where=where,
        unit=unit,
        timezone=timezone or (case.horizon.timezone if case else None),
        file_timezone=file_timezone,
        date_order=date_order,
        decimal=decimal,
        stamps=stamps,
        encoding=encoding,
        day=chosen_day or (case.horizon.start.date() if case else None),
        span_hours=case.horizon.steps * case.horizon.step_hours if case else None,
    )
    if file == "-":
        text = decode("The input", sys.stdin.buffer.read(2**26), Notes(), encoding, guess=True)
        source = SeriesFile.from_text(text, options)
    else:
        source = SeriesFile.open(file, options)
    if case and to and out:
        target = find_target(case, to)
        found = source.series(None, target.spec.unit, case.currency)
        case, notes = assign(
            case,
            found,
            target,
            day=chosen_day or day_with_clock_change(case, found),
            step_minutes=step_minutes,
            fill=fill,
            scale=scale,
            keep_peak=keep_peak,
        )
        export_case(case, out)
        print(f"{notes}\nWrote {out}.")
    else:
        _print_series(source, chosen_day, step_minutes, fill, scale)


def _print_series(
    source: "SeriesFile", day: date | None, step_minutes: float | None, fill: str | None, scale: float
) -> None:
    from chpd.formats.notes import listed
    from chpd.formats.series.time_series import iso_times

    found = source.series()
    if not source.has_dates and found.ends[-1] - found.starts[0] < _SHORTEST_DAY_S:
        day = None  # it only said when this short record begins
    horizon = found.horizon(day, step_minutes)
    values = found.on(horizon, fill) * scale
    if gaps := found.gaps(horizon):
        found.notes.assumed.append(f"Filled ({fill}): {listed(gaps)}.")
    if step_minutes:
        found.notes.taken.append(
            f"Resampled by {'adding energies' if found.is_amount else 'the mean over time'}."
        )
        if not day and horizon.steps * step_minutes * 60 < found.ends[-1] - found.starts[0] - 60:
            found.notes.left_out.append("The time at the start or the end that does not fill a whole step.")
    print(found.notes, file=sys.stderr)
    rows = (f"{time},{value + 0.0:.12g}" for time, value in zip(iso_times(horizon), values, strict=True))
    print("time,value", *rows, sep="\n")


def _day(text: str | None) -> date | None:
    try:
        day = date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"--day is '{text}'. Write it like 2024-03-31.") from None
    if day and not 1900 <= day.year <= 2200:
        raise InputError(f"--day is in the year {day.year}. Give 1900 to 2200.")
    return day
