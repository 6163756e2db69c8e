"""One check for each kind that feeds or draws on a bus or a plant. A new kind adds its own here.

The balances count every element by its declared signs, so a check covers only its own limits and costs.
"""

from collections.abc import Callable

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import Audit
from chpd.physics.checks.commitment import Commitment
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
    unpaid = np.maximum(power.max(axis=1, keepdims=True) - grids.field("peak_paid_mw"), 0)
    audit.lump_sums[grids] = unpaid * grids.field("peak_charge_per_mw")


@checks("generators")
def _generators(audit: Audit, units: Table) -> None:
    _engines(audit, units, units["p_mw"])


@checks("chps")
def _chps(audit: Audit, units: Table) -> None:
    _engines(audit, units, units["p_mw"])
    _converts(audit, units, units.field("heat_per_power"))


@checks("extraction_chps")
def _extraction_chps(audit: Audit, units: Table) -> None:
    power, heat = units["p_mw"], units["heat_mw"]
    running = _engines(audit, units, power + units.field("power_loss_per_heat") * heat)
    audit.within("unit limits", "MW", units, heat, 0, units.field("heat_max_mw") * running.on)
    audit.within("unit limits", "MW", units, power, units.field("min_power_per_heat") * heat)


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
    Commitment(audit, units, units["p_mw"])
    plants, share = audit.tables["plants"], units.field("carnot_share")
    supply = plants["supply_c"][units.hosts("plant", plants)]
    carnot = (supply + _ZERO_C_IN_K) / (supply - units.field("source_temperature_c"))
    at_idle_plant = column((unit.plant in audit.idle for unit in units.elements), bool)
    cop = np.where(np.isnan(share), units.field("cop"), np.where(at_idle_plant, units["cop"], share * carnot))
    audit.zero("heat pump COP", "", units, units["cop"] - cop)
    _converts(audit, units, cop)


@checks("electric_boilers")
def _electric_boilers(audit: Audit, units: Table) -> None:
    Commitment(audit, units, units["p_mw"])
    _converts(audit, units, units.field("efficiency"))


@checks("boilers")
def _boilers(audit: Audit, units: Table) -> None:
    Commitment(audit, units, units["heat_mw"])
    _burns(audit, units, units["heat_mw"])


@checks("heat_sources")
def _heat_sources(audit: Audit, units: Table) -> None:
    _priced_heat(audit, units, "heat_available_mw")


@checks("coolers")
def _coolers(audit: Audit, units: Table) -> None:
    _priced_heat(audit, units, "heat_max_mw")


@checks("tanks")
def _tanks(audit: Audit, tanks: Table) -> None:
    _stores(audit, tanks, tanks["heat_mw"], tanks["heat_mw"])


@checks("batteries")
def _batteries(audit: Audit, units: Table) -> None:
    power = units["p_mw"]
    factor = np.where(power > 0, 1 / units.field("discharge_efficiency"), units.field("charge_efficiency"))
    _stores(audit, units, power, power * factor)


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


def _priced_heat(audit: Audit, units: Table, limit: str) -> None:
    audit.within("unit limits", "MW", units, units["heat_mw"], 0, units.field(limit))
    audit.charge(units, units["heat_mw"] * audit.hours * units.field("cost_per_mwh"))


def _engines(audit: Audit, units: Table, output: Array) -> Commitment:
    running, reactive = Commitment(audit, units, output), units["q_mvar"]
    low, high = units.field("q_min_mvar") * running.on, units.field("q_max_mvar") * running.on
    audit.within("reactive power", "Mvar", units, reactive, low, high)
    running.check_ramp("reactive ramps", "Mvar", reactive, "ramp_mvar_per_h", "initial_q_mvar")
    audit.charge(units, units.field("cost_per_mw2h") * output**2 * audit.hours)
    _burns(audit, units, output)
    return running


def _burns(audit: Audit, units: Table, output: Array) -> None:
    made = output * audit.hours
    audit.charge(units, made * units.field("cost_per_mwh"))
    if not any(unit.fuel for unit in units.elements):
        return
    fuels, burnt = audit.tables["fuels"], made / units.field("efficiency")
    choice = np.array([[unit.fuel == fuel for fuel in fuels.ids] for unit in units.elements], dtype=float)
    stated = units.get("fuel_mwh", np.where(choice.any(axis=1, keepdims=True), np.nan, burnt))
    audit.zero("fuel", "MWh", units, stated - burnt)
    audit.charge(units, burnt * (choice @ fuels.field("price_per_mwh")))
    audit.emit(units, burnt * (choice @ fuels.field("co2_t_per_mwh")))


def _stores(audit: Audit, stores: Table, output: Array, drained: Array) -> None:
    level, initial = stores["level_mwh"], stores.field("initial_level_mwh")
    low, high = -stores.field("charge_max_mw"), stores.field("discharge_max_mw")
    audit.within("unit limits", "MW", stores, output, low, high)
    kept = before(level, level[:, -1:] if audit.cyclic else initial)
    kept = kept * (1 - stores.field("loss_per_h")) ** audit.hours
    audit.zero("storage balance", "MWh", stores, kept - drained * audit.hours - level)
    floor = np.broadcast_to(stores.field("min_level_mwh"), stores.shape).copy()
    if not audit.cyclic:
        final = stores.field("end_level_mwh")
        floor[:, -1:] = np.maximum(floor[:, -1:], np.where(np.isnan(final), initial, final))
    audit.within("storage limits", "MWh", stores, level, floor, stores.field("capacity_mwh"))
