"""A case's plant without its networks, and the same plant in oemof.solph."""

import numpy as np
import pandas as pd
from oemof import solph

from chpd.case import Case
from chpd.case.tariffs import export_price, import_price

SUPPLY_C = 80.0  # oemof knows no temperatures, so a Carnot COP needs a fixed one


def lossless(case: Case, with_tanks: bool = False) -> Case:
    """Every line and pipe an ideal link, with no pump, limit or battery.

    What oemof cannot state is dropped: ramps, temperatures, collectors, reserve, and an extraction unit's part load.
    Each unit's initial state has just begun, which is how oemof reads it.
    """
    changes = {
        "lines": {"r_ohm": 0.0, "x_ohm": 0.0, "max_i_ka": None},
        "transformers": {"vk_percent": 0.0, "vkr_percent": 0.0, "pfe_kw": 0.0, "i0_percent": 0.0, "max_loading_percent": None},
        "grids": {"q_max_mvar": None},
        "nodes": {"elevation_m": 0.0},
        "pipes": {"length_m": 0.0, "flow_max_kg_s": 1000.0},
        "consumers": {"flow_min_kg_s": 0.0, "flow_max_kg_s": 100.0},
        "plants": {"supply_min_c": SUPPLY_C, "supply_max_c": SUPPLY_C, "flow_max_kg_s": None},
    }  # fmt: skip
    changes["extraction_chps"] = {"min_load_efficiency": None}
    as_in_oemof = {"ramp_mw_per_h": None, "initial_hours": 0.0}
    as_in_oemof |= dict.fromkeys(("outlet_max_c", "design_spread_k", "reserve_max_mw"))
    dropped = ("pumps", "batteries", "solar_collectors", *(() if with_tanks else ("tanks",)))

    def stated(item):
        common = {name: value for name, value in as_in_oemof.items() if hasattr(item, name)}
        return item.model_copy(update=common | changes.get(item.kind, {}))

    kept = (stated(item) for item in case.elements() if item.kind not in dropped)
    return case.with_elements(kept).changed(reserve_down_price_per_mwh=0)


def oemof_cost(case: Case) -> float:
    """The optimum of a lossless case with hourly steps, one grid connection and one plant."""
    system = solph.EnergySystem(
        timeindex=pd.date_range("2026-01-01", periods=case.horizon.steps + 1, freq="h"),
        infer_last_interval=False,
    )
    power, heat = solph.Bus("power"), solph.Bus("heat")
    fuels = {fuel.id: solph.Bus(fuel.id) for fuel in case.fuels}
    system.add(
        power,
        heat,
        *fuels.values(),
        *_market(case, power, heat, fuels),
        *_converters(case, power, heat, fuels),
    )
    for tank in case.tanks:
        store = solph.components.GenericStorage(
            tank.id,
            inputs={heat: solph.Flow(tank.charge_max_mw)},
            outputs={heat: solph.Flow(tank.discharge_max_mw)},
            nominal_capacity=tank.capacity_mwh,
            loss_rate=tank.loss_per_h,
        )
        system.add(store)
    model = solph.Model(system)
    model.solve(solver="highs", cmdline_options={"mip_rel_gap": 1e-6})
    return float(model.objective())


def _market(case, power, heat, fuels):
    source, sink, values = solph.components.Source, solph.components.Sink, case.values
    (grid,) = case.grids
    peak = solph.Investment(
        ep_costs=grid.peak_charge_per_mw,
        existing=grid.peak_paid_mw,
        maximum=grid.import_max_mw - grid.peak_paid_mw,
    )
    yield source("import", outputs={power: solph.Flow(peak, variable_costs=import_price(case, grid))})
    yield sink(
        "export",
        inputs={power: solph.Flow(grid.export_max_mw, variable_costs=-export_price(case, grid))},
    )
    for fuel in case.fuels:
        price = values(fuel.price_per_mwh) + fuel.co2_t_per_mwh * values(case.co2_price_per_t)
        limit = {} if fuel.max_mwh is None else {"nominal_capacity": fuel.max_mwh, "full_load_time_max": 1}
        yield source(f"{fuel.id} supply", outputs={fuels[fuel.id]: solph.Flow(variable_costs=price, **limit)})
    for bus, demand, price in (
        (power, sum(values(load.p_mw) for load in case.loads), case.unserved_power_price_per_mwh),
        (heat, sum(values(user.heat_mw) for user in case.consumers), case.unserved_heat_price_per_mwh),
    ):
        yield sink(f"{bus.label} demand", inputs={bus: solph.Flow(1, fix=demand)})
        yield source(
            f"{bus.label} unserved", outputs={bus: solph.Flow(1, maximum=demand, variable_costs=price)}
        )
    for unit in (*case.pv, *case.wind):
        yield source(unit.id, outputs={power: solph.Flow(1, maximum=values(unit.p_available_mw))})
    for unit in case.heat_sources:
        flow = solph.Flow(1, maximum=values(unit.heat_available_mw), variable_costs=unit.cost_per_mwh)
        yield source(unit.id, outputs={heat: flow})
    for unit in case.coolers:
        yield sink(unit.id, inputs={heat: solph.Flow(unit.heat_max_mw, variable_costs=unit.cost_per_mwh)})


def _converters(case, power, heat, fuels):
    def converter(unit, source, flow, factors):
        outputs = {bus: solph.Flow() for bus in factors}
        return solph.components.Converter(
            unit.id, inputs={source: flow}, outputs=outputs, conversion_factors=factors
        )

    for unit in case.boilers:
        yield converter(unit, fuels[unit.fuel], _intake(case, unit, unit.efficiency), {heat: unit.efficiency})
    for unit in case.chps:
        if unit.min_load_efficiency is None:
            factors = {power: unit.efficiency, heat: unit.efficiency * unit.heat_per_power}
            yield converter(unit, fuels[unit.fuel], _intake(case, unit, unit.efficiency), factors)
            continue
        slope, offset = solph.components.slope_offset_from_nonconvex_output(
            1, unit.p_min_mw / unit.p_max_mw, unit.efficiency, unit.min_load_efficiency
        )
        yield solph.components.OffsetConverter(
            label=unit.id,
            inputs={fuels[unit.fuel]: solph.Flow()},
            outputs={power: _intake(case, unit), heat: solph.Flow()},
            conversion_factors={fuels[unit.fuel]: slope, heat: unit.heat_per_power},
            normed_offsets={fuels[unit.fuel]: offset, heat: 0},
        )
    for unit in case.electric_boilers:
        yield converter(unit, power, _intake(case, unit), {heat: unit.efficiency})
    for unit in case.heat_pumps:
        cop = unit.carnot_share * (SUPPLY_C + 273.15) / (SUPPLY_C - case.values(unit.source_temperature_c))
        yield converter(unit, power, _intake(case, unit), {heat: cop})
    for unit in case.extraction_chps:
        heat_per_fuel = unit.efficiency / (
            unit.min_power_per_heat + unit.power_loss_per_heat
        )  # at back pressure
        yield solph.components.ExtractionTurbineCHP(
            label=unit.id,
            inputs={fuels[unit.fuel]: _intake(case, unit, unit.efficiency)},
            outputs={power: solph.Flow(), heat: solph.Flow(unit.heat_max_mw)},
            conversion_factors={power: unit.min_power_per_heat * heat_per_fuel, heat: heat_per_fuel},
            conversion_factor_full_condensation={power: unit.efficiency},
        )


def _intake(case, unit, efficiency=1.0):
    """The unit's limits, running cost and commitment, put on what it takes in."""
    least, most = (getattr(unit, field) for field in unit.output_limits)
    times, available = case.horizon.times(), np.ones(case.horizon.steps)
    for outage in unit.outages:
        available[(times >= outage.start) & (times < outage.end)] = 0
    commitment = None
    if unit.switchable:
        # oemof would forbid a start whose least time runs past the horizon.
        left = np.arange(case.horizon.steps, 0, -1)
        commitment = solph.NonConvex(
            initial_status=int(unit.initially_on),
            startup_costs=unit.start_cost,
            activity_costs=unit.cost_per_running_h,
            minimum_uptime=np.minimum(int(unit.min_up_h), left).tolist(),
            minimum_downtime=np.minimum(int(unit.min_down_h), left).tolist(),
        )
    cost = getattr(unit, "cost_per_mwh", 0) * efficiency
    return solph.Flow(
        most / efficiency, minimum=least / most, maximum=available, variable_costs=cost, nonconvex=commitment
    )
