"""The schedule of the branches through which no water flows."""

import networkx as nx
import numpy as np

from chpd.case.case import Case
from chpd.case.topology import heating_graph
from chpd.physics.records import Schedule
from chpd.physics.water import bar_per_metre

_ZEROS = {
    "pipes": ("flow_kg_s",),
    "consumers": ("flow_kg_s", "heat_mw"),
    "plants": ("flow_kg_s", "heat_mw"),
    "pumps": ("p_mw", "lift_bar", "speed"),
}
_TEMPERATURES = {
    "nodes": ("supply_c", "return_c"),
    "pipes": ("supply_out_c", "return_out_c"),
    "consumers": ("return_c",),
    "plants": ("supply_c",),
}


def idle_schedule(case: Case, idle: set[str] | None, schedule: Schedule) -> None:
    """Add them: no flow, the ground's temperature and static pressure. None means the whole network."""
    if idle is not None and not idle:
        return
    ground, steps = case.values(case.ground_temperature_c).tolist(), case.horizon.steps
    for kind in _ZEROS | _TEMPERATURES:
        for element in getattr(case, kind):
            if idle is None or element.id in idle:
                quantities = {name: [0.0] * steps for name in _ZEROS.get(kind, ())}
                quantities |= {name: [*ground] for name in _TEMPERATURES.get(kind, ())}
                if kind == "consumers" and case.unserved_heat_price_per_mwh:
                    quantities |= {name: [0.0] * steps for name in ("unserved_mw", "cost")}
                schedule.setdefault(kind, {})[element.id] = quantities
    _static_pressures(case, schedule.get("nodes", {}))


def _static_pressures(case: Case, rows: dict[str, dict[str, list[float]]]) -> None:
    graph, nodes = heating_graph(case), {node.id: node for node in case.nodes}
    for part in nx.connected_components(graph):
        root = max(sorted(part), key=lambda name: ("supply_bar" in rows[name], nodes[name].elevation_m))
        for side in ("supply_bar", "return_bar"):
            rows[root].setdefault(side, [nodes[root].p_min_bar] * case.horizon.steps)
            for near, far in nx.bfs_edges(graph, root):
                head = bar_per_metre(case.water) * (nodes[near].elevation_m - nodes[far].elevation_m)
                rows[far].setdefault(side, (np.array(rows[near][side]) + head).tolist())
