"""The note below a field whose value an import had to assume."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from chpd.case.assumptions import assumed_about, confirmed
from chpd_gui.document.subjects import Subject
from chpd_gui.widgets.labels import Label


class AssumedNote(QWidget):
    def __init__(self, field: str, subject: Callable[[], Subject]) -> None:
        super().__init__()
        self._field, self._subject = field, subject
        self.text, self.button = Label("", "warning", scale=0.9), QToolButton()
        self.button.setText("Confirm")
        self.button.setToolTip("Keep this value for the selection, and take the note away.")
        self.button.clicked.connect(self._confirm)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 2)
        row.addWidget(self.text, 1)
        row.addWidget(self.button, 0, Qt.AlignmentFlag.AlignTop)

    def refresh(self) -> None:
        texts = self._open()
        self.text.setText(f"Assumed: {' '.join(texts)}"[:400] if texts else "")
        self.setVisible(bool(texts))

    def _open(self) -> dict[str, list[str]]:
        subject = self._subject()
        case = subject.document.case
        return assumed_about(case, subject.records(self._field), self._field) if case.assumptions else {}

    def _confirm(self) -> None:
        document = self._subject().document
        case = document.case
        for text, ids in self._open().items():
            case = confirmed(case, [text], ids)
        document.apply("Confirm", case)
