"""Confirming what an import assumed, from the menu and from the list of problems."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from chpd.case.assumptions import confirmed, open_assumptions
from chpd_gui.document import Document
from chpd_gui.window import MainWindow


def install(window: MainWindow) -> None:
    document = window.document
    action = window.add_action("Import", "Confirm all that was &assumed", lambda: _confirm_all(document))
    window.menus["Import"].aboutToShow.connect(lambda: action.setEnabled(bool(document.case.assumptions)))
    window.problems.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    window.problems.customContextMenuRequested.connect(lambda place: _offer(window, place))


def _confirm_all(document: Document) -> None:
    document.apply("Confirm all assumptions", confirmed(document.case, document.case.assumptions))


def _offer(window: MainWindow, place: QPoint) -> None:
    document, problems = window.document, window.problems
    problems.check()
    row = problems.indexAt(place).row()
    clicked = problems.problems[row : row + 1] if row >= 0 else []
    if texts := [text for text, problem in open_assumptions(document.case).items() if problem in clicked]:
        menu = QMenu(problems)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Confirm", lambda: document.apply("Confirm", confirmed(document.case, texts)))
        menu.addAction("Confirm all that was assumed", lambda: _confirm_all(document))
        menu.popup(problems.viewport().mapToGlobal(place))
