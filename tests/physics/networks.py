"""Small heating networks in round numbers, and the three codes that move water through them."""

import math
from dataclasses import dataclass

import numpy as np

from chpd.case import Case, working_case
from chpd.physics.plug.network import Network
from chpd.physics.plug.simulator import SetPoints, Simulator, State
from chpd.physics.tracing import trace

BORE_M = math.sqrt(0.04 / math.pi)  # a pipe holds 10 kg a metre


def network(pipes, consumers, plants="A", steps=1, seconds=1000, initial=None, node=None, **every_pipe):
    """Each pipe is (from, to, length), and consumers are fields by node. The ground is at 10 °C."""
    names = dict.fromkeys(name for pipe in pipes for name in pipe[:2])
    start = {} if initial is None else {"initial_supply_c": initial, "initial_return_c": 40}
    return working_case(
        Case(
            horizon={"steps": steps, "step_minutes": seconds / 60},
            water={"heat_capacity_j_per_kg_k": 4000, "density_kg_per_m3": 1000},
            ground_temperature_c=10,
            boundary="cyclic" if initial is None else "initial",
            nodes=[{"id": name} | (node or {}) for name in names],
            pipes=[
                {"id": f"P{row}", "from_node": a, "to_node": b, "length_m": length, "diameter_m": BORE_M}
                | {"heat_loss_w_per_m_k": 0}
                | start
                | every_pipe
                for row, (a, b, length) in enumerate(pipes)
            ],
            plants=[{"id": f"plant {name}", "node": name} for name in plants],
            consumers=[{"id": f"at {name}", "node": name} | fields for name, fields in consumers.items()],
        )
    )


def friction_bar(pipe, water, flow):
    """Darcy-Weisbach with the larger of the laminar factor and Swamee and Jain's, as they published it."""
    speed = flow / (water.density_kg_per_m3 * math.pi * pipe.diameter_m**2 / 4)
    reynolds = max(water.density_kg_per_m3 * abs(speed) * pipe.diameter_m / water.viscosity_pa_s, 1e-12)
    rough = pipe.roughness_mm / 1000 / pipe.diameter_m
    factor = max(64 / reynolds, 0.25 / math.log10(rough / 3.7 + 5.74 / max(reynolds, 1000) ** 0.9) ** 2)
    factor *= 1 if factor == 64 / reynolds else 1.325 / (0.25 * math.log(10) ** 2)  # the paper's rounding
    return factor * pipe.length_m / pipe.diameter_m * water.density_kg_per_m3 * speed * abs(speed) / 2e5


@dataclass(frozen=True)
class Run:
    net: Network
    state: State

    @property
    def schedule(self):
        net, state = self.net, self.state
        quantities = {
            "nodes": {"supply_c": state.water.supply_c, "return_c": state.return_c},
            "pipes": {"flow_kg_s": state.flows.pipe},
            "consumers": {"flow_kg_s": state.flows.consumer, "heat_mw": state.heat_mw},
            "plants": {
                "flow_kg_s": state.flows.plant,
                "supply_c": state.set_points.supply_c,
                "heat_mw": state.plant_heat_mw,
            },
        }
        idle = {pipe.id: {"flow_kg_s": [0.0] * net.steps} for pipe in net.case.pipes}
        return {
            kind: (idle if kind == "pipes" else {})
            | {
                item.id: {name: values[row].tolist() for name, values in rows.items()}
                for row, item in enumerate(getattr(net, kind))
            }
            for kind, rows in quantities.items()
        }

    def simulated(self, node, side="supply"):
        return np.array(self.schedule["nodes"][node][f"{side}_c"])

    def traced(self, node, side="supply"):
        found = trace(self.net.case, self.schedule)
        return (found.supply if side == "supply" else found.back).node_c[node]


def run(case, supply_c, flow=None, share=1.0):
    """Rows are plants or consumers. Without a flow, the substations regulate themselves."""
    net = Network(case)

    def rows(values, items):
        return np.broadcast_to(np.array(values, float), (len(items), net.steps))

    drawn = None if flow is None else rows(flow, net.consumers)
    points = SetPoints(rows(supply_c, net.plants), rows(share, net.plants), net.demand_mw, drawn)
    return Run(net, Simulator(net).run(points))
