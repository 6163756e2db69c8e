"""The state of one verification: the schedule as tables, and the worst residual of each law."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chpd.case.case import KINDS, Array, Case
from chpd.case.topology import idle_elements, power_branches
from chpd.physics.records import Residual, Schedule
from chpd.physics.tables import Mask, Table

TOLERANCES = {
    "MW": 1e-4,
    "Mvar": 1e-4,
    "MWh": 1e-4,
    "pu": 1e-4,
    "kA": 1e-4,
    "kg/s": 1e-3,
    "K": 1e-2,
    "traced K": 0.3,  # a consumer's supply, against the verifier's own trace of the water
    "traced elsewhere K": 1.0,
    "share of the peak": 0.005,
    "bar": 1e-3,
    "t": 1e-4,
    "h": 1e-6,
    "share": 1e-5,
    "": 1e-4,
}
UNKNOWN = 1e99  # the residual of a value that is missing or no number; result files hold no infinity
Limit = float | Array


class Audit:
    def __init__(self, case: Case, schedule: Schedule) -> None:
        """Of a working case."""
        self.case, self.hours = case, case.horizon.step_hours
        self.cyclic = case.boundary == "cyclic"
        self.idle = idle_elements(case)
        conducting = power_branches(case)
        self.tables = {kind: Table(case, schedule, getattr(case, kind)) for kind in KINDS}
        self.branches = Table(case, schedule, conducting)
        self.costs: dict[Table, Array] = {}
        self.lump_sums: dict[Table, Array] = {}  # costs that belong to no step in particular
        self.emissions: dict[Table, Array] = {}
        self.burnt_mwh = np.zeros(len(case.fuels))
        self.reserve_mw = {way: np.zeros(case.horizon.steps) for way in ("up", "down")}
        self.worst: dict[str, tuple[float, str, str, int]] = {}

    def note(self, law: str, unit: str, ids: Sequence[str], residual: Any) -> None:
        """Keep a law's largest residual. NaN counts as the worst."""
        if not residual.size:
            return
        sizes = np.abs(residual)
        row, step = divmod(int(sizes.argmax()), sizes.shape[1])  # argmax finds a NaN first
        size = float(sizes[row, step])
        size = size if size < UNKNOWN else UNKNOWN
        if law not in self.worst or size > self.worst[law][0]:
            self.worst[law] = (size, unit, ids[row], step)

    def zero(self, law: str, unit: str, table: Table, residual: Any, where: Mask | bool = True) -> None:
        """Idle elements are exempt."""
        if self.idle:
            where = where & ~table.is_in(self.idle)
        self.note(law, unit, table.ids, residual if where is True else np.where(where, residual, 0))

    def within(
        self,
        law: str,
        unit: str,
        table: Table,
        value: Array,
        low: Limit = -np.inf,
        high: Limit = np.inf,
        where: Mask | bool = True,
    ) -> None:
        self.zero(law, unit, table, np.maximum(np.maximum(low - value, value - high), 0), where)

    def charge(self, table: Table, cost: Array) -> None:
        self.costs[table] = self.costs.get(table, np.zeros(table.shape)) + cost

    def emit(self, table: Table, tonnes: Array) -> None:
        self.emissions[table] = tonnes
        self.charge(table, tonnes * self.case.values(self.case.co2_price_per_t))

    def residuals(self) -> list[Residual]:
        return [
            Residual(
                law=law,
                size=size,
                tolerance=TOLERANCES[unit],
                unit="K" if unit.endswith(" K") else unit,
                element=element,
                step=step,
            )
            for law, (size, unit, element, step) in self.worst.items()
        ]
