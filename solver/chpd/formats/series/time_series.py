"""A series of values over intervals of time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta

import numpy as np

from chpd.case import Horizon, InputError
from chpd.case.case import Array
from chpd.formats.limits import MAX_ROWS
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.series import zones
from chpd.formats.tables.units import Unit, rate_of, unit_named

FILLS = {"linear": "a straight line across", "previous": "the last value holds", "zero": "zero"}
_ROUND_STEPS = np.array([1, 5, 10, 15, 30, 60, 1440])


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Times are seconds since 1970: absolute if there is a zone, else clock times. NaN is a missing value."""

    name: str
    starts: Array
    ends: Array
    values: Array
    zone: str | None = None
    unit: Unit | None = None
    notes: Notes = field(default_factory=Notes)
    unreadable: dict[float, str] = field(default_factory=dict)  # by start: the row, and what it holds

    @property
    def is_amount(self) -> bool:
        """Whether a value is the energy of its interval, so that values add up."""
        return self.unit is not None and rate_of(self.unit) is not None

    def horizon(self, day: date | None = None, step_minutes: float | None = None) -> Horizon:
        """All of the series or one day of it, by default in its own shortest usual step."""
        begin, end = self.starts[0], self.ends[-1]
        if day is not None:
            if not 1900 <= day.year <= 2200:
                raise InputError(f"The year is {day.year}. Give 1900 to 2200.")
            days = (datetime.combine(day + timedelta(days=later), time()) for later in (0, 1))
            begin, end = (zones.absolute(clock, self.zone) for clock in days)
        if step_minutes is not None and not 0.01 <= step_minutes <= 10_080:
            raise InputError(f"The step is {step_minutes:g} minutes. Give 0.01 to 10080.")
        step = 60 * (step_minutes or self._own_step(begin, end))
        if day is None:
            ahead = zones.absolute(zones.local(begin, self.zone).replace(tzinfo=None), None) % 86_400 % step
            begin += (step - ahead) * (ahead > 0 and begin + 2 * step - ahead <= end)
        steps = max(1, math.floor((end - begin) / step + 1e-6))
        if day is not None and abs(steps * step - (end - begin)) > 1:
            hours = (end - begin) / 3600
            raise InputError(
                f"Steps of {step / 60:g} minutes do not fill the {hours:g} hours of {day}. Give another step."
            )
        if steps > MAX_ROWS:
            raise InputError(
                f"That makes {steps:,} steps; the limit is {MAX_ROWS:,}. Give a longer step or one day."
            )
        start = zones.local(begin, self.zone)
        start = start if start.fold else start.replace(tzinfo=None)
        return Horizon(start=start, step_minutes=step / 60, steps=steps, timezone=self.zone)

    def whole_days(self) -> tuple[date, date]:
        """The first and the last day that it spans from midnight to midnight."""
        first, last = (zones.local(time, self.zone) for time in (self.starts[0] - 61, self.ends[-1] + 60))
        return first.date() + timedelta(days=1), last.date() - timedelta(days=1)

    def _own_step(self, begin: float, end: float) -> float:
        inside = (self.ends > begin) & (self.starts < end)
        minutes = (self.ends - self.starts)[inside if inside.any() else slice(None)] / 60
        lengths, counts = np.unique(minutes, return_counts=True)
        if len(lengths) > 1 and set(lengths) <= {23 * 60, 24 * 60, 25 * 60}:
            return 60  # steps of a day would slip at the clock change
        if len(lengths) <= 3 and (usual := lengths[counts > counts.sum() / 50][0]) <= 10_080:
            return float(usual)
        return float(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / np.median(minutes))).argmin()])

    def on(self, horizon: Horizon, fill: str | None = None) -> Array:
        """One value a step, with the energy kept. Gaps are refused unless `fill` is one of FILLS."""
        if fill is not None and fill not in FILLS:
            raise Question(f"There is no way to fill gaps called '{fill}'.", "fill", FILLS)
        edges = self._edges(horizon)
        slack = min(60, (edges[1] - edges[0]) / 10)  # a logger's first row may be seconds late
        if edges[0] < self.starts[0] - slack or edges[-1] > self.ends[-1] + slack:
            covered, wanted = self._span(self.starts[0], self.ends[-1]), self._span(edges[0], edges[-1])
            raise InputError(
                f"'{self.name}' covers {covered}, but {wanted} is wanted. Choose another day or file."
            )
        if fill is None and (gaps := self.gaps(horizon)):
            raise Question(f"'{self.name}' has no value for {listed(gaps, 5)}.", "fill", FILLS)
        cuts = np.unique(np.r_[edges, np.clip(np.r_[self.starts, self.ends], edges[0], edges[-1])])
        middles, lengths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
        amounts = self._rates_at(middles, fill) * lengths
        totals = np.bincount(np.searchsorted(edges, middles) - 1, amounts, horizon.steps)
        means = totals / (3600 if self.is_amount else np.diff(edges))
        return np.array([float(f"{value:.12g}") for value in means])

    def _rates_at(self, times: Array, fill: str | None) -> Array:
        known = ~np.isnan(self.values)
        starts, ends = self.starts[known], self.ends[known]
        rates = self.values[known] * (3600 / (ends - starts) if self.is_amount else 1)
        row = np.maximum(np.searchsorted(starts, times, "right") - 1, 0)
        if fill in (None, "previous"):
            return rates[row]
        filling = np.interp(times, (starts + ends) / 2, rates) if fill == "linear" else 0.0
        return np.where((starts[row] <= times) & (times < ends[row]), rates[row], filling)

    def gaps(self, horizon: Horizon | None = None) -> list[str]:
        """The times with no value, in words."""
        begin, end = (self.starts[0], self.ends[-1]) if horizon is None else self._edges(horizon)[[0, -1]]
        known = ~np.isnan(self.values)
        opens, closes = np.r_[self.starts[0], self.ends[known]], np.r_[self.starts[known], self.ends[-1]]
        return [
            self._span(opens[row], closes[row])
            + (f" ({self.unreadable[opens[row]]})" if opens[row] in self.unreadable else "")
            for row in np.flatnonzero((closes > opens) & (closes > begin) & (opens < end))
        ]

    def _edges(self, horizon: Horizon) -> Array:
        """A side that has no zone takes the other's."""
        if self.zone is None:
            first = zones.absolute(horizon.time(0).replace(tzinfo=None), None)
        else:
            first = zones.absolute(horizon.start, horizon.timezone or self.zone)
        return first + np.arange(horizon.steps + 1) * (horizon.step_minutes * 60.0)

    def _span(self, begin: float, end: float) -> str:
        first, last = zones.shown(begin, self.zone), zones.shown(end, self.zone)
        return f"{first} to {last.removeprefix(first[:11])}"

    def in_unit(self, wanted: str, currency: str = "") -> "TimeSeries":
        """In the unit of a case's field, such as "MW" or "¤/MWh". An energy becomes its mean power."""
        unit, target, values = self.unit, unit_named(wanted), self.values
        shown = wanted.replace("¤", currency)
        notes = Notes()
        notes.extend(self.notes)
        if unit is None or target is None:
            if wanted and unit is None:
                notes.assumed.append(f"'{self.name}' names no unit: it is taken as {shown}.")
            return replace(self, unit=target, notes=notes)
        if (rate := rate_of(unit)) and rate.measure == target.measure:
            unit, values = rate, values * 3600 / (self.ends - self.starts)
        if unit.measure == "money" and target.measure.startswith("price"):
            notes.assumed.append(f"'{self.name}' is in {unit.name}: it is taken as {shown}.")
            unit = target._replace(currency=unit.currency)
        if unit.measure != target.measure:
            raise InputError(
                f"'{self.name}' is in {unit.name}, but {shown} is wanted. Choose another column or unit."
            )
        if currency and unit.currency.isupper() and unit.currency != currency:
            raise InputError(
                f"'{self.name}' is in {unit.currency}, but the case is in {currency}. Choose another column, "
                "change the case's currency, or give the unit and an exchange rate as the scale."
            )
        if (unit.factor, unit.offset) != (target.factor, target.offset):
            notes.taken.append(f"Converted from {unit.name} to {shown}.")
        converted = (values * unit.factor + unit.offset - target.offset) / target.factor
        return replace(self, values=converted, unit=target._replace(name=shown), notes=notes)


def iso_times(horizon: Horizon) -> Iterable[str]:
    """Each step's start, with its offset from UTC where the horizon has a zone."""
    first = zones.absolute(horizon.start, horizon.timezone)
    step = horizon.step_minutes * 60
    return (zones.local(first + row * step, horizon.timezone).isoformat() for row in range(horizon.steps))
