"""Branch and bound over a few binaries in a large conic problem, with an interior-point solve at each node.

A simplex method needs as long for the first node of such a problem as this does for thirty.
"""

import heapq
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.solvers.clarabel_solver import solve_conic
from chpd.methods.solvers.waiting import Budget
from chpd.model.conic import NEGLIGIBLE, Conic, IntegerSolution, row_sizes

_NODE_WEIGHT = 20  # a branching here is as much work as so many nodes of a simplex method
_LEAST_ROWS, _ROWS_PER_BINARY = 2_000, 30
_WHOLE = 0.99  # a binary this far from 0, on its scale from -1 to 1, counts as decided
_ACCURACY, _ROW_TOLERANCE = 1e-6, 1e-4
# Branching cannot lift the bound above the best whole point. It ends once this share of the gap is all it could close.
_WORTHWHILE = 0.25


@dataclass(order=True)
class _Node:
    bound: float
    fixed: Array = field(compare=False)  # for each binary -1, 1, or 0 while it is open
    u: Array | None = field(default=None, compare=False)
    branch_on: int | None = field(default=None, compare=False)

    @property
    def is_whole(self) -> bool:
        return self.u is not None and self.branch_on is None


def suits_branching(problem: Conic, budget: Budget) -> bool:
    """It has no heuristics, so it needs a whole point to begin with."""
    rows = len(problem.offset)
    return (
        budget.start is not None
        and rows > max(_LEAST_ROWS, _ROWS_PER_BINARY * len(problem.binaries))
        and len(problem.cone_sizes) > 0
    )


def solve_by_branching(problem: Conic, budget: Budget, stop: Callable[[], bool]) -> IntegerSolution:
    """Best bound first. Every node's bound is proven from its multipliers."""
    end, none = time.monotonic() + budget.seconds, np.zeros(len(problem.binaries))
    given = none + 1 if budget.start is None else np.where(budget.start[problem.binaries] > 0, 1.0, -1.0)
    solved = partial(_solved, problem, given, stop)
    leaves, best = [solved(none, -np.inf)], _Node(np.inf, none)
    if (
        budget.start is not None
        and leaves[0].branch_on is not None
        and (first := solved(given, -np.inf)).is_whole
    ):
        best = first
    while (lowest := leaves[0]).branch_on is not None:
        if (
            _is_close(lowest.bound, best.bound, budget)
            or stop()
            or time.monotonic() >= end
            or len(leaves) * _NODE_WEIGHT > (budget.nodes or np.inf)
        ):
            break
        heapq.heappop(leaves)
        for side in (-1.0, 1.0):
            fixed = lowest.fixed.copy()
            fixed[lowest.branch_on] = side
            heapq.heappush(leaves, solved(fixed, lowest.bound))
        best = min([best, *(leaf for leaf in leaves if leaf.is_whole)])
    if lowest.u is not None and not lowest.is_whole and time.monotonic() < end:
        # The most promising leaf, rounded, may be a better choice than the best whole point so far.
        guess = np.where(lowest.u[problem.binaries] > 0, 1.0, -1.0)
        if (guess != best.fixed).any() and (last := solved(guess, lowest.bound)).is_whole:
            best = min(best, last)
    return IntegerSolution(lowest.u if lowest.is_whole else best.u, lowest.bound)


def _is_close(bound: float, ceiling: float, budget: Budget) -> bool:
    if bound >= budget.enough or ceiling == np.inf:
        return bound >= budget.enough
    beyond_reach = budget.enough - ceiling if np.isfinite(budget.enough) else 0.0
    return ceiling - bound <= max(budget.gap * abs(ceiling), _WORTHWHILE * beyond_reach)


def _solved(
    problem: Conic, preferred: Array, stop: Callable[[], bool], fixed: Array, inherited: float
) -> _Node:
    """A node whose solve fails keeps its parent's bound, and is not branched on."""
    u = np.zeros(len(problem.cost))
    u[problem.binaries] = fixed
    columns, offset = np.flatnonzero(u == 0), problem.offset + problem.matrix @ u
    matrix, row = problem.matrix[:, columns], np.arange(len(offset))
    settled = (row_sizes(matrix) == 0) & (row < problem.linear_rows)
    if (np.where(row < problem.equalities, np.abs(offset), offset)[settled] > NEGLIGIBLE).any():
        return _Node(np.inf, fixed)
    rows = np.flatnonzero(~settled)
    equalities, linear_rows = np.searchsorted(rows, (problem.equalities, problem.linear_rows)).tolist()
    rest = replace(
        problem,
        cost=problem.cost[columns],
        constant=float(problem.constant + problem.cost @ u),
        matrix=matrix[rows],
        offset=offset[rows],
        equalities=equalities,
        inequalities=linear_rows - equalities,
    )
    solution = solve_conic(rest, stop, _ACCURACY)
    if solution.status == "infeasible":
        return _Node(np.inf if rest.proves_empty(solution.duals) else inherited, fixed)
    bound = max(rest.proven_bound(solution.duals)[0], inherited)
    if solution.status != "solved":
        return _Node(bound, fixed)
    u[columns] = solution.u
    _round_for_free(problem, u, preferred)
    # What is at stake with a binary: how far it is from whole, times the money in the rows that hold it.
    doubt = np.where(np.abs(u[problem.binaries]) < _WHOLE, 1 - np.abs(u[problem.binaries]), 0)
    stake = doubt * (np.abs(solution.duals) @ abs(problem.matrix[rows][:, problem.binaries]) + 1e-6)
    return _Node(bound, fixed, u, int(stake.argmax()) if stake.any() else None)


def _round_for_free(problem: Conic, u: Array, preferred: Array) -> None:
    """In place. An interior point leaves a binary halfway although its rows would allow it a whole value."""
    binaries, values = problem.binaries, problem.matrix @ u + problem.offset
    entries, relaxed = sparse.coo_array(problem.matrix[:, binaries]), u[binaries]
    is_inequality = (entries.row >= problem.equalities) & (entries.row < problem.linear_rows)
    for side in (-preferred, preferred):
        change = entries.data * (side - relaxed)[entries.col]
        broken = np.where(is_inequality, values[entries.row] + change, np.abs(change)) > _ROW_TOLERANCE
        u[binaries] = np.where(np.bincount(entries.col, broken, len(binaries)) == 0, side, u[binaries])
