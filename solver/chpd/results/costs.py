"""The cost, split by what is paid for."""

import numpy as np

from chpd.case.tariffs import export_price, import_price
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
    causes["Running costs"] = sums.cost - sums.unserved_cost - sum(causes.values())
    causes["Unserved demand"] = sums.unserved_cost
    return {cause: amount for cause, amount in causes.items() if abs(amount) >= _CENT}


def _grid_costs(reading: Reading) -> dict[str, float]:
    bought = sold = peak = 0.0
    for grid in reading.case.grids:
        power = reading.series(grid, "p_mw")
        bought += reading.energy(np.maximum(power, 0) * import_price(reading.case, grid))
        sold += reading.energy(np.minimum(power, 0) * export_price(reading.case, grid))
        peak += grid.peak_charge_per_mw * max(float(power.max()) - grid.peak_paid_mw, 0)
    return {"Power bought": bought, "Power sold": sold, "Peak charge": peak}
