"""Sequential linearisation: from any point to a locally cheapest one that obeys the exact laws."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.paper.watch import Watch
from chpd.methods.scales import nonlinear_rows, slack_price, turnover, typical_price
from chpd.methods.solvers import Solvers
from chpd.model.conic import Solution
from chpd.model.program import Multipliers, Program
from chpd.model.tangent import Tangent, conditions, step_scale

_FIRST_STIFFNESS, _LEAST_STIFFNESS, _MOST_STIFFNESS = 0.02, 1e-4, 1e3
_SETTLING_STEPS, _SETTLING_GROWTH = 14, 6.0
_NO_SLACK, _ACCURACY = 1e-5, 1e-6
_STUCK_STEPS, _LEAST_WITH_FRONTS = 4, 0.03
_POOLED_STEPS, _SLOW_SETTLING = 3.0, 0.65
_UNPOOLED_SHARE = 0.01  # after each settling step, the pipes that their pools misled most go without
_FIRST_REACH, _REACH_DECAY, _LEAST_REACH = (
    0.4,
    0.88,
    0.02,
)  # how far a step should move a variable, as a share of it
_TURNED, _KEPT_ON, _MOST_GROWTH = 3.0, 0.3, 10.0  # what a spring is multiplied by


class Descent:
    """Each step solves the tangent problem, with flows and temperatures held back by a spring each.

    A spring stiffens when its variable turns round and slackens when it keeps going.
    """

    def __init__(
        self,
        program: Program,
        solvers: Solvers,
        start: Array | None = None,
        hopeless: Callable[[], bool] = lambda: False,
    ) -> None:
        """`hopeless` is asked when a step cannot meet the laws: a quick proof spares the search for a way out."""
        self.program, self._solvers, self._hopeless = program, solvers, hopeless
        self.rows = conditions(program)
        self._scale = step_scale(program, self.rows)
        self.x = program.completed(np.clip(program.start if start is None else start, *program.limits))
        self.multipliers = Multipliers(self.rows, np.zeros(len(self.rows)))
        self.converged = self.stuck = False
        self._prices, self._change = np.zeros(program.size), np.zeros(program.size)
        # A change of flow shifts the node method's fronts in time, which tangents follow only a short way.
        self._least = _LEAST_WITH_FRONTS if program.transport else _LEAST_STIFFNESS
        self._springs = np.full(program.size, max(_FIRST_STIFFNESS, 3 * self._least))
        self._unit_stiffness = program.stiffness * typical_price(program)
        self._nonlinear = nonlinear_rows(program, self.rows)
        self._balances = program.tagged(self.rows.tag, "heat_mw", "p_mw") & self.rows.equal
        self._slacks: list[float] = []
        self._watch = Watch(program, self.rows)
        self._reach, self._half_range = _FIRST_REACH, np.abs(program.box.high - program.box.low) / 2

    def descend(self, steps: int, tolerance: float) -> None:
        """Until a step promises less than this share of the turnover, or the laws cannot be met from here."""
        self.converged = False
        while (steps := steps - 1) >= 0 or (self._slacks and not self.stuck):
            tangent = self._tangent(self.x, _POOLED_STEPS)
            if (taken := self._step(tangent, self._springs)) is None:
                self.stuck = True
                return
            x, duals = taken
            change, self.x = x - self.x, x
            self.multipliers, self._prices = Multipliers(self.rows, duals), tangent.term_prices(duals)
            self._prices *= not self._slacks  # those that stem from penalties would swamp the cost
            promised = (self._springs * self._unit_stiffness + tangent.curvature(self._prices)) @ change**2
            if self._change.any():
                self._retune(change)
                self.converged = bool(promised <= tolerance * turnover(self.program, x)) and not self._slacks
            self._change = change
            if self.converged or self.stuck:
                return

    def settled(self, holds: Callable[[Array], bool]) -> Array | None:
        """A point close by that `holds` accepts, by ever shorter steps. The descent itself does not move."""
        x, springs, slacks = self.x, np.maximum(self._springs, _FIRST_STIFFNESS), self._slacks
        if self.stuck and self._hopeless():
            return None
        self._slacks, pooled, missed = [], _POOLED_STEPS, np.inf
        poolable = np.ones(len(self.program.proxies), bool)
        try:
            for number in range(_SETTLING_STEPS):
                if holds(x):
                    return x
                stiffer = np.minimum(springs * _SETTLING_GROWTH ** (number + 2), 1e5)
                tangent = replace(self._tangent(x, pooled), poolable=poolable)
                taken = self._step(tangent, stiffer)
                if taken is None or len(self._slacks) > 2:
                    return None
                x, before = taken[0], missed
                if len(errors := tangent.pooling_errors(x)):
                    poolable = poolable & (errors <= np.quantile(errors, 1 - _UNPOOLED_SHARE))
                if (missed := self.miss(x)) > _SLOW_SETTLING * before:
                    pooled /= 3
            return x if holds(x) else None
        finally:
            self._slacks = slacks

    def miss(self, x: Array) -> float:
        """The most by which a row is broken, in its own unit."""
        values = self.rows.values(x)
        return float(np.where(self.rows.equal, np.abs(values), values).max(initial=0))

    def is_far_off(self, x: Array) -> bool:
        """A quick look that spares the verifier: some balance misses by ten times what it may."""
        return bool((np.abs(self.rows.values(x)[self._balances]) > 1e-3).any())

    def _tangent(self, x: Array, pooled_steps: float) -> Tangent:
        return Tangent(self.program, self.rows, self._scale, x, pooled_steps, self._watch.watched)

    def _retune(self, change: Array) -> None:
        size = np.maximum(np.abs(self.x), np.abs(self.x - change)) + 0.02 * self._half_range + 1e-9
        factor = np.where(change * self._change < 0, _TURNED, _KEPT_ON)
        factor = np.maximum(factor, np.minimum(np.abs(change) / (self._reach * size), _MOST_GROWTH))
        self._springs = np.clip(self._springs * factor, self._least, _MOST_STIFFNESS)
        self._reach = max(self._reach * _REACH_DECAY, _LEAST_REACH)

    def _step(self, tangent: Tangent, springs: Array) -> tuple[Array, Array] | None:
        """The next point and the rows' multipliers. Where no step meets the tangent's rows, the nonlinear ones give."""
        stiffness = springs * self._unit_stiffness + tangent.curvature(self._prices)
        solution: Solution | None = None
        while not self._slacks and not tangent.rows.contradicted:
            solution = self._solvers.continuous(tangent.problem(self._prices, stiffness), _ACCURACY)
            if solution.status != "solved" or self._watch.accepts(tangent, solution.u):
                break
            tangent = replace(tangent, watched=self._watch.watched)
        if solution is None or solution.status != "solved":
            if self._solvers.stop() or self._hopeless():
                return None
            tangent = replace(tangent, watched=True)
            solution = self._solvers.continuous(
                tangent.problem(self._prices, stiffness, self._penalties(tangent)), _ACCURACY
            )
            if solution.status != "solved":
                return None
            self._note_slack(float(solution.u[len(tangent.columns) :].sum()))
        return tangent.moved(solution.u), tangent.rows.unscaled_duals(solution.duals, len(self.rows))

    def _penalties(self, tangent: Tangent) -> tuple[Array, Array]:
        penalty = np.full(len(self.rows), np.inf)
        penalty[tangent.rows.source] = slack_price(self.program, self.x) / tangent.rows.divisor
        penalty[~self._nonlinear] = np.inf
        return penalty, penalty

    def _note_slack(self, slack: float) -> None:
        self._slacks = [*self._slacks, slack] if slack > _NO_SLACK else []
        if len(self._slacks) > _STUCK_STEPS:
            self.stuck = slack > 0.9 * min(self._slacks[:-_STUCK_STEPS]) or len(self._slacks) > 40
