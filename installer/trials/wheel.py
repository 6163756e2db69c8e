"""The wheel over the last release's, and then pip's install from git, in a fresh environment outside the checkout."""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

from installer.trials import previous, usage
from installer.workshop import PROJECT, Workshop, run, say


def try_out(shop: Workshop, package: Path) -> None:
    older = previous.package(shop, "wheel")
    with usage.screen() as display, tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        say("Installing the wheel with pip")
        copy = _environment(home, display)
        pip = partial(run, copy.installed / "bin/pip", "install", "--no-compile")
        pip(f"{older}[cluster]")
        usage.expect_previous(copy)
        pip(f"{package}[cluster]")
        usage.use_command_line(copy)
        usage.use_window(shop, copy)
        pip("--force-reinstall", "--no-deps", f"git+{PROJECT.as_uri()}")
        copy.call("python", "probe.py")
        copy.call("chpd", "check", "city")
        say("  ok: pip installs it from git too")


def _environment(home: Path, display: str) -> usage.Copy:
    run(sys.executable, "-m", "venv", home / "venv")
    environment = {"PATH": os.defpath, "HOME": str(home), "LANG": "C.UTF-8", "DISPLAY": display}

    def call(program: str, *arguments: str, status: int = 0) -> str:
        return run(home / "venv/bin" / program, *arguments, status=status, cwd=home, env=environment)

    return usage.Copy("wheel", home / "venv", home, call)
