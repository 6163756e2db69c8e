"""The files that were last opened or saved."""

from pathlib import Path

from chpd_gui import dialogs

_KEPT = 10


def paths() -> list[Path]:
    """The newest first. They are not looked for: one on a lost network drive would hang the start."""
    stored = dialogs.settings().value("recent")
    return [
        Path(path) for path in (stored if isinstance(stored, list) else [stored]) if isinstance(path, str)
    ]


def remember(path: Path) -> None:
    _store([path, *(other for other in paths() if other != path)][:_KEPT])


def forget(path: Path) -> None:
    _store([other for other in paths() if other != path])


def _store(kept: list[Path]) -> None:
    dialogs.settings().setValue("recent", [str(path) for path in kept])
