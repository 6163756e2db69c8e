"""What every installed copy must be able to do."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from installer.workshop import PROJECT, VERSION, BuildError, Workshop, require, run, say

OLDER = "0.0.1"  # the version of a stand-in, which the real package must replace
_EXPECTED = json.loads((PROJECT / "tests/cases/expected.json").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Copy:
    """An installed CHPD. `call` runs chpd, chpd-gui or its python in the user's `folder`."""

    name: str
    folder: Path
    call: Callable[..., str]


def expect(condition: object, claim: str) -> None:
    if not condition:
        raise BuildError(f"It is not true that {claim}.")
    say(f"  ok: {claim}")


def use_command_line(copy: Copy) -> None:
    expect(copy.call("chpd", "--version").split() == ["chpd", VERSION], f"it is version {VERSION}")
    copy.call("chpd", "solve", "large", "--out", "Grüne Wiese.json")
    result = json.loads((copy.folder / "Grüne Wiese.json").read_text(encoding="utf-8"))
    cost, gap, best = result["cost"], result["gap"], _EXPECTED["best_known_cost"]["large"]
    expect(
        abs(cost / best - 1) < 0.002 and gap < 0.01,
        f"the large example is solved: cost {cost:,.2f} (best known {best:,.2f}), gap {gap:.2%}",
    )
    for ending, start in ((".pdf", b"%PDF"), (".xlsx", b"PK"), (".html", b"<!")):
        copy.call("chpd", "export", "Grüne Wiese.json", "--out", f"report{ending}")
        expect((copy.folder / f"report{ending}").read_bytes().startswith(start), f"it exports {ending}")
    shutil.copy(PROJECT / "cases/small.json", copy.folder)
    copy.call("chpd", "solve", "small.json", "--method", "adaptive", "--gap", "0.0003", "--time-limit", "20")
    copy.call("chpd", "study", "small.json", "--out", "study", "--workers", "2")
    say("  ok: the adaptive method and a study run")
    copy.call("chpd", "check", "missing.chpd", status=2)
    shutil.copy(Path(__file__).with_name("probe.py"), copy.folder)
    copy.call("python", "-B", "probe.py")
    say("  ok: every module loads, and Clarabel, HiGHS and SCIP solve")


def use_window(shop: Workshop, copy: Copy) -> None:
    copy.call("chpd-gui", "large", "--solve", "--screenshot", "window.png")
    picture = shutil.copy(copy.folder / "window.png", shop.out / f"screenshot-{copy.name}.png")
    with Image.open(picture) as image:
        expect(image.getcolors(256) is None, f"the window solves it and shows more than a blank: {picture}")


def add_own_solver(shop: Workshop, copy: Copy, platform: str) -> None:
    """Gurobi's wheel comes with a licence for small problems, which is enough to see it work."""

    def gurobi() -> str:
        return next(line for line in copy.call("chpd", "solvers").lower().splitlines() if "gurobi" in line)

    def download(folder: Path) -> None:
        wanted = ("--python-version", "3.11", "--platform", platform, "--only-binary", ":all:", "--no-deps")
        run(sys.executable, "-m", "pip", "download", *wanted, "--dest", folder, "gurobipy")

    (wheel,) = shop.cached(f"gurobi-{platform}", [], download).iterdir()
    version = wheel.name.split("-")[1]
    expect(version not in gurobi(), "Gurobi is not included")
    shutil.copy(wheel, copy.folder)
    copy.call("chpd", "solvers", "--add", wheel.name)
    expect(version in gurobi(), "the user's own Gurobi is found")


@contextmanager
def screen() -> Iterator[str]:
    """A virtual screen; yields its DISPLAY."""
    require("Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1600x900x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def require_root() -> None:
    if os.geteuid():
        raise BuildError("This test needs root, to cut the installed program off from the network.")
