"""Which solvers are installed, and whether their licences allow real models."""

from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from typing import Any

FREE = {"clarabel": "clarabel", "highs": "highspy", "scip": "pyscipopt"}
LICENSED = {"gurobi": "gurobipy", "mosek": "mosek"}
TITLES = {"clarabel": "Clarabel", "highs": "HiGHS", "scip": "SCIP", "gurobi": "Gurobi", "mosek": "MOSEK"}
_GUROBI_TRIAL_VARIABLES, _GUROBI_TOO_LARGE = 2000, 10010
_LONGEST_REASON = 400


class RefusedError(Exception):
    """A licensed solver would not work. The text is its own reason, on one line."""

    def __init__(self, reason: str) -> None:
        super().__init__(" ".join(reason.split())[:_LONGEST_REASON].rstrip("."))


@dataclass(frozen=True)
class SolverStatus:
    name: str
    version: str
    usable: bool
    note: str = ""
    installed: bool = True
    trial: bool = False  # its licence covers tiny models only


def solver_status() -> list[SolverStatus]:
    return [status_of(name) for name in (*FREE, *LICENSED)]


@cache
def status_of(name: str) -> SolverStatus:
    if name in FREE:
        return SolverStatus(name, package_version(FREE[name]), True, "Free; no licence is needed.")
    if find_spec(LICENSED[name]) is None:
        return SolverStatus(name, "", False, f"{TITLES[name]} is not installed.", installed=False)
    try:
        trial = _gurobi_is_trial() if name == "gurobi" else _mosek_is_trial()
    except RefusedError as reason:
        note = f"{TITLES[name]} has no valid licence ({reason})."
        return SolverStatus(name, package_version(LICENSED[name]), False, note)
    except Exception as error:  # a damaged installation can raise anything
        return SolverStatus(name, "", False, f"{TITLES[name]} does not load ({error}).")
    note = f"{TITLES[name]}'s licence covers tiny models only." if trial else "Licensed."
    return SolverStatus(name, package_version(LICENSED[name]), not trial, note, trial=trial)


def package_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


def _gurobi_is_trial() -> bool:
    import gurobipy

    try:
        with gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}) as env, gurobipy.Model(env=env) as model:
            model.addVars(_GUROBI_TRIAL_VARIABLES + 1)
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno != _GUROBI_TOO_LARGE:
            raise RefusedError(str(error)) from error
        return True
    return False


def _mosek_is_trial() -> bool:
    """It has no licence of limited size. Only a task's error says why a licence was refused."""
    import mosek

    try:
        with mosek.Env() as environment, mosek.Task(environment) as task:
            task.putintparam(mosek.iparam.num_threads, 1)
            task.appendvars(1)
            task.optimize()
    except mosek.Error as error:
        raise RefusedError(mosek_reason(error)) from error
    return False


def mosek_reason(error: Any) -> str:
    import mosek

    return str(error.msg or mosek.Env.getcodedesc(error.errno)[1])
