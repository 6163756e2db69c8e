"""The Debian package: CHPD with a Python of its own in /opt/chpd, so that it outlives the system's."""

import shutil
from pathlib import Path

from installer import icons, notices, payload
from installer.workshop import (
    HERE,
    PROJECT,
    PYTHON,
    VERSION,
    Workshop,
    filled,
    kilobytes,
    link_tree,
    require,
    run,
    say,
    write,
)

_STANDARD_LIBRARY = Path("/usr/lib/python3.11")
# Unused, and some would bring in further system libraries: readline is under the GPL.
_LEFT_OUT = (
    *("__pycache__", "config-3*", "sitecustomize.py", "test", "tkinter", "idlelib", "lib2to3", "ensurepip"),
    *("readline.*", "_curses*", "_dbm.*", "_gdbm.*", "_tkinter.*", "nis.*", "_crypt.*", "_test*", "*_test.*"),
)
_SEARCH_PATH = "../lib/python3.11\n../lib/python3.11/lib-dynload\n../lib/site-packages\nimport site\n"


def build(shop: Workshop) -> Path:
    require(str(PYTHON), "objdump", "desktop-file-validate")
    root = shop.empty("deb")
    link_tree(shop.cached("linux-python", [PYTHON, Path(__file__)], _copy_python), root / "opt/chpd")
    python_licence = Path("/usr/share/doc/python3.11/copyright")
    third_parties = payload.fill(shop, "linux", root / "opt/chpd/lib/site-packages", python_licence)
    _copy(third_parties, root / "usr/share/doc/chpd" / notices.NAME)
    _copy(PROJECT / "LICENSE", root / "usr/share/doc/chpd/copyright")
    for command, package in (("chpd", "chpd"), ("chpd-gui", "chpd_gui")):
        script = f'#!/bin/sh\nexec /opt/chpd/bin/python3.11 -B -m {package} "$@"\n'
        write(root / "usr/bin" / command, script).chmod(0o755)
    _join_desktop(root / "usr/share")
    say("Packing the .deb")
    return pack(root, VERSION, shop.out, shop.quick)


def pack(root: Path, version: str, out: Path, quick: bool) -> Path:
    write(root / "DEBIAN/control", filled("linux/control", version=version, kilobytes=kilobytes(root)))
    run("chmod", "-R", "u+w,go-w,a+rX", root)
    package = out / f"chpd_{version}_amd64.deb"
    run(
        "dpkg-deb",
        "--root-owner-group",
        *(["-Zzstd", "-z3"] if quick else ["-Zxz"]),
        "--build",
        root,
        package,
    )
    return package


def _copy_python(prefix: Path) -> None:
    _copy(PYTHON, prefix / "bin/python3.11")
    # This file also makes Python ignore PYTHONPATH and the user's own site-packages.
    write(prefix / "bin/python3.11._pth", _SEARCH_PATH)
    shutil.copytree(_STANDARD_LIBRARY, prefix / "lib/python3.11", ignore=shutil.ignore_patterns(*_LEFT_OUT))
    payload.compile_modules(prefix / "lib/python3.11")


def _join_desktop(share: Path) -> None:
    """dpkg's triggers refresh the menus, the file types and the icon cache."""
    run("desktop-file-validate", HERE / "linux/chpd.desktop")
    _copy(HERE / "linux/chpd.desktop", share / "applications/chpd.desktop")
    _copy(HERE / "linux/chpd.xml", share / "mime/packages/chpd.xml")
    _copy(icons.SVG, share / "icons/hicolor/scalable/apps/chpd.svg")
    for size in (48, 256):
        (folder := share / f"icons/hicolor/{size}x{size}/apps").mkdir(parents=True)
        icons.picture(size).save(folder / "chpd.png")


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)
