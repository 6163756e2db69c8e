"""The MSI, which IT departments install for all users of a computer."""

import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import quoteattr

from installer import windows_folder
from installer.workshop import VERSION, BuildError, Workshop, filled, require, run, say, write


def build(shop: Workshop) -> Path:
    require("wixl", "msiinfo")
    folder = windows_folder.build(shop)
    say("Packing the MSI")
    return pack(shop, folder, VERSION, shop.out / windows_folder.package_name(shop, ".msi"))


def pack(shop: Workshop, folder: Path, version: str, package: Path) -> Path:
    components: list[str] = []
    contents = "\n".join(_contents(folder, Path(), version, components))
    references = "\n".join(f'<ComponentRef Id="{name}"/>' for name in components)
    icon = os.path.relpath(
        windows_folder.artwork(shop) / "chpd.ico", folder
    )  # wixl takes relative paths only
    source = filled(
        "windows/product.wxs", version=version, icon=icon, contents=contents, references=references
    )
    run("wixl", "--arch", "x64", "--output", package, write(shop.work / "product.wxs", source), cwd=folder)
    _check_sequence(package)
    return windows_folder.sign(package)


def _check_sequence(package: Path) -> None:
    """Windows Installer wants nothing between these two actions, and wine would not mind."""
    table = run("msiinfo", "export", package, "InstallExecuteSequence").splitlines()[3:]
    actions = [row[0] for row in sorted((line.split("\t") for line in table), key=lambda row: int(row[2]))]
    if actions[actions.index("InstallInitialize") + 1] != "RemoveExistingProducts":
        raise BuildError(
            f"RemoveExistingProducts must follow InstallInitialize at once: {', '.join(actions)}"
        )


def _contents(root: Path, here: Path, version: str, components: list[str]) -> Iterator[str]:
    """One component a folder, as one a file makes installing slow. So each version needs components of its own."""

    def key(path: Path) -> uuid.UUID:
        return uuid.uuid5(uuid.NAMESPACE_URL, f"chpd/{version}/{path}")

    entries = [here / path.name for path in sorted((root / here).iterdir())]
    if files := [path for path in entries if (root / path).is_file()]:
        components.append(f"c{key(here).hex}")
        yield f'<Component Id="{components[-1]}" Guid="{str(key(here)).upper()}" Win64="yes">'
        for path in files:
            first = ' KeyPath="yes"' if path == files[0] else ""
            yield f'<File Id="f{key(path).hex}" Name={quoteattr(path.name)} Source={quoteattr(str(path))}{first}/>'
        yield "</Component>"
    for path in entries:
        if (root / path).is_dir():
            yield f'<Directory Id="d{key(path).hex}" Name={quoteattr(path.name)}>'
            yield from _contents(root, path, version, components)
            yield "</Directory>"
