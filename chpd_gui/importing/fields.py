"""The fields of an import's form. Each is empty or says "Automatic" until the user settles it."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QCompleter, QFormLayout, QLineEdit, QWidget

from chpd.case import InputError
from chpd.formats.text import CODE_PAGES
from chpd_gui import dialogs
from chpd_gui.document import numbers
from chpd_gui.widgets.choices import Choice

AUTOMATIC: dict[Any, str] = {None: "Automatic"}
DECIMALS = AUTOMATIC | {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}
ENCODINGS = AUTOMATIC | {name: f"{region} ({name})" for name, region in CODE_PAGES.items()}


class Text(QLineEdit):
    def __init__(self, blank: str) -> None:
        super().__init__(placeholderText=blank)
        self._completer = QCompleter([], self, filterMode=Qt.MatchFlag.MatchContains)
        self._completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.setCompleter(self._completer)

    @property
    def value(self) -> str | None:
        return self.text().strip() or None

    def suggest(self, texts: Iterable[str]) -> None:
        self._completer.model().setStringList(list(texts))  # type: ignore[attr-defined]


class Tick(QCheckBox):
    @property
    def value(self) -> bool:
        return self.isChecked()


class Form(QWidget):
    """Its fields are named as the reader's options, so that a question can point at one."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self._rows = QFormLayout(self)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, name: str, label: str, field: QWidget, help: str = "") -> None:
        self.fields[name] = field
        self._rows.addRow(label, field)
        field.setToolTip(dialogs.tooltip(help))
        field.setAccessibleName(label or name)
        if isinstance(field, Choice):
            field.activated.connect(self.edited)
        elif isinstance(field, Tick):
            field.toggled.connect(self.edited)
        elif isinstance(field, Text):
            field.editingFinished.connect(self.edited)

    def add_line(self, widget: QWidget) -> None:
        self._rows.addRow(widget)

    def __getitem__(self, name: str) -> Any:
        return self.fields[name].value

    def number(self, name: str, blank: Any, unit: str = "", low: float = -1e12, high: float = 1e12) -> Any:
        if (text := self[name]) is None:
            return blank
        label = self.fields[name].accessibleName()
        try:
            value = numbers.parse(text, unit)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        if not low <= value <= high:
            raise InputError(f"{label}: give {low:g} to {high:g} {unit}".rstrip() + ".")
        return value

    def show_field(self, name: str, shown: bool = True) -> None:
        self._rows.setRowVisible(self.fields[name], shown)
