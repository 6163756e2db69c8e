"""Reading a routine's files. Faults and questions name the file that they are about."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from chpd.case import InputError
from chpd.case.problems import did_you_mean
from chpd.formats.notes import Question
from chpd.formats.series import SeriesFile, SeriesOptions, TimeSeries
from chpd.planning.routine import ROLES, Source
from chpd.results.result import Result, read_result

T = TypeVar("T")
_SET_BY_THE_PLAN = ("timezone", "day", "span_hours")
ANSWERS = (
    *(each.name for each in fields(SeriesOptions) if each.name not in _SET_BY_THE_PLAN),
    "fill",
    "scale",
)
_SERIES = WeakKeyDictionary[SeriesFile, dict[tuple[str | None, str, str], TimeSeries]]()  # read so far


class SourceError(InputError):
    """A fault in one of the files. If it has an `option`, one of its `choices` settles it."""

    def __init__(self, key: str, cause: InputError) -> None:
        self.key, self.option, self.choices = key, "", dict[str, str]()
        self.text, remedy = str(cause), ""
        if isinstance(cause, Question):
            self.text, self.option, self.choices = cause.text, cause.option, cause.choices
            self.option = "file_timezone" if self.option == "timezone" else self.option
            ways = [f'"{value}"' if " " in value else value for value in list(self.choices)[:8]]
            remedy = f" Give --set {key}.{self.option}=" + (" or ".join(ways) or "VALUE") + "."
        super().__init__(f"{ROLES.get(key, key)}: {self.text}{remedy}")


@contextmanager
def about(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise SourceError(key, error) from None


def opened(source: Source, day: date, timezone: str | None, days: int) -> SeriesFile:
    """A file with no times is taken to cover the days that are planned."""
    if unknown := next((name for name in source.answers if name not in ANSWERS), None):
        hint = did_you_mean(unknown, ANSWERS) or f" There are: {', '.join(ANSWERS)}."
        raise InputError(f"There is no setting '{unknown}'.{hint}")
    answers: dict[str, Any] = {
        name: text for name, text in source.answers.items() if name not in ("fill", "scale")
    }
    options = SeriesOptions(**answers, timezone=timezone, day=day, span_hours=24 * days if days > 1 else None)
    with suppress(InputError):  # a file with dates is read once for all days
        file = _unless_changed(
            SeriesFile.open, Path(source.file), replace(options, day=None, span_hours=None)
        )
        if file.has_dates:
            return file
    return _unless_changed(SeriesFile.open, Path(source.file), options)


def series_of(file: SeriesFile, column: str | None, unit: str, currency: str) -> TimeSeries:
    known = _SERIES.setdefault(file, {})
    if (column, unit, currency) not in known:
        known[column, unit, currency] = file.series(column, unit, currency)
    return known[column, unit, currency]


def scale_of(source: Source) -> float:
    try:
        return float(source.answers.get("scale", 1))
    except ValueError:
        raise InputError(
            f"The scale is '{source.answers['scale'][:40]}'. Give a number such as 7.46."
        ) from None


def earlier_plan(path: Path) -> Result:
    return _unless_changed(read_result, path)


def _unless_changed(read: Callable[..., T], path: Path, *arguments: Any) -> T:
    """The dialog prepares the day again at each change, and a year of prices takes a second to read."""
    try:
        stamp = (path.stat().st_mtime_ns, path.stat().st_size)
    except OSError:
        return read(path, *arguments)  # which says what is wrong
    found: T = _remembered(read, path, stamp, arguments)
    return found


@lru_cache(maxsize=8)
def _remembered(
    read: Callable[..., Any], path: Path, stamp: tuple[int, int], arguments: tuple[Any, ...]
) -> Any:
    return read(path, *arguments)
