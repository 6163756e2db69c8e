"""The wheel, and then pip's install from git, in a fresh environment outside the checkout."""

import os
import sys
import tempfile
from pathlib import Path

from installer.trials import usage
from installer.workshop import PROJECT, Workshop, run, say


def try_out(shop: Workshop, package: Path) -> None:
    with usage.screen() as display, tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        say(f"pip install {package}")
        copy = _install(package, home, display)
        usage.use_command_line(copy)
        usage.use_window(shop, copy)
        run(home / "venv/bin/pip", "install", "--force-reinstall", "--no-deps", f"git+{PROJECT.as_uri()}")
        copy.call("python", "probe.py")
        copy.call("chpd", "check", "city")
        say("  ok: pip installs it from git too")


def _install(package: Path, home: Path, display: str) -> usage.Copy:
    run(sys.executable, "-m", "venv", home / "venv")
    run(home / "venv/bin/pip", "install", "--no-compile", f"{package}[cluster]")
    environment = {"PATH": os.defpath, "HOME": str(home), "LANG": "C.UTF-8", "DISPLAY": display}

    def call(program: str, *arguments: str, status: int = 0) -> str:
        return run(home / "venv/bin" / program, *arguments, status=status, cwd=home, env=environment)

    return usage.Copy("wheel", home, call)
