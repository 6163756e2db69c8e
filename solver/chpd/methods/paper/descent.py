"""Sequential linearisation: from any point to a locally cheapest one that obeys the exact laws.

Each step replaces the nonlinear terms by their tangents at x, and solves the quadratic problem

    minimise  cost·d + ½·Σ (w + h)·d²  subject to the linearised laws at x + d,

where w is a variable's proximal weight and h the convex part of the Lagrangian's curvature. A weight rises when its
variable turns round or leaps, and falls when it keeps going, so the weights act as a trust region. If no step meets
the linearised laws, the nonlinear rows get slack at a penalty. The descent ends when a step promises too little.
Feasibility is then restored by further steps with ever larger weights, which approach Newton's method on the laws.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.paper.lazy_constraints import LazyConstraints
from chpd.methods.scales import nonlinear_rows, slack_price, turnover, typical_price
from chpd.methods.solvers import Solvers
from chpd.methods.tuning import Linearisation
from chpd.model.conic import Solution
from chpd.model.program import Multipliers, Program
from chpd.model.tangent import Tangent, conditions, step_scale

log = logging.getLogger(__name__)


class Descent:
    """The iterate `x`, its duals, and a proximal weight for each flow and temperature."""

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
        self._least = Linearisation.LEAST_WEIGHT_NODE if program.transport else Linearisation.LEAST_WEIGHT
        self._weights = np.full(program.size, max(Linearisation.FIRST_WEIGHT, 3 * self._least))
        self._unit_weights = program.proximal_weight * typical_price(program)
        self._nonlinear = nonlinear_rows(program, self.rows)
        self._balances = program.tagged(self.rows.tag, "heat_mw", "p_mw") & self.rows.equal
        self._slacks: list[float] = []
        self._lazy = LazyConstraints(program, self.rows)
        self._reach, self._half_range = (
            Linearisation.FIRST_REACH,
            np.abs(program.box.high - program.box.low) / 2,
        )

    def descend(self, steps: int, tolerance: float) -> None:
        """Until a step promises less than this share of the turnover, or the laws cannot be met from here."""
        self.converged = False
        while (steps := steps - 1) >= 0 or (self._slacks and not self.stuck):
            tangent = self._tangent(self.x, Linearisation.POOLED_STEPS)
            if (taken := self._step(tangent, self._weights)) is None:
                self.stuck = True
                return
            x, duals = taken
            change, self.x = x - self.x, x
            self.multipliers, self._prices = Multipliers(self.rows, duals), tangent.term_prices(duals)
            self._prices *= not self._slacks  # those that stem from penalties would swamp the cost
            promised = (self._weights * self._unit_weights + tangent.curvature(self._prices)) @ change**2
            log.debug(
                "linearised step: cost %.4f, promised saving %.3g, slack %.3g",
                self.program.objective(x),
                promised,
                self._slacks[-1] if self._slacks else 0.0,
            )
            if self._change.any():
                self._retune(change)
                self.converged = bool(promised <= tolerance * turnover(self.program, x)) and not self._slacks
            self._change = change
            if self.converged or self.stuck:
                return

    def restored(self, holds: Callable[[Array], bool]) -> Array | None:
        """Restore feasibility: a point close by that `holds` accepts. The descent itself does not move."""
        x, weights, slacks = self.x, np.maximum(self._weights, Linearisation.FIRST_WEIGHT), self._slacks
        if self.stuck and self._hopeless():
            return None
        self._slacks, pooled, missed = [], Linearisation.POOLED_STEPS, np.inf
        poolable = np.ones(len(self.program.proxies), bool)
        try:
            for number in range(Linearisation.RESTORING_STEPS):
                if holds(x):
                    return x
                heavier = np.minimum(weights * Linearisation.RESTORING_GROWTH ** (number + 2), 1e5)
                tangent = replace(self._tangent(x, pooled), poolable=poolable)
                taken = self._step(tangent, heavier)
                if taken is None or len(self._slacks) > 2:
                    return None
                x, before = taken[0], missed
                if len(errors := tangent.pooling_errors(x)):
                    poolable = poolable & (errors <= np.quantile(errors, 1 - Linearisation.UNPOOLED_SHARE))
                if (missed := self.violation(x)) > Linearisation.SLOW_RESTORING * before:
                    pooled /= 3
                log.debug("restoring feasibility: largest violation %.3g", missed)
            return x if holds(x) else None
        finally:
            self._slacks = slacks

    def violation(self, x: Array) -> float:
        """The most by which a row is broken, in its own unit."""
        values = self.rows.values(x)
        return float(np.where(self.rows.equal, np.abs(values), values).max(initial=0))

    def is_far_off(self, x: Array) -> bool:
        """A quick look that spares the verifier: some balance misses by ten times what it may."""
        return bool((np.abs(self.rows.values(x)[self._balances]) > 1e-3).any())

    def _tangent(self, x: Array, pooled_steps: float) -> Tangent:
        return Tangent(self.program, self.rows, self._scale, x, pooled_steps, self._lazy.enforced)

    def _retune(self, change: Array) -> None:
        size = np.maximum(np.abs(self.x), np.abs(self.x - change)) + 0.02 * self._half_range + 1e-9
        factor = np.where(change * self._change < 0, Linearisation.TURNED, Linearisation.KEPT_ON)
        factor = np.maximum(
            factor, np.minimum(np.abs(change) / (self._reach * size), Linearisation.MOST_GROWTH)
        )
        self._weights = np.clip(self._weights * factor, self._least, Linearisation.MOST_WEIGHT)
        self._reach = max(self._reach * Linearisation.REACH_DECAY, Linearisation.LEAST_REACH)

    def _step(self, tangent: Tangent, weights: Array) -> tuple[Array, Array] | None:
        """The next point and the rows' multipliers. Where no step meets the tangent's rows, the nonlinear ones get slack."""
        proximal_weight = weights * self._unit_weights + tangent.curvature(self._prices)
        solution: Solution | None = None
        while not self._slacks and not tangent.rows.contradicted:
            solution = self._solvers.continuous(
                tangent.problem(self._prices, proximal_weight), Linearisation.ACCURACY
            )
            if solution.status != "solved" or self._lazy.accepts(tangent, solution.u):
                break
            tangent = replace(tangent, enforced=self._lazy.enforced)
        if solution is None or solution.status != "solved":
            if self._solvers.stop() or self._hopeless():
                return None
            tangent = replace(tangent, enforced=True)
            solution = self._solvers.continuous(
                tangent.problem(self._prices, proximal_weight, self._penalties(tangent)),
                Linearisation.ACCURACY,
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
        self._slacks = [*self._slacks, slack] if slack > Linearisation.NO_SLACK else []
        if len(self._slacks) > Linearisation.STUCK_STEPS:
            self.stuck = (
                slack > 0.9 * min(self._slacks[: -Linearisation.STUCK_STEPS]) or len(self._slacks) > 40
            )
