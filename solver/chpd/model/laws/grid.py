"""Trade at the grid connections."""

from typing import Any

import numpy as np

from chpd.case.case import Array
from chpd.case.tariffs import export_price, import_price, peak_costs, peak_periods
from chpd.model.builder import Builder, Expression, times
from chpd.model.laws.outputs import Outputs, Values, emissions
from chpd.model.sheet import Sheet

UNLIMITED_MVA = 1e4  # stands in for a limit that is left out, where nothing else bounds a grid connection


def grid_exchange(model: Builder, grids: Sheet[Any], mva: Array) -> Outputs:
    """(F6) P = bought - sold, each within its limits and at its price, and never both in one step."""
    case = model.case
    roomy = np.minimum(2 * mva + 1, UNLIMITED_MVA)  # never binding, and keeps the two directions finite
    roomy = np.maximum(roomy, grids["export_min_mw"])

    def limit(field: str) -> tuple[str, Array]:
        return field, np.minimum(grids.get(field, UNLIMITED_MVA), roomy)

    bought, sold = (
        model.variable(grids, 0.0, limit(f"{way}_max_mw"), start=0.0) for way in ("import", "export")
    )
    model.at_most(
        grids["export_min_mw"], sold - bought, grids, "export_min_mw", where=grids["export_min_mw"] > 0
    )
    q = model.variable(grids, ("q_max_mvar", -limit("q_max_mvar")[1]), limit("q_max_mvar"), start=0.0)
    factor = model.hours * grids["co2_t_per_mwh"]
    buy = model.hours * grids.spread(import_price(case, grid) for grid in grids.items)
    buy += emissions(model, factor)["cost"]
    sell = model.hours * grids.spread(export_price(case, grid) for grid in grids.items)
    if (tempting := sell > buy).any():
        buying = model.variable(grids, 0.0, tempting.astype(float), binary=True)
        model.at_most(bought, times(np.minimum(limit("import_max_mw")[1], mva), buying), where=tempting)
        model.at_most(sold, times(np.minimum(limit("export_max_mw")[1], mva), 1 - buying), where=tempting)
    has_peak_charge = any(grids.names("peak_charge_per_mw"))
    if has_peak_charge:
        peak_charge(model, grids, bought, roomy)

    def finish(values: Values) -> None:
        """From the net power: where both prices are the same, a solver may leave some of both."""
        p = values["p_mw"]
        values["cost"] = np.where(p > 0, buy, sell) * p
        if has_peak_charge:
            values["peak_cost"] = np.array(
                [peak_costs(case, *pair) for pair in zip(grids.items, p, strict=True)]
            )
            values["cost"] += values["peak_cost"]
        if "co2_t" in values:
            values["co2_t"] = factor * np.maximum(p, 0)

    quantities = {"p_mw": bought - sold, "q_mvar": q, "cost": times(buy, bought) - times(sell, sold)}
    if any(grids.names("co2_t_per_mwh")):
        quantities["co2_t"] = times(factor, bought)
    return Outputs(grids, quantities, mva, finish)


def peak_charge(model: Builder, grids: Sheet[Any], bought: Expression, most: Array) -> None:
    """(F7) bought ≤ its period's peak. Each peak costs the charge, the first only above what is paid."""
    for row, grid in enumerate(grids.items):
        if grid.peak_charge_per_mw:
            periods = peak_periods(model.case, grid)
            member = np.eye(periods[-1] + 1)[:, periods]
            unpaid = model.variable((1, len(member)), 0.0, float(most[row].max()))
            model.at_most(bought[[row]], unpaid @ member + grid.peak_paid_mw * member[:1])
            model.costs.append(grid.peak_charge_per_mw * unpaid)
