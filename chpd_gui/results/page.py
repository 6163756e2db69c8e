"""What all pages of a result have in common."""

import sys
from collections.abc import Sequence

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from chpd.results.table import Table
from chpd_gui import theme
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.table_view import TableView
from chpd_gui.plots.timeline import Timeline
from chpd_gui.widgets.labels import ElidedLabel, Label
from chpd_gui.widgets.parts import scrolled


class Stage(QObject):
    """The result that a set of pages shows, and their way to ask for things."""

    changed = Signal()
    elements_chosen = Signal(tuple, str)  # ids and a field: select them
    elements_wanted = Signal(tuple)  # go to them in the drawing
    plug_flow_wanted = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.digest: Digest | None = None
        self.running = False
        self.timeline = Timeline(self)

    def show(self, digest: Digest | None, running: bool = False) -> None:
        if digest is not self.digest or running != self.running:
            self.digest, self.running = digest, running
            if digest:
                self.timeline.set_steps(digest.reading.horizon.steps)
            self.changed.emit()


class LazyWidget(QWidget):
    """Brings itself up to date only while it can be seen, and at most once for a burst of changes."""

    def __init__(self, delay_ms: int = 0) -> None:
        super().__init__()
        self._stale = True
        self._soon = QTimer(self, singleShot=True, interval=delay_ms)
        self._soon.timeout.connect(self._catch_up)

    def refresh(self) -> None:
        raise NotImplementedError

    @property
    def is_current(self) -> bool:
        return not self._stale

    def mark_stale(self) -> None:
        self._stale = True
        if not self._soon.isActive():
            self._soon.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            try:
                self.refresh()
            except Exception as error:  # left to travel out of a show event, it ends the process
                sys.excepthook(type(error), error, error.__traceback__)


class Page(LazyWidget):
    """A column that scrolls if it has to, or a sentence on why there is nothing to show."""

    def __init__(self, stage: Stage) -> None:
        super().__init__()
        self.stage, self.excuse = stage, Label(tone="muted")
        self.excuse.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.scroll_area = scrolled(body := QWidget())
        self.scroll_area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.column, outer = QVBoxLayout(body), QVBoxLayout(self)
        self.column.setContentsMargins(6, 6, 6, 6)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.addWidget(self.excuse)
        outer.addWidget(self.scroll_area)
        stage.changed.connect(self.mark_stale)
        theme.signals.changed.connect(self.mark_stale)

    def show_digest(self, digest: Digest) -> None:
        raise NotImplementedError

    def lacks(self, digest: Digest) -> str:
        """Why this page has nothing to show for a result, if so."""
        return "" if digest.totals else "This run has no schedule."

    def refresh(self) -> None:
        digest = self.stage.digest
        nothing = (
            "Looking for a first schedule…"
            if self.stage.running
            else "Press Solve to find the cheapest schedule."
        )
        excuse = self.lacks(digest) if digest else nothing
        self.excuse.setText(excuse)
        self.excuse.setVisible(bool(excuse))
        self.scroll_area.setVisible(not excuse)
        if digest and not excuse:
            self.show_digest(digest)


class TitledTable(QWidget):
    """A click on a row selects its element, and a double click shows it in the drawing."""

    def __init__(self, stage: Stage, *, wrapped: bool = False) -> None:
        super().__init__()
        self._title, self._note = ElidedLabel(bold=True), Label(tone="muted", scale=0.92)
        self.view = TableView(fitted=True, wrapped=wrapped)
        self.view.element_chosen.connect(lambda name, field: stage.elements_chosen.emit((name,), field))
        self.view.element_activated.connect(lambda name: stage.elements_wanted.emit((name,)))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 6)
        column.setSpacing(3)
        for widget in (self._title, self.view, self._note):
            column.addWidget(widget)
        column.addStretch()

    def show_table(self, table: Table | None) -> None:
        self.setVisible(bool(table and table.rows))
        if table:
            self._title.setText(table.title)
            self._note.setText(table.note)
            self._note.setVisible(bool(table.note))
            self.view.show_table(table)


def show_tables(views: Sequence[TitledTable], tables: Sequence[Table]) -> None:
    """Views for which there is no table are hidden."""
    for at, view in enumerate(views):
        view.show_table(tables[at] if at < len(tables) else None)
