"""The site-packages folder of an installer: CHPD and its libraries, without what it never loads."""

import tomllib
from importlib import metadata
from pathlib import Path
from typing import Literal

from installer import binaries, notices, wheel
from installer.wheel import UV
from installer.workshop import HERE, PROJECT, PYTHON, Workshop, files, link_tree, remove, run, say, write

System = Literal["linux", "windows"]

PINS = HERE / "pins.txt"
_PLATFORMS = {"linux": "x86_64-manylinux_2_36", "windows": "x86_64-pc-windows-msvc"}
_CONTENTS_FILE = HERE / "contents.toml"
_CONTENTS = tomllib.loads(_CONTENTS_FILE.read_text(encoding="utf-8"))


def fill(shop: Workshop, system: System, site: Path, python_licence: Path) -> Path:
    """Returns the file of third-party notices."""
    wanted = write(shop.work / "requirements.txt", "\n".join(_requirements()))
    inputs = [wanted, PINS, _CONTENTS_FILE, Path(__file__), Path(binaries.__file__)]
    link_tree(shop.cached(f"{system}-libraries", inputs, lambda into: _libraries(system, wanted, into)), site)
    own = shop.empty(f"{system}-chpd")
    _install(system, own, "--no-deps", "--reinstall", wheel.build(shop))
    _delete(own, "bin", ".lock", "*.dist-info/direct_url.json", "*.dist-info/uv_*.json")
    compile_modules(own)
    link_tree(own, site)
    return write(site / "chpd/data/resources" / notices.NAME, notices.text(site, system, python_licence))


def compile_modules(folder: Path) -> None:
    """Else the first start is slow, and every start where the folder is read-only. Installers change file dates."""
    options = ("-q", "--invalidation-mode", "unchecked-hash", "-s", folder)
    run(PYTHON, "-I", "-B", "-m", "compileall", *options, folder)


def _requirements() -> list[str]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [*project["dependencies"], *project["optional-dependencies"]["cluster"]]


def _libraries(system: System, requirements: Path, site: Path) -> None:
    say(f"Collecting the libraries for {system}")
    _install(system, site, "--requirements", requirements, "--constraints", PINS)
    run(*UV, "pip", "uninstall", "--python", PYTHON, "--target", site, *_CONTENTS["unused_packages"])
    licences = {
        path for each in metadata.distributions(path=[str(site)]) for path in notices.licence_files(each)
    }
    texts = {path: path.read_bytes() for path in licences if "DarkGarden" not in path.name}
    _delete(site, *_CONTENTS["unused_files"])
    _prune_qt(site / "PySide6")
    for path, content in texts.items():  # some stood in folders of headers or tests
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    for folder in sorted(site.rglob("*"), reverse=True):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
    compile_modules(site)
    _delete(site, *(f"{package}/**/__pycache__" for package in _CONTENTS["seldom_loaded"]))


def _install(system: System, site: Path, *what: object) -> None:
    target = ("--python", PYTHON, "--python-platform", _PLATFORMS[system], "--target", site)
    run(*UV, "pip", "install", *target, "--only-binary", ":all:", "--link-mode", "copy", *what)


def _delete(folder: Path, *patterns: str) -> None:
    for pattern in patterns:
        for path in list(folder.glob(pattern)):
            remove(path)


def _prune_qt(pyside: Path) -> None:
    """Keep the modules and plugins in use, and the libraries that they load."""
    everything = binaries.binaries(pyside)
    modules = [
        path for path in everything if path.name.split(".")[0].removeprefix("Qt") in _CONTENTS["qt_modules"]
    ]
    plugins = [path for path in everything if path.stem.removeprefix("lib") in _CONTENTS["qt_plugins"]]
    keep = binaries.reached([*modules, *plugins], everything)
    keep |= {*pyside.glob("*.py"), *pyside.glob("support/*.py")}
    for path in files(pyside):
        if path not in keep:
            path.unlink()
