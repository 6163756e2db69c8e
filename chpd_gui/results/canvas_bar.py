"""The result on the drawing: a time slider, colours with their legend, arrows and marks."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from chpd.results import wording
from chpd_gui import theme
from chpd_gui.canvas.canvas import Canvas
from chpd_gui.canvas.overlay import Overlay
from chpd_gui.jobs.tasks import Digest
from chpd_gui.results import colourings
from chpd_gui.results.choosers import Chooser, TimeSlider
from chpd_gui.results.colourings import Colouring
from chpd_gui.results.element_day import step_text
from chpd_gui.results.page import LazyWidget, Stage
from chpd_gui.results.runs import Runs
from chpd_gui.widgets.labels import ElidedLabel

_NO_COLOURS = "No colours"
_SHADES = 48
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


class CanvasBar(LazyWidget):
    """A result is drawn only on the case that it was solved from."""

    def __init__(self, canvas: Canvas, runs: Runs, stage: Stage) -> None:
        super().__init__()
        self._canvas, self._runs, self._stage = canvas, runs, stage
        self._prepared: tuple[Digest | None, str] = (None, "")
        self._scale: Colouring | None = None
        self._arrows: colourings.Values = {}
        self.time, self.colour_by, self.legend = TimeSlider(stage), Chooser("Colour by", 15), ScaleLegend()
        self.marks = QCheckBox("Limits")
        self.marks.setChecked(True)
        self.marks.setToolTip("Ring the elements that stand at a limit.")
        self.remark = ElidedLabel(tone="warning")
        self._controls = (self.time, self.colour_by, self.legend, self.marks)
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
            widget.setVisible(scheduled)
        self.remark.setVisible(not scheduled)
        if digest and scheduled:
            self._prepare(digest)
            self._canvas.set_overlay(self._overlay(digest, self._stage.timeline.step))
        elif digest:
            rings = " Rings mark where the case has to give way." * bool(digest.reading.result.diagnosis)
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

    def _prepare(self, digest: Digest) -> None:
        name = self.colour_by.offer([*colourings.choices(digest.reading), _NO_COLOURS])
        if self._prepared[0] is not digest or self._prepared[1] != name:
            self._prepared = (digest, name)
            self._scale, self._arrows = (
                colourings.colouring(digest.reading, name),
                colourings.arrows(digest.reading),
            )
        self.legend.show_scale(self._scale)

    def _overlay(self, digest: Digest, step: int) -> Overlay:
        reading, scale = digest.reading, self._scale
        colours, notes = {}, dict.fromkeys(reading.idle, "idle")
        if scale:
            shades = [theme.scale_colour(shade / _SHADES) for shade in range(_SHADES + 1)]
            colours = dict.fromkeys(reading.elements, theme.colour("muted"))
            for name, row in scale.values.items():
                colours[name] = shades[round(scale.share(row[step]) * _SHADES)]
        colours |= dict.fromkeys(reading.idle, theme.colour("idle"))
        notes |= {
            unit.id: "off" for unit in reading.having("on") if reading.quantities(unit)["on"][step] < 0.5
        }
        bindings = digest.bindings if self.marks.isChecked() else {}
        at_limit = [
            name
            for name, limits in bindings.items()
            if any(limit.steps[step] and not limit.routine for limit in limits)
        ]
        marks = dict.fromkeys(at_limit, theme.colour("warning"))
        for user in reading.having("unserved_mw"):
            if reading.quantities(user)["unserved_mw"][step] > 1e-4:
                marks[user.id], notes[user.id] = theme.colour("error"), "unserved"
        arrows = {name: float(row[step]) for name, row in self._arrows.items() if row[step]}
        return Overlay(colours, arrows, marks, notes, lambda name: step_text(digest, name, step))


def _findings(digest: Digest) -> Overlay:
    findings = digest.reading.result.diagnosis

    def messages(name: str) -> str:
        return "\n".join(finding.message for finding in findings if finding.element == name)

    return Overlay(marks={finding.element: theme.colour("error") for finding in findings}, tooltip=messages)
