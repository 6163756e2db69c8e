"""What dispatchable units burn, emit and cost, and the caps on that."""

import numpy as np

from chpd.case.units import Fuelled
from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.laws.commitment import Commitment
from chpd.model.laws.outputs import Outputs, emissions
from chpd.model.sheet import Sheet


def fuel_use(running: Commitment, output: Expression) -> Expression:
    """(U7) F = Δt·(slope·x + offset·on): the line through the fuel at minimum and at full load, in MWh."""
    units = running.units
    least, most = (units[field] for field in units.items[0].output_limits)
    full = units["efficiency"]
    extra = np.nan_to_num(least / units["min_load_efficiency"] - least / full)  # at minimum load
    fall = np.divide(extra, most - least, out=np.zeros(units.shape), where=most - least > 1e-9)
    return running.model.hours * (times(1 / full - fall, output) + times(fall * most, running.on))


def running_cost(running: Commitment, output: Expression) -> dict[str, Expression]:
    """(U8) Starts, running hours, output, fuel and CO2, each at its price. Returns what is reported."""
    model, units, quantities, costs = running.model, running.units, {}, []
    if running.switchable or any(units.names("outages")):
        quantities["on"] = running.on
    if running.switchable:
        costs.append(times(units["start_cost"], running.start))
    if any(units.names("cost_per_running_h")):
        costs.append(times(model.hours * units["cost_per_running_h"], running.on))
    if isinstance(units.items[0], Fuelled) or any(units.names("cost_per_mwh")):
        costs.append(times(model.hours * units["cost_per_mwh"], output))
    if getattr(units.items[0], "fuel", None):
        fuels, burnt = Sheet(model.case, model.case.fuels), fuel_use(running, output)
        burns = fuels.pick(units.names("fuel"))
        quantities |= {"fuel_mwh": burnt} | emissions(model, times(burns @ fuels["co2_t_per_mwh"], burnt))
        costs += [quantities["cost"], times(burns @ fuels["price_per_mwh"], burnt)]
    return quantities | ({"cost": sum(costs[1:], costs[0])} if costs else {})


def fuel_limit(model: Builder, outputs: list[Outputs]) -> None:
    """(U27) Σ F over the units of a fuel and the horizon ≤ max_mwh."""
    fuels = Sheet(model.case, (fuel for fuel in model.case.fuels if fuel.max_mwh is not None))
    burners = [each for each in outputs if "fuel_mwh" in each.quantities]
    if len(fuels) and burners:
        burns = fuels.pick(name for each in burners for name in each.sheet.names("fuel"))
        burnt = (
            burns.T @ stacked([each.quantities["fuel_mwh"] for each in burners]) @ np.ones((model.steps, 1))
        )
        model.at_most(burnt, fuels["max_mwh"][:, :1], fuels, "max_mwh", whole_horizon=True)


def co2_cap(model: Builder, outputs: list[Outputs]) -> None:
    """(U28) Σ emissions over all units, imports and the horizon ≤ co2_cap_t."""
    emitted = [each.quantities["co2_t"] for each in outputs if "co2_t" in each.quantities]
    if model.case.co2_cap_t is not None and emitted:
        total = np.ones(sum(part.shape[0] for part in emitted)) @ stacked(emitted) @ np.ones((model.steps, 1))
        model.at_most(total, model.case.co2_cap_t, None, "co2_cap_t", whole_horizon=True)
