"""The setup program under wine."""

from pathlib import Path

from installer.trials import previous, windows
from installer.trials.usage import expect
from installer.trials.wine import new_windows
from installer.workshop import VERSION, Workshop, files, say

_ENTRY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\CHPD"
_STILL_RUNNING = 3


def try_out(shop: Workshop, package: Path) -> None:
    older = previous.package(shop, "exe")
    say("Installing the setup program under wine")
    with new_windows(shop) as wine:
        wine.run(older, "/S")
        (installed,) = wine.drive.glob("users/*/AppData/Local/Programs/CHPD")
        windows.use_previous(wine, installed)
        wine.run(package, "/S")
        expect(VERSION in wine.run("reg", "query", _ENTRY), "the list of programs shows the new version")
        windows.use(shop, wine, "exe", installed)
        # Windows reads the user's file types together with the computer's; wine reads only the latter.
        for key in (r"Software\Classes\.chpd", r"Software\Classes\CHPD.Case"):
            wine.run("reg", "copy", rf"HKCU\{key}", rf"HKLM\{key}", "/s", "/f")
        with windows.double_click(shop, wine, "exe"):
            before = files(installed)
            wine.run(older, "/S", status=_STILL_RUNNING)
            expect(files(installed) == before, "a running program is not replaced")
        windows.uninstall(wine, installed, "HKCU", lambda: wine.run(installed / "chpd-uninstall.exe", "/S"))
        expect(not wine.has_key(_ENTRY), "it leaves the list of programs")
