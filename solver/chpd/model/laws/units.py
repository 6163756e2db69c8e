"""One law for each kind of unit. A new kind needs one function here, and nothing else in the model."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from chpd.case import KINDS, Element
from chpd.case import units as kinds
from chpd.case.feeder import Load
from chpd.model.builder import Builder, Expression, times
from chpd.model.laws.commitment import Dispatch, dispatch
from chpd.model.laws.context import Context
from chpd.model.laws.outputs import Outputs, emissions
from chpd.model.sheet import Sheet

_KELVIN = 273.15
_GROUPED_BY = ("switchable", "fuel", "carnot_share")


Law = Callable[[Context, Sheet[Any]], Outputs]
LAWS: dict[type[Element], Law] = {}


def law_of(*declared: type[Element]) -> Callable[[Law], Law]:
    def register(law: Law) -> Law:
        LAWS.update(dict.fromkeys(declared, law))
        return law

    return register


def unit_laws(context: Context) -> Iterator[Outputs]:
    """Units that are switched, burn a fuel, or whose COP varies, form groups of their own."""
    case = context.model.case
    for kind, declared in KINDS.items():
        groups: dict[tuple[bool, ...], list[Element]] = {}
        for unit in getattr(case, kind) if declared in LAWS else ():
            key = tuple(bool(getattr(unit, trait, None)) for trait in _GROUPED_BY)
            groups.setdefault(key, []).append(unit)
        yield from (LAWS[declared](context, Sheet(case, group)) for group in groups.values())


@law_of(Load)
def load(context: Context, loads: Sheet[Any]) -> Outputs:
    """Met in full, unless unserved power has a price."""
    model, p, q = context.model, loads["p_mw"], loads["q_mvar"]
    penalty = model.case.unserved_power_price_per_mwh
    if penalty is None:
        return Outputs(loads, {"p_mw": p, "q_mvar": q}, np.hypot(p, q))
    shed = model.variable(loads, 0.0, (p > 0).astype(float), start=0.0)
    unserved = times(p, shed)
    quantities = {"p_mw": p - unserved, "q_mvar": q - times(q, shed), "unserved_mw": unserved}
    return Outputs(loads, quantities | {"cost": penalty * model.hours * unserved}, np.hypot(p, q))


@law_of(kinds.Pv, kinds.Wind)
def renewable(context: Context, units: Sheet[Any]) -> Outputs:
    """0 ≤ p ≤ available, and q = q_per_p·p."""
    p = context.model.variable(units, 0.0, "p_available_mw")
    ratio = units.spread(getattr(unit, "q_per_p", 0.0) for unit in units.items)
    return Outputs(
        units, {"p_mw": p, "q_mvar": times(ratio, p)}, units["p_available_mw"] * np.hypot(1, ratio)
    )


def _burning(running: Dispatch) -> dict[str, Expression]:
    """Running, start, fuel and CO2 costs of an output."""
    model, units = running.model, running.units
    quantities = running.reported()
    cost = quantities.get("cost", 0) + times(model.hours * units["cost_per_mwh"], running.output)
    if any(units.names("fuel")):
        fuels = Sheet(model.case, model.case.fuels)
        burns = fuels.pick(units.names("fuel"))
        fuel = times(burns.sum(axis=1)[:, None] * model.hours / units["efficiency"], running.output)
        quantities |= {"fuel_mwh": fuel} | emissions(model, times(burns @ fuels["co2_t_per_mwh"], fuel))
        cost = cost + quantities["cost"] + times(burns @ fuels["price_per_mwh"], fuel)
    return quantities | {"cost": cost}


def _generating(running: Dispatch) -> Outputs:
    model, units = running.model, running.units
    q, reach = (
        running.while_on("q_min_mvar", "q_max_mvar"),
        np.maximum(-units["q_min_mvar"], units["q_max_mvar"]),
    )
    running.ramp(
        q, "ramp_mvar_per_h", "initial_q_mvar", np.maximum(reach, np.abs(units.get("initial_q_mvar", 0)))
    )
    quantities = _burning(running) | {"p_mw": running.output, "q_mvar": q}
    if units["cost_per_mw2h"].any():
        square = model.product(running.output, running.output)
        quantities["cost"] += times(model.hours * units["cost_per_mw2h"], square)
    return Outputs(units, quantities, np.hypot(units["p_max_mw"], reach))


@law_of(kinds.Generator)
def generator(context: Context, units: Sheet[Any]) -> Outputs:
    return _generating(dispatch(context.model, units))


@law_of(kinds.Chp)
def back_pressure_chp(context: Context, units: Sheet[Any]) -> Outputs:
    """heat = heat_per_power·p."""
    outputs = generator(context, units)
    outputs.quantities["heat_mw"] = times(units["heat_per_power"], outputs.quantities["p_mw"])
    return outputs


@law_of(kinds.ExtractionChp)
def extraction_chp(context: Context, units: Sheet[Any]) -> Outputs:
    """p = output - loss·heat, and p ≥ min_power_per_heat·heat."""
    running = dispatch(context.model, units)
    outputs, heat = _generating(running), running.while_on(None, "heat_max_mw")
    p = running.output - times(units["power_loss_per_heat"], heat)
    context.model.at_most(times(units["min_power_per_heat"], heat), p)
    outputs.quantities |= {"p_mw": p, "heat_mw": heat}
    return outputs


@law_of(kinds.Boiler)
def boiler(context: Context, units: Sheet[Any]) -> Outputs:
    running = dispatch(context.model, units)
    return Outputs(units, _burning(running) | {"heat_mw": running.output})


@law_of(kinds.ElectricBoiler)
def electric_boiler(context: Context, units: Sheet[Any]) -> Outputs:
    """heat = efficiency·p."""
    running = dispatch(context.model, units)
    quantities = {"p_mw": running.output, "heat_mw": times(units["efficiency"], running.output)}
    return Outputs(units, running.reported() | quantities, units["p_max_mw"])


@law_of(kinds.HeatPump)
def heat_pump(context: Context, units: Sheet[Any]) -> Outputs:
    """heat = cop·p. A Carnot COP is share·(supply + 273.15) / (supply - source)."""
    model, running = context.model, dispatch(context.model, units)
    if units.items[0].carnot_share is None:
        cop: Expression = units["cop"]
        heat = times(cop, running.output)
    else:
        share, source = units["carnot_share"], units["source_temperature_c"]
        lift = model.define(context.supply_c(units.names("plant")) - source)
        cop = model.define(share + times(share * (source + _KELVIN), model.power(lift, -1.0)))
        heat = model.product(running.output, cop)
    quantities = {"p_mw": running.output, "heat_mw": heat, "cop": cop}
    return Outputs(units, running.reported() | quantities, units["p_max_mw"])


@law_of(kinds.HeatSource, kinds.Cooler)
def priced_heat(context: Context, units: Sheet[Any]) -> Outputs:
    """Any heat up to a limit, at a price."""
    heat = context.model.variable(
        units, 0.0, "heat_available_mw" if units.items[0].heat_sign > 0 else "heat_max_mw"
    )
    return Outputs(units, {"heat_mw": heat, "cost": times(context.model.hours * units["cost_per_mwh"], heat)})


def _level(model: Builder, stores: Sheet[Any], withdrawal: Expression) -> Expression:
    """level = what is left of the level before - Δt·withdrawal."""
    level = model.variable(stores, "min_level_mwh", "capacity_mwh")
    initial = stores["initial_level_mwh"] if model.case.boundary == "initial" else None
    kept = times((1 - stores["loss_per_h"]) ** model.hours, model.earlier(level, initial))
    model.zero(level - kept + model.hours * withdrawal)
    if initial is not None:
        final = np.where(np.isnan(stores["end_level_mwh"]), initial, stores["end_level_mwh"])
        model.at_most(final, level, stores, "end_level_mwh", where=np.arange(model.steps) == model.steps - 1)
    return level


@law_of(kinds.Tank)
def tank(context: Context, tanks: Sheet[Any]) -> Outputs:
    heat = context.model.variable(
        tanks, ("charge_max_mw", -tanks["charge_max_mw"]), "discharge_max_mw", start=0.0
    )
    return Outputs(tanks, {"heat_mw": heat, "level_mwh": _level(context.model, tanks, heat)})


@law_of(kinds.Battery)
def battery(context: Context, units: Sheet[Any]) -> Outputs:
    """A binary picks charging or discharging, since doing both would burn surplus power."""
    model, most_in, most_out = context.model, units["charge_max_mw"], units["discharge_max_mw"]
    charge, discharge = (
        model.variable(units, 0.0, within=(0, most_in)),
        model.variable(units, 0.0, within=(0, most_out)),
    )
    charging = model.variable(units, 0.0, 1.0, binary=True)
    model.at_most(charge, times(most_in, charging), units, "charge_max_mw")
    model.at_most(discharge, times(most_out, 1 - charging), units, "discharge_max_mw")
    withdrawal = times(1 / units["discharge_efficiency"], discharge) - times(
        units["charge_efficiency"], charge
    )
    quantities = {"p_mw": discharge - charge, "level_mwh": _level(model, units, withdrawal)}
    return Outputs(units, quantities, np.maximum(most_in, most_out))
