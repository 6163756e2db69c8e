"""chpd solve"""

import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from chpd.bundled import case_path
from chpd.case import load_case
from chpd.case.storage import require_writable
from chpd.cli.common import NO_SCHEDULE, CaseArgument, refuse_overwriting, stopped_by_ctrl_c


def solve(
    case_file: CaseArgument,
    out: Annotated[Path | None, typer.Option(help="Write the result to this file.")] = None,
    method: Annotated[
        str, typer.Option(help="convex, adaptive, piecewise, constant-flow or weather-compensated.")
    ] = "convex",
    flow: Annotated[
        float | None, typer.Option(help="Total kg/s of constant-flow; else the best is searched.")
    ] = None,
    partitions: Annotated[int, typer.Option(help="Parts of each range, for piecewise.")] = 2,
    time_limit: Annotated[float | None, typer.Option(help="Seconds; 60 for adaptive and piecewise.")] = None,
    gap: Annotated[float, typer.Option(help="Stop at this proven gap; 0.001 is 0.1%.")] = 0.001,
    max_iterations: Annotated[int | None, typer.Option(help="Stop after this many iterations.")] = None,
    target_cost: Annotated[float | None, typer.Option(help="Stop at this cost.")] = None,
    solver: Annotated[str | None, typer.Option(help="clarabel, highs, scip, gurobi or mosek.")] = None,
    pipe_model: Annotated[
        str | None, typer.Option(help="plug, the default; or the paper's std or node.", show_default=False)
    ] = None,
    literal: Annotated[
        bool, typer.Option("--literal", help="Adaptive by Jiang's original algorithm, to compare.")
    ] = False,
    workers: Annotated[int | None, typer.Option(help="Cores to use; else all.")] = None,
    baseline: Annotated[bool, typer.Option("--baseline", help="Also find the best constant flow.")] = False,
    demand_margin: Annotated[
        float, typer.Option(help="Keep room for this much more heat demand; 0.1 is 10%.")
    ] = 0.0,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Log a line for each step of the search.")
    ] = False,
) -> None:
    """Find the cheapest schedule, verify it, and prove how close to the optimum it is."""
    case = load_case(case_path(case_file))
    if out is not None:  # before the solve, so that no waiting is lost
        require_writable(out)
        refuse_overwriting(out, case_path(case_file))

    from chpd.methods.solve import solve as run
    from chpd.results.summary import summary_text

    if verbose:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("chpd").setLevel(logging.DEBUG)
    with stopped_by_ctrl_c() as stop:
        result = run(
            case,
            method,
            on_progress=lambda progress: print(progress, file=sys.stderr, flush=True),
            should_stop=stop.is_set,
            flow=flow,
            partitions=partitions,
            time_limit=time_limit,
            gap=gap,
            max_iterations=max_iterations,
            target_cost=target_cost,
            solver=solver,
            literal=literal,
            workers=workers,
            baseline=baseline,
            demand_margin=demand_margin,
            **({"pipe_model": pipe_model} if pipe_model is not None else {}),
        )
    if out is not None:
        result.save(out)
    print(summary_text(result))
    if result.cost is None:
        raise typer.Exit(NO_SCHEDULE)
