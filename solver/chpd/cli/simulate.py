"""chpd simulate"""

import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chpd.case import InputError, require_valid, working_case
from chpd.case.storage import write_bytes
from chpd.results.result import Result, load_result

if TYPE_CHECKING:
    from chpd.physics.replay import Replay

_NODES_LISTED = 5
_NEEDED = {
    "pipes": ("flow_kg_s",),
    "plants": ("flow_kg_s", "supply_c", "heat_mw"),
    "consumers": ("flow_kg_s", "heat_mw"),
    "nodes": ("supply_c", "return_c"),
}


def simulate(
    result_file: Annotated[Path, typer.Argument(metavar="RESULT", help="A result with a schedule.")],
    out: Annotated[
        Path | None, typer.Option(help="Write every node's scheduled and replayed temperatures as CSV.")
    ] = None,
) -> None:
    """Replay a schedule's flows and supply temperatures by the node method, and compare."""
    result = load_result(result_file)
    _require_heating_schedule(result, result_file.name)
    if out is not None and out.suffix.lower() != ".csv":
        raise InputError(f"--out {out} is written as CSV. Give a name that ends in .csv.")

    from chpd.physics.replay import replay

    found = replay(result.case, result.schedule)
    if out is not None:
        write_bytes(out, _as_csv(result, found).encode("utf-8-sig"))
    print("\n".join([*_overview(result, found), "", *_nodes(result, found), *_advice(result, found)]))


def _require_heating_schedule(result: Result, name: str) -> None:
    if not result.schedule:
        raise InputError(
            f"{name} holds no schedule: its status is {result.status}. Mend its case and solve it."
        )
    require_valid(result.case)
    case = working_case(result.case)
    if not case.nodes:
        raise InputError(f"{name} has no heating network, so there is nothing to replay.")
    for kind, quantities in _NEEDED.items():
        for element in getattr(case, kind):
            if missing := set(quantities) - set(result.schedule.get(kind, {}).get(element.id, ())):
                raise InputError(
                    f"The schedule of {kind} '{element.id}' lacks {min(missing)}. Solve the case again."
                )


def _overview(result: Result, found: "Replay") -> list[str]:
    worst, horizon = found.deviation, result.case.horizon
    planned = sum(sum(result.schedule["plants"][name]["heat_mw"]) for name in found.plant_heat_mw)
    needed = sum(heat.sum() for heat in found.plant_heat_mw.values())
    place = f" ({worst.side} side of {worst.node}, {horizon.clock(worst.step)})" if worst.node else ""
    return [
        "Replay by the node method, against the schedule",
        f"Worst deviation  {worst.worst_k:.2f} K{place}",
        f"Mean deviation   {worst.mean_k:.2f} K; {worst.mean_share:.2%} of the supply temperatures",
        f"Heat from plants {needed * horizon.step_hours:,.2f} MWh; scheduled {planned * horizon.step_hours:,.2f} MWh",
    ]


def _nodes(result: Result, found: "Replay") -> list[str]:
    """Those that are furthest off, and those that fall furthest below their lowest supply temperature."""
    case, rows, cold = result.case, [], []
    for node in (node for node in case.nodes if node.id in found.flowing):
        planned, flowing, supply = (
            result.schedule["nodes"][node.id],
            found.flowing[node.id],
            found.supply_c[node.id],
        )
        supply_off = (abs(supply - planned["supply_c"]) * flowing).max()
        return_off = (abs(found.return_c[node.id] - planned["return_c"]) * flowing).max()
        rows.append((max(supply_off, return_off), f"{supply_off:9.2f} {return_off:9.2f}  {node.id}"))
        short = (case.values(node.supply_min_c) - supply) * flowing
        if short.max() > 0.01:
            when = case.horizon.clock(int(short.argmax()))
            cold.append(
                (short.max(), f"{node.id} is up to {short.max():.2f} K below its lowest supply, at {when}.")
            )
    listed = [line for group in (rows, cold) for _, line in sorted(group, reverse=True)[:_NODES_LISTED]]
    return ["Supply, K Return, K  Node", *listed]


def _advice(result: Result, found: "Replay") -> list[str]:
    from chpd.physics.records import WARNING_K

    if found.deviation.worst_k <= WARNING_K:
        return []
    if result.options.pipe_model == "node":
        remedy = "The replay counts the pipe walls' heat capacity, which the optimiser leaves out."
    else:
        remedy = "Solve with --pipe-model node for a schedule that obeys the node method."
    return [f"warning: The schedule is more than {WARNING_K:g} K off. {remedy}"]


def _as_csv(result: Result, found: "Replay") -> str:
    """Names stand last in a heading, where no spreadsheet takes them for a formula."""
    columns = {"time": [time.isoformat() for time in result.case.horizon.times()]}
    for side, nodes in (("supply_c", found.supply_c), ("return_c", found.return_c)):
        for name, replayed in nodes.items():
            for label, values in (
                ("scheduled", result.schedule["nodes"][name][side]),
                ("replayed", replayed),
            ):
                columns[f"{label} {side} {name}"] = [f"{value:.4f}" for value in values]
    text = io.StringIO()
    csv.writer(text).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()
