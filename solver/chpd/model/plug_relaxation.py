"""A program that every plug-flow schedule obeys: the units and the feeder, and each network as one store of heat.

It holds no flow of a pipe and no direction. Its numbered rows are proven in docs/methods.md.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.compiler import compile_program
from chpd.model.enclosures import Blend, Enclosure
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.pumps import mw_per_work
from chpd.model.laws.system import complete_system, state_units
from chpd.model.program import Program
from chpd.model.sheet import Sheet
from chpd.physics.plug.network import column
from chpd.physics.water import bar_per_metre

_TANGENTS, _LEAST_COOLING_K = 9, 3.0


@dataclass(frozen=True)
class Assumed:
    """Ranges for the water's mean temperature in each side's pipes, for a bound that rests on them."""

    supply_low_c: float
    return_low_c: float
    return_high_c: float


class _Plants:
    def __init__(self, model: Builder, parts: list[Enclosure]) -> None:
        self.plants = plants = Sheet(model.case, (plant for part in parts for plant in part.net.plants))
        ranges = [_plant_ranges(part) for part in parts]
        low, high, most = (np.vstack(each) for each in zip(*ranges, strict=True))
        self.supply_c = model.variable(plants, "supply_min_c", "supply_max_c")
        self.plant_flow = model.variable(
            plants, "flow_min_kg_s", ("flow_max_kg_s", np.minimum(plants["flow_max_kg_s"], most))
        )
        self.plant_return_c = model.variable(plants, low, np.maximum(high, low))


def _plant_ranges(part: Enclosure) -> tuple[Array, Array, Array]:
    """Of its plants' returns, and their most flow. A plant at rest has standing water, which breaks no limit."""
    net, every = part.net, np.zeros((len(part.net.plants), part.net.steps))
    least = np.maximum(
        column(net.plants, "flow_min_kg_s"), part.least_flow.sum(axis=0) * (len(net.plants) == 1)
    )
    runs = least + every > 1e-3
    low = np.where(
        runs,
        column(net.nodes, "return_min_c")[net.plant_node],
        min(net.ground_c.min(), part.coldest_initial_c),
    )
    high = np.where(
        runs,
        column(net.nodes, "return_max_c")[net.plant_node],
        max(part.high_c, column(net.nodes, "return_max_c").max()),
    )
    if part.is_traceable and len(net.pipes):
        low = np.maximum(low, (part.return_floor() - part.deficits[1]).min(axis=0))
    return low, high, every + net.widest.sum()


def plug_relaxation(
    parts: list[Enclosure], assumed: Assumed | None = None, supply_c: Array | None = None
) -> Program:
    """`supply_c` is a good schedule's, by plant, at which the pumps' least work gets a tangent of its own."""
    model = Builder(parts[0].net.case)
    plants = _Plants(model, parts)
    units, outputs, first = state_units(model, plants), [], 0
    carried = model.product(plants.plant_flow, model.define(plants.supply_c - plants.plant_return_c))
    model.zero(parts[0].net.mw_per_kg_s_k * carried - units.heat_mw, plants.plants, "heat_mw")
    model.ramp(plants.supply_c, plants.plants, "supply_ramp_k_per_h", "initial_supply_c")
    for part in parts:
        rows = np.arange(first, first := first + len(part.net.plants))
        store = _Store(model, part, plants.supply_c[rows], plants.plant_flow[rows])
        store.balance(np.ones((1, len(rows))) @ carried[rows], None if part.is_traceable else assumed)
        outputs += store.flows_and_pumps(None if supply_c is None else supply_c[rows[0]])
    complete_system(units, outputs)
    return compile_program(model, [])[0]


class _Store:
    """Heat is counted in kg·K/s over a step, so that it compares with a flow times a temperature."""

    def __init__(self, model: Builder, part: Enclosure, supply_c: Expression, flow: Expression) -> None:
        self.model, self.part, self.net, self.supply_c, self.plant_flow = (
            model,
            part,
            part.net,
            supply_c,
            flow,
        )
        self.total_flow, self.row = np.ones((1, flow.shape[0])) @ flow, (1, model.steps)

    def _known(self, weights: Array) -> Expression:
        """Σ weights[lag]·supply(lag steps before), of the first plant."""
        steps = self.model.steps
        lag, step = np.nonzero(weights)
        return self.supply_c[[0]] @ sparse.csr_array(
            (weights[lag, step], ((step - lag) % steps, step)), (steps, steps)
        )

    def _content(self, low: Array | float, high: Array | float, side: str) -> tuple[Expression, Expression]:
        """A side's heat at each step's end, and its rise in the step."""
        net = self.net
        held = self.model.variable(self.row, low / net.seconds, np.maximum(high, low) / net.seconds)
        first = (
            None
            if net.cyclic
            else np.array([[net.mass_kg @ column(net.pipes, f"initial_{side}_c")[:, 0] / net.seconds]])
        )
        return held, held - self.model.earlier(held, first)

    def balance(self, given: Expression, assumed: Assumed | None) -> None:
        """(B1) The plants' heat = the demand + the rise of the stored θ + the deficit that comes back."""
        model, net, part, mass = self.model, self.net, self.part, self.net.mass_kg.sum()
        demand = net.demand_mw.sum(axis=0, keepdims=True) / net.mw_per_kg_s_k
        if price := net.case.unserved_heat_price_per_mwh:
            shed = model.variable(self.row, 0.0, demand)
            model.costs.append(price * model.hours * net.mw_per_kg_s_k * shed)
            demand = demand - shed
        if not len(net.pipes):
            model.zero(given - demand)
            self._promise(0.0, demand)
            return
        low_c, return_range = part.low_c, part.return_content()
        if assumed:
            low_c, return_range = (
                assumed.supply_low_c,
                (mass * assumed.return_low_c, mass * assumed.return_high_c),
            )
        supply, supply_rise = self._content(mass * low_c, mass * part.high_c, "supply")
        back, back_rise = self._content(*return_range, "return")
        for blend in part.supply_content() if part.is_traceable else ():
            known = self._known(blend.weights)
            model.at_most(known + blend.low[None], net.seconds * supply)
            model.at_most(net.seconds * supply, known + blend.high[None])
        lost, deficit = self._losses(assumed)
        model.zero(given - demand - supply_rise - back_rise - lost)
        self._promise(supply_rise, demand)
        if (
            not net.cyclic
            and np.array_equal(net.mass_kg, net.water_kg)
            and len(net.case.pipes) == len(net.pipes)
        ):
            wanted = net.case.end_pipe_heat_mwh
            initial = sum(
                net.water_kg @ column(net.pipes, f"initial_{side}_c")[:, 0] for side in ("supply", "return")
            )
            least = initial if wanted is None else wanted * 3600 / net.mw_per_kg_s_k
            model.at_most(least / net.seconds, (supply + back - deficit)[:, -1:], whole_horizon=True)

    def _losses(self, assumed: Assumed | None) -> tuple[Expression, Expression]:
        """(B2 to B4) The deficit that reaches the plants in each step, and that which is in the pipes after it."""
        model, net, part = self.model, self.net, self.part
        leak, mass, ground = net.leak_kg_s.sum(), net.mass_kg.sum() / net.seconds, net.ground_c[None]
        hottest = max(part.high_c, column(net.nodes, "return_max_c").max()) - net.ground_c.min()
        if assumed:
            least = leak * (assumed.supply_low_c + assumed.return_low_c - 2 * ground)
            return model.variable(self.row, least, np.maximum(2 * leak * hottest, least)), np.zeros(self.row)
        # Initial water that is colder than the ground gains heat.
        gain_k = max(part.ground_c - part.coldest_initial_c, 0)
        most = net.mass_kg @ sum(part.deficits) / net.seconds if part.is_traceable else 2 * mass * hottest
        deficit = model.variable(self.row, -2 * mass * gain_k, most)
        loss = model.variable(self.row, -2 * leak * gain_k, 2 * leak * hottest)
        returned = loss - deficit + model.earlier(deficit, None if net.cyclic else np.zeros((1, 1)))
        if not gain_k:
            model.at_most(0, returned)
            model.at_most(part.least_loss(), loss @ np.ones((model.steps, 1)), whole_horizon=True)
        for blend in part.supply_exposure() if part.is_traceable else ():
            rest = blend.low + net.leak_kg_s @ (part.return_floor() - sum(part.deficits))
            model.at_most(self._known(blend.weights) + rest[None] - 2 * leak * ground, loss)
        return returned, deficit

    def _promise(self, supply_rise: Expression, demand: Expression) -> None:
        """(B5) What the plants put into the supply side reaches the consumers as warm as promised, and carries their heat."""
        model, net, part = self.model, self.net, self.part
        promised = np.where(net.demand_mw > 0, net.supply_min_c, min(part.low_c, net.ground_c.min()))
        fed = np.ones((1, len(net.plants))) @ model.product(self.plant_flow, self.supply_c)
        model.at_most(times(promised.min(axis=0)[None], self.total_flow) + supply_rise, fed)
        coldest = part.lowest_returns.min(axis=0, keepdims=True)
        warmer = ((part.lowest_returns - coldest) * part.least_flow).sum(axis=0, keepdims=True)
        model.at_most(times(coldest, self.total_flow) + warmer + demand + supply_rise, fed)
        needed = np.maximum(
            promised,
            np.where(
                part.sure_mw > 0,
                net.return_min_c + part.sure_mw / (net.mw_per_kg_s_k * np.maximum(net.widest, 1e-12)),
                -np.inf,
            ),
        )
        for blend in part.consumer_supply():
            share = blend.weights.sum(axis=0)
            asked = (needed - blend.high) / np.maximum(share, 1e-3)
            neediest, step = asked.argmax(axis=0), np.arange(net.steps)
            model.at_most(
                (needed - blend.high)[neediest, step][None], self._known(blend.weights[:, neediest, step])
            )

    def flows_and_pumps(self, supply_c: Array | None) -> list[Outputs]:
        """(B6, B7) The least flow and the pumps' least work are convex in the supply, and so lie above their tangents."""
        model, net, part = self.model, self.net, self.part
        model.at_most(self.total_flow, net.widest.sum())
        pumps = Sheet(
            net.case,
            (pump for pump in net.case.pumps if pump.host in {each.id for each in (*net.plants, *net.pipes)}),
        )
        outputs, work = self._pumps(pumps) if len(pumps) else ([], None)
        is_paid = {plant.id for plant in net.plants} <= set(pumps.names("plant"))
        levels = np.linspace(part.low_c, part.high_c, _TANGENTS)[:, None] + np.zeros(net.steps)
        trials = [*levels, *([] if supply_c is None else [supply_c])] if part.is_traceable else [levels[-1]]
        flow_rows, work_rows = [], []
        for blend in part.consumer_supply():
            for trial in trials:
                flow, slope = self._least_flow(blend, trial)
                flow_rows.append(self._tangent(blend, trial, flow.sum(axis=0), slope) - self.total_flow)
                if is_paid:
                    least, by_flow = self._least_work(flow, is_boosted=any(pumps.names("pipe")))
                    work_rows.append(self._tangent(blend, trial, least, by_flow * slope) - work)
        if is_paid:
            work_rows.append(column(net.consumers, "dp_min_bar").min() * self.total_flow - work)
        model.at_most(stacked(flow_rows + work_rows), 0)
        return outputs

    def _pumps(self, pumps: Sheet[Any]) -> tuple[list[Outputs], Expression]:
        model, net, water = self.model, self.net, self.net.case.water
        at_plant, pipes = Sheet(net.case, net.plants).pick(pumps.names("plant")), Sheet(net.case, net.pipes)
        on_pipe = np.minimum(pipes.pick(pumps.names("pipe")) @ pipes["flow_max_kg_s"], net.widest.sum())
        head, factor = bar_per_metre(water) * pumps["head_m"], mw_per_work(pumps, water)
        most = np.minimum(head * net.widest.sum(), pumps.get("p_max_mw", np.inf) / factor)
        work = model.variable(pumps, 0.0, most)
        model.at_most(work, times(head, at_plant @ self.plant_flow + on_pipe))
        return [Outputs(pumps, {"p_mw": times(factor, work)}, factor * most)], np.ones((1, len(pumps))) @ work

    def _least_flow(self, blend: Blend, trial: Array) -> tuple[Array, Array]:
        """Each consumer's, and its derivative by that consumer's highest supply."""
        net = self.net
        supply = np.maximum(blend.highest(trial), net.return_min_c + _LEAST_COOLING_K)
        flow = self.part.flow_at(supply)
        return flow, -flow / (supply - net.return_min_c) * (flow > net.flow_min)

    def _least_work(self, flow: Array, is_boosted: bool) -> tuple[Array, Array]:
        """In kg/s times bar, and its derivative by each consumer's flow."""
        net, part, carried = self.net, self.part, self.part.carried(flow)
        at, least = net.consumer_node, column(net.consumers, "dp_min_bar")
        if is_boosted or not part.is_traceable:  # the pumps' work covers all friction
            work = (2 * part.resistance * carried**3).sum(axis=0) + (least * flow).sum(axis=0)
            return work, part.along(6 * part.resistance * carried**2)[at] + least
        # The one pump lifts all the water by what the worst-placed consumer needs.
        needs = part.along(2 * part.resistance * carried**2)[at] + least
        on_its_way = abs(net.tree.paths(at[needs.argmax(axis=0)])).toarray().T
        lift, total = needs.max(axis=0), flow.sum(axis=0)
        return total * lift, lift + total * part.along(4 * part.resistance * carried * on_its_way)[at]

    def _tangent(self, blend: Blend, trial: Array, value: Array, by_supply: Array) -> Expression:
        """It is 0 in the steps in which the trial leaves some consumer hardly any cooling."""
        is_usable = (blend.highest(trial) >= self.net.return_min_c + _LEAST_COOLING_K).all(axis=0)
        weights = (blend.weights * by_supply).sum(axis=1) * is_usable
        at_trial = sum(weight * np.roll(trial, lag) for lag, weight in enumerate(weights))
        return self._known(weights) + (value * is_usable - at_trial)[None]
