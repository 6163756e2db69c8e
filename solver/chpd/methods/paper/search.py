"""From a model to verified schedules: the local search under the paper's pipe models.

A round descends by sequential linearisation, restores feasibility, and has the verifier check the schedule. Rounds
go on while they save enough. With binaries, the descent first treats them as continuous. A mixed-integer problem
over the linearised networks then fixes them, the rounds run, and the binaries are chosen again at their result.
"""

from dataclasses import replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.bounds.convex import PrimalDual, RootBound
from chpd.methods.decisions import decide, rounded_up, with_fixed_binaries
from chpd.methods.paper.descent import Descent
from chpd.methods.run import Incumbent, Run, schedule_cost
from chpd.methods.tuning import Linearisation
from chpd.model.assembly import Model
from chpd.model.program import Multipliers
from chpd.model.tangent import term_prices
from chpd.physics.verify import verify


class Search:
    def __init__(self, run: Run, model: Model) -> None:
        self.run, self.model, self.root = run, model, RootBound(run, model.program)
        self.best: Incumbent | None = None

    def find(
        self, start: Array | None = None, tolerance: float = Linearisation.TOLERANCE, hurry: bool = False
    ) -> None:
        """With `hurry`, a rough schedule comes first."""
        descent = Descent(self.model.program, self.run.solvers, start, lambda: self.root.narrow is None)
        if len(self.model.program.open_binaries):
            self.root.begin_bound(None)
            descent.descend(5, 10 * tolerance)
            if not descent.stuck or self.root.narrow is not None:
                self._decide_and_improve(descent, tolerance)
        else:
            descent.descend(Linearisation.ROUGH_STEPS, tolerance)
            if not descent.stuck:
                self.root.begin_bound(PrimalDual(descent.x, descent.multipliers))
            self._improve(descent, tolerance, hurry or descent.converged or descent.stuck)

    def recover(self, point: Array, tolerance: float = Linearisation.TOLERANCE) -> None:
        """From a relaxed point whose binaries are already integer."""
        program = with_fixed_binaries(self.model.program, point)
        self._improve(Descent(program, self.run.solvers, point), tolerance)

    def recover_at_fixed_flows(self, point: Array) -> None:
        """The paper's recovery: the relaxed flows stay as they are."""
        program = with_fixed_binaries(self.model.program, point)
        limits = program.limits.copy()
        for kind in ("consumers", "plants") if self.model.directions else ():
            index = self.model.variables(kind, "flow_kg_s")
            limits.low[index] = limits.high[index] = np.clip(
                point[index], limits.low[index], limits.high[index]
            )
        self._improve(
            Descent(replace(program, limits=limits), self.run.solvers, point), Linearisation.TOLERANCE
        )

    def polish(self) -> None:
        if self.best is not None:
            self.recover(self.best.x, Linearisation.FINE_TOLERANCE)

    def _decide_and_improve(self, descent: Descent, tolerance: float) -> None:
        """Choose the binaries on the tangent problem, find the schedule that goes with them, and choose again there."""
        program, chosen = self.model.program, None
        tried: set[bytes] = set()
        x, caution = descent.x, 0
        if (generous := rounded_up(program, x)) is not None:
            self.recover(generous, 10 * tolerance)
            if self.best is not None:
                x = chosen = self.best.x
        while len(tried) < Linearisation.MOST_COMMITMENTS + caution and not self._should_end():
            chosen = decide(
                self.run, program, x, term_prices(program, x, descent.multipliers), chosen, caution
            )
            if chosen is None:
                return
            key = np.round(chosen[program.open_binaries]).astype(bool).tobytes()
            before, repeated = self.best, key in tried
            if not repeated:
                tried.add(key)
                fixed = Descent(with_fixed_binaries(program, chosen), self.run.solvers, chosen)
                self._improve(fixed, tolerance)
                x = fixed.x
            if self.best is None and caution < 3:
                caution += 1
            elif self.best is before:
                return

    def _improve(self, descent: Descent, tolerance: float, hurry: bool = False) -> None:
        tolerance /= Linearisation.CHEAP_CARE if descent.program.size <= Linearisation.CHEAP_UP_TO else 1
        for steps in [0] * hurry + [Linearisation.ROUND_STEPS] * Linearisation.MOST_ROUNDS:
            before = self.best
            if steps:
                descent.descend(steps, tolerance)
            found = self._verified(descent)
            if found is not None:
                if self.best is None or found.cost < self.best.cost:
                    self.best = found
                self.run.offer(found, "verified schedule")
            stalled = before and found and before.cost - found.cost < tolerance * abs(found.cost)
            if (descent.converged and found) or descent.stuck or stalled or self._should_end():
                return

    def _should_end(self) -> bool:
        return bool(self.run.stop_reason(gap_counts=False)) if self.run.best else self.run.halted()

    def _verified(self, descent: Descent) -> Incumbent | None:
        checked: list[Incumbent | None] = [None]

        def holds(x: Array) -> bool:
            checked[0] = None if descent.is_far_off(x) else self._checked(x, descent.multipliers)
            return checked[0] is not None and all(
                r.size <= Linearisation.VERIFIER_MARGIN * r.tolerance for r in checked[0].residuals
            )

        descent.restored(holds)
        last = checked[0]
        return last if last and all(residual.holds for residual in last.residuals) else None

    def _checked(self, x: Array, multipliers: Multipliers) -> Incumbent:
        schedule = self.model.schedule(x)
        cost = schedule_cost(schedule)
        residuals = verify(self.model.case, schedule, cost, self.model.pipe_model)
        return Incumbent(self.model, x, multipliers, schedule, cost, tuple(residuals))
