"""Pipe flows and friction, from what consumers draw and plants feed.

The spanning tree carries the draws. Newton's method then adds a flow round each ring, until the friction round it
is zero. Pumps and valves act on the supply side alone, so the return side's friction decides every flow.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.physics.plug.network import Network, column
from chpd.physics.water import PASCAL_PER_BAR

TRICKLE_KG_S = 1e-7  # stands in for no flow, so that standing water has a temperature
_TURBULENT_FROM = 1000.0  # the Reynolds number near which the two friction laws meet
_IDEAL_LINK = 1e-8  # bar per kg/s: parallel links share their flow equally
_MOST_ITERATIONS, _BALANCED = 60, 1e-8


@dataclass(frozen=True)
class Flows:
    """Element by step, in kg/s and bar."""

    consumer: Array
    plant: Array
    pipe: Array  # along the drawing
    drop_bar: Array  # of each node: one side's friction from its part's first plant
    slope: Array  # of each pipe: its friction's derivative by its flow


class Hydraulics:
    def __init__(self, net: Network) -> None:
        self._net, water, bore = net, net.case.water, column(net.pipes, "diameter_m")
        self._reynolds_per_kg_s = 4 / (np.pi * bore * water.viscosity_pa_s)
        self._roughness = column(net.pipes, "roughness_mm") / 1000 / (3.7 * bore)
        self._scale = (
            8
            * column(net.pipes, "length_m")
            / (np.pi**2 * water.density_kg_per_m3 * bore**5)
            / PASCAL_PER_BAR
        )
        self._rings = rings = net.tree.rings
        self._on_rings = np.flatnonzero(np.diff(rings.indptr))

    def friction(self, flow: Array, pipes: np.ndarray | slice = slice(None)) -> tuple[Array, Array]:
        """(H2) Darcy-Weisbach, with Swamee and Jain's friction factor or the laminar one. Also its derivative."""
        size, per_kg_s, scale = np.abs(flow), self._reynolds_per_kg_s[pipes], self._scale[pipes]
        reynolds = per_kg_s * size
        smooth = 5.74 / np.maximum(reynolds, _TURBULENT_FROM) ** 0.9
        logarithm = np.log(self._roughness[pipes] + smooth)
        turbulent, laminar = 1.325 / logarithm**2 * size, 64 / per_kg_s
        exponent = 2 + 1.8 * smooth / (self._roughness[pipes] + smooth) / logarithm * (
            reynolds > _TURBULENT_FROM
        )
        drop = (scale * np.maximum(turbulent, laminar) + _IDEAL_LINK) * flow
        return drop, scale * np.where(turbulent > laminar, exponent * turbulent, laminar) + _IDEAL_LINK

    def flows(self, consumer: Array, share: Array, near: Flows | None = None) -> Flows:
        """(H1) What reaches a node leaves it. Each plant feeds its share of its part's flow."""
        consumer = np.maximum(consumer, 3 * TRICKLE_KG_S)
        plant = np.maximum(share * (self._net.serves @ consumer), 3 * TRICKLE_KG_S)
        pipe, drop, slope = self.spread(self._net.at_consumer @ consumer - self._net.at_plant @ plant, near)
        return Flows(consumer, plant, np.where(np.abs(pipe) < TRICKLE_KG_S, TRICKLE_KG_S, pipe), drop, slope)

    def spread(self, drawn: Array, near: Flows | None = None) -> tuple[Array, Array, Array]:
        """The pipes' flows, the nodes' drops and the pipes' slopes, for what leaves the supply side at each node."""
        tree = self._net.tree
        flow = tree.flows(drawn)
        if len(on := self._on_rings):
            if near is not None:
                flow += self._rings @ near.pipe[np.setdiff1d(np.arange(len(flow)), tree.branches)]
            flow[on] = self._balanced(flow[on])
        drop, slope = self.friction(flow)
        return flow, tree.sums(drop), slope

    def _balanced(self, flow: Array) -> Array:
        rings = self._rings[self._on_rings]
        dense = rings.toarray() if rings.shape[1] <= 40 else None
        for _ in range(_MOST_ITERATIONS):
            drop, slope = self.friction(flow, self._on_rings)
            if dense is None:
                stiffness = np.array([(rings.T @ sparse.diags_array(s) @ rings).toarray() for s in slope.T])
            else:
                stiffness = (dense.T * slope.T[:, None, :]) @ dense
            change = rings @ np.linalg.solve(stiffness, (rings.T @ drop).T[:, :, None])[:, :, 0].T
            # An empty ring looks frictionless, and a full step would overshoot by far.
            size, most = np.abs(change).max(axis=0), np.abs(flow).max(axis=0) + 1e-9
            flow = flow - change * np.minimum(1, 0.5 * most / (size + 1e-300))
            if (size <= _BALANCED * most + 1e-10).all():
                break
        return flow
