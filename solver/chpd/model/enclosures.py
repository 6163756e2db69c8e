"""What is certain of the water in one network under plug flow, whatever the schedule. docs/methods.md has the proof.

Each drop has a lossless temperature θ, which it would have if pipes lost no heat, and a deficit δ = θ - T ≥ 0.
On the supply side θ is a mixture of the plants' supply temperatures. In a tree with one plant, the range of the flows
bounds each drop's age, and so tells the step in which it left the plant. Elsewhere only the range of θ is known.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from chpd.case.case import Array
from chpd.model.terms import Mask
from chpd.physics.plug.network import SIDES, Network, column
from chpd.physics.water import pipe_resistance

_UNKNOWN = 1e5  # the age, in steps, of water that may have stood still
_MOST_LAGS, _SLICES = 12, 4
BYPASS_BAND_K = 1.0


@dataclass(frozen=True)
class Blend:
    """Σ weights[k]·supply(k steps before) + rest, where the rest lies between `low` and `high`. The last axis is the step."""

    weights: Array
    low: Array
    high: Array

    def summed(self, weight: Array) -> "Blend":
        """Over its first axis."""
        return Blend(np.tensordot(weight, self.weights, (0, 1)), weight @ self.low, weight @ self.high)

    def highest(self, supply_c: Array) -> Array:
        return np.asarray(
            self.high + sum(weight * np.roll(supply_c, lag) for lag, weight in enumerate(self.weights))
        )


class Enclosure:
    """Of a network that is all one part. `loose` marks the consumers and steps whose bypass may open for a later step."""

    def __init__(self, net: Network, loose: Mask | bool = False) -> None:
        self.net, self._loose, self.ground_c = net, loose, float(net.ground_c.max())
        initial = {
            side: [] if net.cyclic else [c for pipe in net.pipes for _, c in pipe.initial_water(side)]
            for side in SIDES
        }
        self._initial_return = initial["return"]
        self.coldest_initial_c = min([*initial["supply"], *initial["return"], np.inf])
        self.low_c = float(min([column(net.plants, "supply_min_c").min(), *initial["supply"]]))
        self.high_c = float(max([column(net.plants, "supply_max_c").max(), *initial["supply"]]))
        self.sure_mw = net.demand_mw * (not net.case.unserved_heat_price_per_mwh)
        self.least_flow = self.flow_at(self.high_c)
        tree = net.tree
        beyond_a_plant = np.abs(tree.flows(net.at_plant.toarray())).sum(axis=1) > 0.5
        self.one_way = (np.diff(tree.rings.indptr) == 0) & ~beyond_a_plant & ~net.spreads
        self.is_traceable = len(net.plants) == 1 and bool(self.one_way.all())
        self._near, self._far = (
            np.where(tree.outward > 0, *ends) for ends in ((net.start, net.end), (net.end, net.start))
        )
        self.resistance = np.array([[pipe_resistance(pipe, net.case.water)] for pipe in net.pipes]).reshape(
            -1, 1
        )

    def flow_at(self, supply_c: Array | float) -> Array:
        """(T1) No consumer can draw less if its supply is at most this warm."""
        net = self.net
        return np.maximum(
            self.sure_mw / (net.mw_per_kg_s_k * np.maximum(supply_c - net.return_min_c, 1e-3)), net.flow_min
        )

    def carried(self, consumer_flow: Array) -> Array:
        """By the pipes in which water can only flow away from the plants."""
        return np.asarray(
            np.abs(self.net.tree.flows(self.net.at_consumer @ consumer_flow)) * self.one_way[:, None]
        )

    def along(self, values: Array) -> Array:
        """For each node, the sum over the pipes on its way from the first plant."""
        return self.net.tree.sums(self.net.tree.outward[:, None] * values)

    @cached_property
    def _slowest(self) -> Array:
        """Each pipe's least flow in the steps in which the water of a step may have been under way."""
        net, least = (
            self.net,
            np.maximum(self.carried(self.least_flow), column(self.net.pipes, "flow_min_kg_s")) + 1e-12,
        )
        age = self.along(
            np.minimum(net.mass_kg[:, None] / net.seconds / least.min(axis=1, keepdims=True), _UNKNOWN)
            * self.one_way[:, None]
        )
        return self._recent(minimum_filter1d, least, 2 * age.max() if self.is_traceable else np.inf)

    def _recent(self, extreme: Callable[..., Array], values: Array, steps: float) -> Array:
        size = int(min(np.ceil(steps) + 1, self.net.steps))
        return np.asarray(extreme(values, size, axis=-1, mode="wrap", origin=(size - 1) // 2))

    @cached_property
    def _ages(self) -> tuple[Array, Array]:
        """Node by step: the least and the most steps for which its supply water has been under way."""
        net, held = self.net, self.net.mass_kg[:, None] / self.net.seconds
        fastest = np.minimum(self.carried(net.widest), column(net.pipes, "flow_max_kg_s")) + 1e-12
        least = self.along(held / fastest * self.one_way[:, None] + 0 * self._slowest)
        return least, self.along(
            np.where(self.one_way[:, None], np.minimum(held / self._slowest, _UNKNOWN), _UNKNOWN)
        )

    @cached_property
    def _oldest_beyond(self) -> Array:
        """Node by step: the most age at any node beyond it."""
        oldest, parent = self._ages[1].copy(), self.net.tree.parent
        for node in np.argsort(-self.along(np.ones((len(self.net.pipes), 1)))[:, 0], kind="stable").tolist():
            if parent[node] >= 0:
                oldest[parent[node]] = np.maximum(oldest[parent[node]], oldest[node])
        return oldest

    @property
    def _ramp_k(self) -> float:
        ramp = self.net.plants[0].supply_ramp_k_per_h
        return np.inf if ramp is None or not self.is_traceable else ramp * self.net.case.horizon.step_hours

    def _blends(self, youngest: Array, oldest: Array, at_end: bool) -> list[Blend]:
        """θ of water within these ages, at a step's end or as its mean. With a ramp there is a second way to say it."""
        lags = np.arange(int(min(oldest.max(initial=0), _MOST_LAGS - 2, self.net.steps - 1)) + 2)[
            :, None, None
        ]
        step, first = np.arange(self.net.steps), np.floor(youngest)
        if at_end:
            weights = 1.0 * ((first == lags) & (oldest < lags + 1))
        else:
            weights = np.maximum(np.minimum(1, 1 - lags + youngest) - np.maximum(0, oldest - lags), 0)
        weights = weights * self.is_traceable * (self.net.cyclic | (lags <= step))
        free = 1 - weights.sum(axis=0)
        found = [Blend(weights, free * self.low_c, free * self.high_c)]
        if np.isfinite(self._ramp_k):  # ramps do not wrap round
            reach = self._ramp_k * ((np.floor(oldest) if at_end else oldest) - first)
            near = (
                (reach < (self.high_c - self.low_c) / 2) & (np.ceil(oldest) <= step) & (first <= lags.max())
            )
            reach, usual = np.where(near, reach, 0), found[0]
            found.append(
                Blend(
                    np.where(near, first == lags, weights),
                    np.where(near, -reach, usual.low),
                    np.where(near, reach, usual.high),
                )
            )
        return found

    def _in_supply_pipes(self, weight: Array, at_end: bool) -> list[Blend]:
        """Each pipe is cut into slices, whose water is of more nearly one age."""
        starts = np.arange(_SLICES)[:, None, None] / _SLICES
        youngest, oldest = (
            (age[self._near] + (age[self._far] - age[self._near]) * shares).reshape(-1, self.net.steps)
            for age, shares in zip(self._ages, (starts, starts + 1 / _SLICES), strict=True)
        )
        return [
            blend.summed(np.tile(weight, _SLICES) / _SLICES)
            for blend in self._blends(youngest, oldest, at_end)
        ]

    def supply_content(self) -> list[Blend]:
        """Σ mass·θ at each step's end, in kg·K."""
        return self._in_supply_pipes(self.net.mass_kg, at_end=True)

    def supply_exposure(self) -> list[Blend]:
        """Σ leak·θ in each step, in kg·K/s."""
        return self._in_supply_pipes(self.net.leak_kg_s, at_end=False)

    def consumer_supply(self) -> list[Blend]:
        at = self.net.consumer_node
        return self._blends(self._ages[0][at], self._ages[1][at], at_end=False)

    @cached_property
    def deficits(self) -> tuple[Array, Array]:
        """Pipe by step: the most δ on the supply and on the return side, in a network that can be traced."""
        decay = self.along(np.minimum(self.net.leak_kg_s[:, None] / self._slowest, 50))
        hottest, coldest = max([self.high_c, *self._initial_return]), self.net.ground_c.min()
        to_consumers = (hottest - coldest) * -np.expm1(-decay.max(axis=0))
        back = (self._return_means[1].max() + self.high_c - self.low_c - coldest) * -np.expm1(
            decay[self._near] - decay.max(axis=0)
        )
        return (hottest - coldest) * -np.expm1(-decay[self._far]), to_consumers + back

    @cached_property
    def lowest_returns(self) -> Array:
        """Of each consumer's mean θ. One that takes no heat returns its supply."""
        return np.where(
            self.sure_mw > 0, self.net.return_min_c, np.minimum(self.net.return_min_c, self.low_c)
        )

    @cached_property
    def _return_means(self) -> tuple[Array, Array]:
        """(T2) The range of any consumer's mean return, in the steps whose water may still be in the pipes."""
        net, per_flow = self.net, self.sure_mw / self.net.mw_per_kg_s_k
        lowest = self.lowest_returns.min(axis=0)
        bypassed = np.where(
            self._loose, self.high_c, np.minimum(net.supply_min_c + BYPASS_BAND_K, self.high_c)
        )
        highest = np.maximum(
            bypassed - per_flow / np.maximum(net.widest, 1e-12),
            self.high_c - per_flow / np.maximum(net.flow_min, 1e-12),
        )
        highest = np.maximum(highest, net.return_min_c)
        highest = np.where(
            self.sure_mw > 0, np.minimum(highest, column(net.consumers, "return_max_c")), self.high_c
        ).max(axis=0)
        age = self._ages[1].max() if self.is_traceable else np.inf
        return self._recent(minimum_filter1d, lowest, age), self._recent(maximum_filter1d, highest, age)

    @cached_property
    def _swings(self) -> tuple[Array, Array]:
        """Pipe by step: how far the return's θ may lie from its step's mean, at the step's end and on average.

        A consumer cools all its water alike, so a front in its supply goes on into its return.
        """
        out = self._oldest_beyond[self._far]
        back = np.where(self.one_way[:, None], out - self._ages[1][self._near], _UNKNOWN)
        spread = np.full(out.shape, self.high_c - self.low_c)
        if np.isfinite(self._ramp_k):
            inside = np.ceil(out) + np.ceil(back) <= np.arange(self.net.steps)
            spread = np.where(inside, np.minimum(spread, self._ramp_k * np.ceil(out)), spread)
        at_end = spread * np.where((out + back <= 1) & self.is_traceable, out, 1)
        return at_end, at_end * np.minimum(2 * back, 1)

    def _with_initial(self, values: Array, extreme: np.ufunc) -> Array:
        """For as long as initial water may be in the return pipes."""
        if not self._initial_return:
            return values
        lasts = np.arange(self.net.steps) < (self._ages[1].max() + 1 if self.is_traceable else np.inf)
        return np.where(lasts, extreme(values, extreme.reduce(self._initial_return)), values)

    def return_content(self) -> tuple[Array, Array]:
        """The range of Σ mass·θ at each step's end, in kg·K."""
        (lowest, highest), swing = self._return_means, self._swings[0]
        ceiling = (
            self.high_c - (self.sure_mw / (self.net.mw_per_kg_s_k * np.maximum(self.net.widest, 1e-12))).min()
        )
        high = (
            np.minimum(highest + self.deficits[0].max(axis=0, initial=0) + swing, ceiling)
            if self.is_traceable
            else ceiling + 0 * swing
        )
        mass = self.net.mass_kg
        return mass @ self._with_initial(lowest - swing, np.minimum), mass @ self._with_initial(
            high, np.maximum
        )

    def return_floor(self) -> Array:
        """Pipe by step: the least mean θ on the return side."""
        return self._with_initial(self._return_means[0] - self._swings[1], np.minimum)

    def least_loss(self) -> float:
        """Over the horizon, as Σ steps kg·K/s, from the one-way pipes alone.

        They lose Σ leak·(θ - δ - ground). All δ is heat that was lost, and passes each of them at most once on each side,
        so Σ leak·δ is at most κ times the loss, where κ is the most decay on one way out and back.
        """
        net, best = self.net, 0.0
        decay = np.where(self.one_way, np.minimum(net.leak_kg_s / self._slowest.min(axis=1), 50), 0)
        reached = self.along(decay[:, None])[self._far, 0]
        exposure = net.leak_kg_s * (
            np.maximum(self.low_c - net.ground_c, 0) + np.maximum(self.return_floor() - net.ground_c, 0)
        ).sum(axis=1)
        for most in np.geomspace(0.005, 1, 24):
            counted = self.one_way & (reached <= most)
            best = max(best, exposure[counted].sum() / (1 + 2 * reached[counted].max(initial=0)))
        return best
