"""How a given draw spreads over a network with rings, when no pump or valve on a pipe steers it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from chpd.case.case import Array, Case
from chpd.physics.water import pipe_resistance

_MOST_ITERATIONS = 100
_SETTLED = 1e-9  # of the largest flow
_IDEAL_LINK = 1e-9  # of the least real resistance: parallel links share their flow equally


@dataclass(frozen=True)
class SteadyFlow:
    flow_kg_s: dict[str, float]  # of each pipe, along its drawing
    drop_bar: dict[str, float]  # friction on one side, from its network's first plant to each node


def steady_flow(case: Case, drawn_kg_s: Mapping[str, float]) -> SteadyFlow:
    """Of a working case, for what leaves the supply side at each node; what a plant feeds is negative.

    The first plant of each separate network makes up the balance.
    """
    place = {node.id: row for row, node in enumerate(case.nodes)}
    draw = np.array([drawn_kg_s.get(name, 0.0) for name in place])
    flow, drop = np.zeros(len(case.pipes)), np.zeros(len(place))
    if case.pipes and draw.any():
        ends = np.array([[place[end] for end in pipe.ends] for pipe in case.pipes])
        signs, pipes = np.tile([-1.0, 1.0], len(ends)), np.repeat(np.arange(len(ends)), 2)
        arrives = sparse.csr_array((signs, (ends.ravel(), pipes)), shape=(len(place), len(ends)))
        free = _all_but_references(arrives, [place[plant.node] for plant in case.plants])
        resistance = np.array([pipe_resistance(pipe, case.water) for pipe in case.pipes])
        flow, drop[free] = _newton(arrives[free], resistance, draw[free])
    return SteadyFlow(
        {pipe.id: value for pipe, value in zip(case.pipes, flow.tolist(), strict=True)},
        dict(zip(place, drop.tolist(), strict=True)),
    )


def _all_but_references(arrives: sparse.csr_array, preferred: list[int]) -> np.ndarray:
    _, parts = connected_components(arrives @ arrives.T)
    candidates = np.array([*preferred, *range(len(parts))])
    _, firsts = np.unique(parts[candidates], return_index=True)
    return np.setdiff1d(np.arange(len(parts)), candidates[firsts])


def _newton(arrives: sparse.csr_array, resistance: Array, draw: Array) -> tuple[Array, Array]:
    """Flows and drops together, as in Todini and Pilati's method. The first pass is a linear network."""
    resistance = np.maximum(resistance, _IDEAL_LINK * resistance[resistance > 0].min(initial=1))
    scale, flow = max(np.abs(draw).max(), 1e-12), np.zeros(len(resistance))
    slope = resistance * scale
    for _ in range(_MOST_ITERATIONS):
        system = sparse.block_array([[sparse.diags_array(slope), -arrives.T], [arrives, None]], format="csc")
        known = np.concatenate([-resistance * flow * np.abs(flow), draw - arrives @ flow])
        change, drop = np.split(spsolve(system, known), [len(flow)])
        flow = flow + change
        if np.abs(change).max() <= _SETTLED * scale:
            break
        slope = 2 * resistance * np.maximum(np.abs(flow), 1e-7 * scale)
    return flow, drop
