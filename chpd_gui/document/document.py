"""The open case. Load, edit, undo and paste all reach the screen through its signals."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from chpd.case import KINDS, Case, Element, InputError
from chpd.case.layout import placed
from chpd.case.limits import MAX_ELEMENTS
from chpd_gui.document.change import Change


class Document(QObject):
    changed = Signal(object)  # a Change: after an edit, an undo or a redo
    replaced = Signal()  # another case was opened; `changed` is not sent
    selection_changed = Signal()
    field_requested = Signal(str)  # the inspector should put the cursor in this field
    state_changed = Signal()  # the path or the modified mark
    history_changed = Signal()  # what undo or redo would do

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.case = Case()
        self.elements: dict[str, Element] = {}
        self.path: Path | None = None
        self.selection: tuple[str, ...] = ()
        self.undo_stack = QUndoStack(self)
        self.undo_stack.cleanChanged.connect(self.state_changed)
        self.undo_stack.undoTextChanged.connect(self.history_changed)
        self.undo_stack.redoTextChanged.connect(self.history_changed)

    @property
    def modified(self) -> bool:
        return not self.undo_stack.isClean()

    @property
    def title(self) -> str:
        return self.path.name if self.path else self.case.name or "Untitled"

    def selected(self) -> list[Element]:
        return [self.elements[name] for name in self.selection]

    def replace(self, case: Case, path: Path | None = None, *, modified: bool = False) -> None:
        """Open another case, with no way back. Elements without a position are laid out."""
        self.case = placed(case)
        self.elements, self.path, self.selection = self.case.by_id(), path, ()
        self.undo_stack.clear()
        if modified:
            self.undo_stack.resetClean()
        self.replaced.emit()
        self.selection_changed.emit()
        self.state_changed.emit()

    def apply(self, text: str, new_case: Case, select: Iterable[str] | None = None) -> None:
        """Make `new_case` the open case, as one undo step. Nothing happens if it is the same."""
        if (count := sum(len(getattr(new_case, kind)) for kind in KINDS)) > MAX_ELEMENTS:
            raise InputError(f"The case would have {count:,} elements; the limit is {MAX_ELEMENTS:,}.")
        if new_case != self.case:
            selection = self.selection if select is None else tuple(select)
            self.undo_stack.push(_Edit(self, text, placed(new_case), selection))

    def select(self, ids: Iterable[str], field: str = "") -> None:
        selection = self._known(ids)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()
        if field:
            self.field_requested.emit(field)

    def mark_saved(self, path: Path) -> None:
        self.path = path
        self.undo_stack.setClean()
        self.state_changed.emit()

    def _known(self, ids: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys(ids) if name in self.elements)

    def _become(self, case: Case, selection: tuple[str, ...]) -> None:
        change, was_selected = Change.between(self.case, case), self.selection
        self.case, self.elements = case, case.by_id()
        self.selection = self._known(selection)
        self.changed.emit(change)
        if self.selection != was_selected:
            self.selection_changed.emit()


class _Edit(QUndoCommand):
    """Cases are immutable and share their unchanged elements, so holding both is cheap."""

    def __init__(self, document: Document, text: str, case: Case, selection: tuple[str, ...]) -> None:
        super().__init__(text)
        self._document = document
        self._before, self._after = (document.case, document.selection), (case, selection)

    def redo(self) -> None:
        self._document._become(*self._after)

    def undo(self) -> None:
        self._document._become(*self._before)
