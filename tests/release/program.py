"""A user's program for release 1.0: its documented API and its commands. It returns what it saw.

That release wrote samples/release-1/program.json, by `python program.py FILE` in an empty folder.
"""

import contextlib
import csv
import io
import json
import re
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

import openpyxl

import chpd
from chpd.cli import main

SAMPLES = Path(__file__).resolve().parents[1] / "samples"
OLD = SAMPLES / "release-1"
COMMANDS = ("check", "solve", "export", "simulate", "import", "series", "study", "start-from", "solvers")


def use_api() -> dict[str, Any]:
    case = chpd.load_case(OLD / "village.chpd", check=True)
    tank = {"id": "Second", "plant": "Plant", "capacity_mwh": 4, "charge_max_mw": 1, "discharge_max_mw": 1}
    chpd.save_case(case.changed(tanks=[tank]), "with-tank.chpd")
    seen: list[chpd.Progress] = []
    result = chpd.solve(
        chpd.load_case("with-tank.chpd"),
        "convex",
        on_progress=seen.append,
        time_limit=60,
        gap=0.001,
        max_iterations=50,
        target_cost=None,
        solver="clarabel",
        pipe_model="std",
        workers=1,
    )
    result.save("monday.json")
    boilers = chpd.load_result("monday.json").table("boilers")
    stop = threading.Event()
    first = chpd.solve(
        case, "adaptive", on_progress=lambda now: now.result and stop.set(), should_stop=stop.is_set
    )
    try:
        chpd.solve(case.changed(tanks=[tank | {"plant": "Plnat", "capacity_mwh": -4}]))
    except ValueError as error:
        assert isinstance(error, chpd.InputError)
        problems = [[each.kind, each.element, each.field, bool(each.message)] for each in error.problems]
    told = ("iteration", "seconds", "cost", "lower_bound", "gap", "message", "result")
    return {
        "names": {name: hasattr(chpd, name) for name in chpd.__all__},
        "demand": case.values(case.by_id()["School"].heat_mw).tolist(),
        "cost": result.cost,
        "is bounded": result.lower_bound <= result.cost and result.gap < 0.01,
        "progress": {name: hasattr(seen[-1], name) for name in told},
        "levels": list(boilers.columns.names),
        "times": [str(time) for time in boilers.index],
        "heat": float(boilers["Boiler", "heat_mw"].sum()),
        "quantities": {
            kind: dict.fromkeys(result.table(kind).columns.get_level_values("quantity"), True)
            for kind in result.schedule
        },
        "stops with a schedule": first.cost is not None,
        "problems": problems,
    }


def use_commands() -> dict[str, Any]:
    for name in ("village.chpd", "std.json", "rolling.json"):
        shutil.copy(OLD / name, name)
    Path("prices.csv").write_text(
        "time;price\n" + "".join(f"15.01.2026 0{hour}:00;4{hour},5\n" for hour in range(4)), encoding="utf-8"
    )
    lines = (
        "check village.chpd",
        "check missing.chpd",
        "solve village.chpd --method constant-flow --flow 15 --pipe-model std --out constant.json",
        "solve village.chpd --method constant-flow --flow 1 --pipe-model std --workers 1 --out none.json",
        "solve village.chpd --pipe-model node --time-limit 60 --gap 0.01 --solver clarabel --out node.json",
        "export std.json --out result.csv",
        "export std.json --out result.xlsx",
        "export std.json --set-points --out set-points.csv",
        "export village.chpd --out village.xlsx",
        "import village.xlsx --out again.chpd",
        "simulate std.json --out replay.csv",
        "start-from std.json village.chpd --out next.chpd",
        "series prices.csv --column price --into village.chpd --to Boiler.cost_per_mwh --out priced.chpd",
    )
    statuses = {line: _run(line)[0] for line in lines}
    priced = chpd.load_case("priced.chpd")
    return {
        "statuses": statuses,
        "too little water": chpd.load_result("none.json").status,
        "costs": {name: chpd.load_result(f"{name}.json").cost for name in ("constant", "node", "none")},
        "columns": {name: _columns(name) for name in ("result.csv", "set-points.csv", "replay.csv")},
        "sheets": dict.fromkeys(openpyxl.load_workbook("result.xlsx").sheetnames, True),
        "imports the same": chpd.load_case("again.chpd") == chpd.load_case("village.chpd"),
        "next start": json.loads(Path("next.chpd").read_text(encoding="utf-8"))["pipes"],
        "prices": priced.values(priced.by_id()["Boiler"].cost_per_mwh).tolist(),
        "series": _run("series prices.csv --step-minutes 120 --scale 2")[1].splitlines(),
        "flags": {
            name: dict.fromkeys(re.findall(r"(?m)^  (--[a-z-]+)", _run(f"{name} --help")[1]), True)
            for name in COMMANDS
        },
    }


def _run(line: str) -> tuple[object, str]:
    with contextlib.redirect_stdout(io.StringIO()) as said:
        try:
            main(line.split())
        except SystemExit as end:
            return end.code, said.getvalue()
    return 0, said.getvalue()


def _columns(name: str) -> dict[str, bool]:
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return dict.fromkeys(next(csv.reader(file)), True)


if __name__ == "__main__":
    facts = {"version": chpd.__version__, "api": use_api(), "commands": use_commands()}
    Path(sys.argv[1]).write_text(json.dumps(facts, indent=1) + "\n", encoding="utf-8")
