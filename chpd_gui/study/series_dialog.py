"""The dialog for a series that a study takes from a file."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from chpd.case import Case, InputError
from chpd.formats import series as reader
from chpd.formats.notes import Question
from chpd.formats.series.assign import likely_target, targets
from chpd.study.definition import SeriesFile
from chpd.study.period import OtherYearError, field_for, open_series, with_file
from chpd_gui import dialogs
from chpd_gui.document import numbers
from chpd_gui.study.form_dialog import FormDialog
from chpd_gui.widgets.choices import Choice


class SeriesDialog(FormDialog):
    """Where the file can be read in two ways, the reader's question appears as one more row."""

    def __init__(
        self, parent: QWidget, case: Case, source: SeriesFile, done: Callable[[SeriesFile], None]
    ) -> None:
        """The case spans the study's period."""
        super().__init__(parent, "Series from a file", done)
        self._case, self._source = case, source
        self.answers: dict[str, Choice] = {}
        self._opened: reader.SeriesFile | None = None
        self._suggested = ""
        self.target, self.column = Choice((each.key, each.label) for each in targets(case)), Choice()
        self.scale, self.unit = QLineEdit(numbers.shown(source.scale)), QLineEdit(source.unit or "")
        self.unit.setPlaceholderText("as the file says")
        self.keep_peak = QCheckBox("Take the shape only: the file's peak becomes the case's")
        self.any_year = QCheckBox("The file is of another year: take the same dates")
        self.keep_peak.setChecked(source.keep_peak)
        self.any_year.setChecked(source.any_year)
        rows = [
            ("File", dialogs.plain_label(Path(source.file).name)),
            ("Column", self.column),
            ("Use as", self.target),
        ]
        rows += [("Unit", self.unit), ("Multiply by", self.scale), ("", self.keep_peak), ("", self.any_year)]
        for label, widget in rows:
            self.form.addRow(label, widget)
        for options in (self.column, self.target):  # a default would be a guess
            options.setPlaceholderText("Choose…")
        self.target.setCurrentIndex(-1)
        self.target.choose(source.to)
        self.column.currentIndexChanged.connect(self._suggest_target)
        self._list_columns()

    def read(self) -> SeriesFile:
        source = self._entered().model_copy(update={"scale": numbers.parse(self.scale.text())})
        if not self.column.count():
            with dialogs.busy():
                open_series(self._case, source)
            self._list_columns()
        if self.column.value is None or self.target.value is None:
            raise InputError("Choose the column, and what to use it as.")
        with dialogs.busy():
            with_file(self._case, source)
        return source

    def complain(self, error: InputError) -> None:
        if isinstance(error, OtherYearError):
            error = InputError(f"{error.finding} Tick ‘The file is of another year’, or change the period.")
        if isinstance(error, Question):
            name = field_for(error)
            if error.choices and name in SeriesFile.model_fields and name not in self.answers:
                self.answers[name] = Choice(
                    (key, f"{key}: {meaning}" if meaning else key) for key, meaning in error.choices.items()
                )
                self.form.addRow(name.replace("_", " ").capitalize(), self.answers[name])
                error = InputError(f"{error.text} Choose above, then press OK.")
        super().complain(error)

    def _entered(self) -> SeriesFile:
        fields = {name: answer.value for name, answer in self.answers.items()}
        fields |= {
            "to": self.target.value or "",
            "column": self.column.value,
            "unit": self.unit.text().strip() or fields.get("unit"),
        }
        fields |= {"keep_peak": self.keep_peak.isChecked(), "any_year": self.any_year.isChecked()}
        return self._source.model_copy(update=fields)

    def _list_columns(self) -> None:
        try:
            with dialogs.busy():
                self._opened = opened = open_series(self._case, self._entered())
        except InputError as error:
            self.complain(error)
            return
        columns = opened.columns
        self.column.offer((name, name) for name in columns)
        wanted = (self._source.column or "").lower()
        fitting = [name for name in columns if name.lower() == wanted]
        fitting = fitting or [name for name in columns if wanted in name.lower()]
        self.column.setCurrentIndex(columns.index(fitting[0]) if len(fitting) == 1 else -1)
        self._suggest_target()

    def _suggest_target(self) -> None:
        """By the column's unit and name, unless the user has chosen."""
        if self._opened and self.column.value is not None and self.target.value in (None, self._suggested):
            with suppress(InputError):
                self._suggested = likely_target(self._case, self._opened.series(self.column.value)).key
                self.target.setCurrentIndex(-1)
                self.target.choose(self._suggested)
