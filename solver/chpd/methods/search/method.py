"""A solve under plug flow: a first schedule, better ones, a bound, and what the duals explain."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from chpd.methods.bounds import plug as bounds
from chpd.methods.outcome import Outcome
from chpd.methods.paper.practices import heating_curve
from chpd.methods.run import Halted, Run
from chpd.methods.search.explaining import prices_and_limits, why_none
from chpd.methods.search.problem import Problem
from chpd.methods.search.stages import better_schedules, first_schedule, further_schedules, other_directions
from chpd.methods.search.trust_region import Feasible, Iterate, TrustRegion
from chpd.model.network import Layout
from chpd.model.set_points import Operation
from chpd.physics.plug.network import Network

_BASELINES = ("constant-flow", "weather-compensated")
_BALANCED = (
    "No constant flow works if it is shared by peak heat and by the plants' largest flows. "
    "It is shared by what each consumer needs to stay warm, and by the heat that each plant can give."
)


def solve_plug(run: Run, net: Network, compare: Callable[[], None]) -> Outcome:
    """Whenever it is stopped, the run holds the best schedule and bound so far."""
    method = run.options.method
    try:
        for operation in _operations(run):
            search = TrustRegion(run, Problem(net, operation, run.options.demand_margin, run.pulse))
            if isinstance(best := first_schedule(run, search), Feasible):
                break
        if not isinstance(best, Feasible):
            return _why_none(run, search, best)
    except Halted:
        return Outcome()
    if operation.is_balanced:
        run.warn("balanced flow", _BALANCED)
    run.offer(best.incumbent, "first verified schedule")
    best = _best_of(run, best, better_schedules(run, search, best))
    best = _best_of(run, best, other_directions(run, search, best))
    if method in _BASELINES:
        return _explained(run, search, best)
    bound = _lower_bound(run, net)
    compare()
    if method == "adaptive" and not run.stop_reason():
        best = _best_of(run, best, further_schedules(run, search, best))
    outcome = _explained(run, search, best)
    if method == "adaptive":
        bounds.refine(run, bound)
    return outcome


def _operations(run: Run) -> list[Operation]:
    """The ways to run the network, of which the first with a schedule is taken."""
    method, total = run.options.method, run.options.flow
    if method == "weather-compensated":
        return [Operation(curve_c=heating_curve(run.case, Layout(run.case)))]
    if method == "constant-flow" and total is None:
        return [Operation(constant_flow=True), Operation(constant_flow=True, is_balanced=True)]
    return [Operation(method == "constant-flow", total)]


def _best_of(run: Run, best: Feasible, schedules: Iterator[Feasible]) -> Feasible:
    """Offer each better one to the run, until there are no more or a stopping rule holds."""
    with suppress(Halted):
        while not run.stop_reason() and (found := next(schedules, None)):
            if found.objective < best.objective and (
                found.incumbent.cost < best.incumbent.cost or run.options.method == "weather-compensated"
            ):
                best = found
                run.offer(found.incumbent, "better verified schedule", regardless=True)
    return best


def _lower_bound(run: Run, net: Network) -> bounds.Bound:
    if run.halted():
        return bounds.Bound(-np.inf)
    run.estimate, run.bound_scope = None, bounds.SCOPE
    run.tell("proving a lower bound")
    bound = bounds.lower_bound(run, net, run.best)
    run.prove(bound.value)
    if not run.stop_reason():
        run.tell("proving a lower bound")
        run.prove((bound := bounds.with_integers(run, bound)).value)
    run.record("lower bound", continues=True)
    return bound


def _explained(run: Run, search: TrustRegion, best: Feasible) -> Outcome:
    """A heating curve's duals hold the steering towards it, which is no cost."""
    if run.halted() or run.options.method == "weather-compensated":
        return Outcome()
    run.estimate = None
    run.tell("working out the marginal prices")
    schedule, limits = prices_and_limits(run, search, best)
    is_wanted = run.bound is not None and not run.stop_reason()
    return Outcome(
        schedule,
        tuple(limits),
        bounds.conditional_bound(run, search.problem.net, best.incumbent) if is_wanted else None,
    )


def _why_none(run: Run, search: TrustRegion, closest: Iterate) -> Outcome:
    run.estimate, findings = None, why_none(run, search, closest)
    bound = bounds.with_integers(run, bounds.lower_bound(run, search.problem.net, None))
    return Outcome(infeasible=bound.value == np.inf, diagnosis=tuple(findings))
