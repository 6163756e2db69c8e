"""Importing networks and workbooks, with a drawing of what will come."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton

from chpd.case import Case, InputError, Problem
from chpd.formats.importing import is_whole_case
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.options import RANGES, SNAP_M, UNKNOWN_DEMAND_KW, ImportOptions
from chpd.formats.sources import size_of
from chpd_gui import theme
from chpd_gui.canvas.view import View
from chpd_gui.document import Document
from chpd_gui.importing.choosing import choose_networks
from chpd_gui.importing.fields import DECIMALS, ENCODINGS, Text, Tick
from chpd_gui.importing.preview_dialog import ANSWERS_AS_BUTTONS, PreviewDialog
from chpd_gui.importing.previews import NetworkPreview, Preview, Progress, network_preview
from chpd_gui.importing.table_preview import ColumnMapping
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.window import MainWindow

_DEFAULTS = ImportOptions()
_NUMBER_UNITS = {"demand_kw": "kW", "snap_m": "m", "kv": "kV", "heat_pump_mw": "MW"}
_LARGE_BYTES = 300_000
_PROBLEMS_SHOWN = 20


class NetworkDialog(PreviewDialog):
    def __init__(self, window: MainWindow, paths: Sequence[Path]) -> None:
        super().__init__(window, "Import a network")
        self.paths, self.problems = list(paths), list[Problem]()
        self.preview, self.columns = Document(self), ColumnMapping()
        self.files, self.add_button = Label(), QPushButton("Add files…", autoDefault=False)
        self.tabs.addTab(_Drawing(self.preview), "Drawing")
        self.tabs.addTab(self.columns, "Columns")
        self._add_fields()
        self.add_button.clicked.connect(self._add_files)
        self.columns.edited.connect(self.refresh)
        self.refresh()

    def _add_fields(self) -> None:
        form, places = self.form, {False: "A new case", True: "The open case"}
        form.add_line(self.files)
        form.add_line(self.add_button)
        form.add_line(Label("Files of pipes, nodes, buildings and plants are read as one network.", "muted"))
        form.add("adds", "Import into", Choice(places))
        form.add("plants", "Plants at", Text("Automatic"), "Nodes or buildings, with ; between them.")
        form.add(
            "demand_kw",
            "Unknown demand",
            Text(f"{UNKNOWN_DEMAND_KW:g} kW"),
            "Of each consumer that has none.",
        )
        form.add("snap_m", "Join ends within", Text(f"{SNAP_M:g} m"), "Gaps between a map's lines.")
        form.add("close_rings", "", Tick("Also to close rings"))
        form.add("crs", "Coordinates", Text("As the file says"), "An EPSG code, such as EPSG:25832.")
        form.add("kv", "Voltage", Text("As the file says"), "In kV, of a feeder that states none.")
        form.add(
            "heat_pump_mw", "Add heat pumps", Text("None"), "Their electric size in MW, one at each plant."
        )
        form.add(
            "bus", "Plants draw from", Text("The nearest bus"), "The bus that feeds pumps and heat pumps."
        )
        form.add("decimal", "Decimal mark", Choice(DECIMALS))
        form.add("encoding", "Encoding", Choice(ENCODINGS))
        if not self.main.document.elements:
            form.fields["adds"].choose(True)  # its horizon and its file stay
            form.show_field("adds", False)
        else:
            form.fields["adds"].choose(not any(map(is_whole_case, self.paths)))

    def choices(self) -> object:
        return super().choices(), dict(self.columns.mapping), list(self.paths)

    def is_large(self) -> bool:
        return size_of(self.paths) > _LARGE_BYTES

    def work(self) -> Callable[[Progress], Preview]:
        self.files.setText(listed(path.name for path in self.paths))
        into = self.main.document.case if self.form["adds"] else None
        return partial(network_preview, list(self.paths), self._options(), into)

    def show_preview(self, preview: NetworkPreview) -> None:
        self.columns.show_tables(preview.tables)
        self.tabs.setTabVisible(1, bool(preview.tables))
        self._show_fields(preview)
        self.preview.replace(preview.case or Case())
        self.problems = preview.problems
        if case := preview.case:
            self.form.fields["plants"].suggest(item.id for item in (*case.nodes, *case.consumers))
            self.form.fields["bus"].suggest(bus.id for bus in case.buses)

    def _options(self) -> ImportOptions:
        form = self.form
        return ImportOptions(
            mapping=dict(self.columns.mapping),
            plants=tuple(filter(None, map(str.strip, (form["plants"] or "").split(";")))),
            **{name: form[name] for name in ("close_rings", "crs", "bus", "decimal", "encoding")},
            **{
                name: form.number(name, getattr(_DEFAULTS, name), unit, *RANGES[name])
                for name, unit in _NUMBER_UNITS.items()
            },
        )

    def _show_fields(self, reading: NetworkPreview) -> None:
        """Only those that bear on these files, and those that are filled in."""
        kinds, case = {columns.kind for columns in reading.tables}, reading.case
        has_both = bool(case and case.buses and case.plants)
        bearing = {
            "plants": bool(kinds & {"pipes", "streets"}),
            "demand_kw": bool(kinds & {"pipes", "streets"}),
            "snap_m": "map" in reading.formats,
            "close_rings": "map" in reading.formats,
            "crs": "map" in reading.formats or bool(case and case.drawing.metres_per_unit),
            "kv": "lines" in kinds or "MATPOWER" in reading.formats,
            "heat_pump_mw": has_both,
            "bus": has_both,
            "decimal": bool(kinds),
            "encoding": bool(kinds),
        }
        for name, bears in bearing.items():
            self.form.show_field(name, bears or bool(self.form[name]))

    def sections(self, notes: Notes) -> dict[str, list[str]]:
        """What needs the user's attention comes first."""
        shown, sections = [str(problem) for problem in self.problems[:_PROBLEMS_SHOWN]], notes.sections()
        doubts = {"To check": sections["To check"]} if notes.doubts else {}
        if doubts:
            self.problem.setText(
                "The files may have been misread. Go through “To check” before you import them."
            )
        return doubts | ({f"Problems ({len(self.problems):,})": shown} if shown else {}) | sections

    def complain(self, error: InputError) -> None:
        if isinstance(error, Question) and error.option == "plant":
            self.form.fields["plants"].suggest(error.choices)
            error = Question(f"{error.text} It could be at {listed(error.choices)}.", "plants", ())
        super().complain(error)
        if not isinstance(error, Question) or error.option != "map":
            return
        self.tabs.setCurrentWidget(self.columns)
        self.columns.show_table_in(error.text)
        is_open = any(choice.endswith(("=COLUMN", "=KIND")) for choice in error.choices)
        if is_open or not 0 < len(error.choices) <= ANSWERS_AS_BUTTONS:
            self.problem.setText(f"{error.text} Say above what each table holds and each column means.")
            return
        self.problem.setText(f"{error.text} Which is right?")
        for choice, meaning in error.choices.items():
            self.offer_answer(meaning or choice.partition("=")[2][:40], partial(self.columns.choose, choice))

    def apply(self, case: Case) -> bool:
        if self.form["adds"]:
            self.main.document.apply(f"Import {self.paths[0].name}", case)
        elif not self.main.open_case(case):
            return False
        self.main.show_tab(self.main.canvas)
        self.main.canvas.view.fit()
        if self.problems or case.assumptions:
            self.main.show_problems()
        return True

    def _add_files(self) -> None:
        self.paths += choose_networks(self)
        self.refresh()


class _Drawing(View):
    """It can be panned and zoomed, and not edited."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        pan = Qt.MouseButton.MiddleButton
        super().mousePressEvent(
            QMouseEvent(event.type(), event.position(), event.globalPosition(), pan, pan, event.modifiers())
        )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.document.elements:  # an empty one would invite the user to draw
            super().paintEvent(event)
        else:
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), theme.colour("background"))
