"""How far each substation's bypass opens: no further than it takes to keep its supply warm enough.

A bypass at the end of its own service pipe acts within the step, or soon after, and is set step by step. Where water
is hours old and cools in pipes that many consumers share, such bypasses would hunt each other. Those keep one setting
for the horizon: the least that keeps the coldest step warm enough.
"""

import numpy as np

from chpd.case.case import Array
from chpd.physics.plug.flows import Flows
from chpd.physics.plug.network import Network
from chpd.physics.tables import Mask

# In K above the lowest supply: the least that will do, where a bypass aims, and the most that it may give.
LEAST_K, AIM_K, BAND_K = 0.0, 0.3, 0.9
_LONGEST_LOOK_H, STEADY_FROM_H = 6.0, 2.0
_PATIENCE = 5  # iterations, after which a bypass that has not come to rest may only open
_NO_PROMISE = 1e3
_LEAST_OPENING = 0.02  # of its widest: below this, the bypass of a consumer that takes no heat shuts


class Paths:
    """Estimates along each consumer's path from its plant, as if the flows were steady."""

    def __init__(self, net: Network, flows: Flows) -> None:
        self._net, self._consumer = net, flows.consumer
        # A pipe of a ring may stand still, but then the water takes another way.
        beyond = np.abs(net.tree.flows(net.at_consumer @ flows.consumer))
        self._carried = np.maximum(np.abs(flows.pipe), 0.3 * beyond) + 1e-12

    def _sum(self, amount: Array, power: int) -> Array:
        tree = self._net.tree
        return np.asarray(
            tree.sums((tree.outward * amount)[:, None] / self._carried**power)[self._net.consumer_node]
        )

    @property
    def decay(self) -> Array:
        """The water's excess over the ground falls by exp(-decay)."""
        return self._sum(self._net.leak_kg_s, 1)

    @property
    def own_decay(self) -> Array:
        """What an e-fold of the consumer's own flow takes off that."""
        return self._consumer * self._sum(self._net.leak_kg_s, 2)

    @property
    def age(self) -> Array:
        """In steps."""
        return self._sum(self._net.mass_kg / self._net.seconds, 1)


class Bypasses:
    """Sets them, a little better with each iteration of one simulation."""

    def __init__(self, net: Network, steady: Mask, widest: Array, flow: Array) -> None:
        """`steady` says which consumers keep one setting, and `flow` is what the open ones let through."""
        self._net, self._steady, self._widest, self.flow = net, steady[:, None], widest, flow
        self._gain, self._chill, self._rounds = np.ones(flow.shape), np.zeros(flow.shape), 0

    def adjust(self, flows: Flows, needed: Array, supply_c: Array) -> tuple[Array, Mask]:
        """(T2) Returns by how much each consumer is too cold although its bypass could open, and which are too open."""
        net, paths, flow = self._net, Paths(self._net, flows), flows.consumer
        widest, age = np.maximum(self._widest, needed), paths.age
        warmth = np.where(net.demand_mw > 0, supply_c - net.supply_min_c, _NO_PROMISE)
        # The initial water is what it is, and may need a flush of its own.
        steady = self._steady & (net.cyclic | (np.arange(net.steps) >= np.minimum(age, 3)))
        coldest = np.where(steady, warmth, _NO_PROMISE).min(axis=1, keepdims=True)
        ahead = np.where(steady, coldest, self._coldest_ahead(warmth, age))
        self._rounds += 1
        if self._rounds > _PATIENCE:
            ahead = np.where(warmth.min(axis=1, keepdims=True) < BAND_K, np.minimum(ahead, AIM_K), ahead)
        chill = np.clip(AIM_K - ahead, -20, 20)
        chill[np.abs(chill) < 0.2 * AIM_K] = 0
        is_slow = chill * self._chill > 0.5 * self._chill**2
        self._gain = np.clip(
            self._gain * np.where(is_slow, 1.8, np.where(chill * self._chill < 0, 0.5, 1)), 0.2, 8
        )
        decay = np.where(steady, paths.decay.mean(axis=1, keepdims=True), paths.decay)
        slope = np.clip(decay * (net.supply_min_c - net.ground_c).mean(axis=1, keepdims=True), 1.0, 25)
        setting = np.where(steady, np.where(steady, flow, np.inf).min(axis=1, keepdims=True), flow)
        is_open = self.flow > needed
        opens = np.where(
            steady,
            (is_open & steady).any(axis=1, keepdims=True) | (coldest < AIM_K / 2),
            is_open | (warmth < AIM_K / 2),
        )
        # Water that stands while no heat is taken would arrive cold afterwards.
        rests, least = (net.demand_mw <= 0) & ~steady, _LEAST_OPENING * widest
        opens = np.where(rests, (is_open & (flow >= least)) | (ahead < LEAST_K), opens)
        setting = np.where(rests & ~is_open, np.maximum(setting, 4 * least), setting)
        self.flow = (
            np.minimum(setting * np.exp(np.clip(self._gain * chill / slope, -0.5, 0.7)), widest) * opens
        )
        self._chill, self._gain = chill * opens, np.where(opens, self._gain, 1)
        return np.minimum(np.maximum(LEAST_K - warmth, 0), 10 * np.log(widest / flow)), ahead > BAND_K

    def _coldest_ahead(self, warmth: Array, age: Array) -> Array:
        """While the water that is now under way arrives."""
        net, ahead = self._net, warmth
        reach = np.minimum(np.floor(age + 0.3), min(_LONGEST_LOOK_H * 3600 // net.seconds, net.steps - 1))
        for steps in range(1, int(reach.max()) + 1):
            later = np.roll(warmth, -steps, axis=1)
            if not net.cyclic:
                later[:, -steps:] = _NO_PROMISE
            ahead = np.where(reach >= steps, np.minimum(ahead, later), ahead)
        return ahead


def steady_ones(net: Network, flows: Flows) -> Mask:
    paths = Paths(net, flows)
    is_shared = paths.own_decay.mean(axis=1) < 0.5 * paths.decay.mean(axis=1)
    return np.asarray(is_shared & (paths.age.mean(axis=1) * net.seconds > STEADY_FROM_H * 3600))
