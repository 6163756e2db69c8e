"""Where the user's own Gurobi or MOSEK is looked for. The installed program has no pip to add one with."""

import os
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

from chpd import bundled
from chpd.case.problems import InputError

MAX_WHEEL_BYTES = 2**30  # unpacked
_PACKAGES = ("gurobipy", "mosek")


def folder() -> Path:
    """Beside the settings, so that an upgrade keeps it."""
    return bundled.home() / "solvers"


def extend_search_path() -> None:
    """Call before cvxpy is imported: it looks for solvers once. CHPD's own libraries keep precedence."""
    named = [Path(name) for name in os.environ.get("CHPD_SOLVER_PATH", "").split(os.pathsep) if name]
    for place in (*named, *sorted(folder().glob("[!.]*"))):
        if place.is_dir() and str(place.resolve()) not in sys.path:
            sys.path.append(str(place.resolve()))


def add(wheel: Path) -> Path:
    """Unpack a solver's wheel, in place of any earlier version. Returns its folder."""
    target = folder() / _package_of(wheel)
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with (
            zipfile.ZipFile(wheel) as archive,
            tempfile.TemporaryDirectory(prefix=".", dir=folder(), ignore_cleanup_errors=True) as scratch,
        ):
            if sum(member.file_size for member in archive.infolist()) > MAX_WHEEL_BYTES:
                raise InputError(f"{wheel.name} unpacks to more than 1 GB. Check that it is the right file.")
            fresh = Path(scratch, "new")
            archive.extractall(fresh)
            if target.exists():
                target.rename(Path(scratch, "old"))
            fresh.rename(target)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(f"{wheel.name} is damaged. Download it again.") from None
    except OSError as error:
        raise InputError(
            f"{wheel} cannot be added: {error.strerror}. Check its name, and close CHPD's windows."
        ) from None
    return target


def _package_of(wheel: Path) -> str:
    from packaging import tags, utils

    try:
        package, _, _, made_for = utils.parse_wheel_filename(wheel.name)
    except ValueError:
        package, made_for = utils.canonicalize_name("unknown"), frozenset()
    if package not in _PACKAGES:
        raise InputError(
            f"{wheel.name} is not a wheel of gurobipy or Mosek. Give the .whl file under its own name."
        )
    if made_for.isdisjoint(tags.sys_tags()):
        ours = next(iter(tags.sys_tags()))
        raise InputError(
            f"{wheel.name} is for another Python or system. Get the one for {ours.interpreter} on {ours.platform}."
        )
    return package
