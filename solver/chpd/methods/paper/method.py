"""A solve under the paper's pipe models, or of a case in which no water flows."""

from collections.abc import Callable

from chpd.methods.bounds.adaptive import adaptive
from chpd.methods.outcome import Outcome
from chpd.methods.paper.baselines import with_constant_flow, with_weather_compensation
from chpd.methods.paper.convex import Attempt, convex
from chpd.methods.paper.diagnosis import diagnose
from chpd.methods.paper.directions import direction_warnings
from chpd.methods.paper.piecewise import literal_adaptive, piecewise
from chpd.methods.prices import costly_limits, with_prices
from chpd.methods.run import Incumbent, Run

_REFINEMENTS = {"adaptive": adaptive, "piecewise": piecewise}
_BASELINES = {"constant-flow": with_constant_flow, "weather-compensated": with_weather_compensation}


def solve_paper(run: Run, compare: Callable[[], None]) -> Outcome:
    """`compare` is called once there is a schedule and before any refinement, which takes all the time that is left."""
    method = run.options.method
    attempt = (literal_adaptive if run.options.literal else _BASELINES.get(method, convex))(run)
    if run.best is None:
        return _why_none(run, attempt) if attempt else Outcome()
    compare()
    if method in _REFINEMENTS and attempt and attempt.narrow:
        _REFINEMENTS[method](run, attempt.search, attempt.narrow)
    return _explained(run, run.best)


def _explained(run: Run, best: Incumbent) -> Outcome:
    for warning in direction_warnings(best) if run.options.method != "constant-flow" else ():
        run.warn("directions", warning)
    # Its duals hold the steering towards the curve, which is no cost.
    if run.options.method == "weather-compensated":
        return Outcome()
    model, least = best.model, 1e-6 * abs(best.cost) + 1e-6
    return Outcome(
        with_prices(best), tuple(costly_limits(model.case, model.program, best.x, best.multipliers, least))
    )


def _why_none(run: Run, attempt: Attempt) -> Outcome:
    directions = attempt.model.directions
    # A constant flow has one set of directions, so its proof covers them all.
    has_other_ways = directions is not None and directions.is_choice and run.options.method != "constant-flow"
    if attempt.empty and has_other_ways:
        run.warn(
            "directions",
            "It is proven that no schedule exists with the flow directions that were tried. Rings or further plants allow others.",
        )
    diagnosis = () if run.halted() else tuple(diagnose(run, attempt.model))
    return Outcome(infeasible=attempt.empty and not has_other_ways, diagnosis=diagnosis)
