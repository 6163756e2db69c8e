"""Will it hold? A schedule's set-points alone, run with more or less demand than was planned."""

from dataclasses import dataclass, replace

import numpy as np

from chpd.case.case import Array, Case
from chpd.case.defaults import working_case
from chpd.physics.plug.network import Network, column
from chpd.physics.plug.scheduled import scheduled, set_points
from chpd.physics.plug.simulator import Simulator, State
from chpd.physics.records import Schedule
from chpd.physics.water import pump_lift_bar

_NOTICEABLE_K, _NOTICEABLE_SHARE = 0.1, 2e-3


@dataclass(frozen=True)
class WhatIf:
    """Each dictionary holds one value a step. Idle consumers and plants are left out."""

    supply_c: dict[str, Array]  # by consumer
    too_cold_k: dict[str, Array]
    short_mw: dict[str, Array]
    extra_heat_mw: dict[str, Array]  # by plant: what its units have to give beyond the schedule


def with_demand(case: Case, schedule: Schedule, scale: float) -> WhatIf:
    """The plants keep their supply temperatures and shares, and the substations regulate themselves.

    Where a plant's pump or its maximum flow cannot follow, all consumers of its network get less water alike.
    """
    net = Network(working_case(case)) if case.consumers and case.plants else None
    if net is None or not net.consumers:
        return WhatIf({}, {}, {}, {})
    planned, simulator = set_points(net, schedule), Simulator(net, may_fall_short=True)
    asked = replace(planned, heat_mw=scale * net.demand_mw, consumer_flow=None)
    state = simulator.run(asked)
    if (share := _deliverable(simulator, schedule, state)).min() < 1 - _NOTICEABLE_SHARE:
        cut = (net.serves[:, :, None] * (1 - share)[:, None, :]).max(axis=0)
        most = np.where(cut > 0, (1 - cut) * state.flows.consumer, np.inf)
        net.flow_max, simulator.bypass_max = np.minimum(net.flow_max, most), np.minimum(net.bypass_max, most)
        net.flow_min = np.minimum(net.flow_min, net.flow_max)
        state = simulator.run(asked, state)
    chill, short = (
        (net.supply_min_c - state.consumer_supply_c) * (asked.heat_mw > 0),
        asked.heat_mw - state.heat_mw,
    )

    def named(items: list, values: Array) -> dict[str, Array]:
        return {item.id: row for item, row in zip(items, values, strict=True)}

    return WhatIf(
        named(net.consumers, state.consumer_supply_c),
        named(net.consumers, np.where(chill > _NOTICEABLE_K, chill, 0)),
        named(net.consumers, np.where(short > _NOTICEABLE_SHARE * asked.heat_mw, short, 0)),
        named(net.plants, state.plant_heat_mw - scheduled(schedule, net.plants, "heat_mw")),
    )


def _deliverable(simulator: Simulator, schedule: Schedule, state: State) -> Array:
    """Plant by step: the share of the flow asked for that it can move. Friction goes with the square of that share."""
    net, flows, planned = simulator.net, state.flows, set_points(simulator.net, schedule)
    assert planned.consumer_flow is not None
    share = np.minimum(column(net.plants, "flow_max_kg_s") / flows.plant, 1)
    before, row_of = (
        simulator.hydraulics.flows(planned.consumer_flow, planned.share),
        {p.id: r for r, p in enumerate(net.plants)},
    )
    for pump in (pump for pump in net.case.pumps if pump.plant in row_of):
        row, trials = row_of[pump.host], np.linspace(0.2, 1, 801)[:, None]
        now, then = (
            2
            * (
                each.drop_bar[net.consumer_node[net.serves[row] > 0]].max(axis=0)
                - each.drop_bar[net.plant_node[row]]
            )
            for each in (flows, before)
        )
        needed = scheduled(schedule, [pump], "lift_bar") - then + now * trials**2
        reached = pump_lift_bar(pump, net.case.water, flows.plant[row] * trials) + 0.02 >= needed
        share[row] = np.minimum(
            share[row], np.where(flows.plant[row] > 1e-3, (trials * reached).max(axis=0, initial=0.2), 1)
        )
    return np.asarray(share)
