"""How the network answers small changes: its laws, linearised at a simulated state.

Values come from the sharp signals, but derivatives need less. Here each temperature is a mean over one of a few equal
cells of a step. A step's unknowns are the changes of its flows and temperatures. Its equations hold these and the
unknowns of earlier steps, so they are solved by marching through time, one sparse factorisation a step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from chpd.case.case import Array
from chpd.physics.plug import passages
from chpd.physics.plug.network import Network, ranges
from chpd.physics.plug.passages import Passages
from chpd.physics.plug.transport import Transport
from chpd.physics.tables import Rows

_BUFFER_VALUES = 6_000_000  # how many numbers a march may hold at once
_LONGEST_LAG = 48  # steps, or the horizon if that is longer; earlier flows are taken to stay as they are


@dataclass(frozen=True)
class Unknowns:
    """Their places within a step. The last axis of the temperatures is the cell."""

    consumer: Rows
    plant: Rows
    pipe: Rows
    temperature: Rows  # side by node by cell
    size: int

    @staticmethod
    def of(net: Network, sides: int, cells: int) -> "Unknowns":
        counts = np.cumsum(
            [len(net.consumers), len(net.plants), len(net.pipes), sides * len(net.nodes) * cells]
        )
        consumer, plant, pipe, temperature = np.split(np.arange(counts[-1]), counts[:-1])
        return Unknowns(consumer, plant, pipe, temperature.reshape(sides, -1, cells), int(counts[-1]))

    def parts(self, net: Network) -> Rows:
        """To which of the separate networks each belongs."""
        nodes = np.indices(self.temperature.shape)[1].ravel()
        return net.part[np.r_[net.consumer_node, net.plant_node, net.start, nodes]]


class Entries:
    """Coefficients, collected as (step, row, steps back, unknown, value) with any shapes that broadcast."""

    def __init__(self) -> None:
        self._parts: list[list[np.ndarray]] = []

    def add(self, *part: np.ndarray | float) -> None:
        self._parts.append([np.ravel(each) for each in np.broadcast_arrays(*part)])

    def arrays(self) -> list[np.ndarray]:
        arrays = [np.concatenate(each) for each in zip(*self._parts, strict=True)]
        kept = arrays[-1] != 0
        return [each[kept] for each in arrays]


class Linearised:
    """Each consumer obeys by_flow·δm + by_supply·δT = its right side. With `cooling_k` the return side is there too."""

    def __init__(
        self, water: Transport, by_flow: Array, by_supply: Array, cells: int, cooling_k: Array | None = None
    ) -> None:
        self.water, self.net, self.cells = water, water.net, cells
        self.unknowns = Unknowns.of(self.net, 1 if cooling_k is None else 2, cells)
        self._steps, self._entries = np.arange(self.net.steps), Entries()
        self._means = [water.cell_means(side, cells) for side in range(len(self.unknowns.temperature))]
        self._consumers(by_flow, by_supply)
        self._hydraulics()
        for side in range(len(self._means)):
            self._mixing(side, cooling_k)
        entries, self._entries = self._entries.arrays(), Entries()
        self._factorise(*entries)

    def _consumers(self, by_flow: Array, by_supply: Array) -> None:
        u, steps = self.unknowns, self._steps
        self._entries.add(steps, u.consumer[:, None], 0, u.consumer[:, None], by_flow)
        supply = u.temperature[0, self.net.consumer_node, None, :]
        self._entries.add(
            steps[:, None], u.consumer[:, None, None], 0, supply, by_supply[:, :, None] / self.cells
        )

    def _hydraulics(self) -> None:
        """The plants' and pipes' rows hold the followers' shares, continuity, and no friction round a ring."""
        net, u, flows, steps = self.net, self.unknowns, self.water.flows, self._steps
        rows = np.r_[u.plant[net.followers], u.plant[net.leaders], u.pipe]
        share = flows.plant / (net.together @ flows.plant)
        own = np.eye(len(net.plants))[net.followers, :, None]
        shares = own - net.together[net.followers, :, None] * share[net.followers, None, :]
        self._entries.add(steps, u.plant[net.followers, None, None], 0, u.plant[:, None], shares)
        balance = sparse.coo_array(sparse.hstack([-net.at_consumer, net.at_plant, net.arriving]))
        first = len(net.followers)
        self._entries.add(
            steps, rows[first + balance.row, None], 0, balance.col[:, None], balance.data[:, None]
        )
        rings = sparse.coo_array(net.tree.rings)
        slopes = (
            rings.data[:, None] * flows.slope[rings.row] / (abs(net.tree.rings).T @ flows.slope)[rings.col]
        )
        self._entries.add(
            steps, rows[first + len(net.nodes) + rings.col, None], 0, u.pipe[rings.row, None], slopes
        )

    def _mixing(self, side: int, cooling_k: Array | None) -> None:
        """A node's change is the weighted change of what arrives, plus that of the weights."""
        net, u, flows, cells = self.net, self.unknowns, self.water.flows, self.cells
        inflow = np.maximum(self.water.inflow[side], 1e-30)
        own, mean = u.temperature[side], self._means[side].reshape(-1, net.steps, cells)
        steps = self._steps[:, None]
        self._entries.add(steps, own[:, None, :], 0, own[:, None, :], 1.0)
        if side == 0:
            node, stations, arriving = net.plant_node, u.plant, self.water.plant_c[:, :, None]
        else:
            # Its heat is held, so the cooling of the water falls as its flow rises.
            node, stations = net.consumer_node, u.consumer
            arriving = self._means[0].reshape(mean.shape)[node]
            weight = (flows.consumer / inflow[node])[:, :, None]
            self._entries.add(steps, own[node, None, :], 0, u.temperature[0, node, None, :], -weight)
        excess = (arriving - mean[node]) / inflow[node, :, None]
        self._entries.add(steps, own[node, None, :], 0, stations[:, None, None], -excess)
        if len(net.pipes):
            passed = np.repeat(self.water.passed(side), cells, axis=1) / cells
            water = passages.leaving(passed, net.mass_kg, net.cyclic)
            target = np.where(passed[water.pipe, water.step] > 0, net.end[water.pipe], net.start[water.pipe])
            step, cell = np.divmod(water.step, cells)
            weight = -cells / (inflow[target, step] * net.seconds)
            for passage, *entry, value in self._carried(
                side, water, passed, self._means[side][target, water.step]
            ):
                self._entries.add(step[passage], own[target, cell][passage], *entry, weight[passage] * value)

    def _carried(
        self, side: int, water: Passages, passed: Array, reference: Array | None
    ) -> Iterator[tuple[Rows, Rows, Rows, Array]]:
        """The change of mass·(outlet - reference) of each passage: the passage, steps back, unknown and coefficient.

        Without a reference, the passages are the pipes' content.
        """
        net, cells, mass = self.net, self.cells, water.mass_kg
        step, cell = np.divmod(water.step, cells)
        entered, source = (
            water.step - water.lag,
            np.where(water.forward, net.start[water.pipe], net.end[water.pipe]),
        )
        back, cooling = step - entered // cells, net.cooling[water.pipe] / cells
        inlet, ground = self._means[side][source, entered % passed.shape[1]], net.ground_c[step]
        if water.initial.any():
            inlet = np.where(
                water.initial, self.water.initial_at(side, water.pipe, water.entry.mean(axis=0)), inlet
            )
        kept = np.exp(-np.minimum(cooling * water.age.mean(axis=0), 50))
        felt = np.flatnonzero(~water.initial & (kept > 1e-6))
        yield (
            felt,
            back[felt],
            self.unknowns.temperature[side, source, entered % cells][felt],
            (mass * kept)[felt],
        )

        excess = ground + kept * (inlet - ground) - (0 if reference is None else reference)
        ageing = -cooling * mass * kept * (inlet - ground)
        by_exit = 0 * ageing if reference is None else ageing / passed[water.pipe, water.step]
        by_entry = np.where(water.initial, 0, ageing / passed[water.pipe, entered % passed.shape[1]])
        middle = (by_exit - by_entry) / 2
        times = cell + np.array([*water.edges, water.exit.mean(axis=0), water.entry.mean(axis=0) - water.lag])
        factors = np.array([middle - excess, middle + excess, -by_exit, by_entry])
        # Each factor multiplies the change of the mass that has passed by its time.
        longest = np.where(water.initial, step, np.minimum(back, max(net.steps, _LONGEST_LAG)))
        passage, back = ranges(longest + 1)
        covered = np.clip(times[:, passage] / cells + back, 0, 1)
        value = (factors[:, passage] * covered).sum(axis=0) * net.seconds * (1 - 2 * side)
        yield passage, back, self.unknowns.pipe[water.pipe[passage]], value

    def final_heat(self) -> Array:
        """Step by unknown: the change of the heat in the pipes at the end, in kg·K."""
        net, gradient = self.net, np.zeros((self.net.steps, self.unknowns.size))
        for side in (0, 1):
            passed = np.repeat(self.water.passed(side), self.cells, axis=1) / self.cells
            water = passages.content(passed, net.mass_kg, net.cyclic, passed.shape[1] - 1)
            share = net.water_kg[water.pipe] / net.mass_kg[water.pipe]
            for passage, back, unknown, value in self._carried(side, water, passed, None):
                np.add.at(gradient, (net.steps - 1 - back, unknown), share[passage] * value)
        return gradient

    def _factorise(self, step: Rows, row: Rows, back: Rows, unknown: Rows, value: Array) -> None:
        size, steps, now = self.unknowns.size, self.net.steps, back == 0
        blocks = sparse.csc_array(
            (value[now], (row[now], step[now] * size + unknown[now])), (size, steps * size)
        )
        self._factors = [
            splu(blocks[:, t * size : (t + 1) * size], permc_spec="COLAMD", relax=1, panel_size=1)
            for t in range(steps)
        ]
        self._past = [*(each[~now].astype(np.int32) for each in (step, row, back, unknown)), value[~now]]

    def _history(
        self, columns: Rows, width: int, chosen: np.ndarray | slice = slice(None)
    ) -> sparse.csr_array:
        (step, row, _, unknown, value), size = self._past, self.unknowns.size
        place = (step * size + row)[chosen], (columns * size + unknown)[chosen]
        return sparse.csr_array((value[chosen], place), (self.net.steps * size, width * size))

    def _by_step(self, matrix: sparse.csr_array) -> list[sparse.csr_array]:
        return [matrix[t * self.unknowns.size : (t + 1) * self.unknowns.size] for t in self._steps]

    @property
    def _wrapped(self) -> sparse.csr_array:
        return self._history((self._past[0] - self._past[2]) % self.net.steps, self.net.steps)

    @cached_property
    def _forward(self) -> list[sparse.csr_array]:
        return self._by_step(self._wrapped)

    @cached_property
    def _backward(self) -> list[sparse.csr_array]:
        return self._by_step(sparse.csr_array(self._wrapped.T))

    def solve(self, right: Array, adjoint: bool = False) -> Array:
        """Step by unknown. The adjoint gives what a unit more on each right side adds to right·unknowns."""
        history, order = (self._backward, self._steps[::-1]) if adjoint else (self._forward, self._steps)

        def lap(before: Array, known: Array) -> Array:
            found = before.reshape(right.shape).copy()
            for t in order:
                found[t] = self._factors[t].solve(
                    known[t] - history[t] @ found.ravel(), "T" if adjoint else "N"
                )
            return found.ravel()

        nothing = np.zeros(right.shape)
        first = lap(nothing, right)
        if self.net.cyclic and first.any():
            periodic = LinearOperator((right.size,) * 2, lambda z: z - lap(z, nothing), dtype=float)
            first = gmres(periodic, first, rtol=1e-5 if adjoint else 2e-3, restart=25, maxiter=1)[0]
        return first.reshape(right.shape)

    def responses(self, outputs: sparse.csr_array, inputs: sparse.csr_array, window: int) -> sparse.csr_array:
        """outputs·unknowns for each column of `inputs`, over `window` steps from that input's own.

        Both are ordered by step. Each output reads one step, and each step has the same number of inputs.
        """
        size, steps, back = self.unknowns.size, self.net.steps, self._past[2]
        count, depth = inputs.shape[1] // steps, int(min(back.max(initial=0), window - 1)) + 1
        history = self._by_step(self._history(back, depth, back < depth))
        first = outputs.indices[np.minimum(outputs.indptr[:-1], max(outputs.nnz - 1, 0))] // size
        reading = [np.flatnonzero((first == t) & (np.diff(outputs.indptr) > 0)) for t in range(steps)]
        readers = [outputs[rows][:, t * size : (t + 1) * size] for t, rows in enumerate(reading)]
        given = [
            inputs[t * size : (t + 1) * size, t * count : (t + 1) * count].toarray() for t in range(steps)
        ]
        found, slots = Entries(), min(window, steps)
        for chunk in np.array_split(
            np.arange(count), min(-(-depth * size * slots * count // _BUFFER_VALUES), count)
        ):
            state = np.zeros((depth, size, slots, len(chunk)))
            for t in range(steps + (window - 1) * self.net.cyclic):
                s, began = t % steps, np.arange(max(t - window + 1, 0), min(t + 1, steps))
                past = history[s]
                turned = ((t - past.indices // size) % depth) * size + past.indices % size
                right = -(
                    sparse.csr_array((past.data, turned, past.indptr), past.shape)
                    @ state.reshape(depth * size, -1)
                )
                right = right.reshape(size, slots, -1)[:, began % slots]
                if t < steps:
                    state[:, :, t % slots], right[:, -1] = 0, given[t][:, chunk]
                answer = self._factors[s].solve(right.reshape(size, -1))
                state[t % depth][:, began % slots] = answer.reshape(right.shape)
                found.add(reading[s][:, None], (began[:, None] * count + chunk).ravel(), readers[s] @ answer)
        row, col, value = found.arrays()
        return sparse.csr_array((value, (row, col)), (outputs.shape[0], inputs.shape[1]))
