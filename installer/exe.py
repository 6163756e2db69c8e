"""The Windows setup program, for one user."""

from pathlib import Path

from installer import windows_folder
from installer.workshop import HERE, VERSION, Workshop, kilobytes, require, run, say


def build(shop: Workshop) -> Path:
    require("makensis")
    folder = windows_folder.build(shop)
    say("Packing the setup program")
    return pack(shop, folder, VERSION, shop.out / windows_folder.package_name(shop, "-setup.exe"))


def pack(shop: Workshop, folder: Path, version: str, package: Path) -> Path:
    values = {
        "VERSION": version,
        "FOLDER": folder,
        "KILOBYTES": kilobytes(folder),
        "ART": windows_folder.artwork(shop),
        "OUT": package,
        "QUICK": shop.quick,
        "SIGN": windows_folder.signer(),
    }
    definitions = [f"-D{name}={value}" for name, value in values.items() if str(value) not in ("", "False")]
    run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *definitions, HERE / "windows/setup.nsi")
    return windows_folder.sign(package)
