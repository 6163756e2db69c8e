"""From a case to a result."""

from collections.abc import Callable
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from chpd.case import Case
from chpd.case.topology import idle_elements
from chpd.case.validation import require_valid
from chpd.methods.outcome import Outcome
from chpd.methods.paper.method import solve_paper
from chpd.methods.progress import relayed
from chpd.methods.request import check_request
from chpd.methods.run import REFINING, Incumbent, Run
from chpd.methods.search.method import solve_plug
from chpd.methods.solvers.status import FREE, LICENSED, TITLES, package_version
from chpd.physics.plug.network import Network
from chpd.physics.records import WARNING_K
from chpd.physics.replay import replay
from chpd.results.options import Options, make_options
from chpd.results.result import Baseline, Progress, Result
from chpd.version import __version__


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
    asked = make_options(method=method, **options)
    chosen = _with_implied_pipe_model(asked)
    check_request(case, chosen)
    problems = require_valid(case)
    run = Run(case, chosen, should_stop)
    for problem in problems:
        run.warn("input", str(problem), filter(None, (problem.element, *problem.related)))
    if chosen != asked and "pipe_model" in options:
        run.warn(
            "pipe model",
            "This method belongs to the paper's pipe model, so it was solved under STD and not under plug flow.",
        )
    try:
        # Vectors this short gain nothing from BLAS's threads, which would spin on the cores that the solvers need.
        with threadpool_limits(1, "blas"):
            return relayed(run, partial(_solved, run), on_progress) if on_progress else _solved(run)
    finally:
        run.halt()  # ends whatever still works in the background


def _with_implied_pipe_model(options: Options) -> Options:
    is_the_papers = options.method == "piecewise" or options.literal
    return (
        options.model_copy(update={"pipe_model": "std"})
        if is_the_papers and options.pipe_model == "plug"
        else options
    )


def _solved(run: Run) -> Result:
    idle = idle_elements(run.case)
    outcome = _stages(run, idle, partial(_compare, run, idle))
    more = _about_schedule(run, run.best, outcome, idle) if run.best else _about_failure(run, outcome)
    versions = {name: package_version((FREE | LICENSED)[name]) for name in run.solvers.used}
    return run.result(
        outcome.infeasible,
        **more,
        stop_reason=run.stop_reason() or ("proven infeasible" if outcome.infeasible else "converged"),
        solver=", ".join(TITLES[name] for name in run.solvers.used),
        versions={"chpd": __version__, "cvxpy": package_version("cvxpy"), **versions},
    )


def _stages(run: Run, idle: set[str], compare: Callable[[], None]) -> Outcome:
    if run.options.pipe_model == "plug" and _water_flows(run.case, idle):
        return solve_plug(run, Network(run.case, idle), compare)
    return solve_paper(run, compare)


def _water_flows(case: Case, idle: set[str]) -> bool:
    return any(consumer.id not in idle for consumer in case.consumers)


def _compare(run: Run, idle: set[str]) -> None:
    """With the best constant flow, if that is asked for and the time allows it."""
    if not run.options.baseline or run.options.method == "constant-flow":
        return
    if _water_flows(run.case, idle) and not run.halted():
        run.tell("searching the best constant flow")
        changes = {
            "method": "constant-flow",
            "flow": None,
            "max_iterations": None,
            "target_cost": None,
            "literal": False,
        }
        side = Run(
            run.given,
            run.options.model_copy(update=changes | {"time_limit": max(run.seconds_left / 2, 1e-3)}),
            run.halted,
        )
        _stages(side, idle, lambda: None)
        if not side.halted():
            run.baseline = (
                Baseline(flow_kg_s=_total_flow(side.best), cost=side.cost) if side.best else Baseline()
            )
    run.tell("compared with constant flow", with_result=run.options.method in REFINING)


def _total_flow(best: Incumbent) -> float | None:
    total = sum(rows["flow_kg_s"][0] for rows in best.schedule.get("consumers", {}).values())
    return round(total, 4) or None


def _about_schedule(run: Run, best: Incumbent, outcome: Outcome, idle: set[str]) -> dict[str, Any]:
    more: dict[str, Any] = {
        "idle": tuple(sorted(idle)),
        "limits": outcome.limits,
        "schedule": outcome.priced or best.schedule,
    }
    if outcome.conditional_bound and outcome.conditional_bound.lower_bound > (run.bound or 0):
        more["conditional_bound"] = outcome.conditional_bound
    if run.options.method == "constant-flow":
        more["flow_kg_s"] = _total_flow(best)
    if best.replay is None and any(pipe.id not in idle for pipe in run.case.pipes):
        more["replay"] = deviation = replay(run.given, best.schedule).deviation
        if deviation.worst_k > WARNING_K:
            text = (
                f"With the water traced finely, temperatures differ from this schedule by up to {deviation.worst_k:.1f} K. "
                "Solve with --pipe-model plug for a schedule that holds."
            )
            run.warn("replay", text, [deviation.node])
    for kind, carrier in (("consumers", "heat"), ("loads", "power")):
        unserved = {
            name: sum(rows.get("unserved_mw", ())) for name, rows in best.schedule.get(kind, {}).items()
        }
        if (total := sum(unserved.values())) > 1e-3:
            text = f"{total * run.case.horizon.step_hours:.3f} MWh of {carrier} is unserved, at its price."
            run.warn("unserved", text, (name for name, amount in unserved.items() if amount > 1e-6))
    return more


def _about_failure(run: Run, outcome: Outcome) -> dict[str, Any]:
    if run.halted() and not outcome.diagnosis:
        missing = "it could name the cause" if outcome.infeasible else "a first schedule was found"
        run.warn("time", f"The solve ended before {missing}. Give it more time.")
    run.record("proven infeasible" if outcome.infeasible else "no schedule found")
    return {"diagnosis": outcome.diagnosis}
