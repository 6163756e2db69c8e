"""Results that release 1 stored. They stay valid under the laws that they were solved by."""

from datetime import UTC, datetime

import numpy as np

from chpd.case import Case
from chpd.case.tariffs import peak_costs
from chpd.case.units import Dispatchable, Outage
from chpd.case.updating import updated
from chpd.physics.records import Schedule

LATER_LAWS = ("restart after an outage",)
# Its warnings were texts alone. These words give each the code that it has now.
_CODES = {"so the free solvers were used.": "licence", "--pipe-model": "replay", "unserved": "unserved"}


def code_of(warning: str) -> str:
    return next((code for words, code in _CODES.items() if words in warning.lower()), "input")


def is_of_release_1(versions: dict[str, str]) -> bool:
    return versions.get("chpd", "").startswith("1.")


def case_as_solved(case: Case) -> Case:
    """In a case with no time zone, release 1 read an outage's UTC offset as a shift to UTC."""

    def shifted(time: datetime) -> datetime:
        return time.astimezone(UTC).replace(tzinfo=None) if time.utcoffset() else time

    if case.horizon.has_zone:
        return case
    outages = {
        unit.id: {"outages": tuple(Outage(start=shifted(o.start), end=shifted(o.end)) for o in unit.outages)}
        for unit in case.all_of(Dispatchable)
        if unit.outages
    }
    return updated(case, outages)


def add_later_quantities(case: Case, schedule: Schedule) -> None:
    """Those that the laws report since release 2."""
    for unit in case.extraction_chps:
        rows = schedule.get(unit.kind, {}).get(unit.id, {})
        if "p_mw" in rows and "heat_mw" in rows:
            output = np.array(rows["p_mw"]) + unit.power_loss_per_heat * np.array(rows["heat_mw"])
            rows.setdefault("output_mw", output.tolist())
    for grid in case.grids:
        rows = schedule.get(grid.kind, {}).get(grid.id, {})
        if grid.peak_charge_per_mw and "p_mw" in rows:
            rows.setdefault("peak_cost", peak_costs(case, grid, np.array(rows["p_mw"])).tolist())
