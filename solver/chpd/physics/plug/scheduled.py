"""A schedule, read back into the simulator."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chpd.case.case import Array
from chpd.case.declaration import Point
from chpd.physics.plug.flows import Hydraulics
from chpd.physics.plug.network import SIDES, Network
from chpd.physics.plug.simulator import SetPoints
from chpd.physics.plug.transport import Transport
from chpd.physics.records import Schedule

# Neighbouring stretches become one if that moves the pipe's mean less.
_MERGED_BELOW_K, _THINNEST = 0.004, 1e-5


def scheduled(schedule: Schedule, items: Sequence[Any], quantity: str) -> Array:
    return np.array([schedule[item.kind][item.id][quantity] for item in items], dtype=float)


def set_points(net: Network, schedule: Schedule) -> SetPoints:
    """With the consumers' flows as they are scheduled."""
    flow = scheduled(schedule, net.plants, "flow_kg_s") + 1e-12
    heat, drawn = (scheduled(schedule, net.consumers, name) for name in ("heat_mw", "flow_kg_s"))
    return SetPoints(scheduled(schedule, net.plants, "supply_c"), flow / (net.together @ flow), heat, drawn)


def water_after(net: Network, schedule: Schedule, step: int) -> dict[str, dict[str, Any]]:
    """For each pipe, the fields of an initial state that goes on from the end of this step."""
    points = set_points(net, schedule)
    assert points.consumer_flow is not None
    flows = Hydraulics(net).flows(points.consumer_flow, points.share)
    water = Transport(net, flows, points.supply_c)
    ends = water.supply_c, water.returned(points.heat_mw / (net.mw_per_kg_s_k * flows.consumer))
    state: dict[str, dict[str, Any]] = {pipe.id: {} for pipe in net.pipes}
    for number, side in enumerate(SIDES if net.pipes else ()):
        pipe, share, value = water.content(number, step)
        bounds = np.searchsorted(pipe, np.arange(len(net.pipes) + 1))
        for row, item in enumerate(net.pipes):
            cells = slice(bounds[row], bounds[row + 1])
            mean, profile = (
                _profile(share[cells], value[cells])
                if share[cells].any()
                else (ends[number][net.start[row], step], None)
            )
            state[item.id] |= {f"initial_{side}_c": float(mean), f"initial_{side}_along": profile}
    return state


def _profile(shares: Array, values: Array) -> tuple[float, tuple[Point, ...] | None]:
    stretches: list[list[float]] = []
    for share, value in zip((shares / shares.sum()).tolist(), values.tolist(), strict=True):
        length, mean = stretches[-1] if stretches else (0.0, 0.0)
        if stretches and (
            min(share, length) < _THINNEST
            or abs(value - mean) * share * length < _MERGED_BELOW_K * (share + length)
        ):
            stretches[-1] = [length + share, (length * mean + share * value) / max(length + share, 1e-300)]
        else:
            stretches.append([share, value])
    lengths, means = np.array(stretches).T
    mean, ends = round(float(lengths @ means), 4), [*np.round(np.cumsum(lengths)[:-1], 6).tolist(), 1.0]
    return mean, tuple(zip(ends, np.round(means - mean, 3).tolist(), strict=True)) if len(ends) > 1 else None
