"""The result on the drawing: a time slider, colours with their legend, arrows and marks."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLabel, QWidget

from chpd.results import wording
from chpd_gui import theme
from chpd_gui.canvas.canvas import Canvas
from chpd_gui.canvas.overlay import Overlay, Pin
from chpd_gui.jobs.tasks import Digest
from chpd_gui.results import colourings
from chpd_gui.results.choosers import Chooser, TimeSlider
from chpd_gui.results.colourings import Colouring
from chpd_gui.results.map_view import MapView, turned_colour
from chpd_gui.results.page import LazyWidget, Stage
from chpd_gui.results.runs import Runs
from chpd_gui.widgets.labels import ElidedLabel

_NO_COLOURS = "No colours"
_BAR_WIDTH = 90


class ScaleLegend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.ends = ("", "")

    def show_scale(self, scale: Colouring | None) -> None:
        self.setVisible(scale is not None)
        if scale:
            low, high = (wording.number(end, scale.digits) for end in (scale.low, scale.high))
            self.ends = ("≤ " * scale.clipped + low, f"{high} {scale.unit}")
            self.setAccessibleName(f"From {low} in blue to {self.ends[1]} in red")
            self.setFixedWidth(self.sizeHint().width())
            self.update()

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(sum(map(metrics.horizontalAdvance, self.ends)) + _BAR_WIDTH + 12, metrics.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        for text, side in zip(
            self.ends, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True
        ):
            painter.drawText(self.rect(), side | Qt.AlignmentFlag.AlignVCenter, text)
        bar = QRect(
            self.fontMetrics().horizontalAdvance(self.ends[0]) + 6, self.height() // 2 - 5, _BAR_WIDTH, 10
        )
        gradient = QLinearGradient(bar.left(), 0, bar.right(), 0)
        gradient.setStops([(stop / 10, theme.scale_colour(stop / 10)) for stop in range(11)])
        painter.fillRect(bar, gradient)
        painter.end()


class TurnLegend(QLabel):
    def __init__(self) -> None:
        super().__init__(indent=18, textFormat=Qt.TextFormat.PlainText)
        self.setToolTip(
            "Pipes whose water now runs against its main direction of the day lie on this colour."
        )
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("000 turned") + 22)

    def show_count(self, count: int) -> None:
        self.setText(f"{count} turned")

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.fillRect(0, self.height() // 2 - 4, 14, 8, turned_colour())


class CanvasBar(LazyWidget):
    """A result is drawn only on the case that it was solved from."""

    def __init__(self, canvas: Canvas, runs: Runs, stage: Stage) -> None:
        super().__init__()
        self._canvas, self._runs, self._stage = canvas, runs, stage
        self.map: MapView | None = None
        self.turns = TurnLegend()
        self.time, self.colour_by, self.legend = TimeSlider(stage), Chooser("Colour by", 15), ScaleLegend()
        self.marks = QCheckBox("Limits")
        self.marks.setChecked(True)
        self.marks.setStyleSheet(f"QCheckBox{theme.EMPTY_BOX}")
        self.marks.setToolTip("Ring the elements that stand at a limit.")
        self.remark = ElidedLabel(tone="warning")
        self._controls = (self.time, self.colour_by, self.legend, self.turns, self.marks)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 3, 6, 3)
        row.setSpacing(10)
        for widget in (self.remark, *self._controls):
            row.addWidget(widget, widget in (self.remark, self.time))
        self.colour_by.setToolTip("What the colours show. Arrows show the supply water and the active power.")
        for signal in (
            stage.timeline.step_changed,
            theme.signals.changed,
            self.colour_by.currentIndexChanged,
            self.marks.toggled,
        ):
            signal.connect(self.mark_stale)
        runs.shown_changed.connect(self._follow_run)
        self.hide()

    def refresh(self) -> None:
        run = self._runs.shown
        digest = run.digest if run and run.fits else None
        scheduled = digest is not None and digest.totals is not None
        for widget in self._controls:
            if not scheduled or widget not in (
                self.legend,
                self.turns,
            ):  # or the bar is laid out again at each step
                widget.setVisible(scheduled)
        self.remark.setVisible(not scheduled)
        if digest and scheduled:
            self._show(digest, self._stage.timeline.step)
        elif digest:
            rings = " Rings mark the limits that cannot be kept." * bool(digest.reading.result.diagnosis)
            self.remark.setText(f"This run has no schedule.{rings}")
            self._canvas.set_overlay(_findings(digest))
        else:
            self.remark.setText("The result is out of date: the case has changed since it was solved.")

    def _follow_run(self) -> None:
        run = self._runs.shown
        if not (run and run.fits and run.digest) and self._canvas.overlay != Overlay():
            self._canvas.set_overlay(None)
        self.mark_stale()
        self.setVisible(bool(run and run.digest and (run.fits or not run.foreign)))

    def _show(self, digest: Digest, step: int) -> None:
        name = self.colour_by.offer([*colourings.choices(digest.reading), _NO_COLOURS])
        if self.map is None or self.map.digest is not digest or self.map.coloured_by != name:
            self.map = MapView(digest, name)
        self.legend.show_scale(self.map.scale)
        self.turns.setVisible(self.map.has_turns)
        self.turns.show_count(len(self.map.turned(step)))
        self._canvas.set_overlay(self.map.overlay(step, limits=self.marks.isChecked()))


def _findings(digest: Digest) -> Overlay:
    findings = digest.reading.result.diagnosis

    def messages(name: str) -> str:
        return "\n".join(finding.message for finding in findings if finding.element == name)

    marks = {finding.element: theme.colour("error") for finding in findings}
    return Overlay(marks=marks, pins=dict.fromkeys(list(marks)[:3], Pin(meaning="error")), tooltip=messages)
