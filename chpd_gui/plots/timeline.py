"""The time that several views share."""

from PySide6.QtCore import QObject, Signal


class Timeline(QObject):
    step_changed = Signal()
    span_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.steps, self.step = 1, 0
        self.span: tuple[float, float] | None = None  # the steps in view; None is all

    def set_steps(self, steps: int) -> None:
        if steps != self.steps:
            self.steps = steps
            self.set_span(None)
            self.set_step(self.step)

    def set_step(self, step: int) -> None:
        step = min(max(step, 0), self.steps - 1)
        if step != self.step:
            self.step = step
            self.step_changed.emit()

    def set_span(self, span: tuple[float, float] | None) -> None:
        if span != self.span:
            self.span = span
            self.span_changed.emit()
