"""From a case to a result."""

from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from chpd.case import Case, InputError
from chpd.case.limits import MAX_SOLVE_ELEMENT_STEPS, MAX_SOLVE_STEPS
from chpd.case.problems import Problem
from chpd.case.topology import idle_elements
from chpd.case.validation import require_valid
from chpd.methods.adaptive import adaptive
from chpd.methods.baselines import (
    best_constant_flow,
    total_flow,
    with_constant_flow,
    with_weather_compensation,
)
from chpd.methods.convex import convex
from chpd.methods.diagnosis import diagnose
from chpd.methods.directions import direction_warnings
from chpd.methods.piecewise import MOST_WEIGHTS, grid_weights, literal_adaptive, piecewise
from chpd.methods.prices import costly_limits, with_prices
from chpd.methods.run import Found, Run
from chpd.methods.search import Search
from chpd.methods.solvers.status import FREE, LICENSED, TITLES, package_version
from chpd.physics.records import WARNING_K
from chpd.physics.replay import replay
from chpd.results.options import Options, make_options
from chpd.results.result import Progress, Result
from chpd.version import __version__

_REFINEMENTS = {"adaptive": adaptive, "piecewise": piecewise}
_BASELINES = {"constant-flow": with_constant_flow, "weather-compensated": with_weather_compensation}


def solve(
    case: Case,
    method: str = "convex",
    *,
    on_progress: Callable[[Progress], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    **options: Any,
) -> Result:
    """The cheapest verified schedule that the method finds, or the reason why there is none.

    `on_progress` is called from the calling thread. `should_stop` may be asked from any thread; once it
    says yes, the best so far is returned. Bad input raises an InputError.
    """
    chosen = make_options(method=method, **options)
    _check_request(case, chosen)
    problems = require_valid(case)
    run = Run(case, chosen, on_progress, should_stop)
    for problem in problems:
        run.warn(str(problem))
    try:
        # Vectors this short gain nothing from BLAS's threads, which would spin on the cores that the solvers need.
        with threadpool_limits(1, "blas"):
            return _solved(run)
    finally:
        run.halt()  # ends whatever still works in the background


def _solved(run: Run) -> Result:
    chosen, method = run.options, run.options.method
    alone = literal_adaptive if chosen.literal else _BASELINES.get(method)
    search, program = (alone(run), None) if alone else convex(run)
    if chosen.baseline and run.best and method != "constant-flow":
        run.baseline = best_constant_flow(run)
        run.tell("compared with constant flow", with_result=method in _REFINEMENTS)
    if method in _REFINEMENTS and search and program:
        _REFINEMENTS[method](run, search, program)
    more = _about_schedule(run, run.best) if run.best else _about_failure(run, search)
    return run.result(**more, **_about_run(run))


def _check_request(case: Case, options: Options) -> None:
    if not isinstance(case, Case):
        raise InputError(f"solve needs a case, not {type(case).__name__}. Read one with chpd.load_case.")
    steps, elements = case.horizon.steps, sum(element.in_service for element in case.elements())
    if steps > MAX_SOLVE_STEPS or steps * elements > MAX_SOLVE_ELEMENT_STEPS:
        message = (
            f"{steps:,} steps of {elements:,} elements are too much for one solve, which takes {MAX_SOLVE_STEPS} steps "
            f"and {MAX_SOLVE_ELEMENT_STEPS:,} elements times steps. Run it as a study with a rolling horizon "
            "(the Study tab, or chpd study), or take longer steps."
        )
        raise InputError([Problem(message, "horizon", "", "steps")])
    if options.method == "piecewise" and (weights := grid_weights(case, options.partitions)) > MOST_WEIGHTS:
        message = f"This case would need about {weights:,} weights, and the limit is {MOST_WEIGHTS:,}. Take fewer partitions, or the adaptive method."
        raise InputError([Problem(message, field="partitions")])
    if options.literal and options.pipe_model != "std":
        raise InputError(
            [
                Problem(
                    "The paper's rule knows the STD pipe model only. Leave out one of the two.",
                    field="literal",
                )
            ]
        )
    for name, method in (("flow", "constant-flow"), ("literal", "adaptive")):
        if getattr(options, name) and options.method != method:
            raise InputError(
                [Problem(f"It belongs to the method {method}. Choose that, or leave it out.", field=name)]
            )


def _about_schedule(run: Run, found: Found) -> dict[str, Any]:
    model, guided = found.model, run.options.method == "weather-compensated"
    more: dict[str, Any] = {"idle": tuple(sorted(idle_elements(run.case)))}
    if not guided:  # its multipliers hold the steering towards the curve, which is no cost
        more["schedule"] = with_prices(found)
        least = 1e-6 * abs(found.cost) + 1e-6
        more["limits"] = tuple(costly_limits(model.case, model.program, found.x, found.multipliers, least))
    if run.options.method == "constant-flow":
        more["flow_kg_s"] = total_flow(found)
    else:
        for warning in direction_warnings(found):
            run.warn(warning)
    if model.directions and len(model.directions.layout.pipes):
        more["replay"] = deviation = replay(run.given, found.schedule).deviation
        if deviation.worst_k > WARNING_K and model.pipe_model == "std":
            run.warn(
                f"Replayed by the node method, temperatures differ by up to {deviation.worst_k:.1f} K. "
                "Solve with --pipe-model node for a schedule that holds under it."
            )
    for kind, carrier in (("consumers", "heat"), ("loads", "power")):
        unserved = sum(sum(rows.get("unserved_mw", ())) for rows in found.schedule.get(kind, {}).values())
        if unserved > 1e-3:
            run.warn(
                f"{unserved * run.case.horizon.step_hours:.3f} MWh of {carrier} is unserved, at its price."
            )
    return more


def _about_failure(run: Run, search: Search | None) -> dict[str, Any]:
    diagnosis = diagnose(run, search.model) if search and not run.halted() else []
    if run.halted() and not diagnosis:
        missing = "it could say what has to give way" if run.infeasible else "a first schedule was found"
        run.warn(f"The solve ended before {missing}. Give it more time.")
    run.record("proven infeasible" if run.infeasible else "no schedule found")
    return {"diagnosis": tuple(diagnosis)}


def _about_run(run: Run) -> dict[str, Any]:
    packages = FREE | LICENSED
    versions = {name: package_version(packages[name]) for name in run.solvers.used}
    return {
        "stop_reason": run.stop_reason() or ("proven infeasible" if run.infeasible else "converged"),
        "solver": ", ".join(TITLES[name] for name in run.solvers.used),
        "versions": {"chpd": __version__, "cvxpy": package_version("cvxpy"), **versions},
    }
