"""Which shared libraries a program or library loads."""

import re
from collections.abc import Iterable
from pathlib import Path

from installer.workshop import files, run

_BINARY = re.compile(r"\.(dll|pyd|exe|so(\.\d+)*)$", re.IGNORECASE)
_IMPORT = re.compile(r"^\s*(?:NEEDED|DLL Name:)\s+(\S+)", re.MULTILINE)


def binaries(folder: Path) -> list[Path]:
    return [path for path in files(folder) if _BINARY.search(path.name)]


def imports(binary: Path) -> set[str]:
    """In lower case, as Windows compares them."""
    return {name.lower() for name in _IMPORT.findall(run("objdump", "-p", binary))}


def reached(roots: Iterable[Path], candidates: Iterable[Path]) -> set[Path]:
    """The roots, and the candidates that they load, directly or not."""
    waiting = {path.name.lower(): path for path in candidates}
    found = list(roots)
    for binary in found:
        found += [waiting.pop(name) for name in imports(binary) if name in waiting]
    return set(found)


def foreign_imports(folder: Path) -> dict[str, Path]:
    """Each library that must come from the system, with a file that loads it."""
    own = binaries(folder)
    names = {path.name.lower() for path in own}
    return {name: binary for binary in own for name in imports(binary) - names}
