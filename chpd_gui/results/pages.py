"""All pages of one result."""

from PySide6.QtWidgets import QTabWidget

from chpd_gui.results.diagram_pages import PressurePage, PumpPage, ReplayPage, VoltagePage
from chpd_gui.results.overview import Overview
from chpd_gui.results.page import Stage
from chpd_gui.results.table_pages import ChecksPage, LimitsPage, PricesPage, TotalsPage


class ResultPages(QTabWidget):
    def __init__(self, stage: Stage) -> None:
        super().__init__(documentMode=True)
        self.overview, self.totals, self.limits = Overview(stage), TotalsPage(stage), LimitsPage(stage)
        self.pressure, self.voltage, self.pumps = PressurePage(stage), VoltagePage(stage), PumpPage(stage)
        self.prices, self.replay, self.checks = PricesPage(stage), ReplayPage(stage), ChecksPage(stage)
        for page, title, about in (
            (self.overview, "Overview", "The answer, and the schedule over time"),
            (self.totals, "Totals", "Energy and cost by unit, and both balances"),
            (self.prices, "Prices", "Marginal prices of power at each bus and of heat at each consumer"),
            (self.limits, "Limits", "The limits that cost most"),
            (self.pressure, "Pressure", "The pressure diagram along a route"),
            (self.voltage, "Voltage", "The feeder's voltage profile"),
            (self.pumps, "Pumps", "The operating regions of pumps and extraction CHP units, with their day"),
            (self.replay, "Replay", "The schedule's temperatures against the accurate node method"),
            (self.checks, "Checks", "How the run went, what the bound covers, and the error in each law"),
        ):
            self.setTabToolTip(self.addTab(page, title), about)
