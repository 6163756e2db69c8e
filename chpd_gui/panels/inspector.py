"""The fields of the selection, or of the case when nothing is selected."""

from collections import Counter

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from chpd_gui import icons, theme
from chpd_gui.document import Change, Document
from chpd_gui.document.subjects import Elements, Subject, WholeCase
from chpd_gui.panels.form import Form
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import scrolled

_ICON = QSize(26, 26)


class Inspector(QWidget):
    series_requested = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(minimumWidth=270)
        self._document = document
        self._forms: dict[object, Form] = {}
        self.title, self.help, self._icon = (
            Label(bold=True, scale=1.1),
            Label("", "muted", scale=0.92),
            QLabel(),
        )
        self.help.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.help.setMinimumHeight(4 * self.help.fontMetrics().lineSpacing() + 2)
        self.help.setMaximumHeight(12 * self.help.fontMetrics().lineSpacing() + 2)
        self._scroll = scrolled(body := QWidget())
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._column = QVBoxLayout(body)
        self._column.setContentsMargins(0, 0, 4, 0)
        self._column.addStretch()
        self._arrange()
        self.form = self._form_for(WholeCase(document))
        self._refresh()
        document.selection_changed.connect(self._refresh)
        document.changed.connect(self._follow)
        document.field_requested.connect(self._focus)
        theme.signals.changed.connect(self._refresh)
        QApplication.instance().focusChanged.connect(self._explain)  # type: ignore[union-attr]

    def add_section(self, section: QWidget) -> None:
        """Show a widget below the fields. It hides itself when it has nothing to say."""
        self._column.insertWidget(self._column.count() - 1, section)

    def _arrange(self) -> None:
        heading, column = QHBoxLayout(), QVBoxLayout(self)
        heading.addWidget(self._icon)
        heading.addWidget(self.title, 1)
        column.setContentsMargins(6, 4, 4, 0)
        column.addLayout(heading)
        column.addWidget(self._scroll, 1)
        column.addWidget(self.help)

    def _follow(self, change: Change) -> None:
        if change.fields or not change.drawing_only:
            self._refresh()

    def _refresh(self) -> None:
        document = self._document
        subject = Elements(document, document.selection) if document.selection else WholeCase(document)
        form = self._form_for(subject)
        if form is not self.form:
            self.form.hide()
            self.form = form
        form.show_subject(subject)
        form.show()
        kinds = Counter(type(element) for element in document.selected())
        kind = next(iter(kinds)) if len(kinds) == 1 else None
        count = f"{len(document.selection)} × " if len(document.selection) > 1 else ""
        self.title.setText(
            f"{count}{kind.label}" if kind else f"{kinds.total()} elements" if kinds else "Case"
        )
        symbol = icons.icon(kind.kind if kind else "select" if kinds else "chpd")
        self._icon.setPixmap(symbol.pixmap(_ICON, self.devicePixelRatioF()))
        self._explain()

    def _form_for(self, subject: Subject) -> Form:
        key = tuple(map(id, subject.fields().values()))
        if key not in self._forms:
            form = self._forms[key] = Form(subject)
            for row in form.rows.values():
                row.series_requested.connect(self.series_requested)
            self._column.insertWidget(0, form)
        return self._forms[key]

    def _focus(self, field: str) -> None:
        if row := self.form.rows.get(field):
            self.show()
            self.form.focus(field)
            self._column.activate()
            self._scroll.ensureWidgetVisible(row.editor)

    def _explain(self) -> None:
        focused = next((row for row in self.form.rows.values() if row.editor.hasFocus()), None)
        kinds = {type(element) for element in self._document.selected()}
        about = (kinds.pop().__doc__ or "") if len(kinds) == 1 else ""
        general = about if self._document.selection else self._document.case.description
        self.help.setText(focused.explanation() if focused else general)
