"""Dates, clock times and intervals as text."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from chpd.case import InputError
from chpd.formats.notes import Question

DAY = 86_400
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
OFFSETS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
    "MESZ": 2,
}
OFFSETS |= {"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_MONTHS = "jan jän ene gen tam|feb fév fev hel|mar mär mrz mrt maa|apr avr abr huh|may mai maj mei mag tou"
_MONTHS += "|jun juin giu kes|jul juil lug hei|aug aoû aou ago elo|sep set syy|oct okt ott lok|nov marr|dec dez déc dic des jou"
_MONTH_NUMBERS = {
    name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()
}
_WORD = r"[^\W\d_]{3,12}"
_DATE = re.compile(
    r"(?:[^\W\d_]{2,10}\.?,? )??(?:"
    r"(\d{1,4})([./-]|\. |年)(\d{1,2})(?:[./-]|\. |月)(\d{4}|\d{1,2})[.日]?(?![\d:])"
    r"|((?:19|20)\d\d)([01]\d)([0-3]\d)"
    rf"|(\d{{1,2}})(?:st|nd|rd|th)?[. /-]{{0,2}}({_WORD})[., /-]{{0,2}}(\d{{4}}|\d\d(?!\d))"
    rf"|({_WORD})\.?[ -](\d{{1,2}})(?:st|nd|rd|th)?,?[ -](\d{{4}}))"
)
_CLOCK = re.compile(
    r"(\d{1,2})([AB])?(?:[:.h]?(\d\d)(?:[:.]?(\d\d)([.,]\d+)?)?)? ?(?:([ap])\.?m\.?|h|Uhr)? ?([AB]\b)? ?"
    r"[(\[]?(?:([A-Z]{1,4})?(?:([-+])(\d{1,2}):?(\d\d)?)?)[)\]]?",
    re.I,
)
_UNTIL = re.compile(r" (?:-|to|bis|til) |(?<=[\dZ])/(?=\d{4}-)")
_BARE_INTERVAL = re.compile(r"(\d\d?(?:[:.]\d\d){0,2})-(\d\d?(?:[:.]\d\d){0,2})")


class Day(NamedTuple):
    """A date's three numbers as written, and the orders in which they may be meant."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]


class Stamp(NamedTuple):
    day: Day | None
    seconds: int | None  # since midnight
    offset: int | None = None  # from UTC, in seconds
    zone: str = ""


@lru_cache(maxsize=4096)
def interval(text: str) -> tuple[Stamp, Stamp | None] | None:
    """A time, with its end if the text gives one. None if it is no time."""
    if len(text) > 90:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("–", "-").replace("—", "-")
    parts = _UNTIL.split(text)
    if len(parts) > 2 or (start := _stamp(parts[0], bare_hour=len(parts) == 2)) is None:
        return _bare_interval(text) if len(parts) == 1 else None
    if len(parts) == 1:
        return _bare_interval(text) or (start, None) if start.offset and start.offset < 0 else (start, None)
    end = _stamp(parts[1], bare_hour=True)
    if end and start.seconds is None and end.day is None:  # "01.01.2024 - 13:00"
        return end._replace(day=start.day), None
    return (start, end) if end else None


def _bare_interval(text: str) -> tuple[Stamp, Stamp | None] | None:
    """Such as 04:00-05:00, which could also be 04:00 at five hours behind UTC."""
    front, _, clock = text.rpartition(" ")
    if not (ends := _BARE_INTERVAL.fullmatch(clock)) or ends[1].count(":") != ends[2].count(":"):
        return None
    start, end = _stamp(f"{front} {ends[1]}".strip(), bare_hour=True), _stamp(ends[2], bare_hour=True)
    return (start, end) if start and end else None


@lru_cache(maxsize=64)
def _stamp(text: str, bare_hour: bool) -> Stamp | None:
    day = None
    if found := _DATE.match(text):
        if (day := _day(found.groups())) is None:
            return None
        text = text[found.end() :].lstrip("T ,:_").removeprefix("kl.").strip()
        if not text:
            return Stamp(day, None)
    elif ":" not in text and not bare_hour and text[-2:].lower() not in ("am", "pm"):
        return None
    clock = _clock(text)
    return Stamp(day, *clock) if clock else None


@lru_cache(maxsize=4096)
def _day(groups: tuple[str | None, ...]) -> Day | None:
    if groups[0]:
        first, mark, second, third = (part or "" for part in groups[:4])
        orders: tuple[str, ...] = ("dmy", "mdy") if len(third) == 4 else ("dmy", "mdy", "ymd")
        if len(first) > 2:
            orders = ("ymd",)
        elif mark.startswith("."):
            orders = ("dots", *orders)
        return Day((int(first), int(second), int(third)), orders)
    if groups[4]:
        year, month, day = (int(part or 0) for part in groups[4:7])
        return Day((year, month, day), ("ymd",))
    number, word, written_year = groups[7:10] if groups[7] else (groups[11], groups[10], groups[12])
    name = (word or "").lower()
    named = _MONTH_NUMBERS.get(name[:4]) or _MONTH_NUMBERS.get(name[:3])
    return Day((int(written_year or 0), named, int(number or 0)), ("ymd",)) if named else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[int, int | None, str] | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, _, minute, second, fraction, half, _, zone, sign, ahead, ahead_minutes = found.groups()
    hours, zone = int(hour), (zone or "").upper()
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    seconds = (
        hours * 3600 + int(minute or 0) * 60 + int(second or 0) + (bool(fraction) and fraction[1] >= "5")
    )
    is_zone = (
        not zone or zone in OFFSETS or (len(zone) > 2 and zone.endswith("T"))
    )  # CST has several meanings
    if seconds > DAY or int(minute or 0) > 59 or not is_zone or int(ahead or 0) > 14:
        return None
    if sign:
        return seconds, int(f"{sign}1") * (int(ahead) * 3600 + int(ahead_minutes or 0) * 60), ""
    return seconds, OFFSETS[zone] * 3600 if zone in OFFSETS else None, zone


def settle_days(days: Iterable[Day], order: str | None, place: str) -> dict[Day, int]:
    """Each date's midnight in seconds since 1970, with one order of day and month for all."""
    if order is not None and order not in DATE_ORDERS:
        raise Question(f"There is no date order '{order}'.", "date_order", DATE_ORDERS)
    unique = list(dict.fromkeys(days))
    readings = {way: [_midnight(day, way) for day in unique] for way in ([order] if order else DATE_ORDERS)}
    valid = {
        way: [time for time in times if time is not None]
        for way, times in readings.items()
        if None not in times
    }
    if not valid:
        best = min(readings.values(), key=lambda times: times.count(None))
        shown = "/".join(map(str, unique[best.index(None)].numbers))
        raise InputError(f"{place}: {shown} is no date, when it is read like the other rows. Mend it.")
    if "dmy" in valid and all(day.orders[0] != "dmy" for day in unique):
        valid = {"dmy": valid["dmy"]} | {
            way: times for way, times in valid.items() if way == "ymd" and len(unique) > 1
        }
    if "ymd" in valid and unique:  # a day read as a year spreads the rows over decades
        spans = {way: max(times) - min(times) for way, times in valid.items()}
        valid = {way: times for way, times in valid.items() if spans[way] < min(spans.values()) + 360 * DAY}
    ways = list(valid.values())
    if differing := [row for row in range(len(unique)) if len({times[row] for times in ways}) > 1]:
        shown = "/".join(f"{number:02}" for number in unique[differing[0]].numbers)
        choices = {way: f"{day_of(times[differing[0]]):%d %B %Y}".lstrip("0") for way, times in valid.items()}
        raise Question(f"{place}: day and month are unclear in dates such as {shown}.", "date_order", choices)
    return dict(zip(unique, ways[0], strict=True))


def _midnight(day: Day, order: str) -> int | None:
    order = "ymd" if day.orders == ("ymd",) else order
    if order not in day.orders:
        return None
    year, month, number = (day.numbers[order.index(letter)] for letter in "ymd")
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return midnight(date(year, month, number)) if 1900 <= year <= 2200 else None
    except ValueError:
        return None


def midnight(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY


def day_of(seconds: float) -> date:
    return date.fromordinal(date(1970, 1, 1).toordinal() + int(seconds // DAY))
