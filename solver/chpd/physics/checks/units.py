"""One check for each kind that feeds or draws on a bus or a plant. A new kind adds its own here.

The balances count every element by its declared signs, so a check covers only its own limits and costs.
"""

from collections.abc import Callable

import numpy as np

from chpd.case.case import Array, require_each_unit
from chpd.physics.checks.audit import Audit
from chpd.physics.checks.commitment import Commitment
from chpd.physics.checks.outlets import check_tank_spread, plant_water
from chpd.physics.checks.totals import check_reserve
from chpd.physics.tables import Table, before, column

Check = Callable[[Audit, Table], None]
CHECKS: dict[str, Check] = {}
_ZERO_C_IN_K = 273.15


def checks(kind: str) -> Callable[[Check], Check]:
    return lambda check: CHECKS.setdefault(kind, check)


@checks("loads")
def _loads(audit: Audit, loads: Table) -> None:
    demand = loads.field("p_mw")
    shed = _unserved(audit, loads, "p_mw", audit.case.unserved_power_price_per_mwh)
    served_share = 1 - shed / np.where(demand > 0, demand, np.inf)
    audit.zero("reactive power", "Mvar", loads, loads["q_mvar"] - loads.field("q_mvar") * served_share)


@checks("consumers")
def _consumers(audit: Audit, consumers: Table) -> None:
    _unserved(audit, consumers, "heat_mw", audit.case.unserved_heat_price_per_mwh)


@checks("shunts")
def _shunts(audit: Audit, shunts: Table) -> None:
    squared = _voltage(audit, shunts) ** 2
    audit.zero("shunt power", "MW", shunts, shunts["p_mw"] - shunts.field("p_mw") * squared)
    audit.zero("reactive power", "Mvar", shunts, shunts["q_mvar"] - shunts.field("q_mvar") * squared)


@checks("grids")
def _grids(audit: Audit, grids: Table) -> None:
    power, reactive_limit = grids["p_mw"], grids.field("q_max_mvar", np.inf)
    low, high = -grids.field("export_max_mw", np.inf), grids.field("import_max_mw", np.inf)
    audit.within("unit limits", "MW", grids, power, low, high)
    audit.within("reactive power", "Mvar", grids, grids["q_mvar"], -reactive_limit, reactive_limit)
    audit.zero("voltage limits", "pu", grids, _voltage(audit, grids) - grids.field("v_pu"))
    bought, sold = np.maximum(power, 0) * audit.hours, np.maximum(-power, 0) * audit.hours
    market = grids.field("market_price_per_mwh")
    separate = bought * grids.field("import_price_per_mwh") - sold * grids.field("export_price_per_mwh")
    fees = bought * grids.field("import_fee_per_mwh") + sold * grids.field("export_fee_per_mwh")
    audit.charge(grids, np.where(np.isnan(market), separate, (bought - sold) * market + fees))
    audit.emit(grids, bought * grids.field("co2_t_per_mwh"))
    promised = grids.field("export_min_mw")
    audit.within("power already sold", "MW", grids, -power, promised, where=promised > 0)
    _peak_charges(audit, grids)


def _peak_charges(audit: Audit, grids: Table) -> None:
    horizon, charges = audit.case.horizon, np.zeros((len(grids), 1))
    for row, (grid, power) in enumerate(zip(grids.elements, grids["p_mw"], strict=True)):
        peaks: dict[str, float] = {}
        for step, bought in enumerate(power) if grid.peak_charge_per_mw else ():
            period = f"{horizon.time(step):%Y-%m}" if grid.peak_period == "month" else ""
            peaks[period] = max(peaks.get(period, 0.0 if peaks else grid.peak_paid_mw), bought)
        charges[row] = grid.peak_charge_per_mw * (sum(peaks.values()) - grid.peak_paid_mw)
    audit.lump_sums[grids] = charges
    stated = grids.get("peak_cost", np.where(charges > 0, np.nan, 0)).sum(axis=1, keepdims=True)
    audit.note("cost", "share", grids.ids, (stated - charges) / np.maximum(charges, 1))


@checks("generators")
def _generators(audit: Audit, units: Table) -> None:
    running, power = _engines(audit, units, units["p_mw"]), units["p_mw"]
    check_reserve(audit, units, running.most - power, power - running.least)


@checks("chps")
def _chps(audit: Audit, units: Table) -> None:
    _generators(audit, units)
    _converts(audit, units, units.field("heat_per_power"))


@checks("extraction_chps")
def _extraction_chps(audit: Audit, units: Table) -> None:
    power, heat = units["p_mw"], units["heat_mw"]
    output = power + units.field("power_loss_per_heat") * heat
    running, back_pressure = _engines(audit, units, output), units.field("min_power_per_heat") * heat
    audit.zero("unit limits", "MW", units, units["output_mw"] - output)
    audit.within("unit limits", "MW", units, heat, 0, units.field("heat_max_mw") * running.on)
    audit.within("unit limits", "MW", units, power, back_pressure)
    check_reserve(
        audit, units, running.most - output, np.minimum(output - running.least, power - back_pressure)
    )


@checks("pv")
def _pv(audit: Audit, units: Table) -> None:
    audit.within("unit limits", "MW", units, units["p_mw"], 0, units.field("p_available_mw"))


@checks("wind")
def _wind(audit: Audit, units: Table) -> None:
    _pv(audit, units)
    audit.zero(
        "reactive power", "Mvar", units, units.get("q_mvar", 0) - units.field("q_per_p") * units["p_mw"]
    )


@checks("heat_pumps")
def _heat_pumps(audit: Audit, units: Table) -> None:
    _draws(audit, units)
    plants, share = audit.tables["plants"], units.field("carnot_share")
    supply = plants["supply_c"][units.hosts("plant", plants)]
    carnot = (supply + _ZERO_C_IN_K) / (supply - units.field("source_temperature_c"))
    at_idle_plant = column((unit.plant in audit.idle for unit in units.elements), bool)
    cop = np.where(np.isnan(share), units.field("cop"), np.where(at_idle_plant, units["cop"], share * carnot))
    audit.zero("heat pump COP", "", units, units["cop"] - cop)
    _converts(audit, units, cop)


@checks("electric_boilers")
def _electric_boilers(audit: Audit, units: Table) -> None:
    _draws(audit, units)
    _converts(audit, units, units.field("efficiency"))


@checks("boilers")
def _boilers(audit: Audit, units: Table) -> None:
    _burns(Commitment(audit, units, units["heat_mw"]), units["heat_mw"])


@checks("heat_sources")
def _heat_sources(audit: Audit, units: Table) -> None:
    _priced_heat(audit, units, units.field("heat_available_mw"))


@checks("solar_collectors")
def _solar_collectors(audit: Audit, units: Table) -> None:
    supply, back = plant_water(audit, units)
    warmth = np.maximum((supply + back) / 2 - units.field("air_temperature_c"), 0)
    lost = (units.field("loss_w_per_m2_k") + units.field("loss_w_per_m2_k2") * warmth) * warmth
    watts_per_m2 = units.field("peak_efficiency") * units.field("irradiance_w_per_m2") - lost
    available = np.maximum(watts_per_m2 * units.field("area_m2") / 1e6, 0)
    audit.zero("unit heat", "MW", units, units["available_mw"] - available)
    _priced_heat(audit, units, available)


@checks("coolers")
def _coolers(audit: Audit, units: Table) -> None:
    _priced_heat(audit, units, units.field("heat_max_mw"))


@checks("tanks")
def _tanks(audit: Audit, tanks: Table) -> None:
    _stores(audit, tanks, tanks["heat_mw"], tanks["heat_mw"])
    check_tank_spread(audit, tanks)


@checks("batteries")
def _batteries(audit: Audit, units: Table) -> None:
    power = units["p_mw"]
    factor = np.where(power > 0, 1 / units.field("discharge_efficiency"), units.field("charge_efficiency"))
    ends = _stores(audit, units, power, power * factor)
    up, down = units.field("discharge_max_mw") - power, units.field("charge_max_mw") + power
    if hours := audit.case.reserve_duration_h:
        full, empty = np.minimum(*ends), units.field("capacity_mwh") - np.maximum(*ends)
        up = np.minimum(up, full * units.field("discharge_efficiency") / hours)
        down = np.minimum(down, empty / units.field("charge_efficiency") / hours)
    check_reserve(audit, units, up, down)


@checks("pumps")
def _pumps(audit: Audit, pumps: Table) -> None:
    """Their curves are part of the hydraulics."""
    audit.within("unit limits", "MW", pumps, pumps["p_mw"], 0, pumps.field("p_max_mw", np.inf))


def _voltage(audit: Audit, units: Table) -> Array:
    buses = audit.tables["buses"]
    return buses["v_pu"][units.hosts("bus", buses)]


def _unserved(audit: Audit, users: Table, quantity: str, price: float | None) -> Array:
    demand, shed = users.field(quantity), users.get("unserved_mw", 0)
    audit.note("demand", "MW", users.ids, users[quantity] + shed - demand)
    audit.within("demand", "MW", users, shed, 0, 0 if price is None else np.maximum(demand, 0))
    if price is not None:
        audit.charge(users, shed * audit.hours * price)
    return shed


def _converts(audit: Audit, units: Table, heat_per_power: Array) -> None:
    audit.zero("unit heat", "MW", units, units["heat_mw"] - heat_per_power * units["p_mw"])


def _priced_heat(audit: Audit, units: Table, limit: Array) -> None:
    audit.within("unit limits", "MW", units, units["heat_mw"], 0, limit)
    audit.charge(units, units["heat_mw"] * audit.hours * units.field("cost_per_mwh"))


def _draws(audit: Audit, units: Table) -> None:
    running, power = Commitment(audit, units, units["p_mw"]), units["p_mw"]
    check_reserve(audit, units, power - running.least, running.most - power)


def _engines(audit: Audit, units: Table, output: Array) -> Commitment:
    running, reactive = Commitment(audit, units, output), units["q_mvar"]
    low, high = units.field("q_min_mvar") * running.on, units.field("q_max_mvar") * running.on
    audit.within("reactive power", "Mvar", units, reactive, low, high)
    running.check_ramp("reactive ramps", "Mvar", reactive, "ramp_mvar_per_h", "initial_q_mvar")
    audit.charge(units, units.field("cost_per_mw2h") * output**2 * audit.hours)
    _burns(running, output)
    return running


def _burns(running: Commitment, output: Array) -> None:
    audit, units = running.audit, running.units
    if not any(unit.fuel for unit in units.elements):
        return
    full, part = units.field("efficiency"), units.field("min_load_efficiency")
    span = running.most - running.least
    nearness_to_minimum = np.where(span > 1e-9, (running.most - output) / span, 0)
    penalty = np.where(np.isnan(part), 0, running.least * (1 / part - 1 / full))
    fuels, burnt = audit.tables["fuels"], (output / full + nearness_to_minimum * penalty) * audit.hours
    choice = np.array([[unit.fuel == fuel for fuel in fuels.ids] for unit in units.elements], dtype=float)
    stated = units.get("fuel_mwh", np.where(choice.any(axis=1, keepdims=True), np.nan, burnt))
    audit.zero("fuel", "MWh", units, stated - burnt)
    audit.charge(units, burnt * (choice @ fuels.field("price_per_mwh")))
    audit.burnt_mwh += choice.T @ burnt.sum(axis=1)
    audit.emit(units, burnt * (choice @ fuels.field("co2_t_per_mwh")))


def _stores(audit: Audit, stores: Table, output: Array, drained: Array) -> tuple[Array, Array]:
    """Returns the levels at the start and at the end of each step."""
    level, initial = stores["level_mwh"], stores.field("initial_level_mwh")
    low, high = -stores.field("charge_max_mw"), stores.field("discharge_max_mw")
    audit.within("unit limits", "MW", stores, output, low, high)
    previous = before(level, level[:, -1:] if audit.cyclic else initial)
    kept = previous * (1 - stores.field("loss_per_h")) ** audit.hours
    audit.zero("storage balance", "MWh", stores, kept - drained * audit.hours - level)
    floor = np.broadcast_to(stores.field("min_level_mwh"), stores.shape).copy()
    if not audit.cyclic:
        floor[:, -1:] = np.maximum(floor[:, -1:], stores.field("final_level_mwh"))
    audit.within("storage limits", "MWh", stores, level, floor, stores.field("capacity_mwh"))
    audit.charge(stores, (previous - level) * stores.field("stored_value_per_mwh", 0))
    return previous, level


require_each_unit(CHECKS, "check", __name__)
