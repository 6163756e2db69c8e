"""Sequential quadratic programming over the set-points, in a trust region.

Each step linearises the simulated network, solves for the cheapest move of set-points and units, and simulates the result.
Limits may be broken at a penalty, so a step always exists. A step that saves much less than it promised shrinks the
region; a set-point that turns round shrinks its own part of it. Every few steps, feasibility is restored by short steps,
and the units are dispatched once more at fixed set-points. That point goes to the verifier.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.run import Incumbent, Run
from chpd.methods.scales import turnover
from chpd.methods.search.problem import Point, Problem
from chpd.methods.search.response import Response
from chpd.methods.search.schedules import verified
from chpd.methods.search.steps import Step, merit, take_step
from chpd.methods.tuning import Search
from chpd.model.program import Program
from chpd.model.set_points import SOFT
from chpd.model.terms import Mask
from chpd.physics.plug.simulator import SETTLED_K

log = logging.getLogger(__name__)
_HOLDS = {"supply": 0.005, "shortfall": 0.02, "temperature": 0.005, "flow": 1e-6, "final heat": 0.005}


@dataclass(frozen=True)
class Iterate:
    """Where the search stands."""

    point: Point
    program: Program  # with its on/off decisions open or fixed
    radius: Array
    last: Step | None = None
    move: Array | float = 0.0  # of the set-points, in the last step that was taken
    converged: bool = False


@dataclass(frozen=True)
class Feasible:
    incumbent: Incumbent
    iterate: Iterate

    @property
    def objective(self) -> float:
        """Its cost, with what steers a baseline."""
        return self.iterate.program.objective(self.iterate.point.x)


class TrustRegion:
    def __init__(self, run: Run, problem: Problem) -> None:
        self._run, self.problem = run, problem
        self._broken: dict[int, Mask] = {}  # lazy constraints: the limits that some step has run into

    def begin(self, x: Array, near: Point | None = None) -> Iterate:
        problem = self.problem
        radius = problem.by_kind(Search.FIRST_RADIUS) + np.zeros(problem.controls.shape)
        return Iterate(problem.simulated(x, near), problem.program(), radius)

    def response(self, point: Point, frozen: bool = False) -> Response:
        for number, limit in enumerate(point.limits):
            excess = limit.excess / limit.unit
            if excess.size and (worst := np.maximum(excess.max(axis=0), 0)).any():
                found = np.zeros(excess.shape, bool)
                found[excess.argmax(axis=0), np.arange(len(worst))] = worst > 0
                self._broken[number] = self._broken.get(number, False) | found
        return Response(self.problem, point, self._broken, frozen)

    def improve(self, iterate: Iterate, steps: int, tolerance: float = Search.TOLERANCE) -> Iterate:
        """Until a step promises less than this share of the turnover."""
        problem, response = self.problem, None
        iterate = replace(iterate, converged=False)
        for _ in range(steps):
            point = iterate.point
            response = response or self.response(point)
            step = take_step(self._run.solvers, response, iterate.program, iterate.radius, iterate.last)
            self._run.pulse()
            if step is None:
                return replace(iterate, converged=True)
            before = merit(step, point)
            promised = before - step.promised if iterate.last else np.inf
            if promised < tolerance * turnover(problem.model.model.program, point.x):
                return replace(iterate, last=step, converged=True)
            trial = problem.simulated(step.x, point, response.consumer_flow(step.x), rough=True)
            after = merit(step, trial)
            ratio = (before - after) / promised if iterate.last else 1.0
            log.debug(
                "step: merit %.2f, promised %.2f, ratio %.2f, radius %.2f, %d simulations",
                after,
                promised,
                ratio,
                iterate.radius[0].mean(),
                trial.state.iterations,
            )
            self._run.estimate = problem.model.model.program.objective(trial.x)
            if ratio < 0:
                self.response(trial, frozen=True)
                iterate = replace(iterate, radius=iterate.radius * Search.FAILED_STEP, last=step)
            else:
                move = (trial.x - point.x)[problem.controls]
                iterate, response = (
                    Iterate(trial, iterate.program, self._resized(iterate, move, ratio), step, move),
                    None,
                )
            self._run.tell("improving the set-points")
        return iterate

    def _resized(self, iterate: Iterate, move: Array, ratio: float) -> Array:
        radius, turned = iterate.radius, move * iterate.move < 0
        factor = np.where(turned, Search.TURNED, np.where(np.abs(move) > 0.9 * radius, Search.GROWTH, 1))
        if ratio < Search.GOOD_RATIO:
            factor = np.minimum(factor, Search.POOR_STEP)
        widest = self.problem.by_kind(Search.WIDEST_RADIUS)
        return np.asarray(np.clip(radius * factor, 1e-4 * widest, widest))

    def restore(self, iterate: Iterate, steps: int = Search.MOST_RESTORING_STEPS) -> Feasible | Iterate:
        """A verified schedule close by, or else the point with the least violation that was reached."""
        problem, point, last = self.problem, iterate.point, iterate.last
        radius, history = problem.by_kind(Search.FIRST_RADIUS) + 0 * iterate.radius, []
        for number in range(steps + 1):
            if self._imbalance(point, last) < 2e-3 and point.state.miss_k > SETTLED_K:
                point = problem.simulated(point.x, point)
            if self._keeps_limits(point):
                point, dispatch = self.dispatched(point, iterate.program, last)
                if dispatch and self._is_balanced(point) and self._keeps_limits(point):
                    incumbent = verified(problem, point, dispatch)
                    if incumbent.holds:
                        return Feasible(incumbent, replace(iterate, point=point, last=last or dispatch))
                    log.debug("not verified: %s", [each for each in incumbent.residuals if not each.holds])
                last = last or dispatch
            if number == steps:
                break
            response = self.response(point)
            step = take_step(
                self._run.solvers,
                response,
                iterate.program,
                radius,
                last,
                Search.RESTORING_WEIGHT * 3 ** min(number, 4),
            )
            if step is None:
                break
            last, penalised = step, step.program.cost @ np.where(self._is_slack, step.x, 0)
            history.append(penalised)
            point = problem.simulated(step.x, point, response.consumer_flow(step.x), rough=True)
            log.debug(
                "restoring: penalties %.4f, violation %s, imbalance %.5f, miss %.3f",
                penalised,
                np.round(point.violation.max(axis=1), 4),
                self._imbalance(point, last),
                point.state.miss_k,
            )
            self._run.tell("restoring feasibility")
            if len(history) > 2 and penalised > 0.1 * problem.step_cost and penalised > 0.9 * history[-3]:
                break
        return replace(iterate, point=point, last=last)

    def dispatched(self, point: Point, program: Program, last: Step | None) -> tuple[Point, Step | None]:
        """With the units, the feeder and the pressures solved for this state of the network."""
        step, laws = None, self.problem.model.model.program.laws
        for number in range(Search.MOST_DISPATCH_STEPS):
            step = take_step(
                self._run.solvers, self.response(point, frozen=True), program, None, step or last, 4.0**number
            )
            self._run.pulse()
            if step is None:
                break
            point = self.problem.at(step.x, point.state)
            residual = laws.values(point.x)
            if np.where(laws.equal, np.abs(residual), residual).max() < 2e-5 or not self._is_balanced(point):
                break
        return point, step

    @property
    def _is_slack(self) -> Mask:
        found = np.zeros(self.problem.model.model.program.size, bool)
        for name in ("slack", "lacking", "surplus"):
            found[self.problem.places[name]] = True
        return found

    def _imbalance(self, point: Point, last: Step | None) -> float:
        """The plants' heat against what the last step planned, as a share of the mean demand."""
        program = self.problem.model.model.program
        residual = program.laws.values(point.x)[program.tagged(program.laws.tag, "heat_mw", kind="plants")]
        return float(np.abs(residual).max() / self.problem.net.demand_mw.sum(axis=0).mean()) if last else 0.0

    def _keeps_limits(self, point: Point) -> bool:
        allowed = _HOLDS | ({"shortfall": np.inf} if self.problem.simulator.may_fall_short else {})
        return all(point.violation[SOFT.index(name)].max() <= most for name, most in allowed.items())

    def _is_balanced(self, point: Point) -> bool:
        places = self.problem.places
        lacking = max(point.x[places[name]].max() for name in ("lacking", "surplus"))
        return bool(lacking < 5e-5 and point.x[places["slack"][SOFT.index("pressure")]].max() < 5e-4)
