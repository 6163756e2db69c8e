"""The Network menu, and the drawing's context menu."""

from functools import partial
from typing import get_args

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from chpd.case import KINDS
from chpd_gui.document import arranging, building, edits
from chpd_gui.menus import background
from chpd_gui.panels.palette import LAYER_TITLES, kinds_on
from chpd_gui.window import MainWindow

_TOOL_KEYS = {
    "buses": "B",
    "lines": "L",
    "loads": "D",
    "grids": "G",
    "nodes": "N",
    "pipes": "P",
    "consumers": "C",
}
_SPACINGS = {"across": "Space evenly across", "down": "Space evenly down"}


def install(window: MainWindow, editing: list[QAction], viewing: list[QAction]) -> None:
    menu, document = window.menus["Network"], window.document
    adding = _adding_menu(window, menu.addMenu("&Add"))
    menu.addSeparator()
    service = window.add_action(menu, "In &service", lambda: _switch_service(window), "Ctrl+E")
    service.setCheckable(True)
    reverse = window.add_action(menu, "&Reverse direction", lambda: _reverse(window))
    straighten = window.add_action(menu, "Remove &bends", lambda: _straighten(window))
    aligning = menu.addMenu("Ali&gn")
    for how in get_args(arranging.Alignment):
        window.add_action(aligning, _SPACINGS.get(how, how.capitalize()), partial(_align, window, how))
    menu.addSeparator()
    lay_out = window.add_action(menu, "&Lay out automatically", partial(_lay_out, window), "Ctrl+L", "layout")
    background.install(window, menu.addMenu("&Map"))

    def enable() -> None:
        selected = document.selected()
        service.setEnabled(bool(selected))
        service.setChecked(all(element.in_service for element in selected))
        reverse.setEnabled(any(element.shape == "branch" for element in selected))
        straighten.setEnabled(any(vars(element).get("bends") for element in selected))
        aligning.setEnabled(len(selected) > 1)

    document.selection_changed.connect(enable)
    document.changed.connect(enable)
    enable()
    on_selection = [*editing, service, reverse, straighten, aligning.menuAction()]
    on_nothing = [adding.menuAction(), editing[2], lay_out, *viewing]
    window.canvas.view.menu_requested.connect(
        lambda place: _show_menu(window, on_selection if document.selection else on_nothing, place)
    )


def _adding_menu(window: MainWindow, menu: QMenu) -> QMenu:
    for layer in LAYER_TITLES:
        for kind in kinds_on(layer):
            action = window.add_action(
                menu, KINDS[kind].label, partial(window.choose_tool, kind), _TOOL_KEYS.get(kind, ""), kind
            )
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            window.canvas.view.addAction(action)
        menu.addSeparator()
    return menu


def _show_menu(window: MainWindow, actions: list[QAction], place: QPoint) -> None:
    view, menu = window.canvas.view, QMenu(window)
    menu.addActions([action for action in actions if action.isEnabled()])
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    view.menu_is_open = True
    menu.destroyed.connect(lambda: setattr(view, "menu_is_open", False))
    menu.popup(place)


def _lay_out(window: MainWindow) -> None:
    was_map = window.document.case.drawing.metres_per_unit
    window.canvas.lay_out()
    if was_map:
        window.statusBar().showMessage("The drawing is now a schematic. Undo brings the map back.", 8000)


def _switch_service(window: MainWindow) -> None:
    document = window.document
    on = not all(element.in_service for element in document.selected())
    case = edits.updated(document.case, {name: {"in_service": on} for name in document.selection})
    document.apply("Put in service" if on else "Take out of service", case)


def _reverse(window: MainWindow) -> None:
    window.document.apply(
        "Reverse", building.reversed_branches(window.document.case, window.document.selection)
    )


def _straighten(window: MainWindow) -> None:
    updates = {
        element.id: {"bends": ()} for element in window.document.selected() if element.shape == "branch"
    }
    window.document.apply("Remove bends", arranging.reshaped(window.document.case, updates))


def _align(window: MainWindow, how: arranging.Alignment) -> None:
    window.document.apply("Align", arranging.aligned(window.document.case, window.document.selection, how))
