"""Run by an installed copy's Python: nothing that CHPD needs was left out of it."""

import importlib
import pkgutil
import zoneinfo
from datetime import date

import cvxpy as cp
import numpy as np
import pyproj

import chpd
import chpd_gui
from chpd import bundled
from chpd.planning.standard_demand import hourly_factors

for package in (chpd, chpd_gui):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.endswith(("gurobi_solver", "mosek_solver")):  # these need the user's own solver
            importlib.import_module(module.name)
for library in ("python_calamine", "shapely", "openpyxl", "markdown_it", "charset_normalizer", "distributed"):
    importlib.import_module(library)

for solver in ("CLARABEL", "HIGHS", "SCIP"):
    amount = cp.Variable(integer=solver != "CLARABEL")
    least = cp.Problem(cp.Minimize(amount), [amount >= 2]).solve(solver=solver)
    assert abs(least - 2) < 1e-6, solver

easting, _ = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(9, 55)
assert abs(easting - 500_000) < 1e-3  # the middle of its zone
assert hourly_factors("flats", date(2026, 1, 15), np.zeros(1)).min() > 0
zoneinfo.ZoneInfo("Europe/Copenhagen")
assert (bundled.folder("docs") / "installing.md").is_file()
assert {"small", "city"} <= set(bundled.examples())
