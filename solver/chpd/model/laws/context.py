"""All that the units' laws see of the heating network."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from chpd.case.case import Array
from chpd.model.builder import Builder, Expression, stacked
from chpd.model.sheet import Sheet

AtPlants = Callable[[list[str]], Expression]  # by the plants' names; the result only selects variables


class Network(Protocol):
    """What a pipe model offers: variables with a finite range, a row for each of its plants."""

    plants: Sheet[Any]
    supply_c: Expression
    plant_return_c: Expression
    plant_flow: Expression  # in kg/s; it may be 0


@dataclass(frozen=True)
class Context:
    model: Builder
    resting: Sheet[Any]  # the plants that the pipe model leaves out, since no water flows through them
    supply_c: AtPlants
    return_c: AtPlants
    flow_kg_s: AtPlants


def context_of(model: Builder, network: Network | None) -> Context:
    case = model.case
    flowing = network.plants if network else Sheet(case, ())
    resting = Sheet(case, (plant for plant in case.plants if plant.id not in flowing.row_of))
    plants = Sheet(case, [*flowing.items, *resting.items])

    def at_plants(attribute: str, at_rest: Array) -> AtPlants:
        def of(names: list[str]) -> Expression:
            parts = [getattr(network, attribute)] if network else []
            if any(name in resting.row_of for name in names):
                parts.append(model.fixed(at_rest))
            return stacked(parts)[plants.rows(names)]

        return of

    hottest = resting["supply_max_c"]
    return Context(
        model,
        resting,
        at_plants("supply_c", hottest),
        at_plants("plant_return_c", hottest),
        at_plants("plant_flow", np.zeros(resting.shape)),
    )
