"""Gurobi, through its own matrix interface: a modelling layer in between could not interrupt it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.solvers.status import RefusedError
from chpd.methods.solvers.waiting import Budget, answer
from chpd.methods.solvers.zero_one import ZeroOne
from chpd.model.conic import Conic, IntegerSolution, Solution


def solve_continuous(problem: Conic, threads: int | None, stop: Callable[[], bool]) -> Solution | None:
    """None unless it is solved to optimality."""
    session = _Session()

    def work() -> Solution | None:
        # By default several methods would race, and which of them wins depends on the machine's load.
        with session.model(Threads=threads or 0, Method=2, Crossover=0, QCPDual=1) as model:
            u, rows = _state(model, problem, -np.inf, np.inf, GRB.CONTINUOUS)
            session.optimize()
            return Solution("solved", u.X, -rows.Pi) if model.Status == GRB.OPTIMAL else None

    return answer(work, session.interrupt, stop)


def solve_integer(problem: Conic, budget: Budget, stop: Callable[[], bool]) -> IntegerSolution:
    """At any limit, and when it is stopped, it gives its best point and its bound so far."""
    end, session, whole = time.monotonic() + budget.seconds, _Session(), ZeroOne(problem)
    limits = {"MIPGap": budget.gap, "NodeLimit": budget.nodes or np.inf, "BestBdStop": budget.enough}

    def work() -> IntegerSolution:
        with session.model(Threads=budget.threads or 0, **limits) as model:
            kinds = np.where(whole.is_binary, GRB.BINARY, GRB.CONTINUOUS)
            v, _ = _state(model, whole.problem, whole.low, whole.high, kinds)
            if budget.start is not None and len(problem.binaries):
                v[problem.binaries].Start = whole.binaries_at(budget.start)
            session.optimize(end)
            if model.Status == GRB.INF_OR_UNBD:
                model.Params.DualReductions = 0
                session.optimize(end)
            return IntegerSolution(whole.point(v.X) if model.SolCount else None, _bound(model))

    return answer(work, session.interrupt, stop) or IntegerSolution()


def _bound(model: Any) -> float:
    if model.Status == GRB.NUMERIC:
        raise RefusedError("it ran into numerical trouble")
    if model.Status == GRB.INFEASIBLE:
        return np.inf
    if not model.IsMIP:
        return model.ObjVal if model.Status == GRB.OPTIMAL else -np.inf
    bound = getattr(model, "ObjBound", -np.inf)  # there is none before the search begins
    return bound if abs(bound) < GRB.INFINITY else -np.inf


def _state(model: Any, problem: Conic, low: Array | float, high: Array | float, kinds: Any) -> Any:
    """Returns the variables and the rows. Each row of a cone gets a variable of its own."""
    rows, in_cones = np.arange(len(problem.offset)), int(problem.cone_sizes.sum())
    u = model.addMVar(len(problem.cost), low, high, vtype=kinds)
    is_head = np.isin(rows[problem.linear_rows :], problem.cone_heads)
    parts = model.addMVar(in_cones, np.where(is_head, 0, -np.inf)).tolist() if in_cones else []
    model.update()
    matrix = sparse.hstack([problem.matrix, sparse.eye_array(len(rows), in_cones, k=-problem.linear_rows)])
    senses = np.where((rows >= problem.equalities) & (rows < problem.linear_rows), GRB.LESS_EQUAL, GRB.EQUAL)
    stated = model.addMConstr(sparse.csr_array(matrix), None, senses, -problem.offset)
    starts = problem.cone_heads - problem.linear_rows
    for start, size in zip(starts.tolist(), problem.cone_sizes.tolist(), strict=True):
        squares, cone = gurobipy.QuadExpr(), parts[start : start + size]
        squares.addTerms([-1.0] + [1.0] * (size - 1), cone, cone)
        model.addQConstr(squares, GRB.LESS_EQUAL, 0)
    curvature = None if problem.curvature is None else sparse.csr_array(problem.curvature / 2)
    model.setMObjective(curvature, problem.cost, problem.constant, u, u, u)
    return u, stated


class _Session:
    """One model, which another thread may interrupt at any time. Its licence is handed back at the end."""

    def __init__(self) -> None:
        self._lock, self._interrupted = threading.Lock(), False
        self._model: Any = None

    @contextmanager
    def model(self, **parameters: float) -> Iterator[Any]:
        try:
            with gurobipy.Env(params={"OutputFlag": 0}) as licence, gurobipy.Model(env=licence) as model:
                for name, value in parameters.items():
                    model.setParam(name, value)
                self._model = model
                try:
                    yield model
                finally:
                    with self._lock:
                        self._model = None
        except gurobipy.GurobiError as error:
            raise RefusedError(str(error)) from error

    def optimize(self, end: float = np.inf) -> None:
        self._model.Params.TimeLimit = max(end - time.monotonic(), 0.01)
        if not self._interrupted:
            self._model.optimize()

    def interrupt(self) -> None:
        with self._lock:
            self._interrupted = True
            if self._model is not None:
                self._model.terminate()
