"""The View menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from chpd_gui import dialogs, theme
from chpd_gui.panels.palette import LAYER_TITLES
from chpd_gui.window import MainWindow

_ZOOM_STEP = 1.4


def install(window: MainWindow) -> list[QAction]:
    """Returns the commands that belong in the drawing's context menu."""
    menu, view = window.menus["View"], window.canvas.view
    zoom_in = window.add_action(menu, "Zoom &in", lambda: view.zoom_by(_ZOOM_STEP), "", "zoom-in")
    zoom_in.setShortcuts([QKeySequence("Ctrl++"), QKeySequence("Ctrl+=")])
    zoom_out = window.add_action(
        menu, "Zoom &out", lambda: view.zoom_by(1 / _ZOOM_STEP), "Ctrl+-", "zoom-out"
    )
    fit = window.add_action(menu, "&Fit to window", view.fit, "Ctrl+0", "fit")
    for action in (zoom_out, zoom_in, fit):
        window.canvas.add_corner_button(action)
    menu.addSeparator()
    for layer, title in LAYER_TITLES.items():
        is_shown = partial(lambda layer: layer not in view.scene.hidden, layer)
        _toggle(menu, f"{title} layer", is_shown, partial(window.canvas.show_layer, layer))
    _toggle(menu, "&Names", lambda: view.scene.names, lambda on: view.restyle(names=on))
    view.snaps = bool(dialogs.settings().value("snap", True, bool))
    _toggle(menu, "&Snap to grid", lambda: view.snaps, partial(_snap, window))
    menu.addSeparator()
    for title, panel in {
        "Palette": window.tool_palette,
        "Inspector": window.inspector,
        "Bottom panel": window.bottom_tabs,
    }.items():
        _toggle(
            menu,
            title,
            partial(lambda panel: not panel.isHidden(), panel),
            partial(window.switch_panel, panel),
        )
    window.add_action(menu, "Ne&xt tab", lambda: window.tabs.turn(1), QKeySequence.StandardKey.NextChild)
    window.add_action(
        menu, "Pre&vious tab", lambda: window.tabs.turn(-1), QKeySequence.StandardKey.PreviousChild
    )
    window.add_action(menu, "&Reset the panels", window.reset_layout)
    _install_themes(window, menu.addMenu("&Theme"))
    return [fit]


def chosen_theme() -> str:
    return str(dialogs.settings().value("theme", "system"))


def _toggle(menu: QMenu, text: str, is_on: Callable[[], bool], switch: Callable[[bool], None]) -> None:
    action = menu.addAction(text)
    action.setCheckable(True)
    action.triggered.connect(lambda: switch(not is_on()))
    menu.aboutToShow.connect(lambda: action.setChecked(is_on()))


def _snap(window: MainWindow, on: bool) -> None:
    window.canvas.view.snaps = on
    window.canvas.view.update()
    dialogs.settings().setValue("snap", on)


def _install_themes(window: MainWindow, menu: QMenu) -> None:
    def choose(mode: str) -> None:
        dialogs.settings().setValue("theme", mode)
        theme.apply(mode)

    group = QActionGroup(menu)
    for mode in theme.MODES:
        action = group.addAction(window.add_action(menu, mode.capitalize(), partial(choose, mode)))
        action.setCheckable(True)
        action.setChecked(mode == chosen_theme())
