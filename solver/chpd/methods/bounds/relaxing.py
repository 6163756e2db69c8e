"""Solving one convex relaxation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chpd.case.case import Array
from chpd.methods.solvers import Solvers
from chpd.model.envelope import Relaxation, relax
from chpd.model.program import Box, Program


@dataclass(frozen=True)
class Relaxed:
    """A relaxation's proven bound, which is infinite if it is proven empty, and where the solver ended."""

    bound: float
    relaxation: Relaxation | None = None
    u: Array | None = None
    duals: Array | None = None

    @cached_property
    def point(self) -> Array | None:
        return None if self.relaxation is None or self.u is None else self.relaxation.point(self.u)


def relaxed(solvers: Solvers, program: Program, box: Box | None = None, accuracy: float = 1e-6) -> Relaxed:
    if solvers.stop():
        return Relaxed(-np.inf)
    relaxation = relax(program, box or program.box)
    if relaxation.rows.contradicted:
        return Relaxed(np.inf)
    solution = solvers.continuous(relaxation.conic, accuracy)
    if solution.status == "infeasible":
        return Relaxed(np.inf if relaxation.conic.proves_empty(solution.duals) else -np.inf)
    bound = relaxation.conic.proven_bound(solution.duals)[0]
    if solution.status != "solved":
        return Relaxed(-np.inf if solvers.stop() else bound)
    return Relaxed(bound, relaxation, solution.u, solution.duals)
