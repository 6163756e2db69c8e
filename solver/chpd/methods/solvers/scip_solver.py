"""SCIP for problems with binaries, cones included. Built directly: through cvxpy it takes quadratic time."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt

from chpd.methods.solvers.waiting import Budget, finished
from chpd.model.conic import Conic, IntegerSolution


def solve_with_scip(problem: Conic, budget: Budget, stop: Callable[[], bool]) -> IntegerSolution:
    end, scip = time.monotonic() + budget.seconds, pyscipopt.Model()
    scip.hideOutput()
    columns = [
        scip.addVar(lb=-reach, ub=reach) for reach in np.broadcast_to(problem.reach, len(problem.cost))
    ]
    switches = {column: scip.addVar(vtype="B") for column in problem.binaries.tolist()}
    for column, switch in switches.items():
        scip.addCons(columns[column] == 2 * switch - 1)
    if not _add_rows(scip, problem, columns, stop):
        return IntegerSolution()
    costs = zip(problem.cost.tolist(), columns, strict=True)
    scip.setObjective(pyscipopt.quicksum(cost * column for cost, column in costs if cost) + problem.constant)
    if budget.start is not None:
        hint = scip.createPartialSol()
        for column, switch in switches.items():
            scip.setSolVal(hint, switch, float(budget.start[column] > 0))
        scip.addSol(hint)
    seconds = min(max(end - time.monotonic(), 0.01), scip.infinity())
    limits = {"limits/time": seconds, "limits/gap": budget.gap, "limits/totalnodes": budget.nodes or -1}
    scip.setParams(limits | {"misc/catchctrlc": False})
    if np.isfinite(budget.enough):
        scip.setParam("limits/dual", budget.enough)
    if not finished(scip.optimizeNogil, scip.interruptSolve, stop):
        return IntegerSolution()
    if scip.getStatus() == "infeasible":
        return IntegerSolution(bound=np.inf)
    u = np.array([scip.getVal(column) for column in columns]) if scip.getNSols() else None
    return IntegerSolution(u, -np.inf if scip.isInfinity(abs(bound := scip.getDualbound())) else bound)


def _add_rows(scip: Any, problem: Conic, columns: list[Any], stop: Callable[[], bool]) -> bool:
    starts, indices, values = (
        part.tolist() for part in (problem.matrix.indptr, problem.matrix.indices, problem.matrix.data)
    )

    def row(number: int) -> Any:
        entries = range(starts[number], starts[number + 1])
        return pyscipopt.quicksum(values[at] * columns[indices[at]] for at in entries) + float(
            problem.offset[number]
        )

    for number in range(problem.linear_rows):
        scip.addCons(row(number) == 0 if number < problem.equalities else row(number) <= 0)
        if number % 1000 == 0 and stop():
            return False
    for head, size in zip(problem.cone_heads.tolist(), problem.cone_sizes.tolist(), strict=True):
        parts = [scip.addVar(lb=None if number else 0) for number in range(size)]
        for number, part in enumerate(parts):
            scip.addCons(part + row(head + number) == 0)
        scip.addCons(pyscipopt.quicksum(part * part for part in parts[1:]) <= parts[0] * parts[0])
        if stop():
            return False
    return True
