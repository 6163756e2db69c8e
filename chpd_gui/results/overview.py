"""The first page of a result: the answer, and the plan's plots."""

from dataclasses import replace

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from chpd.results import answer, tables
from chpd.results.answer import Figure, Notice
from chpd.results.result import Result
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.grid import PlotGrid
from chpd_gui.results.banners import Banner, Card
from chpd_gui.results.page import Page, Stage, TitledTable
from chpd_gui.widgets.labels import ElidedLabel, Label

_CLICK = "Click a row to select its element; double-click to see it in the drawing."
_MOST_NOTICES = 4
_LEAST_ROW, _MOST_ROW = 170, 420  # pixels for a plot


class NoticeBanner(Banner):
    def __init__(self, stage: Stage) -> None:
        self.remedy, self.reveal = QPushButton("Solve with plug flow"), QPushButton("Show")
        super().__init__(self.remedy, self.reveal)
        self.notice = Notice("")
        self.remedy.setToolTip("Find a schedule in which the water moves as it really does.")
        self.remedy.clicked.connect(stage.plug_flow_wanted)
        self.reveal.clicked.connect(lambda: stage.elements_wanted.emit(self.notice.elements))

    def show_notice(self, notice: Notice) -> None:
        self.notice = notice
        self.say(notice.text, notice.tone)
        self.remedy.setVisible(notice.offers_plug_flow)
        self.reveal.setVisible(bool(notice.elements))


class Overview(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.verdict, self.reason = ElidedLabel(bold=True, scale=1.55), Label()
        self.cards, self.facts = [Card() for _ in range(5)], Label(tone="muted")
        self.notices = [NoticeBanner(stage) for _ in range(_MOST_NOTICES)]
        self.findings, self.plots = TitledTable(stage, wrapped=True), PlotGrid(stage.timeline)
        self.notes, self._card_row = Label(tone="muted"), QWidget()
        self._card_layout = QHBoxLayout(self._card_row)
        self._card_layout.setContentsMargins(0, 0, 0, 0)
        for card in self.cards:
            self._card_layout.addWidget(card, 1)
        self.facts.setContentsMargins(4, 0, 4, 0)
        for widget in (
            self.verdict,
            self.reason,
            self._card_row,
            self.facts,
            *self.notices,
            self.findings,
            self.plots,
            self.notes,
        ):
            self.column.addWidget(widget)
        self.column.addStretch()

    def lacks(self, digest: Digest) -> str:
        return ""

    def show_digest(self, digest: Digest) -> None:
        result, solved = digest.reading.result, digest.totals is not None
        for widget in (self._card_row, self.facts, self.plots):
            widget.setVisible(solved)
        for widget in (self.verdict, self.reason):
            widget.setVisible(not solved)
        if digest.totals:
            self._show_figures(result)
            figures = answer.energy_figures(digest.totals)
            facts = (f"{each.label} {each.value}" for each in figures if not each.tone)
            self.facts.setText("  ·  ".join(fact.replace(" ", "\xa0") for fact in facts))
            self.plots.show_charts(digest.plan)
        else:
            self.verdict.setText(answer.no_schedule_title(result))
            self.verdict.set_tone("error" if result.status == "infeasible" else "warning")
            self.reason.setText(answer.no_schedule_reason(result))
        self.findings.show_table(replace(tables.diagnosis_table(result), note=_CLICK))
        self._show_notices(answer.brief_notices(digest.reading, digest.totals))
        self._fit_plots()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_plots()

    def _fit_plots(self) -> None:
        """Two rows of plots fill what the figures and warnings leave of the page."""
        above = (each for each in (self._card_row, self.facts, *self.notices) if not each.isHidden())
        taken = sum(
            max(each.heightForWidth(self.width() - 12), each.minimumSizeHint().height()) + 6 for each in above
        )
        rows = 1 if self.stage.digest and len(self.stage.digest.plan) <= self.plots.columns else 2
        self.plots.set_row_height(min(max((self.height() - taken - 18) // rows, _LEAST_ROW), _MOST_ROW))

    def _show_figures(self, result: Result) -> None:
        figures = answer.main_figures(result)
        if self.stage.running:
            figures[0] = Figure("Best cost so far", figures[0].value, figures[0].note)
        if self.stage.running and result.gap is None and figures[1].note == answer.NO_BOUND:
            figures[1] = Figure(figures[1].label, "…", "The bound follows")
        if result.baseline is None and result.options.baseline and result.case.nodes:
            note = "Follows at the end" if self.stage.running else "Find it under Compare"
            figures.insert(-1, Figure(answer.SAVING, "…" if self.stage.running else "not known", note))
        for at, card in enumerate(self.cards):
            card.setVisible(at < len(figures))
            if at < len(figures):
                card.show_figure(figures[at], result.bound_scope if at == 1 else "")
                self._card_layout.setStretch(at, 2 if figures[at].label == answer.CONDITIONAL_GAP else 1)

    def _show_notices(self, everything: list[Notice]) -> None:
        """Warnings stand above the plots, and mere notes below."""
        self.notes.setText("\n".join(notice.text for notice in everything if not notice.tone))
        self.notes.setVisible(bool(self.notes.text()))
        notices = [notice for notice in everything if notice.tone]
        if len(notices) > _MOST_NOTICES:
            rest = notices[_MOST_NOTICES - 1 :]
            notices[_MOST_NOTICES - 1 :] = [Notice("\n".join(notice.text for notice in rest), rest[0].tone)]
        for at, banner in enumerate(self.notices):
            banner.show_notice(notices[at] if at < len(notices) else Notice(""))
