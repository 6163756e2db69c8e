"""The solvers: which are usable, and which one gets a problem."""

from chpd.methods.solvers.choice import Solvers
from chpd.methods.solvers.status import SolverStatus, solver_status

__all__ = ["SolverStatus", "Solvers", "solver_status"]
