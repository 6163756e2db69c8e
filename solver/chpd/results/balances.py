"""The power balance and the heat balance, step by step. Units take part by their declared signs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chpd.case import Element
from chpd.case.case import Array
from chpd.case.feeder import Load, Shunt
from chpd.case.heating import Consumer, Pipe
from chpd.results.reading import Reading

Carrier = Literal["power", "heat"]
QUANTITY: dict[Carrier, str] = {"power": "p_mw", "heat": "heat_mw"}


@dataclass(frozen=True)
class Balance:
    """In MW, one value a step. What the units give equals demand + losses + stored."""

    units: dict[str, Array]  # by name; negative where a unit takes from the network
    demand: Array  # as it is served
    unserved: Array
    losses: Array
    stored: Array  # heat that goes into the pipes' water; negative while they give it back

    @property
    def mismatch(self) -> Array:
        return np.asarray(sum(self.units.values()) - self.demand - self.losses - self.stored)


def sign(element: Element, carrier: Carrier) -> int:
    return element.power_sign if carrier == "power" else element.heat_sign


def is_demand(element: Element) -> bool:
    return isinstance(element, Load | Shunt | Consumer)


def units(reading: Reading) -> list[Element]:
    """All that gives or takes power or heat and can be dispatched."""
    elements = reading.elements.values()
    return [each for each in elements if (each.power_sign or each.heat_sign) and not is_demand(each)]


def given(reading: Reading, unit: Element, carrier: Carrier) -> Array:
    """What a unit gives to a network; negative where it takes."""
    return sign(unit, carrier) * reading.series(unit, QUANTITY[carrier]) + 0.0


def balance(reading: Reading, carrier: Carrier) -> Balance:
    members = [each for each in reading.elements.values() if sign(each, carrier)]
    if carrier == "power":
        members = [each for each in members if "bus" in each.references()]
        losses, stored = reading.total("loss_mw"), np.zeros(reading.horizon.steps)
    else:
        losses, stored = _pipes(reading)
    users = [each for each in members if is_demand(each)]
    return Balance(
        {unit.id: given(reading, unit, carrier) for unit in members if not is_demand(unit)},
        reading.total(QUANTITY[carrier], users),
        reading.total("unserved_mw", users),
        losses,
        stored,
    )


def _pipes(reading: Reading) -> tuple[Array, Array]:
    """Of the heat that water leaves in the pipes, the part lost to the ground and the part kept."""
    if reading.result.options.pipe_model == "plug":
        return _plug_pipes(reading)
    left, lost = np.zeros((2, reading.horizon.steps))
    mj_per_kg_k = reading.case.water.heat_capacity_j_per_kg_k / 1e6
    for pipe in reading.case.pipes:
        if pipe.id in reading.idle or pipe.id not in reading.elements:
            continue
        flow = np.abs(reading.series(pipe, "flow_kg_s"))
        for side, node in zip(("supply", "return"), reading.along_flow(pipe), strict=True):
            inlet, outlet = reading.series(node, f"{side}_c"), reading.series(pipe, f"{side}_out_c")
            left += mj_per_kg_k * flow * (inlet - outlet)
            if reading.result.options.pipe_model == "node":
                lost += mj_per_kg_k * flow * (_lossless_outlet(reading, pipe, side, flow, inlet) - outlet)
            else:
                above_ground = (inlet + outlet) / 2 - reading.case.values(reading.case.ground_temperature_c)
                lost += pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) * above_ground / 1e6
    return lost, left - lost


def _plug_pipes(reading: Reading) -> tuple[Array, Array]:
    """The loss is that of pipes at their ends' mean temperature. Over a cyclic horizon it adds up to all that is left."""
    case = reading.case
    left, lost = (
        reading.total("heat_mw", case.plants) - reading.total("heat_mw", case.consumers),
        np.zeros(case.horizon.steps),
    )
    ground = case.values(case.ground_temperature_c)
    for pipe in (pipe for pipe in case.pipes if pipe.id in reading.elements and pipe.id not in reading.idle):
        ends = [reading.elements[name] for name in pipe.ends]
        above_ground = (reading.total("supply_c", ends) + reading.total("return_c", ends)) / 2 - 2 * ground
        lost += pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) * above_ground / 1e6
    if case.boundary == "cyclic" and lost.sum() > 0:
        lost *= max(left.sum(), 0) / lost.sum()
    return lost, left - lost


def _lossless_outlet(reading: Reading, pipe: Pipe, side: str, flow: Array, inlet: Array) -> Array:
    from chpd.physics.node_method import outlet_weights

    case, seconds = reading.case, reading.horizon.step_hours * 3600
    weights, original, _ = outlet_weights(pipe, case.water, flow, seconds, case.boundary == "cyclic")
    return np.asarray(weights @ inlet + original * (getattr(pipe, f"initial_{side}_c") or 0))
