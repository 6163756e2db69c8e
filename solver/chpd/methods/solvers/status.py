"""Which solvers are installed, and whether their licences allow real models."""

from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import find_spec

FREE = {"clarabel": "clarabel", "highs": "highspy", "scip": "pyscipopt"}
LICENSED = {"gurobi": "gurobipy", "mosek": "mosek"}
TITLES = {"clarabel": "Clarabel", "highs": "HiGHS", "scip": "SCIP", "gurobi": "Gurobi", "mosek": "MOSEK"}
_GUROBI_TRIAL_VARIABLES, _GUROBI_TOO_LARGE = 2000, 10010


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
    except ImportError as error:
        return SolverStatus(name, "", False, f"{TITLES[name]} does not load ({error}).")
    except Exception:  # each has its own errors, and they cannot be named before the import
        return SolverStatus(
            name, package_version(LICENSED[name]), False, f"{TITLES[name]} has no valid licence."
        )
    note = f"{TITLES[name]}'s licence covers tiny models only." if trial else "Licensed."
    return SolverStatus(name, package_version(LICENSED[name]), not trial, note, trial=trial)


def package_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


def _gurobi_is_trial() -> bool:
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        model.addVars(_GUROBI_TRIAL_VARIABLES + 1)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno != _GUROBI_TOO_LARGE:
                raise
            return True
    return False


def _mosek_is_trial() -> bool:
    import mosek

    with mosek.Env() as environment:
        environment.checkoutlicense(mosek.feature.pts)
    return False
