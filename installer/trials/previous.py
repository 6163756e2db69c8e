"""The last release's packages, which the new ones must replace. Its own code builds them."""

import sys
from pathlib import Path

from installer.workshop import PROJECT, Workshop, run, say

COMMIT = "2ec474b"
VERSION = "1.0.0"


def package(shop: Workshop, kind: str) -> Path:
    def build(out: Path) -> None:
        say(f"Building the {kind} of version {VERSION}")
        source = shop.cached(f"source-{COMMIT}", [], _unpack)
        folders = ("--out", out, "--work", shop.work / f"work-{COMMIT}")
        runtime = ("--windows-runtime", shop.windows_runtime) if shop.windows_runtime else ()
        run(sys.executable, "-m", "installer", "build", kind, "--quick", *folders, *runtime, cwd=source)

    (built,) = shop.cached(f"{kind}-{COMMIT}", [], build).glob("*.whl" if kind == "wheel" else f"*.{kind}")
    return built


def _unpack(folder: Path) -> None:
    archive = folder / "source.tar"
    run("git", "archive", "--output", archive, COMMIT, cwd=PROJECT)
    run("tar", "-xf", archive, cwd=folder)
    archive.unlink()
