"""From the rows' clock times to intervals of absolute time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.notes import Notes, Question, counted, listed
from chpd.formats.series import zones
from chpd.formats.series.options import SeriesOptions
from chpd.formats.series.stamps import DAY, day_of
from chpd.formats.series.time_columns import Clocks, marks_end

Rows = NDArray[np.intp]
STAMPS = {"start": "a time begins its interval", "end": "a time ends its interval"}
_ZONES_OFFERED = ("Europe/Berlin", "America/New_York")
_LONGEST_HOLD = 20  # usual steps; in an uneven log a longer silence is a gap


@dataclass(frozen=True)
class Timeline:
    """In the order of time. With no zone, the times are clock times."""

    rows: Rows
    starts: Array
    ends: Array
    zone: str | None


def timeline(clocks: Clocks, rows: Rows, values: Array, options: SeriesOptions, notes: Notes) -> Timeline:
    """Of these rows, which all have a time."""
    steps = np.diff(clocks.starts[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
        notes.taken.append("The newest row stands first: the order was turned round.")
    wanted = zones.zone_name(options.timezone) if options.timezone else None
    own = zones.zone_name(options.file_timezone) if options.file_timezone else clocks.zone
    starts, offsets, blank = clocks.starts[rows], clocks.offsets[rows], np.isnan(values[rows]) * 1.0
    if options.file_timezone and clocks.dated and not np.isnan(offsets).all():
        offsets = _offsets_in(own or "UTC", starts, offsets, notes)
    starts = _without_jitter(starts, notes)
    step = _usual_step(starts)
    back = step if _stamps_are_ends(clocks, starts, step, options, notes) else 0.0
    if not np.isnan(offsets).any():
        zone = (
            own if own and (own != "UTC" or not offsets.any()) else zones.zone_with_offsets(starts, offsets)
        )
        times = starts - offsets - back
    else:
        guess = own or wanted or _guessed_zone(starts, back, blank, notes)
        if own is None and wanted:
            notes.assumed.append(f"The file names no time zone: its times are taken as {wanted}.")
        times, zone = _absolute(starts, back, blank, guess, notes)  # type: ignore[assignment]
        if clocks.numbers is not None:
            times = _counted(starts, clocks.numbers[rows], clocks.lengths[rows], times, guess)
        times = np.where(np.isnan(offsets), times, starts - offsets - back)
        zone = guess  # type: ignore[assignment]
    order = np.flatnonzero(~np.isnan(times))
    order = order[np.argsort(times[order], kind="stable")]
    rows, times = _without_repeats(rows[order], times[order], values, wanted or zone, notes)
    return Timeline(rows, times, _ends(times, clocks.lengths[rows], step, notes), wanted or zone)


def _offsets_in(zone: str, clocks: Array, stated: Array, notes: Notes) -> Array:
    """The user's zone overrides the offsets in the file. Where they agree, those still tell a doubled hour apart."""
    before, after = zones.offsets(clocks, zone)
    if ((stated == before) | (stated == after) | np.isnan(stated)).all():
        return stated
    notes.left_out.append(f"The file's own offsets from UTC: its times are taken as {zone}.")
    return stated * np.nan


def _without_jitter(clocks: Array, notes: Notes) -> Array:
    """A logger that writes every few minutes is often some seconds late."""
    even = np.round(clocks / 60) * 60
    step = _usual_step(even)
    merges_rows = len(np.unique(even)) < len(np.unique(clocks))
    if step < 300 or merges_rows or not 0 < np.abs(clocks - even).max() <= 20 or (np.diff(even) % step).any():
        return clocks
    notes.assumed.append("Times that are a few seconds off were rounded to the minute.")
    return even


def _usual_step(clocks: Array) -> float:
    steps = np.diff(np.unique(clocks))
    return float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else 3600.0


def _stamps_are_ends(
    clocks: Clocks, starts: Array, step: float, options: SeriesOptions, notes: Notes
) -> bool:
    if options.stamps is not None and options.stamps not in STAMPS:
        raise Question(f"'{options.stamps}' is not what a time can mark.", "stamps", STAMPS)
    if not np.isnan(clocks.lengths).all():
        if options.stamps == "end":
            notes.left_out.append("That times mark ends, since each row names its whole interval or hour.")
        return False
    if options.stamps:
        return options.stamps == "end"
    if marks_end(clocks.columns[-1]):
        notes.assumed.append(f"The times in '{clocks.columns[-1].header}' mark the ends of their intervals.")
        return True
    from_utc_midnight = np.nanmin(clocks.starts - clocks.offsets, initial=np.inf)
    if np.isfinite(from_utc_midnight) and from_utc_midnight % DAY == 0:
        return False  # whole days of UTC, shown an hour ahead
    if step < DAY and starts.min() % DAY == step and starts.max() % DAY == 0:
        notes.assumed.append(
            "The times run from one step after midnight to midnight, so they mark the intervals' ends."
        )
        return True
    return False


def _guessed_zone(starts: Array, back: float, blank: Array, notes: Notes) -> str | None:
    zone = zones.zone_of_clock_changes(starts, blank) or zones.zone_of_clock_changes(starts - back, blank)
    # Either way of writing an hour's end at a clock change fits one zone; the middle one is likelier.
    if back >= 3600 and zone:
        found = {zones.zone_of_clock_changes(starts - shift, blank) for shift in (0, back)}
        zone = "CET" if "CET" in found else zone
    if zone:
        notes.assumed.append(f"The file names no time zone: its clock changes are those of {zone}.")
    return zone


def _absolute(
    starts: Array, back: float, blank: Array, zone: str | None, notes: Notes
) -> tuple[Array, str | None]:
    """The rows' times, and the zone in which they were read."""
    if zone is None:
        return starts - back, None
    readings = [zones.to_absolute(starts, zone) - back]
    if back:  # the interval that ends at a clock change may carry either clock's time
        readings.append(zones.to_absolute(starts - back, zone))
    possible = [times for times in readings if not (np.isnan(times) & (blank == 0)).any()]
    if possible:
        times = max(possible, key=lambda times: len(np.unique(times)))
        if skipped := int(np.isnan(times).sum()):
            notes.left_out.append(f"{counted(skipped, 'empty row')} for the hour that the clock skips.")
        return times, zone
    skipped_at = zones.naive(starts[np.isnan(readings[0])][0])
    if len(np.unique(starts)) < len(starts):
        raise Question(
            f"The file has a value for {skipped_at:%Y-%m-%d %H:%M}, which the clocks in {zone} skip.",
            "file_timezone",
            ["ZONE"],
        )
    fixed = zones.standard_time(zone, starts[0])
    notes.assumed.append(
        f"The file has a value for {skipped_at:%Y-%m-%d %H:%M}, which the clocks in {zone} skip: "
        "its times are taken as winter time all year."
    )
    return zones.to_absolute(starts, fixed) - back, fixed


def _counted(starts: Array, numbers: Array, lengths: Array, times: Array, zone: str | None) -> Array:
    """Where a day's periods are numbered straight through a clock change, they count from its midnight."""
    midnights = starts - numbers * lengths
    days, first, counts = np.unique(midnights, return_index=True, return_counts=True)
    for day, row, count in zip(days, first, counts, strict=True):
        hours = count * lengths[row] / 3600
        if hours not in (23, 25) or numbers[midnights == day].max() != count - 1:
            continue
        if zone is None and (hours == 25 or (day_of(day).month, day_of(day).weekday()) == (3, 6)):
            raise Question(
                f"{day_of(day)} has {hours:g} hours: in which time zone?", "timezone", _ZONES_OFFERED
            )
        begin, end = (zones.absolute(zones.naive(time), zone) for time in (day, day + DAY))
        if end - begin == hours * 3600:
            return _from_midnights(midnights, numbers * lengths, zone)
    return times


def _from_midnights(midnights: Array, elapsed: Array, zone: str | None) -> Array:
    return (midnights - zones.offsets(midnights, zone)[0] if zone else midnights) + elapsed


def _without_repeats(
    rows: Rows, times: Array, values: Array, zone: str | None, notes: Notes
) -> tuple[Rows, Array]:
    order = np.lexsort((np.isnan(values[rows]), times))  # of two rows for one time, an empty one gives way
    rows, times = rows[order], times[order]
    again = np.flatnonzero(np.diff(times) == 0) + 1
    here, before = values[rows[again]], values[rows[again - 1]]
    if len(clash := again[(here != before) & ~np.isnan(here)]):
        shown = listed((zones.shown(time, zone) for time in np.unique(times[clash])[:50]), 3)
        if zone is None and len(clash) < len(times) / 10:
            text = f"Two rows have the time {shown}. If the clocks change there, the time zone settles it."
            raise Question(text, "timezone", _ZONES_OFFERED)
        raise InputError(f"Two rows with different values have the time {shown}. Delete one of them.")
    if len(again):
        notes.left_out.append(f"{counted(len(again), 'row')} that only repeated a time.")
    return np.delete(rows, again), np.delete(times, again)


def _ends(times: Array, stated: Array, step: float, notes: Notes) -> Array:
    """A row lasts as long as it says, else as long as its neighbours; what is left is a gap."""
    if len(times) < 2:
        return times + np.where(stated > 0, stated, step)
    to_next = np.diff(times)
    same = to_next[1:] == to_next[:-1]
    if np.isnan(stated).all() and len(same) > 2 and (to_next % step != 0).mean() > 0.3 and same.mean() < 0.6:
        notes.assumed.append("The rows are unevenly spaced: each value holds until the next.")
        return times + np.r_[np.where(to_next > _LONGEST_HOLD * step, step, to_next), step]
    run = (
        np.r_[same[1:] & same[:-1], False, False, False][: len(times)]
        if len(same) > 1
        else np.zeros(len(times), bool)
    )
    run &= (np.r_[to_next, 0] <= max(step, 3600)) | (len(times) < 2)
    latest = np.maximum.accumulate(np.where(run, np.arange(len(times)), -1))
    lengths = np.where(latest >= 0, np.r_[to_next, step][latest], step)
    if step >= DAY:  # a day of 25 hours is no gap
        lengths = np.where(np.r_[to_next, 0] == step + 3600, step + 3600, lengths)
    lengths = np.where((stated > 0) & (step < DAY), stated, lengths)
    lengths[:-1] = np.minimum(lengths[:-1], to_next)
    return times + lengths
