"""The lower bound under plug flow, from the relaxation that holds whichever way the water flows."""

from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array
from chpd.methods.bounds.convex import narrowed
from chpd.methods.bounds.relaxing import relaxed
from chpd.methods.run import Incumbent, Run
from chpd.methods.solvers.waiting import Budget
from chpd.methods.tuning import Commitment, PlugBound
from chpd.model.enclosures import BYPASS_BAND_K, Enclosure
from chpd.model.envelope import Relaxation
from chpd.model.partitions import partitioned
from chpd.model.plug_relaxation import Assumed, plug_relaxation
from chpd.model.program import Program
from chpd.physics.plug.network import Network, column
from chpd.results.result import ConditionalBound

SCOPE = "Holds for every schedule under plug flow, whichever way the water flows."


@dataclass(frozen=True)
class Bound:
    """Infinite if it is proven that there is no schedule."""

    value: float
    relaxation: Relaxation | None = None
    point: Array | None = None


def lower_bound(run: Run, net: Network, best: Incumbent | None) -> Bound:
    parts = _enclosures(net, best)
    supply = (
        None
        if best is None
        else np.vstack([_rows(best, "plants", part.net.plants, "supply_c") for part in parts])
    )
    return _solved(run, plug_relaxation(parts, None, supply))


def with_integers(
    run: Run, bound: Bound, parts: np.ndarray | None = None, nodes: int = PlugBound.FIRST_NODES
) -> Bound:
    """With whole on/off decisions, and with each product's ranges cut into so many parts."""
    relaxation = bound.relaxation
    if relaxation is None or (parts is None and not len(relaxation.conic.binaries)):
        return bound
    problem = relaxation.conic if parts is None else partitioned(relaxation, parts, None)[0]
    # It pays to close only a part of the gap that the rest of the relaxation leaves anyway.
    gap = max(Commitment.GAP / 2, (run.gap or 0) * PlugBound.GAP_SHARE * PlugBound.FIRST_NODES / nodes)
    found = run.solvers.integer(problem, Budget(0.9 * run.seconds_left, gap, None, run.enough, nodes))
    point = bound.point if found.u is None else relaxation.point(found.u[: len(relaxation.columns)])
    return Bound(max(bound.value, found.bound), relaxation, point)


def refine(run: Run, bound: Bound) -> None:
    """Adaptive partitioning: each round gives one more part to the products that the relaxation gets most wrong."""
    if bound.relaxation is None:
        return
    program = bound.relaxation.program
    products, parts = program.products, np.ones(len(program.products), np.intp)
    low, high = products.enclosure(*program.box)
    gaps = [run.gap or 0.0]
    for number in range(PlugBound.MOST_ROUNDS):
        is_futile = len(gaps) > 2 and gaps[-1] > (1 - PlugBound.LEAST_GAIN) * gaps[-3]
        if bound.point is None or is_futile or run.stop_reason():
            return
        violation = np.abs(bound.point[products.result] - products.value(bound.point)) / (high - low + 1e-9)
        violation *= parts < PlugBound.MOST_PARTS
        if violation.max(initial=0) < 1e-4:
            return
        worst = np.argsort(-violation, kind="stable")[: int(PlugBound.REFINED_SHARE * len(parts)) + 1]
        parts[worst] += violation[worst] > 1e-4
        run.tell("refining the partitions")
        bound = with_integers(run, bound, parts, PlugBound.FIRST_NODES * 2 ** (number + 1))
        run.prove(bound.value)
        run.record("refined the partitions")
        gaps.append(run.gap or 0.0)


def conditional_bound(run: Run, net: Network, best: Incumbent) -> ConditionalBound | None:
    """Where rings or further plants hide the water's age: for schedules whose pipes are about as warm as this one's."""
    parts = _enclosures(net, best)
    if all(part.is_traceable or not part.net.pipes for part in parts) or not net.mass_kg.any():
        return None
    means = {}
    for side in ("supply", "return"):
        nodes = _rows(best, "nodes", net.nodes, f"{side}_c")
        weights = np.array([net.mass_kg, net.leak_kg_s + 1e-12])
        means[side] = weights @ (nodes[net.start] + nodes[net.end]) / 2 / weights.sum(axis=1, keepdims=True)
    room = PlugBound.ASSUMED_ROOM_K
    assumed = Assumed(
        np.floor(min(net.supply_min_c.min(), means["supply"].min() - room)),
        np.floor(min(net.return_min_c.min(), means["return"].min()) - room),
        np.ceil(max(net.return_min_c.max(), means["return"].max()) + room),
    )
    value = _solved(run, plug_relaxation(parts, assumed)).value
    text = (
        f"the water in the pipes is on average never below {assumed.supply_low_c:g} °C on the supply side, "
        f"and between {assumed.return_low_c:g} and {assumed.return_high_c:g} °C on the return side"
    )
    is_tighter = (run.bound or -np.inf) < value <= best.cost
    return ConditionalBound(lower_bound=value, assumption=text) if is_tighter else None


def _solved(run: Run, program: Program) -> Bound:
    if (narrow := narrowed(run, program)) is None:
        return Bound(np.inf)
    outcome = relaxed(run.solvers, narrow)
    return Bound(outcome.bound, outcome.relaxation, outcome.point)


def _enclosures(net: Network, best: Incumbent | None) -> list[Enclosure]:
    """They also cover this schedule's bypasses where those open for a later step. Without a schedule, any bypass may."""
    found = []
    for part in net.parts():
        loose: np.ndarray | bool = True
        if best is not None:
            flow, back = (
                _rows(best, "consumers", part.consumers, name) for name in ("flow_kg_s", "return_c")
            )
            supply = _rows(best, "nodes", part.nodes, "supply_c")[part.consumer_node]
            is_open = (flow > column(part.consumers, "flow_min_kg_s") + 1e-6) & (
                back > part.return_min_c + 0.3
            )
            loose = is_open & (supply > part.supply_min_c + BYPASS_BAND_K)
        found.append(Enclosure(part, loose))
    return found


def _rows(best: Incumbent, kind: str, items: list, quantity: str) -> Array:
    return np.array([best.schedule[kind][item.id][quantity] for item in items])
