"""Hands each problem to the best solver that can take it."""

from collections.abc import Callable
from dataclasses import replace
from types import ModuleType

from chpd.case.problems import InputError, Problem, did_you_mean
from chpd.methods.solvers.branch_and_bound import solve_by_branching, suits_branching
from chpd.methods.solvers.clarabel_solver import solve_conic
from chpd.methods.solvers.status import LICENSED, TITLES, RefusedError, status_of
from chpd.methods.solvers.waiting import Budget
from chpd.model.conic import Conic, IntegerSolution, Solution
from chpd.results.result import FELL_BACK


class Solvers:
    """Integer problems go to a licensed solver if there is one. Continuous ones do only if it is asked for by name."""

    def __init__(
        self, wanted: str | None, stop: Callable[[], bool] = lambda: False, threads: int | None = None
    ) -> None:
        self._wanted, self.stop, self._threads = wanted and wanted.lower(), stop, threads
        self._refusing: set[str] = set()
        self.used: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        if self._wanted is not None and self._wanted not in TITLES:
            hint = did_you_mean(self._wanted, TITLES) or f" Give one of {', '.join(TITLES)}."
            raise InputError([Problem(f"There is no solver '{wanted}'.{hint}", field="solver")])
        if self._wanted in LICENSED and not (status := status_of(self._wanted)).usable and not status.trial:
            self._fall_back(status.note)

    def continuous(self, problem: Conic, accuracy: float = 1e-7) -> Solution:
        """Binaries may take any value in their range."""
        if self._wanted in LICENSED and len(problem.cost) and (name := self._licensed(problem)):
            try:
                if solution := _interface(name).solve_continuous(problem, self._threads, self.stop):
                    self.used[name] = None
                    return solution
            except RefusedError as reason:
                self._refused(name, reason)
        self.used["clarabel"] = None
        return solve_conic(problem, self.stop, accuracy)

    def integer(self, problem: Conic, budget: Budget) -> IntegerSolution:
        budget = replace(budget, threads=self._threads)
        if name := self._licensed(problem):
            try:
                solution = _interface(name).solve_integer(problem, budget, self.stop)
                self.used[name] = None
                return solution
            except RefusedError as reason:
                self._refused(name, reason)
        if self._wanted == "scip":
            from chpd.methods.solvers.scip_solver import solve_with_scip

            self.used["scip"] = None
            return solve_with_scip(problem, budget, self.stop)
        if self._wanted != "highs" and suits_branching(problem, budget):
            self.used["clarabel"] = None
            return solve_by_branching(problem, budget, self.stop)
        from chpd.methods.solvers.highs_solver import solve_with_highs

        self.used["highs"] = None
        return solve_with_highs(problem, budget, self.stop)

    def _licensed(self, problem: Conic) -> str | None:
        for name in LICENSED if self._wanted is None else {self._wanted} & LICENSED.keys():
            if name in self._refusing:
                continue
            status = status_of(name)
            if status.usable or (status.trial and self._wanted and _fits_trial(problem)):
                return name
            if status.installed:
                self._fall_back(status.note)
        return None

    def _refused(self, name: str, reason: RefusedError) -> None:
        """It is not asked again in this solve: a licence server that is down would make each problem wait."""
        self._refusing.add(name)
        self._fall_back(f"{TITLES[name]} refused a model ({reason}).")

    def _fall_back(self, reason: str) -> None:
        self.notes[f"{reason.rstrip('.')}, {FELL_BACK}"] = None


def _interface(name: str) -> ModuleType:
    """Each imports its solver's package, which most installations lack."""
    if name == "gurobi":
        from chpd.methods.solvers import gurobi_solver

        return gurobi_solver
    from chpd.methods.solvers import mosek_solver

    return mosek_solver


def _fits_trial(problem: Conic) -> bool:
    rows, size = problem.matrix.shape
    if problem.curvature is None and not len(problem.cone_sizes):
        return max(rows, size) <= 2000
    return size + int(problem.cone_sizes.sum()) <= 200 and rows <= 2000
