"""The settings of a solve that the toolbar leaves out."""

from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGroupBox,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from chpd.case import InputError, Problem
from chpd.case.declaration import specs
from chpd.results import wording
from chpd.results.options import Options, make_options
from chpd.results.table import Column, Table
from chpd_gui import dialogs, theme
from chpd_gui.document import numbers
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.worker import Outcome
from chpd_gui.plots.table_view import TableView
from chpd_gui.widgets.labels import Label

_GROUPS = {
    "Schedule": ("pipe_model", "demand_margin", "baseline", "flow"),
    "Stop early": ("gap", "target_cost", "max_iterations"),
    "Advanced": ("partitions", "literal", "workers", "solver"),
}
_PERCENT = ("gap", "demand_margin")  # kept as shares, typed as percentages


class OptionsDialog(QDialog):
    """Its form comes from the declaration of Options. Once it is accepted, `options` holds the new ones."""

    def __init__(self, parent: QWidget, options: Options, currency: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Solve options")
        self.options, self._currency = options, currency
        self.editors: dict[str, QWidget] = {}
        self.solvers, self.message = TableView(wrapped=True), Label(tone="error")
        column = QVBoxLayout(self)
        for title, names in _GROUPS.items():
            form = QFormLayout(box := QGroupBox(title))
            for name in names:
                self._add_row(form, name)
            column.addWidget(box)
        self.solvers.setFixedHeight(9 * self.fontMetrics().height())  # so that no button moves when it fills
        form.addRow(self.solvers)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column.addWidget(self.message)
        column.addWidget(buttons)
        self.setMinimumWidth(34 * self.fontMetrics().height())
        self._show_solvers([("Checking solvers and licences…", "", "")])
        self._check = Job(self)
        self._check.ended.connect(self._take_solvers)
        self._check.start(tasks.solver_status)
        self.finished.connect(lambda: self._check.close())

    def accept(self) -> None:
        try:
            self.options = make_options(
                **dict(self.options) | {name: self._value(name) for name in self.editors}
            )
        except InputError as error:
            problem = error.problems[0]
            self.message.setText(f"{specs(Options)[problem.field].label}: {problem.message}")
            self.editors[problem.field].setFocus()
            return
        super().accept()

    def _add_row(self, form: QFormLayout, name: str) -> None:
        spec, value = specs(Options)[name], getattr(self.options, name)
        editor: QWidget
        if isinstance(value, bool):
            editor = QCheckBox()
            editor.setChecked(value)
            editor.setStyleSheet(f"QCheckBox{theme.EMPTY_BOX}")
        elif name in ("pipe_model", "solver"):
            offered: dict[Any, str] = {None: spec.blank} | ({value: value} if value else {})
            editor = QComboBox()
            for key, text in (wording.PIPE_MODELS if name == "pipe_model" else offered).items():
                editor.addItem(text, key)
            editor.setCurrentIndex(max(editor.findData(value), 0))
        else:
            text = (
                "" if value is None else numbers.shown(round(value * 100, 10) if name in _PERCENT else value)
            )
            editor = QLineEdit(text, placeholderText=spec.blank)
        editor.setToolTip(spec.help)
        self.editors[name] = editor
        label = dialogs.plain_label(wording.with_unit(spec.label, self._unit(name)))
        label.setMinimumWidth(self.fontMetrics().horizontalAdvance("Compare with constant flow") + 12)
        editor.setAccessibleName(label.text())
        form.addRow(label, editor)

    def _unit(self, name: str) -> str:
        return "%" if name in _PERCENT else specs(Options)[name].unit.replace("¤", self._currency)

    def _value(self, name: str) -> Any:
        match self.editors[name]:
            case QCheckBox() as box:
                return box.isChecked()
            case QComboBox() as choice:
                return choice.currentData()
            case QLineEdit() as line if line.text().strip():
                return self._number(name, line.text())
        return Options.model_fields[name].default

    def _number(self, name: str, text: str) -> float:
        try:
            number = numbers.parse(text, self._unit(name))
        except ValueError as error:
            raise InputError([Problem(str(error), field=name)]) from None
        if name in _PERCENT and not 0 <= number < 100:
            raise InputError([Problem("Give a percentage from 0 to under 100.", field=name)])
        return number / 100 if name in _PERCENT else number

    def _take_solvers(self, outcome: Outcome) -> None:
        found, choice = outcome.value or [], self.editors["solver"]
        assert isinstance(choice, QComboBox)
        for name, _, usable, _ in found:
            if usable and choice.findData(name.lower()) < 0:
                choice.addItem(name, name.lower())
            elif usable:
                choice.setItemText(choice.findData(name.lower()), name)
        rows = [
            (f"{name} {version}".strip(), "ready" if usable else "not usable", note)
            for name, version, usable, note in found
        ]
        self._show_solvers(rows or [("", "", outcome.error)])

    def _show_solvers(self, rows: list[tuple[str, str, str]]) -> None:
        self.solvers.show_table(
            Table("Solvers", [Column("Solver"), Column("State"), Column("Licence and notes")], rows)
        )
