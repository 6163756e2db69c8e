"""The hottest water that units can make.

At a plant, each outlet temperature θ splits the heat into what is made below θ and what is made above it.
A unit whose outlet is θ or colder gives only the first kind, and coolers dump that kind first. Hotter units
may give either. The water has to be warmed all the way from the return to the supply, so the heat above θ
must be at least the share (supply - θ) / (supply - return) of the whole.

A tank at the temperature τ exchanges water between the return and τ, so the share (τ - θ) / (τ - return) of
its heat lies above θ. A tank with no temperature of its own exchanges water at the supply temperature, like
the network, and drops out.

The law is written with shares and not with the plant's flow, so that it also holds for the water that fills
a tank, and for a plant that stands by.
"""

from typing import Any

import numpy as np

from chpd.case.case import Array
from chpd.case.units import Tank
from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.laws.context import Context
from chpd.model.laws.outputs import Outputs
from chpd.model.sheet import Sheet


def outlet_limits(context: Context, outputs: list[Outputs]) -> None:
    """(U22) below·(supply - θ) ≤ above·max(θ - return, 0), and above ≥ 0, for each outlet θ of a plant."""
    model, groups = context.model, [each for each in outputs if each.sheet.items[0].heat_sign]
    units = Sheet(model.case, (unit for each in groups for unit in each.sheet.items))
    levels = _levels(context, units)
    if not len(levels):
        return
    heat = stacked([each.quantities["heat_mw"] for each in groups])
    most = np.vstack([np.broadcast_to(each.most_heat_mw, each.sheet.shape) for each in groups])
    plants, theta = levels.names("plant"), levels["outlet_max_c"]
    # As a variable, so that a diagnosis can say how much hotter it would have to be.
    outlet = model.variable(levels, theta, "outlet_max_c")
    preheat_k = model.positive_part(outlet - context.return_c(plants))
    lift_k = model.define(context.supply_c(plants) - outlet)

    cold, hot, hot_tanks = _sides(levels, units)
    tank_heat_above = _tank_heat_above(model, hot_tanks, theta, units, heat, most, preheat_k)
    below = model.variable(levels, 0.0, (abs(cold) + hot_tanks) @ most, start=0.0)
    above = model.variable(levels, 0.0, (hot + hot_tanks) @ most)
    model.at_most((cold + hot_tanks) @ heat - tank_heat_above, below)
    model.at_most(above, hot @ heat + tank_heat_above)
    model.at_most(model.product(below, lift_k), model.product(above, preheat_k))


def _outlet(unit: Any) -> float:
    outlet = getattr(unit, "outlet_max_c", None)
    return np.inf if outlet is None else float(outlet)


def _levels(context: Context, units: Sheet[Any]) -> Sheet[Any]:
    """One unit for each outlet of a plant that is colder than some water there has to be."""
    needed = {plant.id: plant.supply_max_c for plant in context.model.case.plants}
    for tank in context.model.case.tanks:
        needed[tank.plant] = max(needed[tank.plant], tank.outlet_max_c or -np.inf)
    limited = {
        (unit.plant, _outlet(unit)): unit
        for unit in reversed(units.items)
        if _outlet(unit) < needed[unit.plant] and unit.plant not in context.resting.row_of
    }
    return Sheet(context.model.case, limited.values())


def _sides(levels: Sheet[Any], units: Sheet[Any]) -> tuple[Array, Array, Array]:
    """Level by unit: the sign with which a unit's heat lies below it; the hotter units; the hotter tanks."""
    here = np.array([[unit.plant == level.plant for unit in units.items] for level in levels.items])
    outlets, signs = np.array([_outlet(unit) for unit in units.items]), np.array(units.names("heat_sign"))
    is_tank = np.array([isinstance(unit, Tank) for unit in units.items])
    colder = (outlets <= levels["outlet_max_c"][:, :1]) | (signs < 0)
    hotter = here & ~colder
    return (here & colder) * signs, (hotter & ~is_tank) * 1.0, (hotter & is_tank & np.isfinite(outlets)) * 1.0


def _tank_heat_above(
    model: Builder,
    hot_tanks: Array,
    theta: Array,
    units: Sheet[Any],
    heat: Expression,
    most: Array,
    preheat_k: Expression,
) -> Expression:
    """For each level, the sum of part over its hotter tanks, with part·(τ - return) ≤ heat·(τ - θ)."""
    level, tank = np.nonzero(hot_tanks)
    if not len(level):
        return np.zeros(theta.shape)
    excess_k = np.array([[_outlet(units.items[row])] for row in tank]) - theta[level]
    part = model.variable(excess_k.shape, -most[tank], most[tank], start=0.0)
    model.at_most(times(excess_k, part) + model.product(part, preheat_k[level]), times(excess_k, heat[tank]))
    return np.eye(len(theta))[level].T @ part
