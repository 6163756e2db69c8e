"""The About box: versions, solvers and licences."""

import re
from importlib import metadata

from PySide6.QtCore import QSize
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QTabWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from chpd import __version__, bundled
from chpd_gui import faults, icons
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.worker import Outcome
from chpd_gui.widgets.labels import Label

Rows = list[tuple[str, str, str]]

_SUMMARY = "Combined heat and power dispatch: verified schedules with a proven gap. Free software under the MIT licence."
_QT_NOTICE = (
    "Qt and PySide6 are used under the LGPL, version 3. They are separate files that you may replace."
)
_NOTICES = "THIRD-PARTY-NOTICES.txt"


class About(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About CHPD")
        self.solvers = _table(("Solver", "Version", "State"), [("Looking for solvers…", "", "")])
        self.libraries = _table(("Library", "Version", "Licence"), libraries())
        tabs = QTabWidget()
        tabs.addTab(self.solvers, "Solvers")
        tabs.addTab(self.libraries, "Libraries")
        tabs.addTab(QPlainTextEdit(licence_texts(), readOnly=True), "Licences")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton("Copy", QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(self._copy)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addLayout(self._heading())
        for widget in (
            tabs,
            Label(f"{faults.versions()}\nLog: {faults.log_file()}", "muted", scale=0.92),
            buttons,
        ):
            column.addWidget(widget)
        self.resize(660, 480)
        self._found: Rows = []
        self._search = Job(self)  # importing the solvers takes seconds
        self._search.ended.connect(self._show_solvers)
        self._search.start(tasks.solver_status)
        self.finished.connect(lambda: self._search.close())

    def _heading(self) -> QHBoxLayout:
        logo, words, row = QLabel(), QVBoxLayout(), QHBoxLayout()
        logo.setPixmap(icons.icon("chpd").pixmap(QSize(56, 56), self.devicePixelRatioF()))
        words.addWidget(Label(f"CHPD {__version__}", scale=1.5, bold=True))
        words.addWidget(Label(_SUMMARY))
        row.addWidget(logo)
        row.addLayout(words, 1)
        return row

    def _show_solvers(self, outcome: Outcome) -> None:
        """A broken solver library is just what this box should reveal."""
        self._found = [
            (name, version or "", note or ("Ready" if usable else "Not available"))
            for name, version, usable, note in outcome.value or ()
        ] or [("The solvers could not be loaded", "", outcome.error)]
        _fill(self.solvers, self._found)

    def _copy(self) -> None:
        rows = [*self._found, *libraries()]
        QApplication.clipboard().setText("\n".join([faults.versions(), *map("\t".join, rows)]))


def libraries() -> Rows:
    """The installed libraries that CHPD needs, directly or not."""
    found: dict[str, tuple[str, str, str]] = {}
    queue = ["chpd"]
    for name in queue:
        try:
            about = metadata.metadata(name)
        except metadata.PackageNotFoundError:
            continue
        if about["Name"] not in found:
            found[about["Name"]] = (about["Name"], about["Version"], _licence(about))
            needs = (line for line in about.get_all("Requires-Dist") or () if "extra ==" not in line)
            queue += [re.split(r"[^\w.-]", line)[0] for line in needs]
    return sorted((row for name, row in found.items() if name != "chpd"), key=lambda row: row[0].lower())


def licence_texts() -> str:
    """Our own, then the installers' notices where there are any."""
    resources = bundled.folder("resources")
    try:
        own = metadata.distribution("chpd").read_text("licenses/LICENSE")
    except metadata.PackageNotFoundError:
        own = None
    others = "Each library's own licence text is in its .dist-info folder."
    if (resources / _NOTICES).is_file():
        others = (resources / _NOTICES).read_text(encoding="utf-8", errors="replace")
    return "\n\n".join([(own or _SUMMARY).strip(), _QT_NOTICE, others])


def _licence(about: metadata.PackageMetadata) -> str:
    stated = (about.get_all("License-Expression") or about.get_all("License") or [""])[0]
    classes = [
        line.rpartition(":: ")[2] for line in about.get_all("Classifier") or () if line.startswith("License")
    ]
    return stated if 0 < len(stated) < 80 else ", ".join(classes) or stated.strip().partition("\n")[0][:80]


def _table(headings: tuple[str, str, str], rows: Rows) -> QTreeWidget:
    table = QTreeWidget()
    table.setRootIsDecorated(False)
    table.setAlternatingRowColors(True)
    table.setHeaderLabels(headings)
    _fill(table, rows)
    return table


def _fill(table: QTreeWidget, rows: Rows) -> None:
    table.clear()
    table.addTopLevelItems([QTreeWidgetItem(row) for row in rows])
    for column in (0, 1):
        table.resizeColumnToContents(column)
        table.setColumnWidth(column, table.columnWidth(column) + 16)
