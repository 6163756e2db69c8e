"""A year at 15 minutes against pandas, and the refusal of files past the limits. Each is a whole command.

python -m benchmarks.importing [--only year|limits]      on Linux or macOS
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.formats.oversized import LARGE, QUICK, SERIES
from tests.formats.samples import written

CHPD = [sys.executable, "-m", "chpd"]
# A small parent, since a child's peak memory starts at its parent's.
METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, peak, done.returncode, done.stdout.count("\\n"), done.stderr)
"""
PANDAS = """
import sys, pandas as pd
path = sys.argv[1]
table = pd.read_excel(path, engine="calamine") if path.endswith("xlsx") else pd.read_csv(path, sep=";", decimal=",")
times = pd.DatetimeIndex(pd.to_datetime(table.iloc[:, 0].astype(str).str[:16], format=sys.argv[2]))
print(table.iloc[:, 1].set_axis(times.tz_localize("Europe/Berlin", ambiguous="infer")).to_csv())
"""


class Run:
    def __init__(self, *command: object) -> None:
        answer = subprocess.check_output([sys.executable, "-c", METER, *map(str, command)], text=True)
        *numbers, self.message = answer.split(" ", 5)
        self.seconds, self.processor_seconds, self.megabytes, self.status, self.lines = map(float, numbers)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.processor_seconds:.2f} s of processor), {self.megabytes:.0f} MB"


def best_of_three(*command: object) -> Run:
    return min((Run(*command) for _ in range(3)), key=lambda run: run.seconds)


def year(folder: Path) -> None:
    times = pd.date_range("2024-01-01", periods=35_137, freq="15min", tz="Europe/Berlin").tz_localize(None)
    texts, values = times.strftime("%d.%m.%Y %H:%M"), np.random.default_rng(1).normal(80, 40, 35_136).round(2)
    columns = {
        "stamps.csv": texts[:-1],
        "intervals.csv": texts[:-1] + " - " + texts[1:],
        "dates.xlsx": times[:-1],
    }
    for name, column in columns.items():
        table, path = pd.DataFrame({"Zeit": column, "Preis [EUR/MWh]": values}), folder / name
        if name.endswith("xlsx"):
            table.to_excel(path, index=False)
        else:
            table.to_csv(path, sep=";", decimal=",", index=False)
        layout = "%Y-%m-%d %H:%M" if name.endswith("xlsx") else "%d.%m.%Y %H:%M"
        ours, peer = (
            best_of_three(*CHPD, "series", path),
            best_of_three(sys.executable, "-c", PANDAS, path, layout),
        )
        assert ours.lines == 35_137 and peer.status == 0, ours.message + peer.message
        print(f"{name:18} {ours}; pandas, told the layout: {peer}; ratio {ours.seconds / peer.seconds:.2f}")


def limits(folder: Path) -> None:
    for name, (content, reason) in (QUICK | LARGE).items():
        path = written(folder, name, content())
        command = ["series", path] if name in SERIES else ["import", path, "--out", folder / "case.chpd"]
        run = Run(*CHPD, *command)
        verdict = "refused" if run.status == 2 and reason in run.message else f"WRONG: {run.message[-200:]}"
        print(f"{name:18} {run}, {verdict}", flush=True)
        path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["year", "limits"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        for part in (year, limits):
            if only in (None, part.__name__):
                part(Path(folder))


if __name__ == "__main__":
    main()
