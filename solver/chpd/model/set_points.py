"""The program under plug flow: units and feeder as ever, and of the network only its set-points, pumps and levels.

What the network makes of the set-points is not in here. The search adds it as linear rows, from the simulator.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from chpd.case.case import Array
from chpd.model.assembly import Model
from chpd.model.builder import Builder, Expression, times
from chpd.model.compiler import compile_program
from chpd.model.laws.pumps import pump_laws
from chpd.model.laws.system import complete_system, state_units
from chpd.model.sheet import Sheet
from chpd.model.terms import Index
from chpd.physics.plug.network import Network

# The groups of limits that may be broken at a penalty, each by one slack a step.
SOFT = ("supply", "shortfall", "temperature", "flow", "pressure", "final heat")
# By so much a plant's stated return may differ from the simulated one, to close its balance exactly.
ABSORBED_K = 0.04


@dataclass(frozen=True)
class Operation:
    """How the network is run, if not freely. Both are baselines."""

    constant_flow: bool = False
    total_kg_s: float | None = None  # of the constant flow; else it is optimised
    # The constant flow is shared by what each consumer needs, and each plant can give.
    is_balanced: bool = False
    curve_c: Array | None = None  # each plant's heating curve


@dataclass(frozen=True)
class SetPointModel:
    model: Model
    places: dict[str, Index]  # the program's variables, element by step
    zone: Index  # of each node: pumps and valves on pipes part the supply side into zones
    pumps: Sheet[Any]
    fitted: Index  # the pipes with a pump or a valve
    capacity_mw: Array  # plant by step: the most heat that its units can give, by their ranges


class _Plants:
    """What the units' laws see, and the variables that the search ties to the simulator."""

    def __init__(self, model: Builder, net: Network) -> None:
        self.plants = plants = Sheet(model.case, net.plants)
        nodes, at_node = np.unique(net.plant_node, return_inverse=True)
        self.most_flow = np.minimum(plants["flow_max_kg_s"], net.serves @ net.widest + 1e-3)
        self.supply_c = model.variable(plants, "supply_min_c", "supply_max_c")
        self.plant_flow = model.variable(plants, within=(0, self.most_flow))
        self.plant_return_c = model.variable((len(nodes), model.steps), within=(0, 100))[at_node]


def set_point_model(net: Network, operation: Operation) -> SetPointModel:
    model = Builder(net.case)
    plants, places = _Plants(model, net), dict[str, Expression]()
    places |= {"supply": plants.supply_c, "flow": plants.plant_flow, "return": plants.plant_return_c}
    places |= _plant_balance(model, net, plants, (units := state_units(model, plants)).heat_mw)
    places["share"] = _shares(model, net)
    pumps = Sheet(net.case, (pump for pump in net.case.pumps if pump.id not in net.idle))
    outputs = []
    if len(pumps):
        pipes = Sheet(net.case, net.pipes)
        most_flow = plants.plants.pick(pumps.names("plant")) @ plants.most_flow
        most_flow += pipes.pick(pumps.names("pipe")) @ pipes["flow_max_kg_s"]
        places["pumped"] = model.variable(pumps, within=(0, most_flow))
        places["lift"], _, pumped = pump_laws(model, pumps, places["pumped"], most_flow)
        outputs.append(pumped)
    fitted, zone = _zones(net)
    for name, count in (("supply level", zone.max() + 1), ("return level", net.part.max() + 1)):
        places[name] = model.variable((count, model.steps), within=(-15, 15))
    places["slack"] = model.variable((len(SOFT), model.steps), 0.0, within=(0, 2), start=0.0)
    places |= _operation(model, net, plants, operation)
    outputs = complete_system(units, outputs)
    wanted = [value for item in outputs for value in item.quantities.values()]
    program, (matrix, offset) = compile_program(model, [*wanted, units.heat_mw, *places.values()])
    ends = len(offset) - np.cumsum([value.size for value in places.values()][::-1])[::-1]
    found = {
        name: matrix.indices[matrix.indptr[first : first + value.size]]
        .reshape(value.shape, order="F")
        .astype(np.intp)
        for (name, value), first in zip(places.items(), ends, strict=True)
    }
    whole = Model(net.case, None, "plug", program, outputs, (matrix, offset), net.idle)
    heat = slice(ends[0] - plants.supply_c.size, ends[0])
    most = (
        matrix[heat].maximum(0) @ program.box.high + matrix[heat].minimum(0) @ program.box.low + offset[heat]
    )
    return SetPointModel(
        whole, found, zone, pumps, fitted, np.maximum(most.reshape(plants.plants.shape, order="F"), 1e-9)
    )


def _plant_balance(
    model: Builder, net: Network, plants: _Plants, supplied_mw: Expression
) -> dict[str, Expression]:
    """(T3) The units' heat = c·m·(supply - return). It may be missed at a penalty."""
    sheet, size = plants.plants, plants.most_flow * net.mw_per_kg_s_k * 20
    carried = model.product(plants.plant_flow, model.define(plants.supply_c - plants.plant_return_c))
    lacking, surplus = (model.variable(sheet, 0.0, within=(0, size), start=0.0) for _ in range(2))
    model.zero(net.mw_per_kg_s_k * carried - supplied_mw - lacking + surplus, sheet, "heat_mw")
    model.ramp(plants.supply_c, sheet, "supply_ramp_k_per_h", "initial_supply_c")
    warmer, colder = (model.variable(sheet, 0.0, ABSORBED_K, start=0.0) for _ in range(2))
    return {"lacking": lacking, "surplus": surplus, "warmer": warmer, "colder": colder}


def _shares(model: Builder, net: Network) -> Expression:
    is_alone = net.together.sum(axis=1, keepdims=True) == 1
    share = model.variable((len(net.plants), model.steps), is_alone.astype(float), 1.0)
    model.zero(net.together[net.leaders] @ share - 1, where=~is_alone[net.leaders])
    return share


def _zones(net: Network) -> tuple[Index, Index]:
    names = {pump.pipe for pump in net.case.pumps} | {valve.pipe for valve in net.case.valves}
    is_fitted = np.array([pipe.id in names for pipe in net.pipes], bool)
    plain = sparse.csr_array(net.arriving[:, np.flatnonzero(~is_fitted)])
    return np.flatnonzero(is_fitted), connected_components(plain @ plain.T)[1]


def _operation(model: Builder, net: Network, plants: _Plants, operation: Operation) -> dict[str, Expression]:
    places, demand = {}, net.demand_mw.sum(axis=0, keepdims=True)
    if price := net.case.unserved_heat_price_per_mwh:
        places["served"] = model.variable((1, model.steps), 0.0, 1.0, start=1.0)
        model.costs.append(times(price * model.hours * demand, 1 - places["served"]))
    if operation.constant_flow:
        places["total"] = total = model.variable(
            (1, model.steps), 0.0, float((net.widest if operation.is_balanced else net.flow_max).sum())
        )
        model.zero(total - model.earlier(total), where=np.arange(model.steps) > 0)
    if operation.curve_c is not None:
        places["off curve"] = model.variable(plants.plants, 0.0, within=(0, 30), start=0.0)
        for sign in (1, -1):
            model.at_most(sign * (plants.supply_c - operation.curve_c), places["off curve"])
    return places
