"""All pages of one result, as a widget that needs no open case."""

from PySide6.QtWidgets import QTabWidget

from chpd.results.result import Result
from chpd_gui.jobs.tasks import full_digest
from chpd_gui.results.diagram_pages import PressurePage, PumpPage, ReplayPage, VoltagePage
from chpd_gui.results.overview import Overview
from chpd_gui.results.page import Stage
from chpd_gui.results.table_pages import ChecksPage, LimitsPage, TotalsPage


class ResultPages(QTabWidget):
    def __init__(self, stage: Stage | None = None) -> None:
        super().__init__(documentMode=True)
        stage = self.stage = stage or Stage(self)
        self.overview, self.totals, self.limits = Overview(stage), TotalsPage(stage), LimitsPage(stage)
        self.pressure, self.voltage, self.pumps = PressurePage(stage), VoltagePage(stage), PumpPage(stage)
        self.replay, self.checks = ReplayPage(stage), ChecksPage(stage)
        for page, title, about in (
            (self.overview, "Overview", "The answer, and the schedule over time"),
            (self.totals, "Totals", "Energy and cost by unit, and both balances"),
            (self.limits, "Limits && prices", "The limits that cost most, and marginal prices"),
            (self.pressure, "Pressure", "The pressure diagram along a route"),
            (self.voltage, "Voltage", "The feeder's voltage profile"),
            (self.pumps, "Pumps", "Each pump's operating region and its day"),
            (self.replay, "Replay", "The schedule's temperatures against the accurate node method"),
            (self.checks, "Checks", "How the run went, what the bound covers, and the error in each law"),
        ):
            self.setTabToolTip(self.addTab(page, title), about)

    def show_result(self, result: Result) -> None:
        self.stage.show(full_digest(result))
