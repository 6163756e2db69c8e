"""Where the user's own Gurobi or MOSEK is looked for. The installed program has no pip to add one with."""

import os
import sys
from pathlib import Path

import platformdirs


def folder() -> Path:
    """Beside the settings, so that an upgrade keeps it."""
    home = os.environ.get("CHPD_HOME") or platformdirs.user_data_path("CHPD", appauthor=False)
    return Path(home) / "solvers"


def extend_search_path() -> None:
    """Call before cvxpy is imported: it looks for solvers once. CHPD's own libraries keep precedence."""
    named = [Path(name) for name in os.environ.get("CHPD_SOLVER_PATH", "").split(os.pathsep) if name]
    for place in (*named, *sorted(folder().glob("[!.]*"))):
        if place.is_dir() and str(place.resolve()) not in sys.path:
            sys.path.append(str(place.resolve()))
