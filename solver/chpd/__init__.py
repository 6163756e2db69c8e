"""Combined heat and power dispatch: verified schedules with a proven gap."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from chpd.version import __version__

if TYPE_CHECKING:
    from chpd.case import Case, InputError, load_case, save_case
    from chpd.methods.solve import solve
    from chpd.results.result import Progress, Result, load_result

__all__ = [
    "Case",
    "InputError",
    "Progress",
    "Result",
    "__version__",
    "load_case",
    "load_result",
    "save_case",
    "solve",
]

_HOMES = {
    "chpd.case": ("Case", "InputError", "load_case", "save_case"),
    "chpd.methods.solve": ("solve",),
    "chpd.results.result": ("Progress", "Result", "load_result"),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the window is up before cvxpy is.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'chpd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
