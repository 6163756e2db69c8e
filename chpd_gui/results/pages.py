"""All pages of one result."""

from PySide6.QtWidgets import QTabWidget

from chpd_gui.results.diagram_pages import PressurePage, PumpPage, ReplayPage, VoltagePage
from chpd_gui.results.hold_page import HoldPage
from chpd_gui.results.overview import Overview
from chpd_gui.results.page import Stage
from chpd_gui.results.plan_pages import BalancesPage, HoursPage, WhyPage
from chpd_gui.results.table_pages import ChecksPage, LimitsPage, PricesPage, TotalsPage


class ResultPages(QTabWidget):
    def __init__(self, stage: Stage) -> None:
        super().__init__(documentMode=True)
        self.overview, self.totals, self.limits = Overview(stage), TotalsPage(stage), LimitsPage(stage)
        self.pressure, self.voltage, self.pumps = PressurePage(stage), VoltagePage(stage), PumpPage(stage)
        self.prices, self.replay, self.checks = PricesPage(stage), ReplayPage(stage), ChecksPage(stage)
        self.hours, self.why, self.balances = HoursPage(stage), WhyPage(stage), BalancesPage(stage)
        self.hold = HoldPage(stage)
        for page, title, about in (
            (self.overview, "Plan", "The answer, and the plan over time"),
            (self.hours, "Hour by hour", "The plan as a table"),
            (self.why, "Why", "Each unit's net cost of heat, and the prices at which their order changes"),
            (self.hold, "Will it hold?", "The set-points with more or less demand than was planned"),
            (self.balances, "Balances", "Power, heat, flows, temperatures, fuel and CO2 over time"),
            (self.totals, "Totals", "Energy and cost by unit, and both balances"),
            (self.prices, "Prices", "Marginal prices of power at each bus and of heat at each consumer"),
            (self.limits, "Limits", "The limits that cost most"),
            (self.pressure, "Pressure", "The pressure diagram along a route"),
            (self.voltage, "Voltage", "The feeder's voltage profile"),
            (self.pumps, "Pumps", "The operating regions of pumps and extraction CHP units, with their day"),
            (self.replay, "Replay", "The schedule's temperatures against the water traced finely"),
            (self.checks, "Checks", "How the run went, what the bound covers, and the error in each law"),
        ):
            self.setTabToolTip(self.addTab(page, title), about)
