"""Where the program's files are: examples, resources and manual, installed or in a checkout, and the user's own."""

import os
from pathlib import Path
from typing import Literal

import platformdirs

_PACKAGE = Path(__file__).resolve().parent


def folder(name: Literal["cases", "resources", "docs"]) -> Path:
    installed = _PACKAGE / "data" / name
    return installed if installed.is_dir() else _PACKAGE.parent.parent / name


def home() -> Path:
    """For settings, the log and added solvers: the folder named by CHPD_HOME, else the user's for application data."""
    return Path(os.environ.get("CHPD_HOME") or platformdirs.user_data_path("CHPD", appauthor=False))


def examples() -> dict[str, Path]:
    """The bundled cases by short name."""
    return {path.stem: path for path in sorted(folder("cases").glob("*.json"))}


def case_path(name: str | Path) -> Path:
    """The file of that name if there is one, else the example of that name."""
    path = Path(name)
    return path if path.is_file() else examples().get(str(name), path)
