"""What the user can settle about a file of time series. None leaves it to the reader."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class SeriesOptions:
    column: str | None = None
    time_column: str | None = None
    time_unit: str | None = None  # of a column that counts the time since a start
    sheet: str | None = None
    where: str | None = None  # "PriceArea=DK2", in a file with several rows for each time
    unit: str | None = None  # of the file's values
    timezone: str | None = None  # of the result, and of the file unless that states its own
    file_timezone: str | None = None  # overrides what the file states
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # point or comma
    stamps: str | None = None  # start or end: what a time marks of its interval
    encoding: str | None = None
    day: date | None = None  # on which a file with no dates begins
    span_hours: float | None = None  # that a file with no times covers; else that day
