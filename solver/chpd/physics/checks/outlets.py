"""The temperatures that units can make and tanks hold."""

from typing import Any

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import Audit
from chpd.physics.tables import Table


def plant_water(audit: Audit, units: Table) -> tuple[Array, Array]:
    """The supply and the return at each unit's plant. One through which no water flows counts as hot."""
    plants, nodes = audit.tables["plants"], audit.tables["nodes"]
    idle, hottest, at = plants.is_in(audit.idle), plants.field("supply_max_c"), units.hosts("plant", plants)
    back = nodes["return_c"][plants.hosts("node", nodes)]
    return np.where(idle, hottest, plants["supply_c"])[at], np.where(idle, hottest, back)[at]


def check_tank_spread(audit: Audit, tanks: Table) -> None:
    design, own = tanks.field("design_spread_k"), tanks.field("outlet_max_c")
    supply, back = plant_water(audit, tanks)
    spread = np.maximum(np.where(np.isnan(own), supply, own) - back, 0)
    flowing = np.array([[tank.plant not in audit.idle] for tank in tanks.elements])
    most, applies = tanks.field("capacity_mwh") * spread / design, flowing & ~np.isnan(design)
    audit.within("storage limits", "MWh", tanks, tanks["level_mwh"], high=most, where=applies)


def check_outlets(audit: Audit) -> None:
    """Above each unit's outlet, the hotter units and tanks must give all the heat that the water needs there."""
    tables = [table for table in audit.tables.values() if table and hasattr(table.elements[0], "plant")]
    tables = [table for table in tables if table.elements[0].heat_sign]
    heats = [pair for table in tables for pair in zip(table.elements, table["heat_mw"], strict=True)]
    for table in tables:
        for unit, supply, back in zip(table.elements, *plant_water(audit, table), strict=True):
            outlet = getattr(unit, "outlet_max_c", None)
            if outlet is not None and unit.plant not in audit.idle:
                neighbours = [(other, heat) for other, heat in heats if other.plant == unit.plant]
                missing = _missing_above(outlet, neighbours, supply, np.minimum(back, outlet))
                audit.note("outlet temperatures", "MW", [unit.id], np.maximum([missing], 0))


def _missing_above(outlet: float, units: list[tuple[Any, Array]], supply: Array, inlet: Array) -> Array:
    total, given_above = np.zeros(len(supply)), np.zeros(len(supply))
    for unit, heat in units:
        own = np.inf if getattr(unit, "outlet_max_c", None) is None else unit.outlet_max_c
        if unit.kind == "tanks" and own == np.inf:
            continue  # its water is the network's
        total += unit.heat_sign * heat
        if unit.heat_sign > 0 and own > outlet:
            given_above += heat * ((own - outlet) / (own - inlet) if unit.kind == "tanks" else 1)
    lift, preheat = np.maximum(supply - outlet, 0), outlet - inlet
    # Of the whole, the share lift / (lift + preheat) is needed. A spread near 0 must not magnify rounding.
    short = (total * lift - given_above * (lift + preheat)) / np.maximum(lift + preheat, 1)
    return np.asarray(np.maximum(short, -given_above))
