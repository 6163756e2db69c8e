"""Method, time limit, Solve and Stop, in the toolbar and the Solve menu."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QLocale, QObject, Qt, QTimer
from PySide6.QtGui import QAction, QFocusEvent
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QSizePolicy, QToolButton, QWidget

from chpd.results import wording
from chpd_gui import dialogs
from chpd_gui.results.options_dialog import OptionsDialog
from chpd_gui.results.solving import Solving

if TYPE_CHECKING:
    from chpd_gui.window import MainWindow

_ABOUT = {
    "convex": "Quick: a verified schedule and a proven gap. Start here.",
    "adaptive": "Goes on improving the schedule and narrowing the gap until the time limit.",
    "piecewise": "Narrows the gap with a fixed number of partitions, under the paper's pipe model. Slow; for comparison.",
    "constant-flow": "Holds one total flow all day: the best one, or the one under Options.",
    "weather-compensated": "The usual practice: the supply temperature follows the outdoor temperature.",
}


class SolveBar(QObject):
    def __init__(self, window: "MainWindow", solving: Solving) -> None:
        super().__init__(window)
        self._window, self._solving = window, solving
        self.method = QComboBox()
        self.method.setAccessibleName("Method")
        for at, (method, title) in enumerate(wording.METHODS.items()):
            self.method.addItem(title, method)
            self.method.setItemData(at, _ABOUT[method], Qt.ItemDataRole.ToolTipRole)
        self.limit = _Seconds(decimals=1, maximum=604800, singleStep=10, suffix=" s")
        self.limit.setSpecialValueText("auto")
        self.limit.setAccessibleName("Time limit")
        self.limit.setToolTip("auto is 60 s for Adaptive and Piecewise, and no limit for the others.")
        self.solve = window.add_action("Solve", "&Solve", solving.start, "F5", "solve")
        self.stop = window.add_action("Solve", "S&top", solving.stop, "Shift+F5", "stop")
        window.menus["Solve"].addSeparator()
        self.options = window.add_action("Solve", "&Options…", self._edit_options)
        self.solve.setToolTip("Find the cheapest schedule (F5)")
        self.stop.setToolTip("Stop, and keep the best schedule so far (Shift+F5)")
        self.options.setToolTip("Pipe model, demand margin, flow, stopping rules, solver and licences")
        self._fill_toolbar()
        self.method.currentIndexChanged.connect(self._take_choices)
        self.limit.valueChanged.connect(self._take_choices)
        for signal in (solving.started, solving.finished):
            signal.connect(self._follow)
        self._take_choices()
        self._follow()

    def _fill_toolbar(self) -> None:
        toolbar, gap = self._window.toolbar, QWidget()
        gap.setObjectName("gap")  # other features put their buttons before it
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        toolbar.addWidget(gap)
        for title, control in (("Method", self.method), ("Time limit", self.limit)):
            label = dialogs.plain_label(title)
            label.setContentsMargins(10, 0, 4, 0)
            toolbar.addWidget(label)
            toolbar.addWidget(control)
        toolbar.addAction(self.options)
        toolbar.addSeparator()
        for action in (self.solve, self.stop):
            toolbar.addAction(action)
            self.button(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button(self.solve).setAutoRaise(False)

    def button(self, action: QAction) -> QToolButton:
        button = self._window.toolbar.widgetForAction(action)
        assert isinstance(button, QToolButton)
        return button

    def _take_choices(self) -> None:
        chosen = {"method": self.method.currentData(), "time_limit": self.limit.value() or None}
        self._solving.options = self._solving.options.model_copy(update=chosen)
        self.method.setToolTip(_ABOUT[self.method.currentData()])

    def _follow(self) -> None:
        self.solve.setEnabled(self._solving.run is None)
        self.stop.setEnabled(self._solving.run is not None)

    def _edit_options(self) -> None:
        dialog = OptionsDialog(self._window, self._solving.options, self._window.document.case.currency)
        dialog.accepted.connect(lambda: setattr(self._solving, "options", dialog.options))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


class _Seconds(QDoubleSpinBox):
    def textFromValue(self, value: float) -> str:
        return QLocale().toString(value, "f", int(value % 1 != 0)).replace(QLocale().groupSeparator(), "")

    def focusInEvent(self, event: QFocusEvent) -> None:
        """So that typing replaces "auto"."""
        super().focusInEvent(event)
        QTimer.singleShot(0, self, self.selectAll)
