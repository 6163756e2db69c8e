"""What the setup program and the MSI must both achieve."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

import psutil
from PIL import ImageGrab

from installer import windows_folder
from installer.trials import usage
from installer.trials.usage import expect
from installer.trials.wine import Wine
from installer.windows_folder import RUNTIME
from installer.workshop import PROJECT, BuildError, Workshop, files, run, write

_OWN_FILE = "my case.chpd"
_PATIENCE_S = 180


def use_previous(wine: Wine, installed: Path) -> None:
    usage.expect_previous(_copy(wine, "previous", installed))
    write(installed / _OWN_FILE, "")


def use(shop: Workshop, wine: Wine, name: str, installed: Path) -> None:
    usage.expect_upgraded(installed, windows_folder.build(shop), besides=(_OWN_FILE, "chpd-uninstall.exe"))
    expect(len(_shortcuts(wine)) == 2, "the Start menu has the window and the command prompt")
    copy = _copy(wine, name, installed)
    usage.use_command_line(copy)
    helpers = _pythons_during(wine, lambda: usage.use_window(shop, copy))
    windowed = "Windows GUI" in run("objdump", "-p", installed / "chpd-gui.exe")
    expect(windowed and helpers == {"pythonw.exe"}, "neither the window nor its solver has a console")
    usage.add_own_solver(shop, copy, "win_amd64")


@contextmanager
def double_click(shop: Workshop, wine: Wine, name: str) -> Iterator[None]:
    """The case is open in a window until the block ends."""
    case = json.loads((PROJECT / "cases/small.json").read_text(encoding="utf-8")) | {"name": "Nordstadt"}
    file = write(wine.drive / "Pläne 2026/Nordstadt früh.chpd", json.dumps(case))
    command = ["unshare", "--net", "wine", "start", "/wait", wine.named(file)]
    with subprocess.Popen(
        command, env=wine.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ):
        try:
            on_screen = {"PATH": os.defpath, "DISPLAY": wine.display}
            run("timeout", _PATIENCE_S, "xdotool", "search", "--sync", "--name", "Nordstadt", env=on_screen)
            time.sleep(5)  # for the picture alone
            ImageGrab.grab(xdisplay=wine.display).save(picture := shop.out / f"screenshot-{name}-opened.png")
            expect(picture.is_file(), f"a double click opens a case: {picture}")
            yield
        finally:
            ours = [each for each in wine.processes() if _program(each) in ("chpd-gui.exe", "pythonw.exe")]
            for process in ours:
                process.kill()
            psutil.wait_procs(ours, 10)


def uninstall(wine: Wine, installed: Path, registry: str, remove: Callable[[], object]) -> None:
    def own_files() -> list[Path]:
        settings = [
            file for folder in wine.drive.glob("users/*/AppData/Local/CHPD") for file in files(folder)
        ]
        return files(wine.drive / "Pläne 2026") + settings

    before, case_type = own_files(), rf"{registry}\Software\Classes\CHPD.Case"
    expect(wine.has_key(case_type), "the file type is registered")
    remove()
    deadline = time.monotonic() + _PATIENCE_S  # the setup program's uninstaller goes on as a copy of itself
    while wine.has_key(case_type) or any(_program(each).startswith("un") for each in wine.processes()):
        if time.monotonic() > deadline:
            raise BuildError("Uninstalling did not remove the file type.")
        time.sleep(1)
    left = [path.name for path in installed.rglob("*")]
    expect(
        left == [_OWN_FILE] and not _shortcuts(wine), f"uninstalling leaves only the user's file: {left[:5]}"
    )
    expect(
        own_files() == before and any(file.name == "chpd.log" for file in before), "cases and settings stay"
    )


def _copy(wine: Wine, name: str, installed: Path) -> usage.Copy:
    (folder := wine.drive / "Pläne 2026").mkdir(exist_ok=True)

    def call(program: str, *arguments: str, status: int = 0) -> str:
        file = installed / (f"{RUNTIME}/python.exe" if program == "python" else f"{program}.exe")
        return wine.run(wine.named(file), *arguments, status=status, cwd=folder)

    return usage.Copy(name, installed, folder, call)


def _shortcuts(wine: Wine) -> list[Path]:
    return list(wine.drive.glob("**/Start Menu/Programs/CHPD*.lnk"))


def _program(process: psutil.Process) -> str:
    return PureWindowsPath((process.info["cmdline"] or [""])[0]).name.lower()


def _pythons_during(wine: Wine, action: Callable[[], None]) -> set[str]:
    seen = {_program(process) for _ in usage.during(action) for process in wine.processes()}
    return {name for name in seen if name.startswith("python")}
