"""The command chpd-gui. Qt is imported only once the system is known to have what it needs."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from chpd import __version__, bundled
from chpd_gui import system_check


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    if options.screenshot and not system_check.has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if obstacle := system_check.obstacle():
        sys.exit(obstacle)
    from chpd_gui.launch import run

    sys.exit(run(options.case, solve=options.solve, screenshot=options.screenshot))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chpd-gui", description="Draw, solve and inspect a case in a window."
    )
    examples = ", ".join(bundled.examples())
    parser.add_argument("case", nargs="?", metavar="CASE", help=f"a file to open, or an example: {examples}")
    parser.add_argument("--solve", action="store_true", help="solve it at once")
    parser.add_argument(
        "--screenshot", type=Path, metavar="FILE.png", help="finish, save a picture of the window, and exit"
    )
    parser.add_argument("--version", action="version", version=f"CHPD {__version__}")
    return parser
