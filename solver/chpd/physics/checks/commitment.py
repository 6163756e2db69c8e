"""What every dispatchable unit obeys: output limits, outages, ramps and minimum times."""

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import TOLERANCES, Audit
from chpd.physics.tables import Mask, Table, before, column

RESTART = "restart after an outage"
_EDGE = 1e-9  # of a step: an outage that ends as a step begins does not overlap it


class Commitment:
    """When the units of one kind run. Making one checks their output, and charges for running them."""

    def __init__(self, audit: Audit, units: Table, output: Array) -> None:
        self.audit, self.units, self.wraps = audit, units, audit.case.units_wrap_round
        outages = outage_steps(units)
        self.out, self.was_out = outages[:, 1:], outages[:, :-1].copy()
        if self.wraps:
            self.was_out[:, 0] = self.out[:, -1]
        self.switchable = units.field("switchable") > 0
        decided = self.switchable | column((bool(unit.outages) for unit in units.elements), bool)
        stated = units.get("on", np.where(decided, np.nan, 1.0))
        self.on = stated > 0.5
        allowed = np.where(self.switchable, self.on & ~self.out, ~self.out)
        audit.zero("on or off", "", units, stated - allowed)

        stated_before = ~np.isnan(units.field("initially_on")) | ~np.isnan(units.field("initial_output_mw"))
        self.initially_known = self.switchable & (stated_before | self.wraps)
        self.was_on = before(self.on, self.on[:, -1:] if self.wraps else self._initially_on())
        self.least, self.most = (units.field(field) * self.on for field in units.elements[0].output_limits)
        audit.within("unit limits", "MW", units, output, self.least, self.most)
        audit.zero("must-run hours", "", units, 1.0 * ((units.field("must_run") > 0) & ~self.on & ~self.out))
        audit.charge(units, self.on * audit.hours * units.field("cost_per_running_h"))
        audit.charge(units, output * audit.hours * units.field("cost_per_mwh"))
        self._check_ramps(output, units.field(units.elements[0].output_limits[0]))
        if self.switchable.any():
            self._check_switching()

    def check_ramp(self, law: str, unit: str, values: Array, ramp: str, initial: str) -> None:
        """While a unit is on in both steps."""
        first = values[:, -1:] if self.wraps else self.units.field(initial)
        change = np.abs(values - before(values, first))
        change[np.isnan(first[:, 0]), 0] = 0
        limit = self.units.field(ramp, np.inf) * self.audit.hours
        self.audit.within(
            law, unit, self.units, change, high=limit, where=self.on & self.was_on & ~self.was_out
        )

    def _initially_on(self) -> Mask:
        output = self.units.field("initial_output_mw")
        evident = np.where(np.isnan(output), self.on[:, :1], output > TOLERANCES["MW"])
        stated = self.units.field("initially_on")
        switched = np.where(np.isnan(stated), evident, stated > 0)
        return np.where(self.switchable, switched, ~self.was_out[:, :1])

    def _check_ramps(self, output: Array, least: Array) -> None:
        audit, units = self.audit, self.units
        self.check_ramp("ramps", "MW", output, "ramp_mw_per_h", "initial_output_mw")
        jump = np.maximum(least, units.field("ramp_mw_per_h", np.inf) * audit.hours)
        previous = before(output, output[:, -1:] if self.wraps else units.field("initial_output_mw", 0))
        audit.within(RESTART, "MW", units, output, high=jump, where=self.was_out)
        audit.within("ramps", "MW", units, output, high=jump, where=self.on & ~self.was_on & ~self.was_out)
        audit.within(
            "ramps",
            "MW",
            units,
            previous,
            high=jump,
            where=self.was_on & ~self.on & ~(self.out | self.was_out),
        )

    def _check_switching(self) -> None:
        audit, units = self.audit, self.units
        switches = (self.on != self.was_on) & self.switchable
        switches[:, :1] &= self.initially_known
        audit.charge(units, (switches & self.on) * units.field("start_cost"))

        clock = np.arange(units.shape[1]) * audit.hours
        began = np.where(self.initially_known, -units.field("initial_hours", np.inf), -np.inf)
        if self.wraps:  # the last switch of the day before
            began = np.where(switches, clock, -np.inf).max(axis=1, keepdims=True) - len(clock) * audit.hours
        latest = np.maximum.accumulate(before(np.where(switches, clock, -np.inf), began), axis=1)
        needed = np.where(self.on, units.field("min_down_h"), units.field("min_up_h") * ~self.out)
        audit.zero(
            "minimum up and down times", "h", units, np.maximum(needed - (clock - latest), 0), switches
        )


def outage_steps(units: Table) -> Mask:
    """With one more column in front, for the step before the first."""
    horizon = units.case.horizon
    starts = np.arange(-1, horizon.steps)
    out = np.zeros((len(units), len(starts)), dtype=bool)
    for row, unit in enumerate(units.elements):
        for outage in unit.outages:
            first, last = horizon.step_at(outage.start), horizon.step_at(outage.end)
            out[row] |= (first < starts + 1 - _EDGE) & (last > starts + _EDGE)
    return out
