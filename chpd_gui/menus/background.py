"""The commands for a map behind the drawing, and for its scale."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QMenu

from chpd.case import InputError
from chpd_gui import dialogs
from chpd_gui.canvas import backdrop
from chpd_gui.canvas.map_tools import Measure, MovePicture
from chpd_gui.document import arranging, numbers
from chpd_gui.menus import base_map
from chpd_gui.window import MainWindow

_ENDINGS = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff")
_OPACITIES = {"Faint": 0.3, "Medium": 0.6, "Strong": 1.0}
_FIRST_AREA = QRectF(0, 0, 1400, 900)


def install(window: MainWindow, menu: QMenu) -> None:
    view, add = window.canvas.view, partial(window.add_action, menu)
    add("Background &picture…", lambda: _choose_picture(window))
    with_picture = [add("&Move the picture", lambda: view.choose_tool(MovePicture(view)))]
    with_picture += [
        add(f"{name} picture", partial(_fade, window, opacity)) for name, opacity in _OPACITIES.items()
    ]
    with_picture.append(add("&Remove the picture", lambda: _remove_picture(window)))
    menu.addSeparator()
    base_map.install(window, menu)
    menu.addSeparator()
    add("Set the &scale…", lambda: _measure(window))
    with_scale = [add("Take &lengths from the drawing", lambda: _take_lengths(window))]
    with_scale.append(
        add(
            "Remove the scale",
            lambda: window.document.apply("Remove the scale", arranging.scaled(window.document.case, None)),
        )
    )

    def enable() -> None:
        for action in with_picture:
            action.setEnabled(window.document.case.drawing.background is not None)
        for action in with_scale:
            action.setEnabled(bool(window.document.case.drawing.metres_per_unit))

    menu.aboutToShow.connect(enable)
    window.openers.append(lambda path: path.suffix.lower() in _ENDINGS and _put_picture(window, path))


def _choose_picture(window: MainWindow) -> None:
    if path := dialogs.choose_open(window, "Background picture", f"Pictures (*{' *'.join(_ENDINGS)})"):
        _put_picture(window, path)


def _put_picture(window: MainWindow, path: Path) -> bool:
    document, view = window.document, window.canvas.view
    if _put_at_its_place(window, path):
        return True
    drawn = view.sheet.area()
    area = (
        QRectF(_FIRST_AREA)
        if drawn.width() < _FIRST_AREA.width() and drawn.height() < _FIRST_AREA.height()
        else drawn
    )
    area.moveCenter(drawn.center())
    picture = backdrop.read_background(path, area)
    document.apply("Background picture", arranging.with_drawing(document.case, background=picture))
    view.fit()
    if not document.case.drawing.metres_per_unit:
        _measure(window)
    return True


def _put_at_its_place(window: MainWindow, path: Path) -> bool:
    """False if the picture is not georeferenced."""
    from chpd.formats.maps.georeference import corners_in, georeference
    from chpd.formats.networks.placing import crs_named
    from chpd.formats.notes import Question

    if not path.is_file() or (place := georeference(path)) is None:
        return False
    case, corners = window.document.case, place.corners(*backdrop.picture_size(path))
    try:
        positions, drawing = corners_in(case, corners, place.crs)
    except Question as question:
        text = f"{question.text} Which EPSG code do its coordinates have?"
        if not (code := dialogs.ask_text(window, "Background picture", text)):
            return True
        try:
            positions, drawing = corners_in(case, corners, crs_named(code))
        except Question as again:
            raise InputError(f"{again.text} Check the code, and that the picture shows this town.") from None
    with dialogs.busy():
        picture = backdrop.read_placed_background(path, positions)
    window.document.apply(
        "Background picture", arranging.with_drawing(case.changed(drawing=drawing), background=picture)
    )
    window.show_tab(window.canvas)
    window.canvas.view.fit()
    return True


def _fade(window: MainWindow, opacity: float) -> None:
    if picture := window.document.case.drawing.background:
        faded = picture.model_copy(update={"opacity": opacity})
        window.document.apply(
            "Fade the picture", arranging.with_drawing(window.document.case, background=faded)
        )


def _remove_picture(window: MainWindow) -> None:
    window.document.apply("Remove the picture", arranging.with_drawing(window.document.case, background=None))


def _measure(window: MainWindow) -> None:
    window.show_tab(window.canvas)
    window.canvas.setFocus()
    window.canvas.view.choose_tool(Measure(window.canvas.view, partial(_ask_scale, window)))


def _ask_scale(window: MainWindow, units: float) -> None:
    with dialogs.reporting(window, "The scale was not set"):
        if text := dialogs.ask_text(window, "Set the scale", "How long is that, in metres?"):
            metres = numbers.parse(text, "m")
            if not 0.01 <= metres <= 1e6:
                raise InputError(f"The distance is {metres:g} m. Give 0.01 m to 1000 km.")
            window.document.apply("Set the scale", arranging.scaled(window.document.case, metres / units))
            window.statusBar().showMessage(
                "New pipes and lines now take their length from the drawing.", 8000
            )


def _take_lengths(window: MainWindow) -> None:
    """Of the selection, or of all."""
    document = window.document
    case = arranging.with_drawn_lengths(document.case, document.selection or document.elements)
    document.apply("Take lengths from the drawing", case)
