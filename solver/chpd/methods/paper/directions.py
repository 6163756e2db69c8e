"""Which way the water takes, where rings or several plants leave a choice."""

from dataclasses import replace
from itertools import islice

import networkx as nx
import numpy as np

from chpd.case.case import Case
from chpd.methods.run import Incumbent
from chpd.methods.tuning import FlowDirections
from chpd.model.assembly import Model
from chpd.model.network import Directions, Layout, candidate_directions
from chpd.model.terms import Mask
from chpd.results.wording import listing

_PLANTS = ()  # a node that joins all plants, and equals no name


def flowing_layout(case: Case) -> Layout | None:
    if not case.consumers or not case.plants:
        return None
    layout = Layout(case)
    return layout if len(layout.consumers) and len(layout.plants) else None


def directions_to_try(case: Case) -> list[Directions | None]:
    layout = flowing_layout(case)
    return (
        [None] if layout is None else [*islice(candidate_directions(layout), FlowDirections.MOST_CANDIDATES)]
    )


def describe(model: Model) -> str:
    """What a bound on this model assumes."""
    if model.directions is None or not len(model.directions.layout.pipes):
        return "Holds for every schedule."
    scope = "Holds for every schedule under the STD pipe model"
    if model.directions.is_choice:
        scope += " that keeps this schedule's flow directions all through the horizon"
    if model.pipe_model == "node":
        return f"{scope}. This schedule obeys the node method instead, so no gap is stated."
    return f"{scope}."


def _pressing(found: Incumbent) -> Mask:
    """Pipe by step: next to nothing flows, although the network runs."""
    assert found.model.directions is not None
    pipes = found.model.directions.layout.pipes
    flow = np.abs(
        pipes.spread(np.array(found.schedule["pipes"][name]["flow_kg_s"]) for name in pipes.names())
    )
    total = found.x[found.model.variables("consumers", "flow_kg_s")].sum(axis=0)
    return np.asarray(
        (flow <= pipes["flow_min_kg_s"] + FlowDirections.STANDSTILL_SHARE * total)
        & (total > 1e-3)
        & _may_turn(found.model.directions)[:, None]
    )


def _may_turn(directions: Directions) -> Mask:
    """The pipes on a ring, or on the way from one plant to another."""
    layout, graph = directions.layout, nx.MultiGraph()
    graph.add_edges_from(pipe.ends for pipe in layout.pipes.items)
    graph.add_edges_from((_PLANTS, node) for node in set(layout.plants.names("node")))
    fixed = {frozenset(ends) for ends in nx.bridges(graph)}
    return np.array([frozenset(pipe.ends) not in fixed for pipe in layout.pipes.items], bool)


def turned_where_pressed(found: Incumbent) -> Directions | None:
    """With the pipes turned that stand still for most of the horizon."""
    directions = found.model.directions
    if directions is None or not directions.is_choice:
        return None
    turning = _pressing(found).mean(axis=1) > 0.5
    turned = replace(directions, sign=np.where(turning, -directions.sign, directions.sign))
    return turned if turning.any() and turned.reaches_everyone else None


def direction_warnings(found: Incumbent) -> list[str]:
    directions, case = found.model.directions, found.model.case
    if directions is None or not len(pipes := directions.layout.pipes):
        return []
    warnings = []
    if directions.is_choice and (pressing := np.asarray(_pressing(found).any(axis=1))).any():
        warnings.append(
            f"These pipes press against zero flow: {listing(pipes.only(pressing).names())}. "
            "Each pipe keeps one direction for the horizon; letting them turn might cost less."
        )
    against = set(pipes.only(directions.sign < 0).names())
    fittings = [pump.id for pump in case.pumps if pump.pipe in against]
    fittings += [valve.id for valve in case.valves if valve.pipe in against]
    if fittings:
        warnings.append(
            f"Water flows against the drawn direction at {listing(fittings)}. "
            "Pumps and valves are taken to act along the flow; check that they are built that way."
        )
    return warnings
