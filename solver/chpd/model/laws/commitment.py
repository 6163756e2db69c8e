"""Limits, ramps and on/off decisions of dispatchable units."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.case.units import Dispatchable
from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.sheet import Sheet

_RUNNING_MW = 1e-4


@dataclass(frozen=True)
class Dispatch:
    """Units of one kind, of which all or none may switch off."""

    model: Builder
    units: Sheet[Any]
    output: Expression
    on: Expression
    start: Expression
    stop: Expression
    available: Array

    @property
    def switchable(self) -> bool:
        return bool(self.units.items[0].switchable)

    def reported(self) -> dict[str, Expression]:
        if self.switchable:
            return {"on": self.on, "cost": times(self.units["start_cost"], self.start)}
        return {"on": self.on} if any(self.units.names("outages")) else {}

    def while_on(self, low: str | None, high: str) -> Expression:
        """A further quantity, within these limits while the unit is on, and 0 while it is off."""
        return _while_on(self.model, self.units, self.on, self.available, low, high)

    def ramp(self, value: Expression, rate: str, initial: str, jump: Array) -> None:
        """The change is at most rate·Δt while on, and at most `jump` at a start or stop."""
        model, units = self.model, self.units
        no_outage = self.available * units.spread(_availability(model, unit, -1) for unit in units.items) > 0
        if not self.switchable:
            model.ramp(value, units, rate, initial, no_outage)
            return
        first = np.where(_initially_on(units) == 0, 0, units[initial])
        change = value - model.earlier(value, first)
        room = times(units.get(rate, 0) * model.hours, self.on - self.start)
        where = no_outage & np.isfinite(units[rate]) & ((np.arange(model.steps) > 0) | np.isfinite(first))
        signed = rate != "ramp_mw_per_h"  # reactive power may jump either way
        for sign, along, against in ((1, self.start, self.stop), (-1, self.stop, self.start)):
            leap = times(jump, along + against if signed else along)
            model.at_most(sign * change, room + leap, units, rate, where=where)


def dispatch(model: Builder, units: Sheet[Any]) -> Dispatch:
    """least·on ≤ output ≤ largest·on, with its ramp."""
    low, high = type(units.items[0]).output_limits
    available = units.spread(_availability(model, unit) for unit in units.items)
    still = np.zeros(units.shape)
    on, start, stop = (
        _switching(model, units, available) if units.items[0].switchable else (available, still, still)
    )
    result = Dispatch(
        model, units, _while_on(model, units, on, available, low, high), on, start, stop, available
    )
    jump = np.maximum(units[low], units.get("ramp_mw_per_h", 0) * model.hours)
    result.ramp(result.output, "ramp_mw_per_h", "initial_output_mw", jump)
    return result


def _while_on(
    model: Builder, units: Sheet[Any], on: Expression, available: Array, low: str | None, high: str
) -> Expression:
    least, most = (units[low] if low else np.zeros(units.shape)) * available, units[high] * available
    if not units.items[0].switchable:
        return model.variable(units, (low or "", least), (high, most))
    value = model.variable(units, within=(np.minimum(least, 0), np.maximum(most, 0)))
    model.at_most(times(least, on), value, units, low or "")
    model.at_most(value, times(most, on), units, high)
    return value


def _initially_on(units: Sheet[Any]) -> Array:
    """1, 0, or NaN where it is free. If it is not stated, an initial output tells."""
    stated, output = units["initially_on"], units["initial_output_mw"]
    return np.where(np.isnan(stated) & np.isfinite(output), output > _RUNNING_MW, stated)


def _availability(model: Builder, unit: Dispatchable, shift: int = 0) -> Array:
    horizon, steps, available = model.case.horizon, np.arange(model.steps) + shift, np.ones(model.steps)
    for outage in unit.outages:
        available[
            (steps + 1 > horizon.step_at(outage.start) + 1e-9) & (steps < horizon.step_at(outage.end) - 1e-9)
        ] = 0
    return available


def _switching(
    model: Builder, units: Sheet[Any], available: Array
) -> tuple[Expression, Expression, Expression]:
    """start - stop = on - on before; a start keeps it on, and a stop off, for the least times."""
    steps = np.arange(model.steps)
    was_on, hours_so_far = _initially_on(units), units.get("initial_hours", np.inf)
    stays_on = (was_on == 1) & (steps * model.hours < units["min_up_h"] - hours_so_far - 1e-9)
    stays_off = (was_on == 0) & (steps * model.hours < units["min_down_h"] - hours_so_far - 1e-9)
    on = model.variable(units, stays_on * np.cumprod(available, axis=1), available * ~stays_off, binary=True)
    follows = (steps > 0) | np.isfinite(was_on)
    start, stop = (model.variable(units, 0.0, follows.astype(float)) for _ in range(2))
    model.zero(start - stop - on + model.earlier(on, was_on), where=follows)
    recent_starts, recent_stops = [], []
    for row, unit in enumerate(units.items):
        recent_starts.append(start[[row]] @ _window(model, unit.min_up_h, available[row]))
        recent_stops.append(stop[[row]] @ _window(model, unit.min_down_h, np.ones(model.steps)))
    model.at_most(stacked(recent_starts), on)
    model.at_most(stacked(recent_stops), 1 - on)
    return on, start, stop


def _window(model: Builder, hours: float, available: Array) -> sparse.csr_array:
    """Sums, for each step, the steps that lie less than `hours` back with no outage since."""
    length = max(math.ceil(hours / model.hours - 1e-9), 1)
    earlier, later = np.indices((model.steps, model.steps))
    outages = np.cumsum(1 - available)
    inside = (earlier <= later) & (later - earlier < length) & (outages[earlier] == outages[later])
    return sparse.csr_array(inside.astype(float))
