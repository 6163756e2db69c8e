"""One of the day's files in the dialog: its name, its column, and any question about it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QToolButton

from chpd.planning.files import SourceError
from chpd.planning.routine import Source
from chpd_gui import dialogs, icons
from chpd_gui.document import numbers
from chpd_gui.importing.choosing import SERIES_FILES
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import button

_AUTOMATIC = {None: "Automatic column"}
_SETTINGS = {
    "unit": ("Unit", "The unit of the file's values, such as kW or EUR/MWh:"),
    "scale": ("Multiply by", "A factor for all values, such as an exchange rate:"),
    "sheet": ("Sheet", "The name of the workbook's sheet:"),
    "file_timezone": ("Time zone of the file", "The zone of the file's times, such as UTC:"),
}


class SourceRow(QObject):
    chosen = Signal(object)  # a path, or None to do without a file
    answered = Signal(str, object)  # a reader's option and its value

    def __init__(self, grid: QGridLayout, title: str, blank: str) -> None:
        super().__init__(grid)
        self._title, self._option = title, ""
        self.file, self.choose = (
            QLineEdit(readOnly=True, placeholderText=blank),
            button("Choose…", self._choose),
        )
        self.column, self.forget = Choice(), QToolButton(autoRaise=True)
        self.remark, self.answer, self.typed = Label(scale=0.92), Choice(), QLineEdit()
        self.more = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setIcon(icons.icon("more", "muted"))
        self.more.setToolTip("How the file is read")
        self.more.setAccessibleName(f"{title}: how it is read")
        self.more.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        self.more.setMenu(menu := QMenu(self.more))
        for option, (label, question) in _SETTINGS.items():
            menu.addAction(f"{label}…", partial(self._ask, option, label, question))
        self._answers: dict[str, str] = {}
        self.forget.setIcon(icons.icon("delete", "muted"))
        self.forget.setToolTip("Do without this file")
        self.column.setMinimumContentsLength(22)
        for widget, name in (
            (self.file, "file"),
            (self.choose, "choose"),
            (self.column, "column"),
            (self.forget, "forget"),
        ):
            widget.setAccessibleName(f"{title}: {name}")
        line = grid.rowCount()
        for place, each in enumerate(
            (dialogs.plain_label(title), self.file, self.choose, self.column, self.more, self.forget)
        ):
            grid.addWidget(each, line, place)
        grid.addWidget(self.remark, line + 1, 1, 1, 2)
        grid.addWidget(self.answer, line + 1, 3)
        grid.addWidget(self.typed, line + 1, 3)
        self.forget.clicked.connect(lambda: self.chosen.emit(None))
        self.column.activated.connect(lambda: self.answered.emit("column", self.column.value))
        self.answer.activated.connect(lambda: self.answered.emit(self._option, self.answer.value))
        self.typed.editingFinished.connect(
            lambda: self.answered.emit(self._option, self.typed.text().strip())
        )

    def show_source(self, source: Source | None, columns: list[str], fault: SourceError | None) -> None:
        answers = self._answers = source.answers if source else {}
        self.file.setText(Path(source.file).name if source else "")
        self.file.setCursorPosition(0)
        self.file.setToolTip(dialogs.tooltip(source.file if source else ""))
        for each in (self.more, self.forget):
            each.setEnabled(source is not None)
        self.column.offer(_AUTOMATIC | {name: name for name in (*columns, answers.get("column")) if name})
        self.column.choose(answers.get("column"))
        self.column.setEnabled(self.column.count() > 1)
        settled = (f"{name.replace('_', ' ')}: {text}" for name, text in answers.items() if name != "column")
        self.remark.setText(fault.text if fault else "; ".join(settled))
        self.remark.set_tone("muted" if not fault else "warning" if fault.option else "error")
        self.remark.setVisible(bool(self.remark.text()))
        self._option, choices = (fault.option, fault.choices) if fault else ("", {})
        self.answer.offer({None: "Choose…"} | {value: meaning or value for value, meaning in choices.items()})
        self.answer.choose(None)
        self.answer.setVisible(bool(choices))
        self.typed.setVisible(bool(self._option) and not choices)

    def _ask(self, option: str, label: str, question: str) -> None:
        text = dialogs.ask_text(self.file.window(), label, question, self._answers.get(option, ""))
        if text is not None:
            with dialogs.reporting(self.file.window(), label):
                self.answered.emit(option, repr(numbers.parse(text)) if option == "scale" and text else text)

    def _choose(self) -> None:
        if path := dialogs.choose_open(self.file.window(), self._title, SERIES_FILES):
            self.chosen.emit(path)
