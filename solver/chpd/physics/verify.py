"""Holds a schedule against the exact laws. It shares no equation with the optimiser."""

import numpy as np

from chpd.case.case import Case
from chpd.case.defaults import working_case
from chpd.physics.checks.audit import Audit
from chpd.physics.checks.feeder import check_feeder
from chpd.physics.checks.outlets import check_outlets
from chpd.physics.checks.paper_pipes import PaperCheck
from chpd.physics.checks.plug import PlugCheck
from chpd.physics.checks.totals import check_totals
from chpd.physics.checks.units import CHECKS
from chpd.physics.records import Residual, Schedule
from chpd.physics.tracing import Traced


def verify(
    case: Case,
    schedule: Schedule,
    cost: float | None = None,
    pipe_model: str = "std",
    *,
    regulated: bool = False,
    traced: Traced | None = None,
) -> list[Residual]:
    """The worst residual of each law. The schedule is one only if all of them hold.

    Under plug flow, `regulated` also holds the substations to their own control, and `traced` spares a second trace.
    """
    audit = Audit(working_case(case), schedule)
    with np.errstate(all="ignore"):  # a NaN or an infinity ends up as a residual that fails
        _check_units(audit)
        check_feeder(audit)
        if audit.case.nodes and pipe_model == "plug":
            PlugCheck(audit).run(schedule, regulated, traced)
        elif audit.case.nodes:
            PaperCheck(audit, pipe_model).run()
        check_totals(audit)
        _check_costs(audit, cost)
        _check_completeness(audit)
    return audit.residuals()


def _check_units(audit: Audit) -> None:
    for kind, table in audit.tables.items():
        if table and (table.elements[0].power_sign or table.elements[0].heat_sign):
            CHECKS[kind](audit, table)
    check_outlets(audit)


def _check_costs(audit: Audit, stated_total: float | None) -> None:
    total = sum(cost.sum() for cost in (*audit.costs.values(), *audit.lump_sums.values()))
    scale = max(abs(total), 1)
    for table in filter(None, audit.tables.values()):
        excess = table.get("cost", 0) - audit.costs.get(table, 0)
        if (lump := audit.lump_sums.get(table)) is not None:
            audit.note("cost", "share", table.ids, (excess.sum(axis=1, keepdims=True) - lump) / scale)
            excess = excess - np.clip(excess, 0, lump)
        audit.note("cost", "share", table.ids, excess / scale)
    if stated_total is not None:
        audit.note("cost", "share", [""], np.array([[stated_total - total]]) / scale)


def _check_completeness(audit: Audit) -> None:
    """Also where no law applies, as on an idle branch."""
    for table in filter(None, (*audit.tables.values(), audit.branches)):
        for values in table.read.values():
            audit.note("every value is a number", "", table.ids, values * 0)
