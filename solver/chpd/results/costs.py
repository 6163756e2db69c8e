"""The cost, split by what is paid for."""

from chpd.case.units import Storage
from chpd.results.reading import Reading
from chpd.results.totals import Totals

_CENT = 0.005


def cost_by_cause(reading: Reading, sums: Totals) -> dict[str, float]:
    """The parts add up to the cost: running costs are what the named causes leave. Zeros are left out."""
    case, fuels = reading.case, {fuel.id: fuel for fuel in reading.case.fuels}
    causes = _grid_costs(reading)
    for unit in reading.having("fuel_mwh"):
        if fuel := fuels.get(getattr(unit, "fuel", None) or ""):
            paid = float(reading.series(unit, "fuel_mwh") @ case.values(fuel.price_per_mwh or 0))
            causes[f"Fuel: {fuel.id}"] = causes.get(f"Fuel: {fuel.id}", 0) + paid
    causes["CO2"] = float(reading.total("co2_t") @ case.values(case.co2_price_per_t))
    causes["Starts"] = sum(
        (unit.starts or 0) * getattr(unit.element, "start_cost", 0)
        for unit in sums.units
        if getattr(unit.element, "switchable", False)
    )
    causes["Reserve"] = -sum(
        reading.energy(
            reading.total(f"reserve_{way}_mw") * case.values(getattr(case, f"reserve_{way}_price_per_mwh"))
        )
        for way in case.reserve_ways
    )
    causes["Change in stored energy"] = sum(
        store.stored_value_per_mwh * ((store.initial_level_mwh or 0) - reading.series(store, "level_mwh")[-1])
        for store in case.all_of(Storage)
        if store.stored_value_per_mwh and case.boundary == "initial"
    )
    causes["Running costs"] = sums.cost - sums.unserved_cost - sum(causes.values())
    causes["Unserved demand"] = sums.unserved_cost
    return {cause: amount for cause, amount in causes.items() if abs(amount) >= _CENT}


def _grid_costs(reading: Reading) -> dict[str, float]:
    case = reading.case
    co2 = reading.rows(case.grids, "co2_t") * case.values(case.co2_price_per_t)
    peak, imports = reading.rows(case.grids, "peak_cost"), reading.rows(case.grids, "p_mw") > 0
    energy = reading.rows(case.grids, "cost") - peak - co2
    parts = {"Power bought": energy[imports], "Power sold": energy[~imports], "Peak charge": peak}
    return {cause: float(amounts.sum()) for cause, amounts in parts.items()}
