"""HiGHS for problems with binaries. It knows no cones, so tangent planes stand in for them."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.solvers.clarabel_solver import solve_conic
from chpd.methods.solvers.waiting import Budget, finished
from chpd.methods.solvers.zero_one import ZeroOne
from chpd.model.conic import Conic, IntegerSolution

_CONE_TOLERANCE = 1e-4
_MOST_ROUNDS = 6
_LOADING_S_PER_ROW, _MOST_RELAXED_ROWS = 3e-6, 400_000
# Where the networks dwarf the decisions, each trial solve of a heuristic costs more than many branchings.
_MOSTLY_NETWORK = 20  # columns for each binary
_PLAIN_BRANCHING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}


def solve_with_highs(problem: Conic, budget: Budget, stop: Callable[[], bool]) -> IntegerSolution:
    """Outer approximation: every round's bound is valid, and its point shows where planes are missing."""
    end = time.monotonic() + budget.seconds
    linear = slice(0, problem.linear_rows)
    matrix, offset = problem.matrix[linear], problem.offset[linear]
    best, touching = IntegerSolution(), []
    # Neither solver can be interrupted while it takes a problem in.
    loading = _LOADING_S_PER_ROW * len(problem.offset)
    if len(problem.offset) > _MOST_RELAXED_ROWS or budget.seconds < 3 * loading:
        touching = [*problem.planes_around(np.zeros(len(problem.cost)))]
    elif len(problem.cone_sizes):
        relaxed = solve_conic(problem, stop)
        if relaxed.status == "infeasible" and problem.proves_empty(relaxed.duals):
            return IntegerSolution(bound=np.inf)
        best = IntegerSolution(bound=problem.proven_bound(relaxed.duals)[0])
        touching = [problem.planes(problem.feasible_duals(relaxed.duals)), *problem.planes_around(relaxed.u)]
    for number in range(_MOST_ROUNDS):
        if stop() or time.monotonic() + loading >= end:
            break
        matrix = sparse.vstack([matrix, *(planes[0] for planes in touching)], format="csr")
        offset = np.concatenate([offset, *(planes[1] for planes in touching)])
        found = _solve_linear(problem, matrix, offset, budget, end, stop)
        if found.bound == np.inf:  # an earlier round's point only seemed feasible for want of planes
            return found
        gain = found.bound - best.bound
        best = IntegerSolution(best.u if found.u is None else found.u, max(best.bound, found.bound))
        stalled = number > 0 and gain < budget.gap * abs(best.bound) / 2
        if found.u is None or best.bound >= budget.enough or stalled:
            break
        touching = [problem.planes_cutting(found.u, _CONE_TOLERANCE)]
        if not len(touching[0][1]):
            break
    return best


def _solve_linear(
    problem: Conic,
    matrix: sparse.csr_array,
    offset: Array,
    budget: Budget,
    end: float,
    stop: Callable[[], bool],
) -> IntegerSolution:
    size, whole = len(problem.cost), ZeroOne(replace(problem, matrix=matrix, offset=offset))
    columns, upper, binary = sparse.csc_array(whole.problem.matrix), -whole.problem.offset, whole.is_binary
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.offset_ = whole.problem.cost, whole.problem.constant
    model.col_lower_, model.col_upper_ = whole.low, whole.high
    model.row_lower_, model.row_upper_ = (
        np.where(np.arange(len(upper)) < problem.equalities, upper, -np.inf),
        upper,
    )
    entries = model.a_matrix_
    entries.start_, entries.index_, entries.value_ = columns.indptr, columns.indices, columns.data
    model.integrality_ = [highspy.HighsVarType(int(kind)) for kind in binary]

    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "time_limit": max(end - time.monotonic(), 0.01),
        "mip_rel_gap": budget.gap,
        "threads": budget.threads or 0,  # fixed for the calling thread's life, and each solve has a new one
    } | (_PLAIN_BRANCHING if size > _MOSTLY_NETWORK * len(problem.binaries) else {})
    options |= {"mip_max_nodes": budget.nodes} if budget.nodes else {}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    if budget.start is not None:
        values = whole.binaries_at(budget.start)
        highs.setSolution(len(values), problem.binaries.astype(np.int32), values)
    watch = _Watch(budget.enough)
    highs.cbMipInterrupt += watch.look
    if not finished(highs.run, watch.cancel, stop):
        return IntegerSolution(bound=watch.bound)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return IntegerSolution(bound=np.inf)
    info = highs.getInfo()
    has_point = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    u = whole.point(highs.getSolution().col_value) if has_point else None
    if binary.any():
        return IntegerSolution(u, info.mip_dual_bound if info.valid else watch.bound)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return IntegerSolution(u, info.objective_function_value if solved else -np.inf)


class _Watch:
    """Follows the dual bound from inside HiGHS, and interrupts it."""

    def __init__(self, enough: float) -> None:
        self.bound, self._enough, self._cancelled = -np.inf, enough, False

    def cancel(self) -> None:
        self._cancelled = True

    def look(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        event.interrupt(self._cancelled or self.bound >= self._enough)
