"""Moving a case to another day, which may have 23 or 25 hours."""

import math
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chpd.case import Case, Horizon, InputError, specs
from chpd.case.declaration import Record
from chpd.case.limits import MAX_STEPS
from chpd.case.updating import updated
from chpd.formats.series import zones
from chpd.formats.series.stamps import DAY

Values = tuple[float, ...]


def whole_days(horizon: Horizon) -> int:
    """How many days a horizon lasts, give or take a clock change; 0 if that is no whole number."""
    hours = horizon.steps * horizon.step_hours
    days = round(hours / 24)
    return days if min(abs(hours - 24 * days - change) for change in (-1, 0, 1)) < 1e-6 else 0


def on_day(case: Case, day: date, timezone: str | None = None, step_minutes: float | None = None) -> Case:
    """The case from midnight of another day, with all its series fitted by the clock.

    A case of whole days keeps its number of days, so it gains or loses an hour at a clock change.
    The zone and the step are the case's own unless they are given.
    """
    if not 1900 <= day.year <= 2200:
        raise InputError(f"The year is {day.year}. Give 1900 to 2200.")
    old, start = case.horizon, datetime.combine(day, time())
    zone = zones.zone_name(timezone) if timezone else old.timezone
    seconds = old.steps * old.step_minutes * 60
    if days := whole_days(old):
        seconds = zones.absolute(start + timedelta(days=days), zone) - zones.absolute(start, zone)
    return on_horizon(case, _filled(start, seconds, step_minutes or old.step_minutes, zone))


def with_step(case: Case, step_minutes: float) -> Case:
    """The same time in other steps, with the energy of each series kept."""
    old = case.horizon
    return on_horizon(case, _filled(old.start, old.steps * old.step_minutes * 60, step_minutes, old.timezone))


def _filled(start: datetime, seconds: float, step_minutes: float, zone: str | None) -> Horizon:
    if not 0.01 <= step_minutes <= 10_080:
        raise InputError(f"The step is {step_minutes:g} minutes. Give 0.01 to 10080.")
    steps = round(seconds / 60 / step_minutes)
    if abs(steps * step_minutes * 60 - seconds) > 1:
        raise InputError(
            f"Steps of {step_minutes:g} minutes do not fill the {seconds / 3600:g} hours "
            f"from {start:%Y-%m-%d %H:%M}. Give another step."
        )
    if steps > MAX_STEPS:
        raise InputError(f"That makes {steps:,} steps; the limit is {MAX_STEPS:,}. Give a longer step.")
    return Horizon(start=start, step_minutes=step_minutes, steps=steps, timezone=zone)


def on_horizon(case: Case, horizon: Horizon) -> Case:
    """A list of the wrong length is left as it is, for validation to point out."""
    fit = _by_the_clock(case.horizon, horizon)

    def fitted(values: Values) -> Values:
        return fit(values) if len(values) == case.horizon.steps else values

    def lists(record: Record) -> dict[str, Any]:
        series = (field for field, spec in specs(type(record)).items() if spec.series)
        return {field: fitted(row) for field in series if isinstance(row := getattr(record, field), tuple)}

    profiles = {name: fitted(values) for name, values in case.profiles.items()}
    changes = {element.id: fields for element in case.elements() if (fields := lists(element))}
    return updated(case, changes).model_copy(update=lists(case) | {"profiles": profiles, "horizon": horizon})


def _by_the_clock(old: Horizon, new: Horizon) -> Callable[[Values], Values]:
    """Each new step takes the mean of the old values at the same time of day.

    An hour that the old day had twice counts with its mean, and one that it lacked repeats the value before it.
    """
    slice_s = math.gcd(*(max(round(each.step_minutes * 60), 1) for each in (old, new)), 900)
    days = whole_days(old)
    before, after = (_slots(each, slice_s, days) for each in (old, new))
    if before.shape == after.shape and (before == after).all():
        return lambda values: values
    counts = np.bincount(before.ravel(), minlength=after.max() + 1)
    known = np.flatnonzero(counts)
    source = known[np.searchsorted(known, after, "right") - 1]

    def fit(values: Values) -> Values:
        slices = np.repeat(values, before.shape[1])
        if before.size == after.size and (before.ravel() == after.ravel()).all():
            means = slices.reshape(after.shape)
        else:
            means = np.bincount(before.ravel(), slices)[source] / counts[source]
        return tuple(float(f"{mean:.12g}") for mean in means.mean(axis=1))

    return fit


def _slots(horizon: Horizon, slice_s: int, days: int) -> NDArray[np.intp]:
    """For each slice of each step, its place in the cycle of days; with no cycle, its place in the horizon."""
    slices = max(round(horizon.step_minutes * 60 / slice_s), 1)
    elapsed = np.arange(horizon.steps * slices)
    if not days:
        return elapsed.reshape(-1, slices)
    first = horizon.time(0)
    midnight = datetime.combine(first.date(), time())
    starts = (horizon.times().tz_localize(None) - midnight).total_seconds().to_numpy()
    slots = np.round(starts / slice_s).astype(np.intp)[:, None] + np.arange(slices)
    return slots % (days * DAY // slice_s)
