"""One chart on screen, with its title, legend and menu."""

import re

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QPalette
from PySide6.QtWidgets import QDialog, QHBoxLayout, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from chpd.case import InputError
from chpd.results.charts.chart import Chart
from chpd_gui import dialogs, icons, theme
from chpd_gui.plots.legend import Legend
from chpd_gui.plots.timeline import Timeline


def file_name(text: str) -> str:
    """A suggestion that any system accepts."""
    return " ".join(re.sub(r'[\\/:*?"<>|.\x00-\x1f]', " ", text).split())[:80] or "result"


class Plot(QWidget):
    """Plots over time that get the same timeline share their time axis and cursor."""

    chart_changed = Signal(object)

    def __init__(
        self, timeline: Timeline | None = None, *, titled: bool = True, labelled: bool = True
    ) -> None:
        """Where room is short, the title and the x axis's label can be left out."""
        from chpd_gui.plots.surface import Surface

        super().__init__()
        self.chart, self.hidden = Chart("", "", []), set[str]()
        self._timeline = timeline or Timeline(self)
        self.surface, self.legend = Surface(self._timeline, labelled), Legend()
        self.title = dialogs.plain_label()
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        font = self.title.font()
        font.setBold(True)
        self.title.setFont(font)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.surface.setMinimumSize(120, 50)
        self.surface.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._lay_out(titled)
        self.legend.toggled.connect(self.toggle)
        theme.signals.changed.connect(self._redraw)

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        if chart.horizon:
            self._timeline.set_steps(chart.horizon.steps)
        self.title.setText(chart.heading if chart.curves or not chart.note else chart.note)
        self.title.setToolTip(dialogs.tooltip(chart.note))
        self.setAccessibleName(chart.heading)
        self._redraw()
        self.chart_changed.emit(chart)

    def enlarge(self) -> None:
        """In a window of its own, which follows this plot."""
        dialog, large = QDialog(self), Plot(self._timeline)
        dialog.setWindowTitle(self.chart.title)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        QVBoxLayout(dialog).addWidget(large)
        large.hidden = set(self.hidden)
        large.show_chart(self.chart)
        self.chart_changed.connect(large.show_chart)
        dialog.resize(self.window().size() * 0.8)
        dialog.show()

    def toggle(self, label: str) -> None:
        self.hidden ^= {label}
        self._redraw()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def _lay_out(self, titled: bool) -> None:
        button = self.menu_button = QToolButton(autoRaise=True)
        button.setIcon(icons.icon("more"))
        button.setToolTip("Enlarge, save or copy this plot")
        button.setAccessibleName("Plot menu")
        button.setFixedHeight(self.fontMetrics().height() + 4)
        button.clicked.connect(lambda: self.menu.popup(button.mapToGlobal(button.rect().bottomLeft())))
        top, column = QHBoxLayout(), QVBoxLayout(self)
        top.setContentsMargins(8 * titled, 2, 4, 0)
        top.addWidget(self.title if titled else self.legend, 1, Qt.AlignmentFlag.AlignVCenter)
        top.addWidget(button)
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(0)
        column.addLayout(top)
        column.addWidget(self.surface, 1)
        if titled:
            column.addWidget(self.legend)
        self.surface.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def _redraw(self) -> None:
        self.surface.draw(self.chart, self.hidden)
        self.legend.show_curves([] if self.chart.lanes else self.chart.legend(), self.hidden)

    def _fill_menu(self) -> None:
        self.menu.clear()
        self.menu.addAction("Enlarge", self.enlarge)
        self.menu.addAction("Save picture…", lambda: self._save("PNG (*.png);;SVG (*.svg)"))
        self.menu.addAction("Save data…", lambda: self._save("CSV (*.csv);;Excel (*.xlsx)"))
        self.menu.addAction("Copy picture", self._copy)
        self.menu.addAction("Show all (Ctrl+wheel zooms)", self.surface.show_all)
        self.menu.addSeparator()
        for curve in self.chart.legend():
            action = self.menu.addAction(dialogs.menu_text(curve.label))
            action.setCheckable(True)
            action.setChecked(curve.label not in self.hidden)
            action.triggered.connect(lambda _=False, label=curve.label: self.toggle(label))

    def _copy(self) -> None:
        from chpd_gui.plots.saving import chart_image

        QGuiApplication.clipboard().setImage(chart_image(self.chart, self.hidden))

    def _save(self, filters: str) -> None:
        from chpd_gui.plots.saving import save_chart

        chart = self.chart  # a running solve may replace it while the dialog is open
        if path := dialogs.choose_save(self, "Save the plot", filters, file_name(chart.title)):
            try:
                save_chart(chart, self.hidden, path)
            except InputError as error:
                dialogs.show_error(self, "The plot was not saved", str(error))
