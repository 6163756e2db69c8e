"""The heating network under the paper's pipe models: STD and the node method, with one direction for each pipe."""

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import TOLERANCES, Audit
from chpd.physics.checks.heating import SIDES, HeatingCheck
from chpd.physics.node_method import outlet_weights
from chpd.physics.tables import Rows, before

_LEAST_REYNOLDS = 100.0


class PaperCheck(HeatingCheck):
    def __init__(self, audit: Audit, pipe_model: str) -> None:
        super().__init__(audit)
        self.pipe_model = pipe_model
        self.direction = self._directions()
        self.upstream, self.downstream = self._ends(self.direction)

    def run(self) -> None:
        nodes, pipes = self.nodes, self.pipes
        self.check_flows(pipes["flow_kg_s"] * self.direction)
        factor = self.swamee_jain(np.maximum(self.reynolds(pipes.field("flow_max_kg_s")), _LEAST_REYNOLDS))
        self.check_pressures(self.check_pumps(), self.friction_bar(factor), [self.direction])
        self.check_stations()
        self._check_temperatures()
        if not self.audit.cyclic:
            inlets = nodes["supply_c"][self.upstream, -1] + nodes["return_c"][self.downstream, -1]
            self.check_final_heat((inlets + pipes["supply_out_c"][:, -1] + pipes["return_out_c"][:, -1]) / 2)

    def _ends(self, direction: Array) -> tuple[Rows, Rows]:
        forward = direction[:, 0] > 0
        return np.where(forward, self.start, self.end), np.where(forward, self.end, self.start)

    def _directions(self) -> Array:
        """+1 along the drawing. Where next to nothing flows, the direction that the temperatures fit."""
        direction = np.where(self.pipes["flow_kg_s"].sum(axis=1, keepdims=True) < 0, -1.0, 1.0)
        still = (self.flow <= TOLERANCES["kg/s"]).all(axis=1, keepdims=True)
        still &= ~self.pipes.is_in(self.audit.idle)
        if still.any():
            misfit, reversed_misfit = (
                np.abs(np.hstack(self._pipe_errors(*self._ends(way)))).max(axis=1, keepdims=True)
                for way in (direction, -direction)
            )
            direction = np.where(still & (reversed_misfit < misfit), -direction, direction)
        return direction

    def _check_temperatures(self) -> None:
        audit, nodes = self.audit, self.nodes
        for error in self._pipe_errors(self.upstream, self.downstream):
            audit.zero("pipe dynamics", "K", self.pipes, error)
        for side, outlets, stations, places in (
            ("supply", self.downstream, self.plants, self.at_plant),
            ("return", self.upstream, self.consumers, self.at_consumer),
        ):
            for table in (nodes, stations):
                limits = table.field(f"{side}_min_c"), table.field(f"{side}_max_c")
                audit.within("temperature limits", "K", table, table[f"{side}_c"], *limits)
            rows, flows = np.concatenate([outlets, places]), np.vstack([self.flow, stations["flow_kg_s"]])
            excess = (
                np.vstack([self.pipes[f"{side}_out_c"], stations[f"{side}_c"]]) - nodes[f"{side}_c"][rows]
            )
            total = np.maximum(nodes.collect(rows, flows), TOLERANCES["kg/s"])
            audit.zero("mixing", "K", nodes, nodes.collect(rows, flows * excess) / total)

    def _pipe_errors(self, upstream: Rows, downstream: Rows) -> list[Array]:
        """By how much the outlets of each side miss the pipe model, in K."""
        law = self._node_method_error if self.pipe_model == "node" else self._std_error
        return [
            law(
                self.nodes[f"{side}_c"][inlets],
                self.pipes[f"{side}_out_c"],
                self.pipes.field(f"initial_{side}_c", 0),
            )
            for side, inlets in zip(SIDES, (upstream, downstream), strict=True)
        ]

    def _std_error(self, inlet: Array, outlet: Array, initial: Array) -> Array:
        pipes, mean = self.pipes, (inlet + outlet) / 2
        storing = self.held_kg / (self.audit.hours * 3600)
        leaking = pipes.field("heat_loss_w_per_m_k") * pipes.field("length_m")
        warming = mean - before(mean, mean[:, -1:] if self.audit.cyclic else initial)
        lost = leaking / self.water.heat_capacity_j_per_kg_k * (mean - self.ground)
        imbalance = storing * warming + self.flow * (outlet - inlet) + lost
        return imbalance / np.maximum(self.flow + storing / 2, TOLERANCES["kg/s"])

    def _node_method_error(self, inlet: Array, outlet: Array, initial: Array) -> Array:
        error, seconds = np.full(self.pipes.shape, np.nan), self.audit.hours * 3600
        for row in np.flatnonzero(np.isfinite(self.flow).all(axis=1)).tolist():
            pipe, flow = self.pipes.elements[row], self.flow[row]
            weights, original, decay = outlet_weights(pipe, self.water, flow, seconds, self.audit.cyclic)
            lossless = weights @ inlet[row] + original * initial[row]
            error[row] = outlet[row] - self.ground - decay * (lossless - self.ground)
        return error
