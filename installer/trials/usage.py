"""What every installed copy must be able to do."""

import filecmp
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from PIL import Image

from installer import notices
from installer.trials import previous
from installer.workshop import (
    PROJECT,
    VERSION,
    BuildError,
    Workshop,
    files,
    kilobytes,
    require,
    run,
    say,
    write,
)

_CITY_COST = 21_780
_STUDY = {  # two tasks, or the second worker would never start
    "format": "chpd-study",
    "version": 1,
    "case": "small.json",
    "scenarios": [{"name": "Larger", "changes": [{"element": "HP", "field": "p_max_mw", "value": 0.7}]}],
}
_NOTICED = ("GDAL/OGR Licensing", "Full text: SpatiaLite", "Full text: Works-in-Qt", "Full text: LGPL-3")


@dataclass(frozen=True)
class Copy:
    """An installed CHPD. `call` runs chpd, chpd-gui or its python in the user's `folder`."""

    name: str
    installed: Path
    folder: Path
    call: Callable[..., str]


def expect(condition: object, claim: str) -> None:
    if not condition:
        raise BuildError(f"It is not true that {claim}.")
    say(f"  ok: {claim}")


def expect_previous(copy: Copy) -> None:
    expect(copy.call("chpd", "--version").split()[-1] == previous.VERSION, f"version {previous.VERSION} runs")


def expect_upgraded(installed: Path, built: Path, besides: tuple[str, ...] = ()) -> None:
    wanted, found = ({path.relative_to(root) for path in files(root)} for root in (built, installed))
    odd = (wanted ^ found) - set(map(Path, besides))
    odd |= {path for path in wanted & found if not filecmp.cmp(built / path, installed / path, shallow=False)}
    expect(
        not odd,
        f"the upgrade leaves exactly the new version's {len(wanted):,} files, {kilobytes(built) * 1024 / 1e6:.0f} MB"
        + "".join(f"\n  {path} differs" for path in sorted(odd)[:10]),
    )
    (file,) = (path for path in wanted if path.name == notices.NAME)
    text = (installed / file).read_text(encoding="utf-8")
    expect(all(title in text for title in _NOTICED), "it holds the notices")


def use_command_line(copy: Copy) -> None:
    expect(copy.call("chpd", "--version").split() == ["chpd", VERSION], f"it is version {VERSION}")
    expect("solve" in copy.call("chpd", "--help"), "it gives help")
    copy.call("chpd", "solve", "city", "--out", "Grüne Wiese.json")
    result = json.loads((copy.folder / "Grüne Wiese.json").read_text(encoding="utf-8"))
    cost, gap, laws = result["cost"], result["gap"], result["verification"]
    expect(laws and all(law["size"] <= law["tolerance"] for law in laws), "city has a verified schedule")
    expect(
        abs(cost / _CITY_COST - 1) < 0.01 and gap is not None and gap < 0.05,
        f"it is the expected one: cost {cost:,.2f}, gap {gap or 0:.2%}, {result['seconds']:.0f} s",
    )
    for ending, start in ((".pdf", b"%PDF"), (".xlsx", b"PK"), (".html", b"<!")):
        copy.call("chpd", "export", "Grüne Wiese.json", "--out", f"report{ending}")
        expect((copy.folder / f"report{ending}").read_bytes().startswith(start), f"it exports {ending}")
    copy.call("chpd", "export", "city", "--out", "Straßen.gpkg")
    copy.call("chpd", "import", "Straßen.gpkg", "--out", "mapped.chpd")
    mapped = json.loads((copy.folder / "mapped.chpd").read_text(encoding="utf-8"))
    expect(len(mapped["pipes"]) == len(result["case"]["pipes"]), "it writes a GeoPackage and reads it back")
    _use_two_workers(copy)
    copy.call("chpd", "check", "missing.chpd", status=2)
    shutil.copy(Path(__file__).with_name("probe.py"), copy.folder)
    copy.call("python", "-B", "probe.py")
    say("  ok: every module loads, Clarabel, HiGHS and SCIP solve, and the libraries find their data")


def _use_two_workers(copy: Copy) -> None:
    """The processes are counted, as the adaptive method goes on in silence if its helper does not start."""
    shutil.copy(PROJECT / "cases/small.json", copy.folder)
    # Under plug flow the method starts no helper.
    adaptive = ("--method", "adaptive", "--pipe-model", "std", "--gap", "0", "--time-limit", "15")
    count = _processes_of(copy, "solve", "small.json", *adaptive, "--workers", "2")
    expect(count >= 2, f"the adaptive method runs with a helper: {count} processes")
    write(copy.folder / "study.json", json.dumps(_STUDY))
    count = _processes_of(copy, "study", "study.json", "--out", "study", "--workers", "2")
    outcomes = json.loads((copy.folder / "study/summary.json").read_text(encoding="utf-8"))["outcomes"]
    costs = [day.get("cost") for outcome in outcomes for day in outcome["days"]]
    expect(count >= 3 and len(costs) == 2 and all(costs), f"a study runs on two workers: {count} processes")


def _processes_of(copy: Copy, *arguments: str) -> int:
    """Runs chpd, and counts the processes that get as far as loading this copy's NumPy."""

    def has_numpy(process: int) -> bool:
        with suppress(OSError):
            mapped = Path(f"/proc/{process}/maps").read_text(errors="replace").splitlines()
            return any("_multiarray_umath" in line and str(copy.installed) in line for line in mapped)
        return False

    passed_over, last, counted = set(psutil.pids()), set[int](), set[int]()
    for _ in during(lambda: copy.call("chpd", *arguments)):
        now = set(filter(has_numpy, set(psutil.pids()) - passed_over - counted))
        counted |= now & last  # seen twice: any new process has its parent's libraries for a moment
        last = now
    return len(counted)


def during(action: Callable[[], object]) -> Iterator[None]:
    """Yields a few times a second until the action has ended."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(action)
        while not running.done():
            yield
            time.sleep(0.3)
        running.result()


def use_window(shop: Workshop, copy: Copy) -> None:
    copy.call("chpd-gui", "small", "--solve", "--screenshot", "window.png")
    picture = shutil.copy(copy.folder / "window.png", shop.out / f"screenshot-{copy.name}.png")
    with Image.open(picture) as image:
        expect(
            image.getcolors(256) is None, f"the window solves small and shows more than a blank: {picture}"
        )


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
