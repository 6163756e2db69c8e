"""What both import dialogs share: a form, a preview that follows it, and the report."""

import html
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QPushButton,
    QSplitter,
    QTabWidget,
    QTextEdit,
    QVBoxLayout,
)

from chpd.case import Case, InputError
from chpd.formats.notes import Notes, Question
from chpd_gui import dialogs
from chpd_gui.importing.fields import Form, Text
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import scrolled
from chpd_gui.window import MainWindow

_ANSWERS_AS_BUTTONS = 4


class PreviewDialog(QDialog):
    """The case changes only on Import, and then to exactly what the preview showed."""

    def __init__(self, window: MainWindow, title: str) -> None:
        super().__init__(window)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.main = window
        self.case: Case | None = None  # as previewed
        self.form, self.tabs, self.report = Form(), QTabWidget(), QTextEdit(readOnly=True)
        self.problem, self.answers = Label(tone="error"), list[QPushButton]()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._scroller, self._bottom = scrolled(self.form), QHBoxLayout()
        self._shown_for: object = None
        self._arrange(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.edited.connect(self.refresh)

    def choices(self) -> object:
        """All that the user has entered, to tell whether the preview still holds."""
        return [field.value for field in self.form.fields.values()]

    def read(self) -> tuple[Case, Notes]:
        """Read the files, and show the preview."""
        raise NotImplementedError

    def clear_preview(self) -> None:
        raise NotImplementedError

    def apply(self, case: Case) -> bool:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.choices() == self._shown_for:
            return
        self.case = None
        self.import_button.setEnabled(False)
        self._drop_answers()
        try:
            with dialogs.busy():
                self.case, notes = self.read()
        except InputError as error:
            self.clear_preview()
            self._show_report({"Problems": list(map(str, error.problems))} if error.problems[1:] else {})
            self.complain(error)
        else:
            self.problem.setText("")
            self._show_report(self.sections(notes))
            self.import_button.setEnabled(True)
        self._shown_for = self.choices()

    def sections(self, notes: Notes) -> dict[str, list[str]]:
        return notes.sections()

    def complain(self, error: InputError) -> None:
        if not isinstance(error, Question):
            self.problem.setText(str(error.problems[0])[:500])
            return
        self.problem.setText(error.text[:500])
        if error.option in self.form.fields:
            self._ask(error.option, error.choices)

    def accept(self) -> None:
        self.refresh()
        if self.case is not None:
            with dialogs.reporting(self, "Nothing was imported"):
                if self.apply(self.case):
                    super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter in a field shows its effect; it must not import what has not been seen.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or not isinstance(
            self.focusWidget(), Text
        ):
            super().keyPressEvent(event)

    def _show_report(self, sections: dict[str, list[str]]) -> None:
        items = {
            title: "".join(f"<li>{html.escape(line)}</li>" for line in lines)
            for title, lines in sections.items()
        }
        self.report.document().setIndentWidth(1.2 * self.fontMetrics().height())
        self.report.setHtml(
            "".join(
                f'<b>{title}</b><ul style="margin-top:2px">{lines}</ul>' for title, lines in items.items()
            )
        )

    def _ask(self, name: str, choices: dict[str, str]) -> None:
        field = self.form.fields[name]
        self.form.show_field(name)
        field.setFocus()
        QTimer.singleShot(0, self, lambda: self._scroller.ensureWidgetVisible(field))
        if not isinstance(field, Choice):
            self.problem.setText(f"{self.problem.text()} Fill in “{field.accessibleName()}”.")
        elif len(choices) > _ANSWERS_AS_BUTTONS:
            self.problem.setText(f"{self.problem.text()} Choose under “{field.accessibleName()}”.")
        else:
            for value, meaning in choices.items():
                text = meaning[:1].upper() + meaning[1:] or value[:40]
                button = QPushButton(dialogs.menu_text(text), autoDefault=False)
                button.clicked.connect(lambda _=False, value=value: self._answer(field, value))
                self._bottom.insertWidget(1 + len(self.answers), button)
                self.answers.append(button)

    def _answer(self, field: Choice, value: Any) -> None:
        field.choose(value)
        self.refresh()

    def _drop_answers(self) -> None:
        while self.answers:
            (button := self.answers.pop()).hide()
            button.deleteLater()

    def _arrange(self, buttons: QDialogButtonBox) -> None:
        line = self.fontMetrics().height()
        self._scroller.setMinimumWidth(21 * line)
        self.report.setAccessibleName("What is taken, assumed and left out")
        rows, columns = QSplitter(Qt.Orientation.Vertical), QSplitter()
        for splitter, parts, sizes in (
            (rows, (self.tabs, self.report), [3000, 2000]),
            (columns, (self._scroller, rows), [3400, 6600]),
        ):
            splitter.setChildrenCollapsible(False)
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
        self._bottom.addWidget(self.problem, 1)
        self._bottom.addSpacing(line)
        self._bottom.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(columns, 1)
        layout.addLayout(self._bottom)
        self.resize(QSize(72 * line, 44 * line).boundedTo(self.main.size() * 0.92))
