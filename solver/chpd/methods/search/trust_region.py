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
from chpd.methods.search.steps import Region, Step, merit, take_step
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
    roughness: float = 2.0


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
        self._latest: Response | None = None

    def begin(self, x: Array, near: Point | None = None) -> Iterate:
        problem = self.problem
        radius = problem.by_kind(Search.FIRST_RADIUS) + np.zeros(problem.controls.shape)
        return Iterate(
            problem.simulated(x, near),
            problem.program(),
            radius,
            roughness=Search.FIRST_ROUGHNESS if problem.is_large else 2.0,
        )

    def response(self, point: Point, frozen: bool = False) -> Response:
        for number, limit in enumerate(point.limits):
            excess = limit.excess / limit.unit
            if excess.size and (worst := np.maximum(excess.max(axis=0), 0)).any():
                found = np.zeros(excess.shape, bool)
                found[excess.argmax(axis=0), np.arange(len(worst))] = worst > 0
                self._broken[number] = self._broken.get(number, False) | found
        if frozen:
            return Response(self.problem, point, self._broken, frozen)
        self._release()
        self.problem.count_linearisation()
        self._latest = Response(self.problem, point, self._broken)
        return self._latest

    def _release(self) -> None:
        if self._latest:
            self._latest.release()

    def improve(
        self,
        iterate: Iterate,
        steps: int,
        tolerance: float = Search.TOLERANCE,
        strictness: float = Search.LENIENCY,
    ) -> Iterate:
        """Until a step promises less than this share of the turnover, the region has shrunk away, or the work is spent."""
        problem, response, program = self.problem, None, self.problem.model.model.program
        for _ in range(steps):
            point = iterate.point
            is_even = self._needs_even_moves(point)
            region = Region(
                iterate.radius, Search.EVEN_ROUGHNESS if is_even else iterate.roughness, strictness
            )
            if (
                problem.is_spent
                or (iterate.radius < Search.LEAST_RADIUS * problem.by_kind(Search.FIRST_RADIUS)).all()
            ):
                break
            response = response or self.response(point)
            step = take_step(self._run.solvers, response, iterate.program, region, iterate.last)
            self._run.pulse()
            if step is None:
                break
            before = merit(step, point)
            promised = before - step.promised if iterate.last else np.inf
            if promised < tolerance * turnover(program, point.x):
                iterate = replace(iterate, last=step, roughness=4 * iterate.roughness)
                if region.roughness >= 2 or is_even:
                    break
                continue
            trial = problem.simulated(step.x, point, response.consumer_flow(step.x), rough=True)
            ratio = (before - merit(step, trial)) / promised if iterate.last else 1.0
            self._run.estimate = program.objective(trial.x)
            log.debug(
                "step: cost %.2f, promised %.2f, ratio %.2f, radius %.2f K, roughness %.2f, %d passes",
                self._run.estimate,
                promised,
                ratio,
                region.radius[0].mean(),
                region.roughness,
                trial.state.iterations,
            )
            iterate = self._after(iterate, step, trial, ratio)
            response = response if iterate.point is point else None
            self._run.tell("improving the set-points")
        else:
            return replace(iterate, converged=False)
        return replace(iterate, converged=True)

    def _needs_even_moves(self, point: Point) -> bool:
        return (
            self.problem.is_large and self.problem.simulator.steady_share(point.state) > Search.STEADY_SHARE
        )

    def _after(self, iterate: Iterate, step: Step, trial: Point, ratio: float) -> Iterate:
        """A step that made things worse is not taken. Rough moves are blamed first, since they stir up cold water in rings."""
        roughness = iterate.roughness
        if ratio < 0 or not trial.state.is_about_right:
            self.response(trial, frozen=True)
            if self.problem.is_large and step.roughness > Search.FIRST_ROUGHNESS:
                return replace(
                    iterate,
                    radius=iterate.radius * Search.POOR_STEP,
                    roughness=min(roughness, 2) / 3,
                    last=step,
                )
            return replace(iterate, radius=iterate.radius * Search.FAILED_STEP, last=step)
        move = (trial.x - iterate.point.x)[self.problem.controls]
        roughness *= 2 if ratio > Search.GOOD_RATIO else 1
        return Iterate(
            trial, iterate.program, self._resized(iterate, move, ratio), step, move, roughness=roughness
        )

    def _resized(self, iterate: Iterate, move: Array, ratio: float) -> Array:
        radius, turned = iterate.radius, move * iterate.move < 0
        turned &= np.abs(move) > 0.3 * radius
        factor = np.where(turned, Search.TURNED, np.where(np.abs(move) > 0.9 * radius, Search.GROWTH, 1))
        if ratio < Search.GOOD_RATIO:
            factor = np.minimum(factor, Search.POOR_STEP)
        widest = self.problem.by_kind(Search.WIDEST_RADIUS)
        return np.asarray(np.clip(radius * factor, 1e-4 * widest, widest))

    def restore(self, iterate: Iterate, steps: int = Search.MOST_RESTORING_STEPS) -> Feasible | Iterate:
        """A verified schedule close by, or else the point at which the attempt ended."""
        problem, point, last = self.problem, iterate.point, iterate.last
        is_near = problem.is_large and self._run.best is not None
        radius = problem.by_kind(Search.FIRST_RADIUS) * (0.3 if is_near else 1) + 0 * iterate.radius
        penalties, last_miss = list[float](), np.inf
        self._release()
        for number in range(steps + 1):
            if not number or self._imbalance(point) < 5e-3:
                point = self._settled(point)
            if self._keeps_limits(point) and point.state.miss_k < 3 * SETTLED_K:
                point, dispatch = self.dispatched(point, iterate.program, last)
                incumbent = self._candidate(point, dispatch, is_choosy=number < min(3, steps))
                point, last = problem.with_simulated_returns(point), last or dispatch
                if incumbent and incumbent.holds:
                    return Feasible(incumbent, replace(iterate, point=point, last=last))
                if incumbent:
                    log.debug("not verified: %s", [each for each in incumbent.residuals if not each.holds])
                    miss = max(each.size / each.tolerance for each in incumbent.residuals)
                    if miss > max(Search.HOPELESS_MISS, 0.9 * last_miss):
                        break
                    last_miss = miss
            is_even = number < steps // 3 and self._needs_even_moves(point)
            region = Region(radius, Search.EVEN_ROUGHNESS if is_even else 2.0)
            weight = Search.RESTORING_WEIGHT * 3 ** min(number, 4)
            if number == steps or not (
                moved := self._restoring_step(point, iterate.program, region, last, weight)
            ):
                break
            before, (point, last) = self._infeasibility(point), moved
            if number and self._infeasibility(point) > max(before, 0.1 * problem.step_cost):
                radius = radius * Search.FAILED_STEP
            penalties.append(float(last.program.cost @ np.where(self._is_slack, last.x, 0)))
            is_stuck = len(penalties) > 2 and penalties[-1] > max(
                0.1 * problem.step_cost, 0.9 * penalties[-3]
            )
            if is_stuck or (problem.is_spent and self._run.best and number >= 3):
                break
        return replace(iterate, point=point, last=last)

    def _settled(self, point: Point) -> Point:
        """Simulated to the end."""
        if point.state.miss_k > self.problem.simulator.settled_k:
            point = self.problem.simulated(point.x, point)
            if self.problem.is_large and self.problem.widen_bypasses(point):
                point = self.problem.simulated(point.x, point)
        return point

    def _candidate(self, point: Point, dispatch: Step | None, is_choosy: bool) -> Incumbent | None:
        """With the verifier's word on it, if it is worth asking."""
        if dispatch is None or not self._is_balanced(point) or not self._keeps_limits(point):
            return None
        if is_choosy and not self.problem.is_large and self._gains_from_tolerance(point):
            return None
        return verified(self.problem, point, dispatch)

    def _restoring_step(
        self, point: Point, program: Program, region: Region, last: Step | None, weight: float
    ) -> tuple[Point, Step] | None:
        response = self.response(point)
        if (step := take_step(self._run.solvers, response, program, region, last, weight)) is None:
            return None
        guess = response.consumer_flow(step.x)
        self._release()
        point = self.problem.simulated(step.x, point, guess, rough=True)
        log.debug(
            "restoring: radius %.2f K, violations %s, imbalance %.5f, miss %.3f K",
            region.radius[0].mean(),
            np.round(point.violation.max(axis=1), 3).tolist(),
            self._imbalance(point),
            point.state.miss_k,
        )
        self._run.tell("restoring feasibility")
        return point, step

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

    def _unbalanced_mw(self, point: Point) -> Array:
        """The plants' heat against what the last step planned."""
        program = self.problem.model.model.program
        return np.abs(
            program.laws.values(point.x)[program.tagged(program.laws.tag, "heat_mw", kind="plants")]
        )

    def _imbalance(self, point: Point) -> float:
        """The worst, as a share of the mean demand."""
        return float(self._unbalanced_mw(point).max() / self.problem.net.demand_mw.sum(axis=0).mean())

    def _infeasibility(self, point: Point) -> float:
        """What its violations cost at the penalties."""
        limits = np.sum(self.problem.penalties * np.maximum(point.violation, 0))
        return float(limits + self.problem.heat_penalty * self._unbalanced_mw(point).sum())

    def _keeps_limits(self, point: Point) -> bool:
        allowed = _HOLDS | ({"shortfall": np.inf} if self.problem.simulator.may_fall_short else {})
        return all(point.violation[SOFT.index(name)].max() <= most for name, most in allowed.items())

    def _gains_from_tolerance(self, point: Point) -> bool:
        """A return that is stated a little warmer than it is saves heat. One more step mostly does without that."""
        problem, x, case = self.problem, point.x, self.problem.net.case
        saved_mw = problem.net.mw_per_kg_s_k * np.sum(x[problem.places["flow"]] * x[problem.places["warmer"]])
        worth = saved_mw * case.horizon.step_hours * max(problem.price, case.unserved_heat_price_per_mwh or 0)
        return bool(worth > Search.ABSORBED_SHARE * turnover(problem.model.model.program, x))

    def _is_balanced(self, point: Point) -> bool:
        places = self.problem.places
        lacking = max(point.x[places[name]].max() for name in ("lacking", "surplus"))
        return bool(lacking < 5e-5 and point.x[places["slack"][SOFT.index("pressure")]].max() < 5e-4)
