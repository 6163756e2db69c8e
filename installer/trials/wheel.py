"""The wheel, and pip's install from git, each in a fresh environment outside the checkout."""

import os
import sys
import tempfile
from pathlib import Path

from installer.trials import usage
from installer.workshop import PROJECT, Workshop, run, say


def try_out(shop: Workshop, package: Path) -> None:
    with usage.screen() as display:
        for name, source in (("wheel", package), ("git", f"git+{PROJECT.as_uri()}")):
            say(f"pip install {source}")
            with tempfile.TemporaryDirectory() as scratch:
                copy = _install(name, source, Path(scratch), display)
                usage.use_command_line(copy)
                usage.use_window(shop, copy)


def _install(name: str, source: Path | str, home: Path, display: str) -> usage.Copy:
    run(sys.executable, "-m", "venv", home / "venv")
    run(home / "venv/bin/pip", "install", "--no-compile", source)
    environment = {"PATH": os.defpath, "HOME": str(home), "LANG": "C.UTF-8", "DISPLAY": display}

    def call(program: str, *arguments: str, status: int = 0) -> str:
        return run(home / "venv/bin" / program, *arguments, status=status, cwd=home, env=environment)

    return usage.Copy(name, home, call)
