"""The editor on 3,000 nodes: `python -m benchmarks.editor`.

Times are those of this process's CPU, so that other programs disturb them little. The peer is Qt's own
QGraphicsView with a native item for each element, given the same drawing and the same motions.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QGraphicsScene, QGraphicsView

import chpd
from chpd.case import case_from_dict
from chpd_gui import theme
from chpd_gui.canvas.view import View
from chpd_gui.features import new_window
from chpd_gui.window import MainWindow

NODES, FRAMES = 3000, 40
FIRST_PAINT = """
import os
from chpd_gui import app
from chpd_gui.panels.welcome import Welcome
Welcome.paintEvent = lambda *_: os._exit(0)
app.main([])
"""


def town(nodes: int = NODES, *, piled: bool = False) -> chpd.Case:
    """A random tree of streets with a consumer on every node, and no positions unless `piled`."""
    chance, place = random.Random(1), {"position": [0, 0]} if piled else {}
    pipe = {"length_m": 50, "diameter_m": 0.3}
    starts = [
        max(end - 1, 0) if chance.random() < 0.6 else chance.randrange(max(end, 1)) for end in range(nodes)
    ]
    demand = {"profile": "heat", "scale": 0.02}
    return case_from_dict(
        {
            "format": "chpd-case",
            "version": 1,
            "profiles": {"heat": [1.0] * 24},
            "nodes": [{"id": f"N{n}", **place} for n in range(nodes)],
            "pipes": [
                {"id": f"P{n}", "from_node": f"N{starts[n]}", "to_node": f"N{n}", **pipe}
                for n in range(1, nodes)
            ],
            "consumers": [{"id": f"C{n}", "node": f"N{n}", "heat_mw": demand} for n in range(1, nodes)],
            "plants": [{"id": "Plant", "node": "N0"}],
            "boilers": [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 100}],
        }
    )


def milliseconds(work: Callable[[], object]) -> float:
    """Of some work and the painting that follows it."""
    started = time.process_time()
    work()
    QApplication.processEvents()
    return 1000 * (time.process_time() - started)


def mouse(view: View, kind: QEvent.Type, button: Qt.MouseButton, pixel: QPoint) -> None:
    changed = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else button
    held = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseButtonRelease else button
    event = QMouseEvent(kind, pixel, view.mapToGlobal(pixel), changed, held, Qt.KeyboardModifier.AltModifier)
    QApplication.sendEvent(view, event)


def drag(view: View, button: Qt.MouseButton, start: QPoint) -> list[float]:
    """The frames from the first motion on. The last is the release."""
    milliseconds(lambda: mouse(view, QEvent.Type.MouseButtonPress, button, start))
    pixels = [start + QPoint(5 + frame, frame) for frame in range(FRAMES)]
    events = [
        *((QEvent.Type.MouseMove, pixel) for pixel in pixels),
        (QEvent.Type.MouseButtonRelease, pixels[-1]),
    ]
    return [
        milliseconds(lambda kind=kind, pixel=pixel: mouse(view, kind, button, pixel))
        for kind, pixel in events
    ]


def turn_wheel(view: View, pixel: QPointF, angle: int) -> None:
    no_keys, no_buttons = Qt.KeyboardModifier.NoModifier, Qt.MouseButton.NoButton
    event = QWheelEvent(
        pixel, pixel, QPoint(), QPoint(0, angle), no_buttons, no_keys, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(view, event)


def peer_of(view: View) -> QGraphicsView:
    sheet, scene, ink = view.sheet, QGraphicsScene(), QColor("#d55e00")
    for start, end in sheet.points[sheet.segments].tolist():
        scene.addLine(QLineF(*start, *end), QPen(ink, 3))
    for x, y in sheet.points[: len(sheet.ids)][sheet.has_symbol].tolist():
        scene.addEllipse(x - 7, y - 7, 14, 14, QPen(Qt.PenStyle.NoPen), ink)
    peer = QGraphicsView(scene)
    scene.setParent(peer)
    peer.setRenderHint(QPainter.RenderHint.Antialiasing)
    peer.resize(view.size())
    peer.show()
    return peer


def peer_frame(peer: QGraphicsView, view: View) -> float:
    peer.resetTransform()
    peer.scale(view.camera.zoom, view.camera.zoom)
    peer.centerOn(*view.camera.in_drawing(view.screen_area.center()))
    return statistics.median(milliseconds(peer.viewport().update) for _ in range(3))


def motions(window: MainWindow, peer: QGraphicsView | None, title: str) -> Iterator[str]:
    view, node = window.canvas.view, "N1500"
    drops: list[float] = []
    copies: list[float] = []

    def row(what: str, frames: list[float]) -> str:
        median, other = statistics.median(frames), peer_frame(peer, view) if peer else 0
        ratio = f"{median / other:.2f}" if other else ""
        return f"| {what} | {median:.1f} ms | {max(frames):.1f} ms | {ratio} |"

    for label, zoom in (("all in view", None), ("the most symbols in view", 0.21), ("with names", 0.9)):
        view.fit()
        if zoom:
            view.zoom_by(zoom / view.camera.zoom)
            view.camera.centre(view.sheet.anchor(node), view.screen_area)
        QApplication.processEvents()
        yield row(f"Pan, {title}{label}", drag(view, Qt.MouseButton.MiddleButton, QPoint(200, 200)))
        *frames, drop = drag(view, Qt.MouseButton.LeftButton, view.pixel_of(node))
        drops.append(drop)
        copies.append(milliseconds(window.files.recovery.write))  # in use, it waits until no button is held
        yield row(f"Drag a node, {title}{label}", frames)
        if peer is None:
            return
    for what, times in (("Let go of the node", drops), ("Write the recovery copy, in a pause", copies)):
        yield f"| {what} | {statistics.median(times):.1f} ms | {max(times):.1f} ms | |"
    view.fit()
    pivot = QPointF(view.pixel_of(node))
    yield row(
        "Zoom, from all to one street",
        [milliseconds(lambda: turn_wheel(view, pivot, 60)) for _ in range(FRAMES)],
    )


def first_paint_seconds(folder: Path) -> float:
    """With byte code, as in an installed copy: the first call compiles it."""
    cached = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "compiled"), "PYTHONDONTWRITEBYTECODE": ""}
    started = time.perf_counter()
    command = [sys.executable, "-c", FIRST_PAINT]
    subprocess.run(command, env=cached, check=True, timeout=60, stderr=subprocess.DEVNULL)
    return time.perf_counter() - started


def report(folder: Path) -> Iterator[str]:
    yield "| | Median | Worst | Against QGraphicsView |\n|---|---|---|---|"
    starts = [first_paint_seconds(folder) for _ in range(4)][1:]
    yield f"| Start to the empty window, by the clock | {statistics.median(starts):.2f} s | {max(starts):.2f} s | |"
    window = new_window()
    window.resize(1366, 768)
    window.show()
    for piled in (False, True):
        chpd.save_case(town(piled=piled), path := folder / "town.chpd")
        opens = [
            milliseconds(lambda: (window.open_path(path), window.problems.check())) / 1000 for _ in range(3)
        ]
        title = "all at one position, " if piled else ""
        yield f"| Open, {title}lay out and check | {statistics.median(opens):.2f} s | {max(opens):.2f} s | |"
        QTest.qWait(500)  # the plots' library loads shortly after a case does
        yield from motions(window, None if piled else peer_of(window.canvas.view), title)
        window.document.undo_stack.setClean()
    window.close()


def main() -> None:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CHPD_HOME"] = folder
        theme.apply("light")
        for line in report(Path(folder)):
            print(line, flush=True)
    application.quit()


if __name__ == "__main__":
    main()
