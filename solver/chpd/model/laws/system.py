"""Everything but the pipes: the units, the feeder, and the limits that hold for all of them together.

A pipe model makes its variables, calls `state_units`, balances the heat that this returns at its plants,
and then calls `complete_system`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chpd.model.builder import Builder, Expression
from chpd.model.laws.context import Context, Network, context_of
from chpd.model.laws.costs import co2_cap, fuel_limit
from chpd.model.laws.feeder import Feeder
from chpd.model.laws.outlets import outlet_limits
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.reserve import required_reserve
from chpd.model.laws.units import unit_laws
from chpd.model.sheet import Sheet


@dataclass(frozen=True)
class Units:
    context: Context
    outputs: list[Outputs]
    heat_mw: Expression  # the net heat that they give each of the network's plants


def state_units(model: Builder, network: Network | None) -> Units:
    """The laws of all units. `network` is None where no water flows."""
    context = context_of(model, network)
    outputs = list(unit_laws(context))
    outlet_limits(context, outputs)
    if len(context.resting):
        model.zero(_plant_heat(context.resting, outputs), context.resting, "heat_mw")
    return Units(context, outputs, _plant_heat(network.plants if network else Sheet(model.case, ()), outputs))


def complete_system(units: Units, network_outputs: list[Outputs]) -> list[Outputs]:
    """Add the feeder, the caps and the objective, pumps and consumers included. Returns every output."""
    model, outputs = units.context.model, [*units.outputs, *network_outputs]
    if model.case.buses:
        outputs += Feeder(model).laws(outputs)
    model.costs += [each.quantities["cost"] for each in outputs if "cost" in each.quantities]
    required_reserve(model, outputs)
    fuel_limit(model, outputs)
    co2_cap(model, outputs)
    return outputs


def _plant_heat(plants: Sheet[Any], units: list[Outputs]) -> Expression:
    total: Expression = np.zeros(plants.shape)
    for unit in units if len(plants) else ():
        if sign := unit.sheet.items[0].heat_sign:
            total = total + (sign * plants.pick(unit.sheet.names("plant")).T) @ unit.quantities["heat_mw"]
    return total
