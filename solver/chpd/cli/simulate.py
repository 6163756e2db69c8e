"""chpd simulate"""

import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chpd.case import InputError, working_case
from chpd.case.storage import write_bytes
from chpd.results.result import Result, load_result

if TYPE_CHECKING:
    from chpd.physics.replay import Replay

_NODES_LISTED = 5


def simulate(
    result_file: Annotated[Path, typer.Argument(metavar="RESULT", help="A result with a schedule.")],
    out: Annotated[Path | None, typer.Option(help="Write the values of every step as CSV.")] = None,
    demand_scale: Annotated[
        float | None,
        typer.Option(help="Run the set-points alone with this times the heat demand; 1.1 is 10% more."),
    ] = None,
) -> None:
    """Trace a schedule's water finely and compare, or see whether it holds with another demand."""
    result = load_result(result_file)
    _require_heating_schedule(result, result_file.name)
    if out is not None and out.suffix.lower() != ".csv":
        raise InputError(f"--out {out} is written as CSV. Give a name that ends in .csv.")

    if demand_scale is not None:
        _with_other_demand(result, demand_scale, out)
        return

    from chpd.physics.replay import replay

    found = replay(result.case, result.schedule)
    if out is not None:
        write_bytes(out, _as_csv(result, _temperatures(result, found)))
    print("\n".join([*_overview(result, found), "", *_nodes(result, found), *_advice(result, found)]))


def _require_heating_schedule(result: Result, name: str) -> None:
    if not result.schedule:
        raise InputError(
            f"{name} holds no schedule: its status is {result.status}. Mend its case and solve it."
        )
    if not working_case(result.case).nodes:
        raise InputError(f"{name} has no heating network, so there is nothing to replay.")


def _with_other_demand(result: Result, scale: float, out: Path | None) -> None:
    from chpd.physics.what_if import with_demand
    from chpd.results.holding import holding
    from chpd.results.reading import Reading
    from chpd.results.summary import table_lines
    from chpd.results.wording import number, periods, printable

    if not 0.1 <= scale <= 3:
        raise InputError(f"--demand-scale is {scale:g}. Give 0.1 to 3; 1.1 means 10% more demand.")
    found, horizon = with_demand(result.case, result.schedule, scale), result.case.horizon
    if out is not None:
        write_bytes(
            out,
            _as_csv(
                result,
                {
                    f"{quantity} {name}": row
                    for quantity, rows in vars(found).items()
                    for name, row in rows.items()
                },
            ),
        )
    print(f"The schedule's set-points, with {scale:.0%} of the heat demand")
    for rows, text, none in (
        (found.too_cold_k, "is up to {} K too cold", "Nobody gets too cold."),
        (found.short_mw, "is short of up to {} MW", "Nobody is short of heat."),
    ):
        hit = sorted((name for name in rows if rows[name].any()), key=lambda name: -rows[name].max())
        for name in hit[:_NODES_LISTED]:
            print(
                f"{name} {text.format(number(rows[name].max()))} ({periods(horizon, rows[name].nonzero()[0].tolist())})."
            )
        if not hit or len(hit) > _NODES_LISTED:
            print(f"The same goes for {len(hit) - _NODES_LISTED} more consumers." if hit else none)
    for name, extra in found.extra_heat_mw.items():
        energy, step = extra.sum() * horizon.step_hours, int(abs(extra).argmax())
        print(
            f"{name} has to give {abs(energy):,.2f} MWh {'more' if energy >= 0 else 'less'} than scheduled, "
            f"and differs most at {horizon.clock(step)}, by {extra[step]:+,.2f} MW."
        )
    held = holding(Reading(result), scale, found)
    if (backups := held.tables[1]).rows:
        print("", f"{backups.title}:", *table_lines(backups), sep="\n")
    print("", printable(held.verdict.text), sep="\n")


def _overview(result: Result, found: "Replay") -> list[str]:
    worst, horizon = found.deviation, result.case.horizon
    planned = sum(sum(result.schedule["plants"][name]["heat_mw"]) for name in found.plant_heat_mw)
    needed = sum(heat.sum() for heat in found.plant_heat_mw.values())
    place = f" ({worst.side} side of {worst.node}, {horizon.clock(worst.step)})" if worst.node else ""
    return [
        "The water traced finely, against the schedule",
        f"Worst deviation  {worst.worst_k:.2f} K{place}",
        f"Mean deviation   {worst.mean_k:.2f} K; {worst.mean_share:.2%} of the supply temperatures",
        f"Heat from plants {needed * horizon.step_hours:,.2f} MWh; scheduled {planned * horizon.step_hours:,.2f} MWh",
    ]


def _nodes(result: Result, found: "Replay") -> list[str]:
    """Those that are furthest off, and those that fall furthest below their lowest supply temperature."""
    case, rows, cold, drawing = result.case, [], [], dict[str, Any]()
    for user in case.consumers:
        drawing[user.node] = drawing.get(user.node, False) | (case.values(user.heat_mw) > 0)
    for node in (node for node in case.nodes if node.id in found.flowing):
        planned, flowing, supply = (
            result.schedule["nodes"][node.id],
            found.flowing[node.id],
            found.supply_c[node.id],
        )
        supply_off = (abs(supply - planned["supply_c"]) * flowing).max()
        return_off = (abs(found.return_c[node.id] - planned["return_c"]) * flowing).max()
        rows.append((max(supply_off, return_off), f"{supply_off:9.2f} {return_off:9.2f}  {node.id}"))
        short = (case.values(node.supply_min_c) - supply) * drawing.get(node.id, False)
        if short.max() > 0.1:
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
    remedy = " Solve with --pipe-model plug for one that holds." * (result.options.pipe_model != "plug")
    return [f"warning: The schedule is more than {WARNING_K:g} K off.{remedy}"]


def _temperatures(result: Result, found: "Replay") -> dict[str, Any]:
    return {
        f"{label} {side} {name}": values
        for side, nodes in (("supply_c", found.supply_c), ("return_c", found.return_c))
        for name, replayed in nodes.items()
        for label, values in (("scheduled", result.schedule["nodes"][name][side]), ("replayed", replayed))
    }


def _as_csv(result: Result, columns: dict[str, Any]) -> bytes:
    """Names stand last in a heading, where no spreadsheet takes them for a formula."""
    times, text = [time.isoformat() for time in result.case.horizon.times()], io.StringIO()
    rows = zip(times, *([f"{value:.4f}" for value in values] for values in columns.values()), strict=True)
    csv.writer(text).writerows([["time", *columns], *rows])
    return text.getvalue().encode("utf-8-sig")
