"""The engineer's pages: one diagram each, with the controls that choose what it shows."""

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from chpd.results import answer
from chpd.results.charts import networks, regions
from chpd.results.charts.chart import Chart
from chpd_gui import dialogs
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.plot import Plot
from chpd_gui.results.choosers import Chooser, TimeSlider
from chpd_gui.results.page import Page, Stage
from chpd_gui.widgets.labels import Label

_NONE = "–"


class DiagramPage(Page):
    def __init__(self, stage: Stage, controls: dict[str, QWidget]) -> None:
        super().__init__(stage)
        self.plot: Plot | None = None  # made when first needed, as pyqtgraph is slow to import
        row = QHBoxLayout()
        for title, control in controls.items():
            if title:
                row.addWidget(dialogs.plain_label(title))
            row.addWidget(control, isinstance(control, TimeSlider))
            if isinstance(control, Chooser):
                control.currentIndexChanged.connect(self.mark_stale)
            if isinstance(control, TimeSlider):
                stage.timeline.step_changed.connect(self.mark_stale)
        row.addStretch(0)
        self.column.addLayout(row)

    def chart(self, digest: Digest) -> Chart:
        raise NotImplementedError

    def show_digest(self, digest: Digest) -> None:
        if self.plot is None:
            self.plot = Plot(self.stage.timeline)
            self.plot.setMinimumHeight(200)
            self.column.addWidget(self.plot, 1)
        self.plot.show_chart(self.chart(digest))


class PressurePage(DiagramPage):
    def __init__(self, stage: Stage) -> None:
        self.start, self.via, self.end = Chooser("From"), Chooser("Via"), Chooser("To")
        self.peak = QPushButton("Highest flow")
        self.peak.setToolTip("Go to the time of the highest flow")
        route = {"From": self.start, "via": self.via, "to": self.end}
        super().__init__(stage, {**route, "": TimeSlider(stage), " ": self.peak})
        self.peak.clicked.connect(self._go_to_peak)

    def _go_to_peak(self) -> None:
        if digest := self.stage.digest:
            self.stage.timeline.set_step(networks.peak_step(digest.reading, "plants", "flow_kg_s"))

    def lacks(self, digest: Digest) -> str:
        return super().lacks(digest) or "This case has no heating network." * (not digest.reading.case.nodes)

    def chart(self, digest: Digest) -> Chart:
        names = [node.id for node in digest.reading.case.nodes]
        route, step = networks.critical_route(digest.reading), self.stage.timeline.step
        end = self.end.offer(names, route[1] if route else names[-1])
        start = networks.feeding_node(digest.reading, end, step)
        via = self.via.offer([_NONE, *names])
        stops = [
            self.start.offer(names, start),
            *[via] * bool(self.via.currentIndex()),
            end,
        ]
        return networks.pressure_chart(digest.reading, stops, step)


class VoltagePage(DiagramPage):
    def __init__(self, stage: Stage) -> None:
        lowest = QPushButton("Lowest voltage")
        lowest.setToolTip("Go to the time of the lowest voltage")
        super().__init__(stage, {"": TimeSlider(stage), " ": lowest})
        lowest.clicked.connect(self._go_to_lowest)

    def lacks(self, digest: Digest) -> str:
        return super().lacks(digest) or "This case has no feeder." * (not digest.reading.case.buses)

    def chart(self, digest: Digest) -> Chart:
        return networks.voltage_chart(digest.reading, self.stage.timeline.step)

    def _go_to_lowest(self) -> None:
        if digest := self.stage.digest:
            self.stage.timeline.set_step(networks.peak_step(digest.reading, "buses", "v_pu", lowest=True))


class PumpPage(DiagramPage):
    def __init__(self, stage: Stage) -> None:
        self.pump = Chooser("Pump", 22)
        super().__init__(stage, {"Operating region of": self.pump})

    def lacks(self, digest: Digest) -> str:
        return super().lacks(digest) or "No pump runs in this case." * (not regions.machines(digest.reading))

    def chart(self, digest: Digest) -> Chart:
        machines = regions.machines(digest.reading)
        self.pump.offer([machine.id for machine in machines])
        return regions.region_chart(digest.reading, machines[self.pump.currentIndex()])


class ReplayPage(DiagramPage):
    def __init__(self, stage: Stage) -> None:
        self.side, self.nodes = Chooser("Side", 6), [Chooser(f"Node {count}") for count in (1, 2, 3)]
        first, second, third = self.nodes
        super().__init__(stage, {"Side": self.side, "Nodes": first, "and": second, "and ": third})
        self.sentence, self.remedy = Label(), QPushButton("Solve with plug flow")
        self.remedy.clicked.connect(stage.plug_flow_wanted)
        self.column.insertLayout(0, top := QHBoxLayout())
        top.addWidget(self.sentence, 1)
        top.addWidget(self.remedy)

    def lacks(self, digest: Digest) -> str:
        if digest.totals and not digest.replayed:
            return (
                "The water is traced finely once the solve has ended. That takes a moment."
                if digest.reading.case.pipes
                else "This case has no pipes."
            )
        return super().lacks(digest)

    def chart(self, digest: Digest) -> Chart:
        names, worst = list(digest.replayed["supply"]), digest.reading.result.replay
        assert worst
        self.sentence.setText(answer.replay_sentence(digest.reading.result))
        self.remedy.setVisible(digest.reading.result.options.pipe_model != "plug" and not self.stage.running)
        side = self.side.offer(["supply", "return"], worst.side)
        chosen = [self.nodes[0].offer(names, worst.node)]
        chosen += [
            name for box in self.nodes[1:] if (name := box.offer([_NONE, *names])) and box.currentIndex()
        ]
        return networks.replay_chart(digest.reading, digest.replayed, list(dict.fromkeys(chosen)), side)
