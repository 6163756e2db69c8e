"""A schedule's flows, supply temperatures and heat demand, traced finely through the pipes."""

from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array, Case
from chpd.case.defaults import working_case
from chpd.physics.records import Deviation, Schedule
from chpd.physics.tables import Mask
from chpd.physics.tracing import STILL_KG_S, Traced, trace


@dataclass(frozen=True)
class Replay:
    """Each dictionary holds one value a step for every node, consumer or plant."""

    supply_c: dict[str, Array]
    return_c: dict[str, Array]
    consumer_return_c: dict[str, Array]
    plant_heat_mw: dict[str, Array]  # what it takes to hold the scheduled supply temperature
    flowing: dict[str, Mask]  # true in the steps in which water passes a node; only those are compared
    deviation: Deviation


def replay(case: Case, schedule: Schedule, traced: Traced | None = None) -> Replay:
    found = traced or trace(working_case(case), schedule)
    flowing = {name: flow > STILL_KG_S for name, flow in found.supply.arriving_kg_s.items()}
    sides = {"supply": found.supply.node_c, "return": found.back.node_c}
    deviation = _deviation(schedule, sides, flowing)
    return Replay(
        sides["supply"], sides["return"], found.consumer_return_c, found.plant_heat_mw, flowing, deviation
    )


def _deviation(schedule: Schedule, sides: dict[str, dict[str, Array]], flowing: dict[str, Mask]) -> Deviation:
    names = list(sides["supply"])
    counts = np.array([flowing[name] for name in names], dtype=bool)
    if not counts.any():
        return Deviation(worst_k=0, mean_k=0, mean_share=0)
    replayed = np.array([[nodes[name] for name in names] for nodes in sides.values()])
    planned = np.array([[schedule["nodes"][name][f"{side}_c"] for name in names] for side in sides])
    errors = np.abs(replayed - planned) * counts
    side, node, step = np.unravel_index(errors.argmax(), errors.shape)
    return Deviation(
        worst_k=errors.max(),
        mean_k=errors[:, counts].mean(),
        mean_share=(errors[0][counts] / np.maximum(np.abs(replayed[0][counts]), 1)).mean(),
        node=names[node],
        side=list(sides)[side],
        step=int(step),
    )
