"""The MSI under wine."""

from pathlib import Path

from installer.trials import previous, windows
from installer.trials.usage import expect
from installer.trials.wine import Wine, new_windows
from installer.workshop import VERSION, Workshop, say

_FAILED = 1603 % 256  # Windows Installer's status, as Linux passes it on
_UNREADABLE = 1627 % 256  # wine's, for a file that it cannot open


def try_out(shop: Workshop, package: Path) -> None:
    older = previous.package(shop, "msi")
    say("Installing the MSI under wine")
    with new_windows(shop) as wine:
        installed = wine.drive / "Program Files/CHPD"
        wine.run("msiexec", "/i", wine.named(older), "/qn")
        _fail_to_upgrade(wine, package)
        windows.use_previous(wine, installed)
        wine.run("msiexec", "/i", wine.named(package), "/qn")
        wine.run("msiexec", "/i", wine.named(older), "/qn", status=_FAILED)
        expect(
            _listed_versions(wine) == [VERSION], "the new version alone is listed, and refuses the older one"
        )
        windows.use(shop, wine, "msi", installed)
        with windows.double_click(shop, wine, "msi"):
            pass
        windows.uninstall(
            wine, installed, "HKLM", lambda: wine.run("msiexec", "/x", wine.named(package), "/qn")
        )


def _fail_to_upgrade(wine: Wine, package: Path) -> None:
    """A failure while files are copied cannot be tried: wine never undoes the removal of the old version."""
    with package.open("rb") as whole:
        (cut := wine.drive / "cut-off.msi").write_bytes(whole.read(1_000_000))
    wine.run("msiexec", "/i", wine.named(cut), "/qn", status=_UNREADABLE)
    expect(_listed_versions(wine) == [previous.VERSION], "a download that broke off leaves the old version")


def _listed_versions(wine: Wine) -> list[str]:
    entries = wine.run("reg", "query", r"HKLM\Software\Microsoft\Windows\CurrentVersion\Uninstall", "/s")
    return [line.split()[-1] for line in entries.splitlines() if "DisplayVersion" in line]
