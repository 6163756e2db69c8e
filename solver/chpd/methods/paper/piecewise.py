"""The paper's mixed-integer methods, each on the whole horizon at once.

Both factors of a product are cut into equal parts, and binaries choose the cell of that grid whose envelope holds.
Piecewise solves one such problem. Jiang's original adaptive algorithm begins with one part, and gives the most
violated product one more in each iteration. Both recover a schedule by fixing the relaxed flows.
"""

import numpy as np

from chpd.case.case import Array, Case
from chpd.methods.bounds.relaxing import relaxed
from chpd.methods.paper.convex import Attempt
from chpd.methods.paper.directions import describe, directions_to_try
from chpd.methods.paper.search import Search
from chpd.methods.run import Run
from chpd.methods.solvers.waiting import Budget
from chpd.methods.tuning import Piecewise
from chpd.model.assembly import build_model
from chpd.model.envelope import Relaxation, relax
from chpd.model.partitions import partitioned
from chpd.model.program import Program
from chpd.model.terms import Index

MOST_WEIGHTS = 1_000_000
_PRODUCTS_PER_ELEMENT = 7


def grid_weights(case: Case, parts: int) -> int:
    """About how many weights the piecewise relaxation has."""
    elements = len(case.pipes) + len(case.consumers) + len(case.plants)
    return (parts + 1) ** 2 * _PRODUCTS_PER_ELEMENT * elements * case.horizon.steps


def piecewise(run: Run, search: Search, program: Program) -> None:
    """Every product gets the same grid."""
    parts = run.options.partitions
    run.tell(f"searching {parts} parts of every range")
    point = _solve_partitioned(run, relax(program, program.box), np.full(len(program.products), parts))
    run.record("piecewise bound")
    if point is not None and not run.halted():
        search.recover_at_fixed_flows(point)
        search.recover(point)


def literal_adaptive(run: Run) -> Attempt:
    """One more part for the most violated product in each iteration, and no recovery but at fixed flows."""
    model = build_model(run.case, directions_to_try(run.case)[0])
    search, run.bound_scope = Search(run, model), describe(model)
    program = search.root.narrow
    if program is None or (root := relaxed(run.solvers, program)).bound == np.inf:
        return Attempt(search, empty=True)
    run.prove(root.bound)
    parts, point, products = np.ones(len(program.products), np.intp), root.point, program.products
    if root.relaxation is not None and len(program.open_binaries):
        point = _solve_partitioned(run, root.relaxation, parts)
    while root.relaxation is not None and point is not None:
        run.record(f"{int(parts.sum()) - len(parts)} more parts")
        with run.same_iteration():
            search.recover_at_fixed_flows(point)
        scale = products.enclosure(*program.box)
        violation = np.abs(point[products.result] - products.value(point)) / (scale[1] - scale[0] + 1e-9)
        if run.stop_reason() or violation.max(initial=0) < 1e-6:
            break
        parts[violation.argmax()] += 1
        point = _solve_partitioned(run, root.relaxation, parts)
    if run.best is None:
        run.warn(
            "fixed flows",
            "Fixing the relaxed flows gave no schedule. Solve without Jiang's original algorithm (--literal).",
        )
    return Attempt(search)


def _solve_partitioned(run: Run, relaxation: Relaxation, parts: Index) -> Array | None:
    """Proves the solver's bound, and returns its point if it has one."""
    problem, start = partitioned(relaxation, parts, run.best.x if run.best else None)
    if run.halted():
        return None
    found = run.solvers.integer(
        problem, Budget(Piecewise.SEARCH_SHARE * run.seconds_left, 1e-5, start, run.enough)
    )
    run.prove(found.bound)
    return None if found.u is None else relaxation.point(found.u[: len(relaxation.columns)])
