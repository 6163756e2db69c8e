"""The folder that both Windows installers install."""

import hashlib
import os
import shutil
import urllib.request
import zipfile
from functools import cache
from pathlib import Path

from installer import binaries, icons, payload
from installer.workshop import (
    HERE,
    PROJECT,
    PYTHON,
    VERSION,
    BuildError,
    Workshop,
    files,
    filled,
    require,
    run,
    write,
)

COMPILER = "x86_64-w64-mingw32-gcc"
RUNTIME = "chpd-runtime"
_PYTHON_URL = "https://www.python.org/ftp/python/3.11.9/python-3.11.9-embed-amd64.zip"
_PYTHON_SHA256 = "009d6bf7e3b2ddca3d784fa09f90fe54336d5b60f0e0f305c37f400bf83cfd3b"
_LONGEST_PATH = 170  # of Windows' 260 characters, the rest is for the folder that the user chooses
_PART_OF_WINDOWS = """
    advapi32 authz bcrypt bcryptprimitives cabinet comctl32 comdlg32 crypt32 d3d9 d3d11 d3d12 dwmapi dwrite
    dxgi gdi32 icuuc imm32 iphlpapi kernel32 mpr mscms msi msvcrt netapi32 ntdll ole32 oleaut32 pdh powrprof
    psapi rpcrt4 secur32 setupapi shell32 shlwapi uiautomationcore user32 userenv uxtheme version winmm
    winspool ws2_32 wtsapi32
""".split()  # noqa: SIM905


@cache
def build(shop: Workshop) -> Path:
    require(str(PYTHON), "objdump", COMPILER)
    folder = shop.empty("windows")
    runtime, site = folder / RUNTIME, folder / RUNTIME / "Lib/site-packages"
    _unpack_python(_python_archive(shop), runtime)
    notices = payload.fill(shop, "windows", site, runtime / "LICENSE.txt")
    for library in (site / "shiboken6").glob("*140*.dll"):  # the C++ runtime, which a new Windows lacks
        if library.name.startswith(("msvcp", "vcruntime")):
            shutil.copy(library, runtime)
    for source, name in (
        (notices, "chpd-third-party-notices.txt"),
        (PROJECT / "LICENSE", "chpd-licence.txt"),
        (HERE / "windows/chpd-prompt.cmd", "chpd-prompt.cmd"),
    ):
        (folder / name).write_text(source.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")
    _compile_launchers(shop, folder)
    _check(folder)
    return folder


@cache
def artwork(shop: Workshop) -> Path:
    folder = shop.empty("artwork")
    icons.write_ico(folder / "chpd.ico")
    icons.write_setup_panel(folder / "panel.bmp")
    return folder


def package_name(shop: Workshop, ending: str) -> str:
    """With any other Python than python.org's, the name warns against passing it on."""
    official = hashlib.sha256(_python_archive(shop).read_bytes()).hexdigest() == _PYTHON_SHA256
    return f"chpd-{VERSION}{'' if official else '-NOT-FOR-RELEASE'}{ending}"


def signer() -> str:
    """The program that signs the file given to it, in place. Empty if there is none."""
    return os.environ.get("CHPD_SIGN", "")


def sign(file: Path) -> Path:
    if signer():
        run(signer(), file)
    return file


def _python_archive(shop: Workshop) -> Path:
    return shop.windows_runtime or shop.cached("windows-python", [Path(__file__)], _download) / "python.zip"


def _download(folder: Path) -> None:
    try:
        with urllib.request.urlopen(_PYTHON_URL, timeout=60) as response:
            archive = response.read()
    except OSError as error:
        raise BuildError(
            f"{_PYTHON_URL} cannot be fetched ({error}). Give it with --windows-runtime."
        ) from None
    if hashlib.sha256(archive).hexdigest() != _PYTHON_SHA256:
        raise BuildError(f"{_PYTHON_URL} does not have the expected checksum.")
    (folder / "python.zip").write_bytes(archive)


def _unpack_python(archive: Path, runtime: Path) -> None:
    runtime.mkdir()
    with zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            if not member.is_dir():
                (runtime / Path(member.filename).name).write_bytes(members.read(member))
    if not (runtime / "python311.dll").is_file():
        raise BuildError(f"{archive} is not the embeddable Python 3.11 for 64-bit Windows.")
    # This file also makes Python ignore PYTHONPATH, the registry and the user's own site-packages.
    write(runtime / "python311._pth", "python311.zip\n.\nLib\\site-packages\nimport site\n")


def _compile_launchers(shop: Workshop, folder: Path) -> None:
    art = artwork(shop)
    shutil.copy(HERE / "windows/launcher.manifest", art)
    write(
        art / "launcher.rc", filled("windows/launcher.rc", version=VERSION, numbers=VERSION.replace(".", ","))
    )
    run("x86_64-w64-mingw32-windres", "launcher.rc", "launcher.o", cwd=art)
    common = ("-Os", "-s", "-Wall", "-Werror", "-municode", HERE / "windows/launcher.c", art / "launcher.o")
    for name, options in (
        ("chpd.exe", ('-DMODULE=L"chpd.cli"', '-DCHILD=L"python.exe"')),
        ("chpd-gui.exe", ('-DMODULE=L"chpd_gui.app"', '-DCHILD=L"pythonw.exe"', "-DWINDOWED", "-mwindows")),
    ):
        run(COMPILER, *common, *options, "-o", folder / name)
        sign(folder / name)


def _check(folder: Path) -> None:
    """For faults that wine would hide: it has libraries that Windows lacks, and takes longer paths."""
    missing = [
        f"{binary.name} needs {name}"
        for name, binary in binaries.foreign_imports(folder).items()
        if not name.startswith("api-ms-win-") and Path(name).stem not in _PART_OF_WINDOWS
    ]
    if missing:
        raise BuildError(f"Libraries are neither included nor known as part of Windows: {'; '.join(missing)}")
    longest = max((str(path.relative_to(folder)) for path in files(folder)), key=len)
    if len(longest) > _LONGEST_PATH:
        raise BuildError(f"{longest} is longer than {_LONGEST_PATH} characters.")
