"""The answer in a planner's words: one sentence, the headline figures, and what must not be missed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chpd.physics.records import WARNING_K
from chpd.results import wording
from chpd.results.gaps import gap_scale, is_near_zero, relative_gap, turnover
from chpd.results.reading import Reading
from chpd.results.result import Notice as StoredNotice
from chpd.results.result import Result
from chpd.results.totals import FIGURES, NEGLIGIBLE_MW, Totals

Tone = Literal["", "good", "warning", "error"]
_MOST_INPUT_NOTICES = 2
_WORTH_TELLING = 5e-3  # of the cost
LICENCE, CONDITIONAL_GAP = "licence", "Gap under an assumption"
SAVING, NO_BOUND = "Saving against constant flow", "This run has no lower bound"


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Notice:
    text: str
    tone: Tone = "warning"
    elements: tuple[str, ...] = ()
    offers_plug_flow: bool = False
    code: str = ""  # that of the result's notice on the same matter


def is_verified(result: Result) -> bool:
    return bool(result.verification) and all(residual.holds for residual in result.verification)


def saving(result: Result) -> tuple[float, float] | None:
    """Against the best constant flow: the amount, and its share of that schedule's cost."""
    if result.cost is None or result.baseline is None or result.baseline.cost is None:
        return None
    amount = result.baseline.cost - result.cost
    return amount, amount / gap_scale(result.baseline.cost, turnover(result.schedule))


def gap_text(result: Result) -> str:
    """As a share of the cost, or in money where the cost is near 0. Rounded up, so that it stays true."""
    if result.gap is None or result.cost is None or result.lower_bound is None:
        return ""
    if is_near_zero(result.cost, turnover(result.schedule)):
        return wording.money(np.ceil(100 * (result.cost - result.lower_bound)) / 100, result.case.currency)
    return wording.gap_percent(result.gap)


def headline(result: Result) -> str:
    if result.cost is None:
        return no_schedule_title(result) + ". " + no_schedule_reason(result)
    text = f"{'Verified' if is_verified(result) else 'Not verified'}. "
    text += wording.money(result.cost, result.case.currency)
    if result.gap is not None:
        text += f", at most {gap_text(result)} above the optimum"
    if result.flow_kg_s is not None:
        text += f" at a constant flow of {wording.number(result.flow_kg_s)} kg/s"
    if result.method == "weather-compensated":
        text += " with a weather-compensated supply temperature"
    if (saved := saving(result)) and abs(saved[1]) < 5e-4:
        text += "; about the same as constant flow"
    elif saved:
        in_money = is_near_zero(result.cost + saved[0], turnover(result.schedule))
        amount = wording.money(abs(saved[0]), result.case.currency) if in_money else f"{abs(saved[1]):.1%}"
        text += f"; {amount} {'below' if saved[0] >= 0 else 'above'} constant flow"
    return text + "." + " Some demand is not served." * leaves_demand_unserved(result)


def leaves_demand_unserved(result: Result) -> bool:
    users = (rows for kind in ("consumers", "loads") for rows in result.schedule.get(kind, {}).values())
    return any(max(rows.get("unserved_mw", [0])) > NEGLIGIBLE_MW for rows in users)


def no_schedule_title(result: Result) -> str:
    return "Proven infeasible" if result.status == "infeasible" else "No schedule found"


def no_schedule_reason(result: Result) -> str:
    if result.status != "infeasible":
        return "One may still exist: the case is not proven infeasible."
    if result.method == "constant-flow":
        flow = result.options.flow
        way = "a constant flow" if flow is None else f"a constant flow of {flow:g} kg/s"
        return f"No schedule with {way} can meet all demands and limits."
    if result.method == "weather-compensated":
        return "No schedule with a weather-compensated supply temperature can meet all demands and limits."
    return "No schedule can meet all demands and limits."


def main_figures(result: Result) -> list[Figure]:
    """Of a result with a schedule: cost, gap, saving and verification."""
    assert result.cost is not None
    currency, method = result.case.currency, wording.METHODS.get(result.method, result.method)
    if result.flow_kg_s is not None:
        method += f" of {wording.number(result.flow_kg_s)} kg/s"
    figures = [Figure("Cost", wording.money(result.cost, currency), method), _gap(result)]
    return [*figures, *_conditional_gap(result), *_saving(result), _verification(result)]


def _gap(result: Result) -> Figure:
    if result.gap is None or result.lower_bound is None:
        return Figure("Proven gap", "none", _why_no_gap(result))
    shown_parts = 1 if abs(result.lower_bound) >= 1000 else 100
    floor = np.floor(result.lower_bound * shown_parts) / shown_parts
    note = f"None can cost under {wording.money(floor, result.case.currency)}"
    return Figure("Proven gap", gap_text(result), note)


def _conditional_gap(result: Result) -> list[Figure]:
    """Only where it says more than the proven gap."""
    bound = result.conditional_bound
    gap = relative_gap(result.cost, bound.lower_bound, turnover(result.schedule)) if bound else None
    if bound is None or gap is None or (result.gap is not None and gap >= result.gap):
        return []
    text = gap_text(
        result.model_copy(update={"lower_bound": min(bound.lower_bound, result.cost or 0), "gap": gap})
    )
    return [Figure(CONDITIONAL_GAP, text, f"If {bound.assumption}")]


def _why_no_gap(result: Result) -> str:
    if result.method in ("constant-flow", "weather-compensated"):
        return "A baseline is not given one"
    if result.options.pipe_model == "node" and result.case.pipes:
        return "The node method is not given one"
    return NO_BOUND


def _saving(result: Result) -> list[Figure]:
    if result.baseline is None:
        return []
    if not (saved := saving(result)):
        return [Figure(SAVING, "n/a", "No constant flow gave a schedule")]
    note = f"{wording.number(saved[0], 0 if abs(saved[0]) >= 100 else 2)} {result.case.currency}"
    if result.baseline.flow_kg_s is not None:
        note += f"; best flow {wording.number(result.baseline.flow_kg_s)} kg/s"
    return [Figure(SAVING, f"{wording.number(saved[1] * 100, 1 if abs(saved[1]) >= 1e-3 else 2)}%", note)]


def _verification(result: Result) -> Figure:
    if not is_verified(result):
        return Figure("Exact physics", "Not verified", "Do not use this schedule", "error")
    return Figure("Exact physics", "Verified", f"All {len(result.verification)} checks hold", "good")


def energy_figures(sums: Totals) -> list[Figure]:
    """Losses, pumping, curtailment and emissions, after any demand that is not served."""
    delivered = {"heat_loss_mwh": "heat_demand_mwh", "line_loss_mwh": "power_demand_mwh"}
    figures = [
        Figure(FIGURES[key][0], f"{wording.number(sums.figures[key])} MWh", "Charged at its price", "error")
        for key in ("unserved_heat_mwh", "unserved_power_mwh")
        if sums.figures.get(key, 0) >= 5e-4
    ]
    for key in (*delivered, "pump_mwh", "curtailed_power_mwh", "fuel_mwh", "co2_t"):
        if key in sums.figures:
            (label, unit), amount = FIGURES[key], sums.figures[key]
            base = sums.figures.get(delivered.get(key, ""), 0)
            note = f"{amount / base:.1%} of what is delivered" if base > NEGLIGIBLE_MW else ""
            figures.append(Figure(label, f"{wording.number(amount)} {unit}", note))
    return figures


def notices(reading: Reading, sums: Totals | None) -> list[Notice]:
    """The gravest first."""
    result = reading.result
    own = [*_unserved(reading), *_replay(result), *_cheaper_baseline(result)] if sums else []
    # The engine's notices on the same matters would only repeat these.
    repeated = {notice.code for notice in own}
    given = {notice.text: notice for notice in result.notices}
    found = own + [
        Notice(each.text, "" if each.code == LICENCE else "warning", each.elements, code=each.code)
        for each in (given.get(text) or StoredNotice(code="", text=text) for text in result.warnings)
        if each.code not in repeated
    ]
    if result.idle and sums:
        text = f"Idle, since no water flows there: {wording.listing(result.idle)}."
        found.append(Notice(text, "", result.idle))
    return sorted(found, key=lambda notice: not notice.tone)


def licence_notes(result: Result) -> list[str]:
    return [notice.text for notice in result.notices if notice.code == LICENCE]


def printed_notices(reading: Reading, sums: Totals | None) -> list[Notice]:
    """For the plan and the report, whose readers do not care for this computer's solver licences."""
    return [notice for notice in notices(reading, sums) if notice.code != LICENCE]


def brief_notices(reading: Reading, sums: Totals | None) -> list[Notice]:
    """For the plan, which has little room. A freshly imported case has a dozen warnings about its input."""
    found = printed_notices(reading, sums)
    about_input = [notice for notice in found if notice.code == "input"]
    if len(about_input) <= _MOST_INPUT_NOTICES:
        return found
    summed = Notice(
        f"The case has {len(about_input)} warnings about its input. Problems and the report list them."
    )
    return sorted(
        [*(notice for notice in found if notice.code != "input"), summed], key=lambda each: not each.tone
    )


def replay_sentence(result: Result) -> str:
    if (replay := result.replay) is None:
        return ""
    place = (
        f" ({replay.node}, {replay.side}, {result.case.horizon.clock(replay.step)})" if replay.node else ""
    )
    return (
        f"With the water traced finely, temperatures differ by {replay.mean_k:.2f} K on average "
        f"and {replay.worst_k:.1f} K at worst{place}."
    )


def _replay(result: Result) -> list[Notice]:
    if result.replay is None or result.replay.worst_k <= WARNING_K:
        return []
    remedy = result.options.pipe_model != "plug"
    text = replay_sentence(result) + f" Above {WARNING_K:g} K, the paper's pipe model is too rough." * remedy
    return [Notice(text, "warning", (result.replay.node,), remedy, "replay")]


def _cheaper_baseline(result: Result) -> list[Notice]:
    saved = saving(result)
    if saved is None or saved[1] > -_WORTH_TELLING:
        return []
    text = (
        f"The best constant flow costs {wording.money(-saved[0], result.case.currency)} less than this schedule. "
        "Solve with the method Constant flow to get that schedule."
    )
    return [Notice(text, code="baseline")]


def _unserved(reading: Reading) -> list[Notice]:
    found = []
    for carrier, users in (("heat", reading.case.consumers), ("power", reading.case.loads)):
        shed = reading.rows(users, "unserved_mw")
        short = shed > NEGLIGIBLE_MW
        if short.any():
            names = tuple(user.id for user, row in zip(users, short, strict=True) if row.any())
            when = wording.periods(reading.horizon, np.flatnonzero(short.any(axis=0)).tolist())
            amount = wording.number(reading.energy(shed))
            text = f"{amount} MWh of {carrier} is not served: {wording.listing(names)}, {when}."
            found.append(Notice(text, "error", names, code="unserved"))
    return found
