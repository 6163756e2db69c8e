"""python -m installer build|test [wheel] [deb] [exe] [msi]"""

import argparse
import os
import sys
import time
from importlib import import_module
from pathlib import Path

from installer.workshop import PROJECT, BuildError, Workshop, say

KINDS = ("wheel", "deb", "exe", "msi")
LARGEST_MB = 300


def main() -> None:
    parser = _parser()
    options = parser.parse_intermixed_args()
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f"there is no package '{unknown.pop()}'; choose from {', '.join(KINDS)}")
    runtime = options.windows_runtime and options.windows_runtime.resolve()
    shop = Workshop(options.out.resolve(), options.work.resolve(), options.quick, runtime)
    os.umask(0o022)
    for folder in (shop.out, shop.work):
        folder.mkdir(parents=True, exist_ok=True)
    failed = []
    for kind in options.kinds or KINDS:
        try:
            _make(shop, kind, test=options.action == "test")
        except BuildError as error:
            say(f"FAILED {kind}: {error}")
            failed.append(kind)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


def _make(shop: Workshop, kind: str, test: bool) -> None:
    start = time.monotonic()
    package = import_module(f"installer.{kind}").build(shop)
    built = time.monotonic()
    megabytes = package.stat().st_size / 1e6
    say(f"Built {package} ({megabytes:.1f} MB, {built - start:.0f} s)")
    if megabytes > LARGEST_MB:
        raise BuildError(f"{package.name} is larger than {LARGEST_MB} MB.")
    if test:
        import_module(f"installer.trials.{kind}").try_out(shop, package)
        say(f"Passed: {kind} ({time.monotonic() - built:.0f} s)")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m installer", description="Build the packages of CHPD.")
    parser.add_argument(
        "action", choices=("build", "test"), help="test builds, installs, uses and uninstalls"
    )
    parser.add_argument("kinds", nargs="*", metavar="PACKAGE", help=f"{', '.join(KINDS)}; else all")
    parser.add_argument("--out", type=Path, default=PROJECT / "dist", help="for the packages and screenshots")
    parser.add_argument("--work", type=Path, default=PROJECT / "build", help="for files that are reused")
    parser.add_argument("--quick", action="store_true", help="compress lightly")
    parser.add_argument(
        "--windows-runtime",
        type=Path,
        metavar="ZIP",
        help="the embeddable Python 3.11; else it is downloaded",
    )
    return parser


if __name__ == "__main__":
    main()
