"""MOSEK, through its Optimizer API: a modelling layer in between would hide its bound and could not interrupt it."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mosek
import numpy as np
from mosek import boundkey, dinfitem, dparam, iinfitem, iparam, solsta, soltype
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.solvers.status import RefusedError, mosek_reason
from chpd.methods.solvers.waiting import Budget, answer
from chpd.methods.solvers.zero_one import ZeroOne
from chpd.model.conic import Conic, IntegerSolution, Solution


def solve_continuous(problem: Conic, threads: int | None, stop: Callable[[], bool]) -> Solution | None:
    """None unless it is solved to optimality."""
    watch, free = _Watch(np.inf), np.full(len(problem.cost), np.inf)

    def work() -> Solution | None:
        with _task(problem, -free, free, threads, watch) as task:
            task.optimize()
            if not _has(task, soltype.itr, solsta.optimal):
                return None
            in_cones = task.getaccdotys(soltype.itr) if len(problem.cone_sizes) else []
            duals = np.r_[-np.array(task.gety(soltype.itr)), in_cones]
            return Solution("solved", np.array(task.getxx(soltype.itr)), duals)

    return answer(work, watch.cancel, stop)


def solve_integer(problem: Conic, budget: Budget, stop: Callable[[], bool]) -> IntegerSolution:
    """At any limit, and when it is stopped, it gives its best point and its bound so far."""
    end, watch, whole = time.monotonic() + budget.seconds, _Watch(budget.enough), ZeroOne(problem)
    binaries = problem.binaries.astype(np.int32)

    def work() -> IntegerSolution:
        with _task(whole.problem, whole.low, whole.high, budget.threads, watch) as task:
            task.putvartypelist(binaries, [mosek.variabletype.type_int] * len(binaries))
            if budget.start is not None and len(binaries):
                start = np.zeros(len(problem.cost))
                start[binaries] = whole.binaries_at(budget.start)
                task.putxx(soltype.itg, start)
                task.putintparam(iparam.mio_construct_sol, mosek.onoffkey.on)
            task.putdouparam(dparam.mio_tol_rel_gap, budget.gap)
            task.putintparam(iparam.mio_max_num_branches, budget.nodes or -1)  # -1 is no limit
            if np.isfinite(end):
                for limit in (dparam.optimizer_max_time, dparam.mio_max_time):
                    task.putdouparam(limit, max(end - time.monotonic(), 0.01))
            task.optimize()
            return _found(task, whole, budget.gap)

    return answer(work, watch.cancel, stop) or IntegerSolution(bound=watch.bound)


def _found(task: Any, whole: ZeroOne, gap: float) -> IntegerSolution:
    kind = soltype.itg if whole.is_binary.any() else soltype.itr
    if task.solutiondef(kind) and task.getprosta(kind) == mosek.prosta.prim_infeas:
        return IntegerSolution(bound=np.inf)
    if _has(task, kind, solsta.optimal):
        return IntegerSolution(whole.point(task.getxx(kind)), task.getdualobj(kind))
    bound = _bound(task.getintinf, task.getdouinf)
    if _has(task, kind, solsta.integer_optimal):  # presolve alone may have proven that
        cost = task.getprimalobj(kind)
        bound = max(bound, cost - gap * abs(cost))
    has_point = _has(task, kind, solsta.integer_optimal, solsta.prim_feas)
    return IntegerSolution(whole.point(task.getxx(kind)) if has_point else None, bound)


def _has(task: Any, kind: Any, *statuses: Any) -> bool:
    return bool(task.solutiondef(kind)) and task.getsolsta(kind) in statuses


def _bound(count: Callable[[Any], int], number: Callable[[Any], float]) -> float:
    """MOSEK's bound reads 0 until a relaxation has been solved."""
    is_defined = count(iinfitem.mio_num_relax) > 0 and count(iinfitem.mio_obj_bound_defined)
    return number(dinfitem.mio_obj_bound) if is_defined else -np.inf


@contextmanager
def _task(problem: Conic, low: Array, high: Array, threads: int | None, watch: "_Watch") -> Iterator[Any]:
    try:
        with mosek.Task() as task:
            task.putintparam(iparam.num_threads, threads or 0)
            task.putintparam(iparam.intpnt_basis, mosek.basindtype.never)
            task.set_InfoCallback(watch.look)
            _state(task, problem, low, high)
            yield task
    except mosek.Error as error:
        raise RefusedError(mosek_reason(error)) from error


def _state(task: Any, problem: Conic, low: Array, high: Array) -> None:
    """MOSEK takes no infinite number: a key says which bounds there are. Each range has both ends or neither."""
    size, rows, is_free = len(problem.cost), problem.linear_rows, np.isinf(high)
    task.appendvars(size)
    keys = [boundkey.fr if free else boundkey.ra for free in is_free.tolist()]
    task.putvarboundslice(0, size, keys, np.where(is_free, 0.0, low), np.where(is_free, 0.0, high))
    task.putobjsense(mosek.objsense.minimize)
    task.putcslice(0, size, problem.cost)
    task.putcfix(problem.constant)
    if problem.curvature is not None:
        task.putqobj(*_entries(sparse.tril(problem.curvature)))

    task.appendcons(rows)
    task.putaijlist(*_entries(problem.matrix[:rows]))
    keys = [boundkey.fx] * problem.equalities + [boundkey.up] * problem.inequalities
    task.putconboundslice(0, rows, keys, -problem.offset[:rows], -problem.offset[:rows])

    if count := len(problem.offset) - rows:
        task.appendafes(count)
        row, column, value = _entries(-problem.matrix[rows:])
        task.putafefentrylist(row.astype(np.int64), column, value)
        task.putafegslice(0, count, -problem.offset[rows:])
        sizes = problem.cone_sizes.tolist()
        domains = {each: task.appendquadraticconedomain(each) for each in sorted(set(sizes))}
        task.appendaccsseq([domains[each] for each in sizes], count, 0, None)


def _entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, Array]:
    entries = sparse.coo_array(matrix)
    entries.sum_duplicates()
    return entries.row.astype(np.int32), entries.col.astype(np.int32), entries.data.astype(float)


class _Watch:
    """Follows the bound from inside MOSEK, which ends when `look` returns 1."""

    def __init__(self, enough: float) -> None:
        self.bound, self._enough, self._cancelled = -np.inf, enough, False

    def cancel(self) -> None:
        self._cancelled = True

    def look(self, _event: int, numbers: Sequence[float], counts: Sequence[int], _long_counts: Any) -> int:
        self.bound = max(self.bound, _bound(counts.__getitem__, numbers.__getitem__))
        return int(self._cancelled or self.bound >= self._enough)
