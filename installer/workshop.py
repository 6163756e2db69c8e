"""What every build shares: folders, the version, and running a tool."""

import hashlib
import os
import runpy
import shlex
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent
VERSION: str = runpy.run_path(str(PROJECT / "solver/chpd/version.py"))["__version__"]
PYTHON = Path("/usr/bin/python3.11")  # Debian 12's: it goes into the .deb, and compiles for both systems

_DEBIAN_PACKAGES = {
    "debootstrap": "debootstrap",
    "desktop-file-validate": "desktop-file-utils",
    "makensis": "nsis",
    "msiinfo": "msitools",
    "objdump": "binutils",
    "wine": "wine wine64",
    "wixl": "wixl",
    "x86_64-w64-mingw32-gcc": "gcc-mingw-w64-x86-64-win32",
    "xdotool": "xdotool",
    "Xvfb": "xvfb",
    str(PYTHON): "python3.11",
}


class BuildError(Exception):
    pass


@dataclass(frozen=True)
class Workshop:
    out: Path  # the packages and screenshots
    work: Path  # everything else; a second build reuses much of it
    quick: bool = False  # compress lightly
    windows_runtime: Path | None = None

    def empty(self, name: str) -> Path:
        folder = self.work / name
        remove(folder)
        folder.mkdir(parents=True)
        return folder

    def cached(self, name: str, inputs: list[Path], make: Callable[[Path], object]) -> Path:
        """A folder that `make` fills, again only when an input has changed."""
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
        stamp = self.work / f"{name}.stamp"
        if not (stamp.is_file() and stamp.read_text() == digest):
            stamp.unlink(missing_ok=True)
            make(self.empty(name))
            stamp.write_text(digest)
        return self.work / name


def require(*tools: str) -> None:
    if missing := [_DEBIAN_PACKAGES[tool] for tool in tools if not shutil.which(tool)]:
        raise BuildError(f"Tools are missing. Install them with: sudo apt install {' '.join(missing)}")


def run(*command: object, status: int = 0, timeout: float = 3600, **options: Any) -> str:
    """The command's output. Any other exit status than the expected one is an error."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
        **options,
    )
    if done.returncode != status:
        said = (done.stdout + done.stderr)[-4000:]
        raise BuildError(f"{shlex.join(words)[:600]}\nended with status {done.returncode}:\n{said}")
    return done.stdout


def say(news: str) -> None:
    print(news, flush=True)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link_tree(source: Path, target: Path) -> None:
    """A copy that takes no time or room. Its files must be replaced, never changed."""
    shutil.copytree(source, target, symlinks=True, copy_function=os.link, dirs_exist_ok=True)


def files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def kilobytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in files(folder)) // 1024


def write(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def filled(template: str, **values: object) -> str:
    return Template((HERE / template).read_text(encoding="utf-8")).substitute(values)
