"""Clarabel, the interior-point solver behind every continuous problem."""

from collections.abc import Callable

import clarabel
import numpy as np
from scipy import sparse

from chpd.model.conic import Conic, Solution

_SUPERNODAL_FROM = 60_000  # rows; below this the plain factorisation is faster
# Entries of the factor. Smaller problems end within moments, and each look would wait for the interpreter's lock.
_INTERRUPTIBLE_FROM = 200_000
_USABLE = ("Solved", "AlmostSolved")
_INFEASIBLE = ("PrimalInfeasible", "AlmostPrimalInfeasible")


def solve_conic(
    problem: Conic, stop: Callable[[], bool] | None = None, accuracy: float = 1e-7, careful: bool = False
) -> Solution:
    """Binaries are taken as continuous. A quick attempt is repeated with care if it fails."""
    rows, size = problem.matrix.shape
    if not size or (stop and stop()):
        return Solution("failed" if size else "solved", np.zeros(size), np.zeros(rows))
    weight = 1 / max(np.abs(problem.cost).max(), 1e-9) * 10
    curvature = (
        sparse.csc_array((size, size)) if problem.curvature is None else sparse.triu(problem.curvature)
    )
    cones = [clarabel.ZeroConeT(problem.equalities), clarabel.NonnegativeConeT(problem.inequalities)]
    kinds = {count: clarabel.SecondOrderConeT(count) for count in np.unique(problem.cone_sizes).tolist()}
    cones += [kinds[count] for count in problem.cone_sizes.tolist()]
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(curvature * weight),
        problem.cost * weight,
        sparse.csc_matrix(problem.matrix),
        -problem.offset,
        cones,
        _settings(rows, accuracy, careful),
    )
    if stop and solver.get_info().linsolver.nnzL > _INTERRUPTIBLE_FROM:
        solver.set_termination_callback(lambda _: bool(stop()))
    answer = solver.solve()
    status, u, duals = str(answer.status), np.array(answer.x), np.array(answer.z) / weight
    if status in _USABLE or status in _INFEASIBLE:
        return Solution("solved" if status in _USABLE else "infeasible", u, duals)
    if not careful and not (stop and stop()):
        return solve_conic(problem, stop, accuracy, careful=True)
    return Solution("failed", u, duals)


def _settings(rows: int, accuracy: float, careful: bool) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 100
    settings.max_threads = 1
    settings.direct_solve_method = "faer" if rows > _SUPERNODAL_FROM else "qdldl"
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful  # problems come scaled
    settings.presolve_enable = settings.chordal_decomposition_enable = False
    return settings
