"""What holds for all units together: reserve, the limits on fuels, and CO2."""

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import Audit
from chpd.physics.tables import Table

_SMALL_CAP = 10  # in t or MWh: below this, a cap's tolerance shrinks no further


def check_reserve(audit: Audit, units: Table, room_up: Array, room_down: Array) -> None:
    for way, room in (("up", room_up), ("down", room_down)):
        held = units.get(f"reserve_{way}_mw", 0)
        if audit.case.reserve_ways or held.any():
            most = np.minimum(np.maximum(room, 0), units.field("reserve_max_mw", 0))
            audit.within("reserve", "MW", units, held, 0, most)
            price = audit.case.values(getattr(audit.case, f"reserve_{way}_price_per_mwh"))
            audit.charge(units, -held * price * audit.hours)
            audit.reserve_mw[way] += held.sum(axis=0)


def check_totals(audit: Audit) -> None:
    """After the units' checks, which add up what they hold, burn and emit."""
    case = audit.case
    for way in case.reserve_ways:
        missing = case.values(getattr(case, f"reserve_{way}_mw")) - audit.reserve_mw[way]
        audit.note("reserve", "MW", [""], np.maximum([missing], 0))
    for fuel, burnt in zip(case.fuels, audit.burnt_mwh, strict=True):
        _check_cap(audit, "fuel limit", fuel.id, burnt, fuel.max_mwh)
    for table, tonnes in audit.emissions.items():
        audit.zero("CO2", "t", table, table.get("co2_t", 0) - tonnes)
    _check_cap(audit, "CO2 cap", "", sum(tonnes.sum() for tonnes in audit.emissions.values()), case.co2_cap_t)


def _check_cap(audit: Audit, law: str, element: str, total: float, cap: float | None) -> None:
    if cap is not None:
        audit.note(law, "share", [element], np.maximum([[total - cap]], 0) / max(cap, _SMALL_CAP))
