"""One law for each kind of unit. A new kind needs one function here, and nothing else in the model."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from chpd.case import KINDS, Element
from chpd.case import units as kinds
from chpd.case.case import require_each_unit
from chpd.case.feeder import Load
from chpd.model.builder import Expression, times
from chpd.model.laws.commitment import Commitment, dispatch, output_limits, ramp
from chpd.model.laws.context import Context
from chpd.model.laws.costs import running_cost
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.reserve import held_reserve, room_to_limits
from chpd.model.laws.stores import battery, tank
from chpd.model.sheet import Sheet

_KELVIN = 273.15
_GROUPED_BY = ("switchable", "fuel", "carnot_share", "reserve_max_mw", "design_spread_k")
_OF_THE_NETWORKS = ("grids", "shunts", "consumers", "pumps")  # their laws stand with those of their network

Law = Callable[[Context, Sheet[Any]], Outputs]
LAWS: dict[str, Law] = {kinds.Tank.kind: tank, kinds.Battery.kind: battery}


def law_of(*declared: type[Element]) -> Callable[[Law], Law]:
    def register(law: Law) -> Law:
        LAWS.update({element.kind: law for element in declared})
        return law

    return register


def unit_laws(context: Context) -> Iterator[Outputs]:
    """Units of a kind that need different variables, such as switched ones, form groups of their own."""
    case = context.model.case
    for kind in KINDS:
        groups: dict[tuple[bool, ...], list[Element]] = {}
        for unit in getattr(case, kind) if kind in LAWS else ():
            key = tuple(bool(getattr(unit, trait, None)) for trait in _GROUPED_BY)
            groups.setdefault(key, []).append(unit)
        yield from (LAWS[kind](context, Sheet(case, group)) for group in groups.values())


@law_of(Load)
def load(context: Context, loads: Sheet[Any]) -> Outputs:
    """(U9) P + unserved = demand. Power goes unserved only if that has a price."""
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
    """(U10) 0 ≤ P ≤ available, and its reactive power is q_per_p·P."""
    p = context.model.variable(units, 0.0, "p_available_mw")
    ratio = units.spread(getattr(unit, "q_per_p", 0.0) for unit in units.items)
    apparent = units["p_available_mw"] * np.hypot(1, ratio)
    return Outputs(units, {"p_mw": p, "q_mvar": times(ratio, p)}, apparent)


def _generating(running: Commitment, output: Expression) -> Outputs:
    """With reactive power under U1 and U5, and the quadratic part of U8."""
    model, units = running.model, running.units
    q = output_limits(running, "q_min_mvar", "q_max_mvar")
    reach = np.maximum(-units["q_min_mvar"], units["q_max_mvar"])
    jump = np.maximum(reach, np.abs(units.get("initial_q_mvar", 0)))
    ramp(running, q, "ramp_mvar_per_h", "initial_q_mvar", jump)
    quantities = running_cost(running, output) | {"p_mw": output, "q_mvar": q}
    if units["cost_per_mw2h"].any():
        quantities["cost"] += times(model.hours * units["cost_per_mw2h"], model.product(output, output))
    return Outputs(units, quantities, np.hypot(units["p_max_mw"], reach))


@law_of(kinds.Generator)
def generator(context: Context, units: Sheet[Any]) -> Outputs:
    """(U11) P = x."""
    running, output = dispatch(context.model, units)
    outputs = _generating(running, output)
    held_reserve(context.model, outputs, room_to_limits(running, output))
    return outputs


@law_of(kinds.Chp)
def back_pressure_chp(context: Context, units: Sheet[Any]) -> Outputs:
    """(U12) Q = heat_per_power·P."""
    outputs = generator(context, units)
    outputs.quantities["heat_mw"] = times(units["heat_per_power"], outputs.quantities["p_mw"])
    outputs.most_heat_mw = units["heat_per_power"] * units["p_max_mw"]
    return outputs


@law_of(kinds.ExtractionChp)
def extraction_chp(context: Context, units: Sheet[Any]) -> Outputs:
    """(U13) P = x - loss·Q, and P ≥ min_power_per_heat·Q."""
    running, output = dispatch(context.model, units)
    outputs, heat = _generating(running, output), output_limits(running, None, "heat_max_mw")
    p = output - times(units["power_loss_per_heat"], heat)
    above_back_pressure = p - times(units["min_power_per_heat"], heat)
    context.model.at_most(0, above_back_pressure)
    outputs.quantities |= {"p_mw": p, "heat_mw": heat, "output_mw": output}
    outputs.most_heat_mw = units["heat_max_mw"]
    room = room_to_limits(running, output)
    held_reserve(context.model, outputs, room | {"down": [*room["down"], above_back_pressure]})
    return outputs


@law_of(kinds.Boiler)
def boiler(context: Context, units: Sheet[Any]) -> Outputs:
    """(U14) Q = x."""
    running, heat = dispatch(context.model, units)
    return Outputs(units, running_cost(running, heat) | {"heat_mw": heat}, most_heat_mw=units["heat_max_mw"])


def _drawing(context: Context, units: Sheet[Any]) -> tuple[Outputs, Expression]:
    running, p = dispatch(context.model, units)
    outputs = Outputs(units, running_cost(running, p) | {"p_mw": p}, units["p_max_mw"])
    held_reserve(context.model, outputs, room_to_limits(running, p))
    return outputs, p


@law_of(kinds.ElectricBoiler)
def electric_boiler(context: Context, units: Sheet[Any]) -> Outputs:
    """(U15) Q = efficiency·P."""
    outputs, p = _drawing(context, units)
    outputs.quantities["heat_mw"] = times(units["efficiency"], p)
    outputs.most_heat_mw = units["efficiency"] * units["p_max_mw"]
    return outputs


@law_of(kinds.HeatPump)
def heat_pump(context: Context, units: Sheet[Any]) -> Outputs:
    """(U16) Q = COP·P. A Carnot COP is share·(supply + 273.15) / (supply - source)."""
    model, (outputs, p) = context.model, _drawing(context, units)
    if units.items[0].carnot_share is None:
        best_cop = units["cop"]
        outputs.quantities |= {"heat_mw": times(best_cop, p), "cop": best_cop}
    else:
        share, source, plants = units["carnot_share"], units["source_temperature_c"], units.names("plant")
        lift = model.define(context.supply_c(plants) - source)
        cop = model.define(share + times(share * (source + _KELVIN), model.power(lift, -1.0)))
        outputs.quantities |= {"heat_mw": model.product(p, cop), "cop": cop}
        every_plant = Sheet(model.case, model.case.plants)
        coldest = every_plant["supply_min_c"][every_plant.rows(plants)]
        best_cop = share * (coldest + _KELVIN) / (coldest - source)
    outputs.most_heat_mw = best_cop * units["p_max_mw"]
    return outputs


@law_of(kinds.HeatSource, kinds.Cooler)
def priced_heat(context: Context, units: Sheet[Any]) -> Outputs:
    """(U17) 0 ≤ Q ≤ its limit, at a price."""
    model, limit = context.model, units.items[0].rating
    heat = model.variable(units, 0.0, limit)
    cost = times(model.hours * units["cost_per_mwh"], heat)
    return Outputs(units, {"heat_mw": heat, "cost": cost}, most_heat_mw=units[limit])


@law_of(kinds.SolarCollector)
def solar_collector(context: Context, units: Sheet[Any]) -> Outputs:
    """(U18) 0 ≤ Q ≤ area·max(η0·G - a1·ΔT - a2·ΔT², 0), with ΔT = max((supply + return)/2 - air, 0)."""
    model, plants, mm2 = context.model, units.names("plant"), units["area_m2"] * 1e-6
    mean_c = (context.supply_c(plants) + context.return_c(plants)) / 2
    warmth = model.positive_part(mean_c - units["air_temperature_c"])
    absorbed = mm2 * units["peak_efficiency"] * units["irradiance_w_per_m2"]
    lost = times(mm2 * units["loss_w_per_m2_k"], warmth)
    lost += times(mm2 * units["loss_w_per_m2_k2"], model.product(warmth, warmth))
    available = model.positive_part(absorbed - lost)
    heat = model.variable(units, 0.0, absorbed)
    model.at_most(heat, available, where=absorbed > 0)
    cost = times(model.hours * units["cost_per_mwh"], heat)
    return Outputs(units, {"heat_mw": heat, "available_mw": available, "cost": cost}, most_heat_mw=absorbed)


require_each_unit([*LAWS, *_OF_THE_NETWORKS], "law", __name__)
