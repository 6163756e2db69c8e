"""The selected element's day, in the inspector."""

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout

from chpd.results import wording
from chpd.results.binding import loading_percent
from chpd.results.charts.day import element_charts
from chpd_gui.document import Document
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.plot import Plot
from chpd_gui.results.choosers import Chooser
from chpd_gui.results.page import LazyWidget, Stage
from chpd_gui.results.runs import Runs
from chpd_gui.widgets.labels import ElidedLabel, Label

_AFTER_THE_FORM_MS = 15
_IDLE = "Idle: no water flows here at any time."


def step_text(digest: Digest, name: str, step: int) -> str:
    """An element's values in one step, and the limits at which it stands."""
    reading = digest.reading
    if name in reading.idle or name not in reading.elements:
        return _IDLE * (name in reading.idle)
    element, lines = reading.elements[name], [f"At {reading.horizon.clock(step)}"]
    stated = reading.quantities(element)
    for quantity in sorted(stated, key=wording.quantity_order):
        label, unit, digits = wording.quantity(quantity, reading.currency)
        lines.append(f"{label}: {wording.number(stated[quantity][step], digits)} {unit}".strip())
    if (loading := loading_percent(reading, element)) is not None:
        lines.append(f"Loading: {loading[step]:.0f}%")
    if limits := [limit.label.lower() for limit in digest.bindings.get(name, ()) if limit.steps[step]]:
        lines.append(f"At a limit: {wording.listing(limits)}")
    return "\n".join(lines)


class ElementDay(LazyWidget):
    def __init__(self, document: Document, runs: Runs, stage: Stage) -> None:
        super().__init__(_AFTER_THE_FORM_MS)
        self._document, self._runs, self._stage = document, runs, stage
        self.heading, self.remarks = ElidedLabel(bold=True), Label(tone="muted", scale=0.92)
        self.subject = Chooser("Quantity")
        self.plot: Plot | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 4, 0, 0)
        self._column.setSpacing(3)
        for widget in (self.heading, self.subject, self.remarks):
            self._column.addWidget(widget)
        self.subject.currentIndexChanged.connect(self.mark_stale)
        document.selection_changed.connect(self._follow)
        runs.shown_changed.connect(self._follow)
        self.hide()

    def refresh(self) -> None:
        run = self._runs.shown
        if not (digest := self._digest()) or not run:
            return
        name = self._document.selection[0]
        charts = element_charts(digest.reading, digest.reading.elements[name])
        self.subject.offer([chart.heading for chart in charts])
        if self.plot is None:
            self.plot = Plot(self._stage.timeline, titled=False)
            self.plot.setFixedHeight(10 * self.fontMetrics().height())
            self._column.insertWidget(2, self.plot)
        self.plot.show_chart(charts[self.subject.currentIndex()])
        self.heading.setText(f"Result: {run.name}" if run.fits else "Result, out of date")
        self.heading.set_tone("" if run.fits else "warning")
        remarks = [_IDLE] * (name in digest.reading.idle) + [
            f"At its {limit.label.lower()}: {wording.periods(digest.reading.horizon, np.flatnonzero(limit.steps).tolist())}"
            for limit in digest.bindings.get(name, ())
        ]
        self.remarks.setText("\n".join(remarks))
        self.remarks.setVisible(bool(remarks))

    def showEvent(self, event: QShowEvent) -> None:
        self.mark_stale()  # after the inspector's own fields, which take their time too

    def _digest(self) -> Digest | None:
        """If the shown run has a schedule for the one selected element."""
        run, selection = self._runs.shown, self._document.selection
        if run and run.digest and len(selection) == 1 and (run.fits or not run.foreign):
            element = run.digest.reading.elements.get(selection[0])
            return run.digest if element and run.digest.reading.quantities(element) else None
        return None

    def _follow(self) -> None:
        self.mark_stale()
        self.setVisible(self._digest() is not None)
