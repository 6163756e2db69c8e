"""Tanks and batteries."""

from typing import Any

import numpy as np

from chpd.model.builder import Builder, Expression, times
from chpd.model.laws.context import Context
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.reserve import Room, held_reserve
from chpd.model.sheet import Sheet


def storage_level(model: Builder, stores: Sheet[Any], withdrawal: Expression) -> dict[str, Expression]:
    """(U19) E = E before·(1 - loss)^Δt - Δt·withdrawal. A rise of E earns the value of the content."""
    level = model.variable(stores, "min_level_mwh", "capacity_mwh")
    before = _level_before(model, stores, level)
    model.zero(level - times((1 - stores["loss_per_h"]) ** model.hours, before) + model.hours * withdrawal)
    if model.case.boundary == "initial":
        final = stores.spread(store.final_level_mwh for store in stores.items)
        model.at_most(final, level, stores, "end_level_mwh", where=np.arange(model.steps) == model.steps - 1)
    if not any(stores.names("stored_value_per_mwh")):
        return {"level_mwh": level}
    return {"level_mwh": level, "cost": times(stores.get("stored_value_per_mwh", 0), before - level)}


def tank(context: Context, tanks: Sheet[Any]) -> Outputs:
    """(U20) -charge_max ≤ Q ≤ discharge_max, and Q is the withdrawal."""
    model, most_in = context.model, ("charge_max_mw", -tanks["charge_max_mw"])
    heat = model.variable(tanks, most_in, "discharge_max_mw", start=0.0)
    quantities = {"heat_mw": heat} | storage_level(model, tanks, heat)
    if tanks.items[0].design_spread_k:
        shrinking_capacity(context, tanks, quantities["level_mwh"])
    return Outputs(
        tanks, quantities, most_heat_mw=np.maximum(tanks["charge_max_mw"], tanks["discharge_max_mw"])
    )


def shrinking_capacity(context: Context, tanks: Sheet[Any], level: Expression) -> None:
    """(U23) E ≤ capacity·max(T - return, 0) / design spread, where T is its own temperature or the supply."""
    plants, own = tanks.names("plant"), tanks["outlet_max_c"]
    hot = np.nan_to_num(own) + times(np.isnan(own).astype(float), context.supply_c(plants))
    spread = context.model.positive_part(hot - context.return_c(plants))
    flowing = np.array([[plant not in context.resting.row_of] for plant in plants])
    most = times(tanks["capacity_mwh"] / tanks["design_spread_k"], spread)
    context.model.at_most(level, most, where=flowing)


def battery(context: Context, units: Sheet[Any]) -> Outputs:
    """(U21) P = discharge - charge. A binary picks one of the two, since both would burn surplus power."""
    model, most_in, most_out = context.model, units["charge_max_mw"], units["discharge_max_mw"]
    charge, discharge = (model.variable(units, 0.0, within=(0, most)) for most in (most_in, most_out))
    charging = model.variable(units, 0.0, 1.0, binary=True)
    model.at_most(charge, times(most_in, charging), units, "charge_max_mw")
    model.at_most(discharge, times(most_out, 1 - charging), units, "discharge_max_mw")
    taken, put = (
        times(1 / units["discharge_efficiency"], discharge),
        times(units["charge_efficiency"], charge),
    )
    quantities = {"p_mw": discharge - charge} | storage_level(model, units, taken - put)
    outputs = Outputs(units, quantities, np.maximum(most_in, most_out))
    held_reserve(model, outputs, battery_room(model, units, quantities["p_mw"], quantities["level_mwh"]))
    return outputs


def battery_room(model: Builder, units: Sheet[Any], power: Expression, level: Expression) -> Room:
    """(U25) Its reserve is within its power, and it can give that for the reserve's duration all step long.

    A call may take it below its minimum level, which is there for such a need.
    """
    room = {"up": [units["discharge_max_mw"] - power], "down": [units["charge_max_mw"] + power]}
    hours = model.case.reserve_duration_h
    for held in (level, _level_before(model, units, level)) if hours else ():
        room["up"].append(times(units["discharge_efficiency"] / hours, held))
        room["down"].append(times(1 / (units["charge_efficiency"] * hours), units["capacity_mwh"] - held))
    return room


def _level_before(model: Builder, stores: Sheet[Any], level: Expression) -> Expression:
    return model.earlier(level, stores["initial_level_mwh"] if model.case.boundary == "initial" else None)
