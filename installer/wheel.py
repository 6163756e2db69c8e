"""The wheel and the sdist. The installers hold this same wheel."""

import sys
from functools import cache
from pathlib import Path

from installer.workshop import PROJECT, VERSION, Workshop, run, say

UV = (sys.executable, "-m", "uv", "--quiet")


@cache
def build(shop: Workshop) -> Path:
    """The wheel is made from the sdist, which proves that one complete."""
    say("Building the sdist and the wheel")
    run(*UV, "build", "--python", sys.executable, "--no-create-gitignore", "--out-dir", shop.out, PROJECT)
    return shop.out / f"chpd-{VERSION}-py3-none-any.whl"
