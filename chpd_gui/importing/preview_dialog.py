"""What both import dialogs share: a form, a preview that follows it, and the report."""

import html
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSplitter,
    QTabWidget,
    QTextEdit,
    QVBoxLayout,
    QWidget,
)

from chpd.case import Case, InputError
from chpd.formats.notes import Notes, Question
from chpd.formats.tables.units import unit_named
from chpd_gui import dialogs
from chpd_gui.importing.fields import Form, Text
from chpd_gui.importing.previews import Preview, Progress, in_background
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.worker import Outcome
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import scrolled
from chpd_gui.window import MainWindow

ANSWERS_AS_BUTTONS = 4


class _Progress(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.stage, self.stop_button = Label(), QPushButton("Stop", autoDefault=False)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(QProgressBar(minimum=0, maximum=0))
        row.addWidget(self.stop_button)
        row.addWidget(self.stage, 1)

    def show_stage(self, text: str) -> None:
        self.stage.setText(f"{text}…")
        self.show()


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
        self._scroller, self._answer_row, self.progress = scrolled(self.form), QHBoxLayout(), _Progress()
        self._job: tuple[Job, tempfile.TemporaryDirectory[str]] | None = None
        self._shown_for: object = None
        self._arrange(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.progress.stop_button.clicked.connect(self._stop)
        self.form.edited.connect(self.refresh)

    def choices(self) -> object:
        """All that the user has entered, to tell whether the preview still holds."""
        return [field.value for field in self.form.fields.values()]

    def is_large(self) -> bool:
        """Whether reading would hold up the window."""
        raise NotImplementedError

    def work(self) -> Callable[[Progress], Preview]:
        """What reads the files as the form now stands. A child process must be able to take it."""
        raise NotImplementedError

    def show_preview(self, preview: Any) -> None:
        raise NotImplementedError

    def apply(self, case: Case) -> bool:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.choices() == self._shown_for:
            return
        self._end_job()
        self.case, self._shown_for = None, self.choices()
        self.import_button.setEnabled(False)
        self._drop_answers()
        self.problem.setText("")
        try:
            work = self.work()
        except InputError as error:
            self.complain(error)
            return
        if self.is_large():
            self._start_job(work)
        else:
            with dialogs.busy():
                self._show(work(lambda _: None))

    def _start_job(self, work: Callable[[Progress], Preview]) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="chpd-", ignore_cleanup_errors=True)
        self._job = (job := Job(self)), scratch
        job.reported.connect(self.progress.show_stage)
        job.ended.connect(self._take_outcome)
        job.start(in_background, work, scratch.name)
        self.report.clear()
        self.progress.show_stage("Starting")

    def _take_outcome(self, outcome: Outcome) -> None:
        self._end_job()
        if outcome.value is None:
            self._offer_retry(outcome.error)
        else:
            self._show(outcome.value)

    def _stop(self) -> None:
        self._end_job()
        self._offer_retry("Stopped. Nothing was imported.")

    def _offer_retry(self, reason: str) -> None:
        self.problem.setText(reason)
        self.offer_answer("Read again", lambda: setattr(self, "_shown_for", None))

    def _end_job(self) -> None:
        if self._job:
            (job, scratch), self._job = self._job, None
            job.close()
            scratch.cleanup()
        self.progress.hide()

    def _show(self, preview: Preview) -> None:
        self.case = preview.case if preview.error is None else None
        self.show_preview(preview)
        if error := preview.error:
            self._show_report({"Problems": list(map(str, error.problems))} if error.problems[1:] else {})
            self.complain(error)
        else:
            self._show_report(self.sections(preview.notes))
            self.import_button.setEnabled(True)
        self._shown_for = self.choices()

    def done(self, result: int) -> None:
        self._end_job()
        super().done(result)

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
        elif len(choices) > ANSWERS_AS_BUTTONS:
            self.problem.setText(f"{self.problem.text()} Choose under “{field.accessibleName()}”.")
        else:
            for value, meaning in choices.items():
                self.offer_answer(meaning or value[:40], partial(field.choose, value))

    def offer_answer(self, text: str, choose: Callable[[], object]) -> None:
        """A button below the question. The files are read again once it has made its choice."""

        def answer() -> None:
            choose()
            self.refresh()

        text = text if unit_named(text.split()[0].rstrip(",")) else text[:1].upper() + text[1:]
        button = QPushButton(dialogs.menu_text(text), autoDefault=False)
        button.clicked.connect(answer)
        self._answer_row.insertWidget(len(self.answers), button)
        self.answers.append(button)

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
        self._answer_row.addWidget(self.progress, 1)
        self._answer_row.addStretch()
        self._answer_row.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(columns, 1)
        layout.addWidget(self.problem)
        layout.addLayout(self._answer_row)
        self.resize(QSize(72 * line, 44 * line).boundedTo(self.main.size() * 0.92))
