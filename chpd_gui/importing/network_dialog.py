"""Importing networks and workbooks, with a drawing of what will come."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton

from chpd.case import Case, InputError, Problem, validate
from chpd.formats.importing import Import, is_whole_case
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.options import RANGES, SNAP_M, UNKNOWN_DEMAND_KW, ImportOptions
from chpd_gui import theme
from chpd_gui.canvas.view import View
from chpd_gui.document import Document
from chpd_gui.importing.choosing import choose_networks
from chpd_gui.importing.fields import DECIMALS, ENCODINGS, Text
from chpd_gui.importing.preview_dialog import PreviewDialog
from chpd_gui.importing.table_preview import ColumnMapping
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.window import MainWindow

_DEFAULTS = ImportOptions()
_NUMBER_UNITS = {"demand_kw": "kW", "snap_m": "m", "kv": "kV", "heat_pump_mw": "MW"}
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

    def read(self) -> tuple[Case, Notes]:
        self.files.setText(listed(path.name for path in self.paths))
        reading, case = Import(self.paths, self._options()), None
        try:
            case = reading.read(self.main.document.case if self.form["adds"] else None)
        finally:
            self.columns.show_tables(reading.tables)
            self.tabs.setTabVisible(1, bool(reading.tables))
            self._show_fields(reading, case)
        self.preview.replace(case)
        self.problems = validate(case)
        self.form.fields["plants"].suggest(node.id for node in case.nodes)
        self.form.fields["bus"].suggest(bus.id for bus in case.buses)
        return self.preview.case, reading.notes

    def _options(self) -> ImportOptions:
        form = self.form
        return ImportOptions(
            mapping=dict(self.columns.mapping),
            plants=tuple(filter(None, map(str.strip, (form["plants"] or "").split(";")))),
            **{name: form[name] for name in ("crs", "bus", "decimal", "encoding")},
            **{
                name: form.number(name, getattr(_DEFAULTS, name), unit, *RANGES[name])
                for name, unit in _NUMBER_UNITS.items()
            },
        )

    def _show_fields(self, reading: Import, case: Case | None) -> None:
        """Only those that bear on these files, and those that are filled in."""
        kinds = {columns.kind for columns in reading.tables}
        has_both = bool(case and case.buses and case.plants)
        bearing = {
            "plants": "pipes" in kinds,
            "demand_kw": "pipes" in kinds,
            "snap_m": "map" in reading.formats,
            "crs": "map" in reading.formats or bool(case and case.drawing.metres_per_unit),
            "kv": "lines" in kinds or "MATPOWER" in reading.formats,
            "heat_pump_mw": has_both,
            "bus": has_both,
            "decimal": bool(kinds),
            "encoding": "tables" in reading.formats,
        }
        for name, bears in bearing.items():
            self.form.show_field(name, bears or self.form[name] is not None)

    def sections(self, notes: Notes) -> dict[str, list[str]]:
        shown = [str(problem) for problem in self.problems[:_PROBLEMS_SHOWN]]
        return ({f"Problems ({len(self.problems):,})": shown} if shown else {}) | notes.sections()

    def complain(self, error: InputError) -> None:
        super().complain(error)
        if isinstance(error, Question) and error.option == "map":
            self.tabs.setCurrentWidget(self.columns)
            self.problem.setText(f"{error.text} Say above what each table holds and each column means.")

    def clear_preview(self) -> None:
        self.preview.replace(Case())

    def apply(self, case: Case) -> bool:
        if self.form["adds"]:
            self.main.document.apply(f"Import {self.paths[0].name}", case)
        elif not self.main.open_case(case):
            return False
        self.main.show_tab(self.main.canvas)
        self.main.canvas.view.fit()
        if self.problems:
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
