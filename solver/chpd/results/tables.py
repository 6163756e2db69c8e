"""The tables that describe one result."""

from collections import defaultdict

import numpy as np

from chpd.case import KINDS
from chpd.results import wording
from chpd.results.balances import Carrier
from chpd.results.costs import cost_by_cause
from chpd.results.reading import Reading
from chpd.results.result import Result
from chpd.results.table import Cell, Column, Table
from chpd.results.totals import FIGURES, NEGLIGIBLE_MW, Totals

_STATUS = {
    "optimal": "optimal: the target gap is proven",
    "feasible": "feasible: a verified schedule; the target gap is not proven",
    "infeasible": "infeasible: it is proven that there is no schedule",
    "no-schedule": "no-schedule: none was found, and none is ruled out",
}


def unit_table(reading: Reading, sums: Totals) -> Table:
    fields = {
        "power_mwh": Column("Power (MWh)", 2),
        "heat_mwh": Column("Heat (MWh)", 2),
        "curtailed_mwh": Column("Curtailed (MWh)", 2),
        "fuel_mwh": Column("Fuel (MWh)", 2),
        "co2_t": Column("CO2 (t)", 2),
        "hours_on": Column("Hours on", 1),
        "starts": Column("Starts", 0),
        "cost": Column(wording.with_unit("Cost", reading.currency), 2),
    }
    rows: list[list[Cell]] = [
        [unit.element.id, unit.element.label, *(getattr(unit, field) for field in fields)]
        for unit in sums.units
    ]
    if abs(sums.unserved_cost) >= 0.005:
        rows.append(["Unserved demand", "", *[None] * (len(fields) - 1), sums.unserved_cost])
    added: dict[str, float] = {"cost": sums.cost}
    for field in fields.keys() - {"cost", "hours_on", "starts"}:
        if values := [value for unit in sums.units if (value := getattr(unit, field)) is not None]:
            added[field] = sum(values)
    rows.append(["Total", "", *map(added.get, fields)])
    return Table(
        "Energy and cost by unit",
        [Column("Unit"), Column("Kind"), *fields.values()],
        rows,
        "Energy is net: positive if given to a network, negative if taken from it.",
        has_total=True,
        elements=[(unit.element.id, "") for unit in sums.units],
    ).without_empty_columns()


def cost_table(reading: Reading, sums: Totals) -> Table:
    rows = [*cost_by_cause(reading, sums).items(), ("Total", sums.cost)]
    columns = [Column("Paid for"), Column(wording.with_unit("Cost", reading.currency), 2)]
    return Table("Cost by cause", columns, rows, "A negative cost is income.", has_total=True)


def figure_table(sums: Totals) -> Table:
    rows = [(wording.with_unit(*FIGURES[key]), value) for key, value in sums.figures.items()]
    return Table("Totals", [Column("Item"), Column("Amount", 3)], rows)


def balance_table(reading: Reading, sums: Totals, carrier: Carrier) -> Table:
    """By kind of unit. Its two columns have the same sum if the balance closes."""
    flows = sums.power if carrier == "power" else sums.heat
    by_kind = defaultdict(list)
    for name, megawatts in flows.units.items():
        by_kind[reading.elements[name].label].append(megawatts)
    terms = {label: np.array(rows) for label, rows in by_kind.items()}
    if carrier == "power":
        terms |= {"Loads": -flows.demand, "Line losses": -flows.losses}
    else:
        terms |= {"Consumers": -flows.demand, "Heat losses": -flows.losses, "Pipes as storage": -flows.stored}
    ins, outs = (
        [reading.energy(np.maximum(way * term, 0)) for term in terms.values()] for way in (1.0, -1.0)
    )
    rows: list[list[Cell]] = [
        [label, *(amount if amount > NEGLIGIBLE_MW else None for amount in pair)]
        for label, *pair in zip(terms, ins, outs, strict=True)
        if max(pair) > NEGLIGIBLE_MW
    ]
    rows.append(["Total", sum(ins), sum(outs)])
    worst_kw = max(np.ceil(np.abs(flows.mismatch).max() * 1e6), 1) / 1000
    note = f"In and out differ by at most {worst_kw:.3f} kW in any step."
    columns = [Column("Item"), Column("In (MWh)", 3), Column("Out (MWh)", 3)]
    return Table(f"{carrier.capitalize()} balance", columns, rows, note, has_total=True)


def balance_tables(reading: Reading, sums: Totals) -> list[Table]:
    present: dict[Carrier, bool] = {"power": bool(reading.case.buses), "heat": bool(reading.case.nodes)}
    return [balance_table(reading, sums, carrier) for carrier, exists in present.items() if exists]


def limit_table(result: Result, most: int | None = None) -> Table:
    currency, limits = result.case.currency, result.limits[:most]
    rows = [
        (
            limit.element or "The case",
            wording.field_label(limit.kind, limit.field),
            wording.periods(result.case.horizon, limit.steps) or "over the horizon",
            limit.saving_per_percent,
            f"{wording.number(limit.saving_per_unit)} {currency} per {limit.unit.replace('°C', 'K') or 'unit'}",
        )
        for limit in limits
    ]
    columns = [Column("Element"), Column("Limit"), Column("Binds")]
    columns += [Column(f"1% more room saves ({currency})", 2), Column("At the margin")]
    note = "Savings are rates at this schedule: they hold for small changes, until another limit binds."
    places = [(limit.element, limit.field) for limit in limits]
    return Table("The limits that cost most", columns, rows, note, elements=places)


def price_table(reading: Reading) -> Table:
    places = [each for each in reading.having("price_per_mwh") if each.id not in reading.idle]
    prices = reading.rows(places, "price_per_mwh")
    rows = [
        (
            place.id,
            "Heat" if place.layer == "heat" else "Power",
            *(row.mean(), row.min(), row.max()),
            reading.horizon.clock(int(row.argmax())),
        )
        for place, row in zip(places, prices, strict=True)
    ]
    columns = [Column("Place"), Column("Of"), Column("Mean", 2), Column("Lowest", 2), Column("Highest", 2)]
    return Table(
        f"Marginal prices ({reading.currency}/MWh)",
        [*columns, Column("At")],
        rows,
        "What one more MWh of demand at a bus or consumer would add to the cost.",
        elements=[(place.id, "") for place in places],
    )


def residual_table(result: Result) -> Table:
    rows = [
        (
            residual.law[:1].upper() + residual.law[1:],
            f"{residual.size:.1e}" if residual.size else "0",
            f"{residual.tolerance:f}".rstrip("0").rstrip("."),
            residual.unit,
            f"{residual.element}, {result.case.horizon.clock(residual.step)}"
            if residual.element and residual.size
            else "",
            "holds" if residual.holds else "FAILS",
        )
        for residual in result.verification
    ]
    columns = [Column("Law"), Column("Largest error", 0), Column("Allowed", 0)]
    columns += [Column("Unit"), Column("Where"), Column("Result")]
    note = "Every law and limit is recomputed from the exact equations, independently of the optimiser."
    places = [(residual.element, "") for residual in result.verification]
    return Table("Verification", columns, rows, note, elements=places)


def diagnosis_table(result: Result) -> Table:
    rows = [
        (KINDS[finding.kind].label if finding.kind in KINDS else "", finding.element, finding.message)
        for finding in result.diagnosis
    ]
    columns = [Column("Kind"), Column("Element"), Column("Finding")]
    places = [(finding.element, finding.field) for finding in result.diagnosis]
    return Table("Limits that cannot be kept", columns, rows, elements=places).without_empty_columns()


def run_table(result: Result) -> Table:
    """How the result was made."""
    currency = result.case.currency
    facts = {
        "Method": wording.METHODS.get(result.method, result.method),
        "Status": _STATUS[result.status],
        "Cost": "" if result.cost is None else f"{result.cost:,.2f} {currency}",
        "Lower bound": "" if result.lower_bound is None else f"{result.lower_bound:,.2f} {currency}",
        "Scope of the bound": result.bound_scope if result.lower_bound is not None else "",
        "Conditional bound": _conditional_bound(result),
        "Demand margin": f"{result.options.demand_margin * 100:g}%" if result.options.demand_margin else "",
        "Constant flow": "" if result.flow_kg_s is None else f"{wording.number(result.flow_kg_s)} kg/s",
        "Pipe model": wording.PIPE_MODELS[result.options.pipe_model] if result.case.pipes else "",
        "Solver": result.solver,
        "Time": f"{result.seconds:.1f} s",
        "Ended": wording.ending(result.stop_reason),
        "Versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    return Table("The run", [Column("Item"), Column("Value")], [row for row in facts.items() if row[1]])


def _conditional_bound(result: Result) -> str:
    bound = result.conditional_bound
    return f"{bound.lower_bound:,.2f} {result.case.currency}, if {bound.assumption}" if bound else ""
