"""Puts solving and its results into a window."""

from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from chpd.results import answer, wording
from chpd.results.result import Result
from chpd_gui import dialogs
from chpd_gui.results.canvas_bar import CanvasBar
from chpd_gui.results.element_day import ElementDay
from chpd_gui.results.handing_on import HandingOn
from chpd_gui.results.keeping import Keeping
from chpd_gui.results.page import Stage
from chpd_gui.results.progress import ProgressPanel
from chpd_gui.results.run_list import RunList
from chpd_gui.results.runs import Runs
from chpd_gui.results.solve_bar import SolveBar
from chpd_gui.results.solving import Solving
from chpd_gui.results.tab import ResultsTab

if TYPE_CHECKING:
    from chpd_gui.window import MainWindow

_PLOTS_AFTER_MS = 300
_SLOW_IMPORTS = ("chpd_gui.plots.surface",)


class Results(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        runs = self.runs = Runs(window.document, self)
        self.solving, self.stage = Solving(window, runs), Stage(self)
        self.bar, self.files = SolveBar(window, self.solving), HandingOn(window, runs)
        self.tab, self.progress = (
            ResultsTab(self.solving, self.stage, self.files.menu, self.files.print),
            ProgressPanel(runs),
        )
        self.keeping = Keeping(window, runs)
        self.canvas_bar = CanvasBar(window.canvas, runs, self.stage)
        self.element_day = ElementDay(window.document, runs, self.stage)
        window.menus["Results"].addSeparator()
        self.compare = window.add_action("Results", "Co&mpare runs", self._show_comparison)
        self.remove = window.add_action("Results", "Remo&ve the run", self._remove_run)
        self.compare.setIconText("Compare")
        self.remove.setIconText("Remove")
        self.run_list = RunList(runs, [self.compare, self.files.save, self.files.open, self.remove])
        self.status, self._clock = dialogs.plain_label(), QTimer(self, interval=500)
        self._place()
        self._connect()
        self._show_status()

    def _place(self) -> None:
        window = self._window
        window.tabs.addTab(self.tab, "Results")
        window.bottom_tabs.addTab(self.progress, "Progress")
        window.bottom_tabs.addTab(self.run_list, "Runs")
        window.canvas.add_bar(self.canvas_bar)
        window.inspector.add_section(self.element_day)
        window.statusBar().addPermanentWidget(self.status)

    def _connect(self) -> None:
        window, stage = self._window, self.stage
        loading = QTimer(self, singleShot=True, interval=_PLOTS_AFTER_MS)
        loading.timeout.connect(self._load_plots)
        for news in (window.document.replaced, window.document.changed):
            news.connect(lambda *_: loading.start())
        self.solving.started.connect(self._show_run)
        self.solving.finished.connect(self._end_run)
        self._clock.timeout.connect(self.progress.draw_plot)
        for signal in (self.runs.listed, self.runs.shown_changed, self.solving.stopping, self._clock.timeout):
            signal.connect(self._show_status)
        self.files.opened.connect(lambda: window.show_tab(self.tab))
        self.tab.open_case.clicked.connect(self._open_case_of_run)
        stage.elements_chosen.connect(self._select)
        stage.elements_wanted.connect(self._go_to)
        stage.plug_flow_wanted.connect(self._solve_with_plug_flow)

    def _load_plots(self) -> None:
        """Once there is a case, so that neither the start of the program nor a solve waits for it."""
        if self._window.document.elements:
            for module in _SLOW_IMPORTS:
                import_module(module)

    def _show_run(self) -> None:
        self._window.show_tab(self.tab)
        self._window.show_bottom(self.progress)
        self._clock.start()

    def _end_run(self, result: Result | None) -> None:
        self._clock.stop()
        pages = self.tab.pages
        if result and result.cost is None and pages.currentWidget() is not self.tab.compare:
            pages.setCurrentWidget(pages.overview)  # only there is the reason given

    def _show_comparison(self) -> None:
        self._window.show_tab(self.tab)
        self._window.show_bottom(self.run_list)
        self.tab.pages.setCurrentWidget(self.tab.compare)

    def _remove_run(self) -> None:
        if (run := self.runs.shown) and not run.running:
            self.keeping.remove(run)

    def _open_case_of_run(self) -> None:
        if (run := self.runs.shown) and self._window.open_case(run.case, modified=False):
            self._window.show_tab(self.tab)

    def _select(self, ids: tuple[str, ...], field: str) -> None:
        if self._has_its_case():
            self._window.canvas.reveal(ids)
            self._window.document.select(ids, field)
            self._window.inspector.setVisible(self._window.inspector not in self._window.switched_off)

    def _go_to(self, ids: tuple[str, ...]) -> None:
        if self._has_its_case():
            self._window.show_elements(ids)

    def _has_its_case(self) -> bool:
        """In another case, the same name would be another element."""
        run = self.runs.shown
        if run and run.foreign and not run.fits:
            self._window.statusBar().showMessage("Open this run's case first.", 5000)
            return False
        return run is not None

    def _solve_with_plug_flow(self) -> None:
        """From now on, and with the shown run's method where it allows that, so that the two can be compared."""
        if self._has_its_case() and (run := self.runs.shown):
            self.solving.options = self.solving.options.model_copy(update={"pipe_model": "plug"})
            method = "convex" if run.options.method == "piecewise" else run.options.method
            self.solving.start(
                **dict(run.options) | {"pipe_model": "plug", "method": method, "literal": False}
            )

    def _show_status(self) -> None:
        run = self.runs.shown
        self.remove.setEnabled(run is not None and not run.running)
        if self.solving.run:
            self.status.setText(self._running_text())
        elif run and run.result:
            prefix = "" if run.fits else "Another case: " if run.foreign else "Out of date: "
            self.status.setText(prefix + answer.headline(run.result)[:160])
        else:
            self.status.clear()

    def _running_text(self) -> str:
        run = self.solving.run
        assert run
        text = f"{'Stopping' if run.stopped else 'Solving'}, {self.solving.seconds:.0f} s"
        text += f": {stage}." if (stage := run.log[-1].message if run.log else "starting the solver") else "."
        last, currency = run.log[-1] if run.log else None, run.case.currency[:12]
        if last and last.estimate is not None:
            text += f" Trying {wording.money(last.estimate, currency)}."
        if last and last.cost is not None:
            gap = "" if last.gap is None else f", at most {wording.gap_percent(last.gap)} above the optimum"
            text += f" Best so far {wording.money(last.cost, currency)}{gap}."
        return text
