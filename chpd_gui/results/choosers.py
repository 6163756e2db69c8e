"""Controls for choosing an element and a time."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSlider, QToolButton, QWidget

from chpd_gui import dialogs, icons
from chpd_gui.results.page import Stage

_PLAY_MS, _FASTEST_MS = 10_000, 80  # for the whole horizon, and for a step


class Chooser(QComboBox):
    """Keeps the user's choice while it is on offer, and otherwise follows the default."""

    def __init__(self, name: str, letters: int = 9) -> None:
        super().__init__(minimumContentsLength=letters, maxVisibleItems=18)
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setStyleSheet("combobox-popup: 0")  # a list that scrolls, not one as high as the screen
        self._offered: Sequence[str] = ()
        self._chosen: str | None = None
        self.currentTextChanged.connect(self._remember)

    def offer(self, names: Sequence[str], default: str = "") -> str:
        """Returns the one that is now chosen."""
        with QSignalBlocker(self):
            if names != self._offered:
                self._offered = names
                self.clear()
                self.addItems(names)
            wanted = self._chosen if self._chosen is not None and self._chosen in names else default
            self.setCurrentIndex(names.index(wanted) if wanted in names else 0)
        return self.currentText()

    def _remember(self, name: str) -> None:
        self._chosen = name


class TimeSlider(QWidget):
    """Play, a slider and the clock, on the stage's timeline."""

    def __init__(self, stage: Stage) -> None:
        super().__init__()
        self._stage, self._timeline = stage, stage.timeline
        self.play = QToolButton(autoRaise=True)
        self.play.setCheckable(True)
        self.play.setToolTip("Play the schedule")
        self.play.setAccessibleName("Play")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Time")
        self.slider.setMinimumWidth(70)
        self.slider.setPageStep(1)
        self.clock, self._timer = dialogs.plain_label(), QTimer(self)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.play, self.slider, self.clock):
            row.addWidget(widget, widget is self.slider)
        self.play.toggled.connect(self._play)
        self._timer.timeout.connect(self._advance)
        self.slider.valueChanged.connect(self._timeline.set_step)
        self._timeline.step_changed.connect(self._follow)
        stage.changed.connect(self._follow)
        self._play(False)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self.play.setChecked(False)

    def _play(self, playing: bool) -> None:
        self.play.setIcon(icons.icon("pause" if playing else "solve"))
        self._timer.stop()
        if playing:
            self._timer.start(min(max(_PLAY_MS // self._timeline.steps, _FASTEST_MS), 600))

    def _advance(self) -> None:
        self._timeline.set_step((self._timeline.step + 1) % self._timeline.steps)

    def _follow(self) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(self._timeline.steps - 1)
            self.slider.setValue(self._timeline.step)
        if self._stage.digest:
            self.clock.setText(self._stage.digest.reading.horizon.clock(self._timeline.step))
            self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * len(self.clock.text()))
