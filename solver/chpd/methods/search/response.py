"""The network's answer to the set-points near one point, as a few linear rows of the program.

The rows tie the plants' flows and returns and the pumps' flows to the set-points, and hold the limits that are near.
Each is a combination of the linearised network's unknowns, whose dependence on the set-points is then marched out.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.search.limits import Factor, Limit
from chpd.methods.search.problem import Point, Problem
from chpd.methods.tuning import Search
from chpd.model.program import UNTAGGED, Program, Rows, Tag
from chpd.model.terms import Index, Mask
from chpd.physics.plug.bypasses import Paths
from chpd.physics.plug.linear import Entries, Linearised

_RESTING_SHARE = 1e-3  # below this, what returns to a plant is taken to stay as it is


@dataclass(frozen=True)
class Heeded:
    """Which entries of which limit are rows."""

    limit: Limit
    item: Index
    step: Index
    rows: Index


class Response:
    """With `frozen`, the set-points stay as they are, and only the rows that hold other variables are made."""

    def __init__(self, problem: Problem, point: Point, broken: dict[int, Mask], frozen: bool = False) -> None:
        self.problem, self.point, self.frozen, self._net = problem, point, frozen, problem.net
        self._variables, self._unknowns, self._rows = Entries(), Entries(), Entries()
        self._count, self.tags, self.heeded = 0, dict[Tag, int](), list[Heeded]()
        self._final: tuple[int, float] | None = None
        self._ties()
        self.ties = self._count
        self._fittings()
        for number, limit in enumerate(point.limits):
            if limit.by_variable or not frozen:
                self._limit(limit, broken.get(number))

    @cached_property
    def linear(self) -> Linearised:
        state, net = self.point.state, self._net
        cells = int(np.clip(Search.CELL_VALUES // (len(net.nodes) * net.steps), 1, Search.MOST_CELLS))
        return Linearised(state.water, *self.problem.simulator.control_law(state), cells, state.cooling_k)

    def _new_rows(self, step: Index, value: Array, equal: bool, tag: Index | int = UNTAGGED) -> Index:
        rows, self._count = self._count + np.arange(step.size).reshape(step.shape), self._count + step.size
        self._rows.add(step, value, equal, tag, 1)
        return rows

    def _by_state(self, rows: Index, step: Index, quantity: str, item: Index, factor: Factor) -> None:
        if self.frozen or not rows.size:
            return
        u, flows = self.linear.unknowns, self.point.state.flows
        rows, step, item, factor = (each.ravel() for each in np.broadcast_arrays(rows, step, item, factor))
        if quantity in ("supply", "return"):
            cells = u.temperature[int(quantity == "return"), item]
            self._unknowns.add(
                rows[:, None], step[:, None] * u.size + cells, factor[:, None] / cells.shape[1]
            )
        elif quantity == "drop":
            path = sparse.coo_array(self._net.tree.paths(item))
            at = step[path.row]
            self._unknowns.add(
                rows[path.row],
                at * u.size + u.pipe[path.col],
                factor[path.row] * path.data * flows.slope[path.col, at],
            )
        elif quantity == "final heat":
            self._final = int(rows[0]), float(factor[0])
        elif quantity != "served":
            self._unknowns.add(rows, step * u.size + getattr(u, quantity)[item], factor)
        elif "served" in self.problem.places:
            self._variables.add(rows, self.problem.places["served"][0, step], factor)

    def _ties(self) -> None:
        """variable = its simulated value + the change of that."""
        net, places, state, limits = self._net, self.problem.places, self.point.state, self.problem.limits

        def tied(variables: Index) -> tuple[Index, Index]:
            step = np.indices(variables.shape)[1]
            rows = self._new_rows(step, np.zeros(step.shape), True)
            self._variables.add(rows, variables, -1.0)
            return rows, step

        self._by_state(*tied(places["flow"]), "plant", np.arange(len(net.plants))[:, None], 1.0)
        nodes, first = np.unique(net.plant_node, return_index=True)
        rows, step = tied(places["return"][first])
        self._by_state(
            rows,
            step,
            "return",
            nodes[:, None],
            (net.at_plant @ state.set_points.share)[nodes] > _RESTING_SHARE,
        )
        self._variables.add(rows, places["warmer"][first], 1.0)
        self._variables.add(rows, places["colder"][first], -1.0)
        if "pumped" in places:
            rows, step = tied(places["pumped"])
            pump, plant = limits.at_plant.nonzero()
            self._variables.add(rows[pump], places["flow"][plant], 1.0)
            pump, pipe = limits.on_pipe.nonzero()
            self._by_state(rows[pump], step[pump], "pipe", pipe[:, None], np.sign(state.flows.pipe[pipe]))

    def _fittings(self) -> None:
        """(H3) Along the flow, the supply level rises by a pump's lift, and a valve takes any part of it."""
        net, places, model, x = self._net, self.problem.places, self.problem.model, self.point.x
        valves, on_pipe = {valve.pipe for valve in net.case.valves}, self.problem.limits.on_pipe
        for pipe in model.fitted.tolist():
            way, (start, end) = (
                np.sign(self.point.state.flows.pipe[pipe]),
                places["supply level"][model.zone[[net.start[pipe], net.end[pipe]]]],
            )
            terms = [
                (end, way),
                (start, -way),
                *((places["lift"][pump], -1.0) for pump in on_pipe[:, [pipe]].nonzero()[0]),
            ]
            rows = self._new_rows(
                np.arange(net.steps),
                np.sum([factor * x[index] for index, factor in terms], axis=0),
                net.pipes[pipe].id not in valves,
            )
            for index, factor in terms:
                self._variables.add(rows, index, factor)

    def _limit(self, limit: Limit, broken: Mask | None) -> None:
        excess, unit = limit.excess - limit.relief, np.broadcast_to(limit.unit, limit.excess.shape)
        if not excess.size:
            return
        nearness, zones = excess / unit, np.zeros(len(excess), np.intp) if limit.zone is None else limit.zone
        chosen = np.zeros(excess.shape, bool) if broken is None else broken.copy()
        for zone in np.unique(zones):
            members = np.flatnonzero(zones == zone)
            plants = len(self._net.plants) if limit.zone is None else 1
            count = 1 if limit.kind == "nodes" and limit.by_variable else Search.NEAREST * max(plants // 2, 1)
            nearest = np.argsort(-nearness[members], axis=0, kind="stable")[:count]
            chosen[members[nearest], np.arange(excess.shape[1])] = True
        item, step = np.nonzero(chosen & (nearness > -Search.NEAR[limit.soft]))
        margin = 0 if self.frozen else Search.MARGIN[limit.soft]
        slack, known = (
            self.problem.places["slack"][limit.group, step],
            len(self.problem.model.model.program.tags),
        )
        tags = {
            row: self.tags.setdefault(limit.tag(row), known + len(self.tags))
            for row in np.unique(item).tolist()
        }
        value = excess[item, step] + unit[item, step] * (margin - self.point.x[slack])
        rows = self._new_rows(step, value, False, np.array([tags[row] for row in item.tolist()], np.intp))
        self._variables.add(rows, slack, -unit[item, step])
        for variables, factor in limit.by_variable:
            self._variables.add(
                rows, variables[item, step], np.broadcast_to(factor, excess.shape)[item, step]
            )
        for quantity, index, factor in limit.by_state:
            self._by_state(
                rows, step, quantity, index[item], np.broadcast_to(factor, excess.shape)[item, step]
            )
        self.heeded.append(Heeded(limit, item, step, rows))

    @cached_property
    def _outputs(self) -> sparse.csr_array:
        row, unknown, value = self._unknowns.arrays()
        return sparse.csr_array(
            (value, (row, unknown)), (self._count, self._net.steps * self.linear.unknowns.size)
        )

    @cached_property
    def _by_demand(self) -> list[tuple[Index, Array]]:
        """What a MW more at each consumer adds to the right sides of the linearised network: their rows, and how much."""
        net, state, u = self._net, self.point.state, self.linear.unknowns
        follows = self.problem.simulator.follows_heat(state) & ~state.bypassing
        cooled = -1 / (net.mw_per_kg_s_k * state.water.inflow[1, net.consumer_node])
        cells = u.temperature[1, net.consumer_node].T
        return [
            (u.consumer, follows / np.maximum(state.set_points.heat_mw, 1e-12)),
            *((cell, cooled) for cell in cells),
        ]

    @cached_property
    def _inputs(self) -> sparse.csr_array:
        """The right sides of the linearised network for a unit of each set-point, step by step."""
        net, state, u, kinds = self._net, self.point.state, self.linear.unknowns, self.problem.kinds
        entries, step, flows = Entries(), np.arange(net.steps), state.flows

        def add(row: Index, control: Index | int, value: Array) -> None:
            entries.add(step * u.size + row[:, None], step * len(kinds) + np.reshape(control, (-1, 1)), value)

        for cell in u.temperature[0, net.plant_node].T:
            add(cell, np.arange(len(net.plants)), flows.plant / state.water.inflow[0, net.plant_node])
        add(
            u.plant[net.followers],
            len(net.plants) + np.arange(len(net.followers)),
            (net.together @ flows.plant)[net.followers],
        )
        for row, value in self._by_demand if "served" in kinds else ():
            add(row, kinds.index("served"), value * net.demand_mw)
        if "total" in kinds:
            add(u.consumer, kinds.index("total"), self.problem.flow_share / flows.consumer)
        row, control, value = entries.arrays()
        return sparse.csr_array((value, (row, control)), (net.steps * u.size, net.steps * len(kinds)))

    @cached_property
    def _window(self) -> int:
        """How many steps a set-point is felt for: a few times as long as it takes to replace all water.

        It is longer where a consumer at the end of a slow branch is too cold.
        """
        net, state = self._net, self.point.state
        transit = net.mass_kg.sum() / (state.flows.plant.sum(axis=0).mean() * net.seconds)
        usual = min(Search.WINDOW_TRANSITS * transit + 3, max(2 * net.steps, 48))
        is_cold = (state.consumer_supply_c < net.supply_min_c - Search.MENDED_BY_BYPASS_K) & (
            net.demand_mw > 0
        )
        oldest = 0 if self.problem.is_large else Paths(net, state.flows).age[is_cold].max(initial=0)
        return int(max(usual, min(1.5 * oldest + 3, Search.LONGEST_WINDOW)))

    def _marched(self) -> sparse.csr_array:
        """Separate networks do not feel each other, so one march answers for a set-point of each of them."""
        table, steps, outputs = self.problem.marched_together, self._net.steps, self._outputs
        marches, controls = table.shape[1], len(self.problem.kinds)
        together = np.zeros((controls, marches))
        together[table[table >= 0], np.nonzero(table >= 0)[1]] = 1
        inputs = sparse.csr_array(
            self._inputs @ sparse.kron(sparse.eye_array(steps), sparse.csr_array(together))
        )
        found, u = (
            sparse.coo_array(self.linear.responses(outputs, inputs, self._window)),
            self.linear.unknowns,
        )
        step, march = np.divmod(found.col, marches)
        control = table[u.parts(self._net)[outputs.indices[outputs.indptr[found.row]] % u.size], march]
        kept = control >= 0
        place = found.row[kept], (step * controls + control)[kept]
        return sparse.csr_array((found.data[kept], place), (self._count, steps * controls))

    def release(self) -> None:
        """Frees the linearised network, which is large. It is made again if it is needed."""
        vars(self).pop("linear", None)

    @cached_property
    def _jacobian(self) -> sparse.csr_array:
        jacobian = self._marched()
        if self._final:
            slopes = (
                self._inputs.T
                @ self.linear.solve(self._final[1] * self.linear.final_heat(), adjoint=True).ravel()
            )
            jacobian += sparse.csr_array(
                (slopes, (np.full(len(slopes), self._final[0]), np.arange(len(slopes)))), jacobian.shape
            )
        sizes = (
            abs(jacobian)
            .multiply(np.tile(self.problem.by_kind(Search.FIRST_RADIUS)[:, 0], self._net.steps))
            .tocsr()
        )
        return sparse.csr_array(jacobian.multiply(sizes > 1e-7))

    @cached_property
    def rows(self) -> Rows:
        size, (step, value, equal, tag, _) = len(self.point.x), self._rows.arrays()
        row, variable, factor = self._variables.arrays()
        matrix = sparse.csr_array((factor, (row, variable)), (self._count, size))
        if not self.frozen:
            jacobian = sparse.coo_array(self._jacobian)
            matrix += sparse.csr_array(
                (jacobian.data, (jacobian.row, self.problem.controls.T.ravel()[jacobian.col])), matrix.shape
            )
        return Rows(matrix, value - matrix @ self.point.x, equal.astype(bool), step, tag)

    def joined(self, program: Program, tie_duals: Array | None = None) -> Program:
        """The program with these rows after its own laws.

        The rows end with their window. What the set-points do later still is charged at the ties' last duals.
        """
        cost, offset = program.cost.copy(), program.cost_offset
        if tie_duals is not None and not self.frozen:
            duals = np.r_[tie_duals, np.zeros(self._count - self.ties)]
            later = self._inputs.T @ self._adjoint(duals).ravel() - duals @ self._jacobian
            controls = self.problem.controls.T.ravel()
            cost[controls] += later
            offset -= later @ self.point.x[controls]
        return replace(
            program,
            laws=program.laws.joined(self.rows),
            tags=(*program.tags, *self.tags),
            cost=cost,
            cost_offset=offset,
        )

    def _adjoint(self, duals: Array) -> Array:
        weights = (duals @ self._outputs).reshape(self._net.steps, -1)
        if self._final:
            weights = weights + duals[self._final[0]] * self._final[1] * self.linear.final_heat()
        return self.linear.solve(weights, adjoint=True)

    def consumer_flow(self, x: Array) -> Array:
        """What the substations are expected to draw at these set-points."""
        change = (x - self.point.x)[self.problem.controls.T.ravel()]
        found = self.linear.solve((self._inputs @ change).reshape(self._net.steps, -1))
        flow = self.point.state.flows.consumer
        share = found[:, self.linear.unknowns.consumer].T / flow
        return np.asarray(
            flow
            * np.where(
                share > 0, 1 + share + 0.5 * np.minimum(share, 0.5) ** 2, 1 / (1 - np.minimum(share, 0))
            )
        )

    def heat_prices(self, duals: Array) -> Array:
        """Consumer by step: what a MW more would cost, given the duals of these rows."""
        adjoint = self._adjoint(duals)
        prices = np.sum([adjoint[:, row].T * value for row, value in self._by_demand], axis=0)
        for heeded in self.heeded:
            for quantity, index, factor in heeded.limit.by_state:
                if quantity == "served":
                    direct = (factor / np.maximum(self._net.demand_mw, 1e-12))[heeded.item, heeded.step]
                    prices[index[heeded.item], heeded.step] += duals[heeded.rows] * direct
        return np.asarray(prices)
