"""Gurobi and MOSEK, through cvxpy."""

import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from chpd.case.case import Array
from chpd.methods.solvers.waiting import Budget, finished
from chpd.model.conic import Conic, IntegerSolution, Solution
from chpd.model.terms import Index


class _Translation:
    def __init__(self, problem: Conic, integer: bool) -> None:
        self.u = u = cp.Variable(len(problem.cost))
        self._row_count = len(problem.offset)

        def slack(rows: Index) -> Any:
            return problem.matrix[rows] @ u + problem.offset[rows]

        equal, signed = np.arange(problem.equalities), np.arange(problem.equalities, problem.linear_rows)
        self._blocks = [(slack(equal) == 0, [equal])] if len(equal) else []
        self._blocks += [(slack(signed) <= 0, [signed])] if len(signed) else []
        for size in np.unique(problem.cone_sizes):
            heads = problem.cone_heads[problem.cone_sizes == size]
            tails = heads[:, None] + np.arange(1, size)
            cone = cp.SOC(-slack(heads), cp.reshape(-slack(tails.ravel()), tails.shape, order="C"), axis=1)
            self._blocks.append((cone, [heads, tails]))
        constraints = [constraint for constraint, _ in self._blocks]
        self.switches = (
            cp.Variable(len(problem.binaries), boolean=True) if integer and len(problem.binaries) else None
        )
        if integer:
            constraints += [u <= problem.reach, u >= -problem.reach]
        if self.switches is not None:
            constraints.append(u[problem.binaries] == 2 * self.switches - 1)
        cost = problem.cost @ u
        if problem.curvature is not None and problem.curvature.nnz:
            cost = cost + cp.quad_form(u, problem.curvature, assume_PSD=True) / 2
        self.problem = cp.Problem(cp.Minimize(cost), constraints)

    def solve(self, name: str, **options: Any) -> bool:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if name == "gurobi":
                    import gurobipy

                    options["env"] = gurobipy.Env(params={"OutputFlag": 0})
                self.problem.solve(solver=name.upper(), **options)
        except Exception:  # a lost licence or a refused model, in each solver's own exception
            return False
        return True

    def duals(self) -> Array:
        duals = np.zeros(self._row_count)
        for constraint, places in self._blocks:
            values = constraint.dual_value if len(places) > 1 else [constraint.dual_value]
            for rows, value in zip(places, values, strict=True):
                duals[rows] = np.reshape(value, rows.shape)
        return duals


def solve_continuous(name: str, problem: Conic) -> Solution:
    if len(problem.cost):
        translation = _Translation(problem, integer=False)
        if translation.solve(name) and translation.problem.status == cp.OPTIMAL:
            return Solution("solved", translation.u.value, translation.duals())
    return Solution("failed", np.zeros(len(problem.cost)), np.zeros(len(problem.offset)))


def solve_integer(
    name: str, problem: Conic, budget: Budget, stop: Callable[[], bool]
) -> IntegerSolution | None:
    """None if the solver refused."""
    translation, accepted = _Translation(problem, integer=True), []
    # The solvers see no constant, so the gap is given in money.
    gap = budget.gap * abs(problem.constant)
    options: dict[str, Any] = {"TimeLimit": budget.seconds, "MIPGapAbs": gap, "reoptimize": True}
    if name == "mosek":
        options = {"mosek_params": {"MSK_DPAR_MIO_MAX_TIME": budget.seconds, "MSK_DPAR_MIO_TOL_ABS_GAP": gap}}
    elif budget.start is not None and translation.switches is not None:
        translation.switches.value = (budget.start[problem.binaries] > 0).astype(float)
        options["warm_start"] = True
    if not finished(lambda: accepted.append(translation.solve(name, **options)), lambda: None, stop):
        return IntegerSolution()
    if not all(accepted):
        return None
    solved = translation.problem
    if solved.status == cp.INFEASIBLE:
        return IntegerSolution(bound=np.inf)
    if name == "gurobi" and translation.switches is not None:
        bound = solved.solver_stats.extra_stats.ObjBound
    else:  # cvxpy hides MOSEK's dual bound; a finished search has proven its own gap, by default 1e-4
        bound = solved.value - max(gap, 1e-4 * abs(solved.value)) if solved.status == cp.OPTIMAL else -np.inf
    return IntegerSolution(translation.u.value, float(bound) + problem.constant)
