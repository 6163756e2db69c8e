"""Where the examples, resources and manual are: inside an installed package, or in a checkout."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def folder(name: Literal["cases", "resources", "docs"]) -> Path:
    installed = _PACKAGE / "data" / name
    return installed if installed.is_dir() else _PACKAGE.parent.parent / name


def examples() -> dict[str, Path]:
    """The bundled cases by short name."""
    return {path.stem: path for path in sorted(folder("cases").glob("*.json"))}


def case_path(name: str | Path) -> Path:
    """The file of that name if there is one, else the example of that name."""
    path = Path(name)
    return path if path.is_file() else examples().get(str(name), path)
