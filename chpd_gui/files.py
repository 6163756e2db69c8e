"""Opening and saving a window's case, and never losing work without asking."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from chpd import bundled
from chpd.case import Case, InputError, load_case, save_case
from chpd.case.limits import MAX_FILE_BYTES
from chpd.case.storage import replacing
from chpd_gui import dialogs
from chpd_gui.document import Document, recent
from chpd_gui.document.recovery import Recovery, orphans

_OPEN_FILTERS = "CHPD cases and results (*.chpd *.json);;All files (*)"
_SAVE_FILTERS = "CHPD case (*.chpd);;JSON (*.json)"


class Files:
    def __init__(self, parent: QWidget, document: Document, openers: list[Callable[[Path], bool]]) -> None:
        self._parent, self._document, self._openers = parent, document, openers
        self.recovery = Recovery(document)
        self.after_saving: list[Callable[[], object]] = []

    def may_discard(self) -> bool:
        """Whether the open case may go: it is unchanged, was saved just now, or is not wanted."""
        if not self._document.modified:
            return True
        question = f"Save the changes to {self._document.title}?"
        answer = dialogs.ask(self._parent, "Unsaved changes", question, "Save", "Don't save", "Cancel")
        return self.save() if answer == "Save" else answer != "Cancel"

    def open_case(self, case: Case, path: Path | None = None, *, modified: bool = False) -> bool:
        if allowed := self.may_discard():
            self._document.replace(case, path, modified=modified)
        return allowed

    def choose_and_open(self) -> None:
        if path := dialogs.choose_open(self._parent, "Open", _OPEN_FILTERS):
            self.open_path(path)

    def open_path(self, name: str | Path) -> bool:
        with dialogs.reporting(self._parent, "The file was not opened"):
            return self.open_or_raise(name)
        return False

    def open_or_raise(self, name: str | Path) -> bool:
        """A case, an example by its name, or any file that a feature claims."""
        path = bundled.case_path(name).absolute()
        try:
            case = load_case(path, check=False)
        except InputError:
            if not path.exists():
                recent.forget(path)
            elif path.suffix.lower() != ".chpd" and any(claims(path) for claims in self._openers):
                return True
            raise
        if path in bundled.examples().values():  # a copy, so that Save cannot change the example
            return self.open_case(case)
        reopened = self._document.modified and path == self._document.path
        if opened := self.may_discard():
            self._document.replace(load_case(path, check=False) if reopened else case, path)
            recent.remember(path)
            dialogs.save_beside(path)
        return opened

    def save(self) -> bool:
        return self._write(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        name = str(self._document.path or f"{self.stem()}.chpd")
        path = dialogs.choose_save(self._parent, "Save the case", _SAVE_FILTERS, name)
        return path is not None and self._write(path)

    def stem(self) -> str:
        """A file name for the case, without an ending."""
        if self._document.path:
            return self._document.path.stem
        return re.sub(r'[\\/:*?"<>|\x00-\x1f]', " ", self._document.title)[:80].strip(" .") or "Untitled"

    def offer_recovery(self) -> None:
        """Ask about work that a crash left behind, until one is taken up."""
        for orphan in orphans():
            name = orphan.path.name if orphan.path else orphan.case.name or "an untitled case"
            question = (
                f"CHPD ended with unsaved changes to {name}, from {orphan.written:%d %b %H:%M}. Recover them?"
            )
            answer = dialogs.ask(
                self._parent, "Recover unsaved work", question, "Recover", "Discard", "Later"
            )
            recovered = answer == "Recover" and self.open_case(orphan.case, orphan.path, modified=True)
            if answer == "Discard" or (recovered and self.recovery.write()):
                orphan.file.unlink(missing_ok=True)
            if recovered:
                return

    def _write(self, path: Path) -> bool:
        with dialogs.reporting(self._parent, "The case was not saved"):
            _save_readable(self._document.case, path)
            self._document.mark_saved(path)
            recent.remember(path)
            for follow in self.after_saving:
                follow()
            return True
        return False


def _save_readable(case: Case, path: Path) -> None:
    """Never put a file that is too large to open in the place of one that is not."""
    with replacing(path) as scratch:
        try:
            save_case(case, scratch)
        except InputError as error:
            raise InputError(str(error).replace(str(scratch), str(path))) from None
        if scratch.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"The case would take more than {MAX_FILE_BYTES // 2**20} MB, and could not be opened again. "
                "Shorten the horizon, or remove profiles or the background picture."
            )
