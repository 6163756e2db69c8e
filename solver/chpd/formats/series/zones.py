"""Clock times to absolute times, across clock changes. All times are seconds since 1970."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from chpd.case import InputError
from chpd.case.case import Array
from chpd.case.problems import did_you_mean
from chpd.formats.series.stamps import DAY

EUROPE = ("CET", "EET", "WET")
_LIKELY = ("UTC", *EUROPE, "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles")
_FAMILIES = {"CET": "CET CEST MEZ MESZ", "EET": "EET EEST", "WET": "WET WEST BST", "UTC": "UTC GMT Z"}
_FAMILIES |= {"America/New_York": "EDT EPT", "America/Los_Angeles": "PDT"}
_FAMILIES |= {"America/Chicago": "CDT", "America/Denver": "MDT"}
_EPOCH = datetime(1970, 1, 1)


def zone_name(name: str) -> str:
    """The database's name for a zone, also for spellings such as UTC+1 and CET/CEST."""
    if name.upper() == name and (found := stated_zone(name)):
        return found
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(name, available_timezones()) or " Give one such as Europe/Berlin."
        raise InputError(f"There is no time zone '{name}'.{hint}") from None


def stated_zone(text: str) -> str | None:
    """The zone that a header or comment names."""
    if (fixed := re.search(r"(?:UTC|GMT) ?([-+])0?(\d{1,2})(?::00)?(?![\d:])", text)) and int(fixed[2]) <= 12:
        return _fixed_zone(int(fixed[1] + fixed[2]) * 3600)
    for name in re.findall(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+", text):
        if name in available_timezones():
            return name
    words = {word.upper() for word in re.findall(r"[A-Z]{3,4}(?![a-z])|(?<![A-Za-z])[a-z]{3}(?![a-z])", text)}
    words -= {"WEST", "WET"} - set(re.findall(r"WES?T", text))
    return next((zone for zone, names in _FAMILIES.items() if words & set(names.split())), None)


def _fixed_zone(offset: float) -> str:
    return f"Etc/GMT{-round(offset / 3600):+d}" if offset else "UTC"  # these names count westwards


def standard_time(zone: str, time: float) -> str:
    """The zone that keeps this one's winter time all year."""
    clock = naive(time).replace(tzinfo=ZoneInfo(zone))
    return _fixed_zone(min(_offset(clock.replace(month=month, day=1)) for month in (1, 7)))


def naive(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(seconds))


def _offset(clock: datetime) -> float:
    return (clock.utcoffset() or timedelta()).total_seconds()


def local(time: float, zone: str | None) -> datetime:
    return naive(time).replace(tzinfo=UTC).astimezone(ZoneInfo(zone)) if zone else naive(time)


def shown(time: float, zone: str | None) -> str:
    """For a message; with seconds only where there are any."""
    return f"{local(round(time), zone):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def absolute(clock: datetime, zone: str | None) -> float:
    if clock.tzinfo is None:
        clock = clock.replace(tzinfo=ZoneInfo(zone) if zone else UTC)
    return clock.timestamp()


def offsets(clocks: Array, zone: str) -> tuple[Array, Array]:
    """Each clock time's offset before and after a change: they differ in a skipped or doubled hour."""
    info = ZoneInfo(zone)

    def at(clock: float, fold: int) -> float:
        return _offset(naive(clock).replace(tzinfo=info, fold=fold))

    days, day_of_row = np.unique(clocks // DAY * DAY, return_inverse=True)
    morning, night = np.array([at(day, 0) for day in days]), np.array([at(day + DAY - 1, 1) for day in days])
    before = morning[day_of_row]
    after = before.copy()
    for row in np.flatnonzero((morning != night)[day_of_row]):
        before[row], after[row] = at(clocks[row], 0), at(clocks[row], 1)
    return before, after


def to_absolute(clocks: Array, zone: str) -> Array:
    """NaN for a clock time that does not exist. In a doubled hour the rows' order tells the two apart."""
    before, after = offsets(clocks, zone)
    times = np.where(before < after, np.nan, clocks - before)
    latest: dict[float, float] = {}
    seen = set()
    for row in np.flatnonzero(before > after):
        clock, day = clocks[row], clocks[row] // DAY
        if clock in seen or clock < latest.get(day, clock):
            times[row] = clock - after[row]
        seen.add(clock)
        latest[day] = max(clock, latest.get(day, clock))
    return times


def zone_with_offsets(clocks: Array, given: Array) -> str:
    """A zone whose clocks show these offsets; UTC if there is none."""
    changes = np.flatnonzero(np.diff(given))[:50]
    rows = np.unique(np.r_[np.linspace(0, len(clocks) - 1, 50).astype(int), changes, changes + 1])

    def fitting(zones: Iterable[str]) -> str | None:
        for zone in zones:
            before, after = offsets(clocks[rows], zone)
            if ((before == given[rows]) | (after == given[rows])).all():
                return zone
        return None

    fixed = (
        _fixed_zone(given[0])
        if not len(changes) and given[0] % 3600 == 0 and abs(given[0]) <= DAY / 2
        else None
    )
    return fitting(_LIKELY) or fixed or fitting(sorted(available_timezones())) or "UTC"


def zone_of_clock_changes(clocks: Array, blank: Array) -> str | None:
    """Europe changes its clocks at one moment, so the hour that a file skips or doubles tells its zone."""
    filled = clocks[blank == 0]
    if len(filled) < 3:
        return None
    unique, counts = np.unique(filled, return_counts=True)
    steps = np.diff(unique)
    step = float(np.median(steps)) if len(steps) else DAY
    skipped = unique[:-1][steps == step + 3600] + step
    for zone in EUROPE if step <= 3600 else ():
        before, after = offsets(unique, zone)
        if (before < after).any():
            continue
        doubled = (counts[before > after] == 2).any() and (counts[before == after] == 1).mean() > 0.9
        if doubled or (len(skipped) and np.less(*offsets(skipped, zone)).any()):
            return zone
    return None
