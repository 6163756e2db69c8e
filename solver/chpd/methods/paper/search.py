"""From a model to verified schedules: descend, settle, verify, and again while it pays."""

from dataclasses import replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.bounds.convex import Priced, Proof
from chpd.methods.decisions import decide, rounded_up, with_decisions
from chpd.methods.paper.descent import Descent
from chpd.methods.run import Incumbent, Run, schedule_cost
from chpd.model.assembly import Model
from chpd.model.program import Multipliers
from chpd.model.tangent import term_prices
from chpd.physics.verify import verify

# Of the verifier's tolerances. Schedules that used them up would seem cheaper than they are.
_MARGIN = 0.5
_ROUGH_STEPS, _ROUND_STEPS, _MOST_ROUNDS, _MOST_DECISIONS = 2, 10, 4, 3
USUAL_TOLERANCE, FINE_TOLERANCE = 1e-4, 1e-6
_CHEAP_UP_TO, _CHEAP_CARE = 12_000, 5  # a program of this many variables affords a finer tolerance


class Search:
    def __init__(self, run: Run, model: Model) -> None:
        self.run, self.model, self.proof = run, model, Proof(run, model.program)
        self.best: Incumbent | None = None

    def find(
        self, start: Array | None = None, tolerance: float = USUAL_TOLERANCE, hurry: bool = False
    ) -> None:
        """With `hurry`, a rough schedule comes first."""
        descent = Descent(self.model.program, self.run.solvers, start, lambda: self.proof.narrow is None)
        if len(self.model.program.decisions):
            self.proof.begin_bound(None)
            descent.descend(5, 10 * tolerance)
            if not descent.stuck or self.proof.narrow is not None:
                self._decide_and_improve(descent, tolerance)
        else:
            descent.descend(_ROUGH_STEPS, tolerance)
            if not descent.stuck:
                self.proof.begin_bound(Priced(descent.x, descent.multipliers))
            self._improve(descent, tolerance, hurry or descent.converged or descent.stuck)

    def recover(self, point: Array, tolerance: float = USUAL_TOLERANCE) -> None:
        """From a relaxed point whose decisions are already whole."""
        program = with_decisions(self.model.program, point)
        self._improve(Descent(program, self.run.solvers, point), tolerance)

    def recover_at_fixed_flows(self, point: Array) -> None:
        """The paper's recovery: the relaxed flows stay as they are."""
        program = with_decisions(self.model.program, point)
        limits = program.limits.copy()
        for kind in ("consumers", "plants") if self.model.directions else ():
            index = self.model.variables(kind, "flow_kg_s")
            limits.low[index] = limits.high[index] = np.clip(
                point[index], limits.low[index], limits.high[index]
            )
        self._improve(Descent(replace(program, limits=limits), self.run.solvers, point), USUAL_TOLERANCE)

    def polish(self) -> None:
        if self.best is not None:
            self.recover(self.best.x, FINE_TOLERANCE)

    def _decide_and_improve(self, descent: Descent, tolerance: float) -> None:
        """Choose the binaries on the tangent problem, find the schedule that goes with them, and choose again there."""
        program, chosen = self.model.program, None
        tried: set[bytes] = set()
        x, caution = descent.x, 0
        if (generous := rounded_up(program, x)) is not None:
            self.recover(generous, 10 * tolerance)
            if self.best is not None:
                x = chosen = self.best.x
        while len(tried) < _MOST_DECISIONS + caution and not self._should_end():
            chosen = decide(
                self.run, program, x, term_prices(program, x, descent.multipliers), chosen, caution
            )
            if chosen is None:
                return
            key = np.round(chosen[program.decisions]).astype(bool).tobytes()
            before, repeated = self.best, key in tried
            if not repeated:
                tried.add(key)
                fixed = Descent(with_decisions(program, chosen), self.run.solvers, chosen)
                self._improve(fixed, tolerance)
                x = fixed.x
            if self.best is None and caution < 3:
                caution += 1
            elif self.best is before:
                return

    def _improve(self, descent: Descent, tolerance: float, hurry: bool = False) -> None:
        tolerance /= _CHEAP_CARE if descent.program.size <= _CHEAP_UP_TO else 1
        for steps in [0] * hurry + [_ROUND_STEPS] * _MOST_ROUNDS:
            before = self.best
            if steps:
                descent.descend(steps, tolerance)
            found = self._settled(descent)
            if found is not None:
                if self.best is None or found.cost < self.best.cost:
                    self.best = found
                self.run.offer(found, "verified schedule")
            stalled = before and found and before.cost - found.cost < tolerance * abs(found.cost)
            if (descent.converged and found) or descent.stuck or stalled or self._should_end():
                return

    def _should_end(self) -> bool:
        return bool(self.run.stop_reason(gap_counts=False)) if self.run.best else self.run.halted()

    def _settled(self, descent: Descent) -> Incumbent | None:
        checked: list[Incumbent | None] = [None]

        def holds(x: Array) -> bool:
            checked[0] = None if descent.is_far_off(x) else self._checked(x, descent.multipliers)
            return checked[0] is not None and all(
                r.size <= _MARGIN * r.tolerance for r in checked[0].residuals
            )

        descent.settled(holds)
        last = checked[0]
        return last if last and all(residual.holds for residual in last.residuals) else None

    def _checked(self, x: Array, multipliers: Multipliers) -> Incumbent:
        schedule = self.model.schedule(x)
        cost = schedule_cost(schedule)
        residuals = verify(self.model.case, schedule, cost, self.model.pipe_model)
        return Incumbent(self.model, x, multipliers, schedule, cost, tuple(residuals))
