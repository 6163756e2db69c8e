"""Limits, ramps and on/off decisions of dispatchable units. docs/plant.md has the symbols."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.case.units import Dispatchable
from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.sheet import Sheet
from chpd.model.terms import Mask

_RUNNING_MW = 1e-4


@dataclass(frozen=True)
class Commitment:
    """When the units of one kind run. All or none of them may switch off."""

    model: Builder
    units: Sheet[Any]
    available: Array  # 0 during an outage
    was_available: Array  # in the step before
    on: Expression
    start: Expression
    stop: Expression

    @property
    def switchable(self) -> bool:
        return bool(self.units.items[0].switchable)


def dispatch(model: Builder, units: Sheet[Any]) -> tuple[Commitment, Expression]:
    """The units' decisions and their output, under the laws U1 to U6."""
    available, was_available = (
        units.spread(_availability(model, unit, shift) for unit in units.items) for shift in (0, -1)
    )
    decisions = available, np.zeros(units.shape), np.zeros(units.shape)
    if switchable := units.items[0].switchable:
        decisions = starts_and_stops(model, units, available)
    running = Commitment(model, units, available, was_available, *decisions)
    if switchable:
        minimum_times(running)
        must_run(running)
    low, high = units.items[0].output_limits
    output = output_limits(running, low, high)
    jump = np.maximum(units[low], units.get("ramp_mw_per_h", 0) * model.hours)
    ramp(running, output, "ramp_mw_per_h", "initial_output_mw", jump)
    restart(running, output, jump)
    return running, output


def output_limits(running: Commitment, low: str | None, high: str) -> Expression:
    """(U1) minimum·on ≤ x ≤ maximum·on. Returns x."""
    model, units, available = running.model, running.units, running.available
    least, most = (units[low] if low else np.zeros(units.shape)) * available, units[high] * available
    if not running.switchable:
        return model.variable(units, (low or "", least), (high, most))
    value = model.variable(units, within=(np.minimum(least, 0), np.maximum(most, 0)))
    model.at_most(times(least, running.on), value, units, low or "")
    model.at_most(value, times(most, running.on), units, high)
    return value


def starts_and_stops(
    model: Builder, units: Sheet[Any], available: Array
) -> tuple[Expression, Expression, Expression]:
    """(U2) start - stop = on - on before. What is left of an initial minimum time is served first."""
    steps = np.arange(model.steps)
    was_on, hours_so_far = _initially_on(model, units), units.get("initial_hours", np.inf)
    stays_on = (was_on == 1) & (steps * model.hours < units["min_up_h"] - hours_so_far - 1e-9)
    stays_off = (was_on == 0) & (steps * model.hours < units["min_down_h"] - hours_so_far - 1e-9)
    on = model.variable(units, stays_on * np.cumprod(available, axis=1), available * ~stays_off, binary=True)
    on_before, known = _before(model, on, was_on)
    start, stop = (model.variable(units, 0.0, known.astype(float)) for _ in range(2))
    model.zero(start - stop - on + on_before, where=known)
    return on, start, stop


def minimum_times(running: Commitment) -> None:
    """(U3) Σ starts within the minimum up time ≤ on, and Σ stops within the minimum down time ≤ 1 - on."""
    model, starts, stops = running.model, [], []
    for row, unit in enumerate(running.units.items):
        starts.append(running.start[[row]] @ _window(model, unit.min_up_h, running.available[row]))
        stops.append(running.stop[[row]] @ _window(model, unit.min_down_h, np.ones(model.steps)))
    model.at_most(stacked(starts), running.on)
    model.at_most(stacked(stops), 1 - running.on)


def must_run(running: Commitment) -> None:
    """(U4) on = 1 where must_run is above 0, except during an outage."""
    forced = (running.units["must_run"] > 0) & (running.available > 0)
    running.model.at_most(1, running.on, running.units, "must_run", where=forced)


def ramp(running: Commitment, value: Expression, rate: str, initial: str, jump: Array) -> None:
    """(U5) |x - x before| ≤ ramp·Δt while on, and ≤ `jump` at a start or stop. An outage trips it at once."""
    model, units = running.model, running.units
    was_off = running.switchable & (_initially_on(model, units) == 0)
    value_before, known = _before(model, value, np.where(was_off, 0, units[initial]))
    room = times(units.get(rate, 0) * model.hours, running.on - running.start)
    where = known & np.isfinite(units[rate]) & (running.available * running.was_available > 0)
    signed = rate != "ramp_mw_per_h"  # reactive power may jump either way
    for sign, along, against in ((1, running.start, running.stop), (-1, running.stop, running.start)):
        leap = times(jump, along + against if signed else along)
        model.at_most(sign * (value - value_before), room + leap, units, rate, where=where)


def restart(running: Commitment, output: Expression, jump: Array) -> None:
    """(U6) In the first step after an outage, x ≤ max(minimum, ramp·Δt), as at any other start."""
    units = running.units
    returns = (running.available > running.was_available) & np.isfinite(units["ramp_mw_per_h"])
    running.model.at_most(output, jump, units, "ramp_mw_per_h", where=returns)


def _before(model: Builder, value: Expression, initial: Array) -> tuple[Expression, Mask]:
    """The value one step before, and where that is known."""
    if model.case.units_wrap_round:
        return model.earlier(value), np.ones(initial.shape, bool)
    return model.earlier(value, initial), (np.arange(model.steps) > 0) | np.isfinite(initial)


def _initially_on(model: Builder, units: Sheet[Any]) -> Array:
    """1, 0, or NaN where it is free. If it is not stated, an initial output tells."""
    if model.case.units_wrap_round:
        return np.full(units.shape, np.nan)
    stated, output = units["initially_on"], units["initial_output_mw"]
    return np.where(np.isnan(stated) & np.isfinite(output), output > _RUNNING_MW, stated)


def _availability(model: Builder, unit: Dispatchable, shift: int) -> Array:
    horizon, steps, available = model.case.horizon, np.arange(model.steps) + shift, np.ones(model.steps)
    if model.case.units_wrap_round:
        steps %= model.steps
    for outage in unit.outages:
        first, last = horizon.step_at(outage.start), horizon.step_at(outage.end)
        available[(steps + 1 > first + 1e-9) & (steps < last - 1e-9)] = 0
    return available


def _window(model: Builder, hours: float, available: Array) -> sparse.csr_array:
    """Sums, for each step, the steps that lie less than `hours` back with no outage since."""
    length = max(math.ceil(hours / model.hours - 1e-9), 1)
    earlier, later = np.indices((model.steps, model.steps))
    outages, wraps = np.cumsum(1 - available), later < earlier
    inside = (later - earlier) % model.steps < length
    inside &= outages[later] + wraps * outages[-1] == outages[earlier]
    return sparse.csr_array((inside & (model.case.units_wrap_round | ~wraps)).astype(float))
