"""How long one step of the time slider takes on a large network: `python -m benchmarks.time_slider RESULT.json`.

The peer is Qt's QGraphicsView in the same run. It gives each pipe and node its new colour and paints them, without
symbols, arrows or text.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QApplication, QGraphicsScene, QGraphicsView

import chpd
from chpd_gui import theme
from chpd_gui.features import new_window
from chpd_gui.jobs.tasks import full_digest
from chpd_gui.results.feature import Results
from chpd_gui.window import MainWindow


def milliseconds(show_step: Callable[[int], object], steps: int) -> list[float]:
    """Of processor time, for each step."""
    times = []
    for step in [*range(1, steps), 0] * 3:
        began = time.process_time()
        show_step(step)
        for _ in range(3):  # the overlay is made in one turn of the event loop, and painted in the next
            QApplication.processEvents()
        times.append(1000 * (time.process_time() - began))
    return times


def peer(window: MainWindow, steps: int) -> list[float]:
    sheet, scene, case = window.canvas.view.sheet, QGraphicsScene(), window.document.case
    items = [
        scene.addLine(QLineF(*sheet.anchor(pipe.from_node), *sheet.anchor(pipe.to_node)))
        for pipe in case.pipes
    ]
    dots = [scene.addEllipse(*sheet.anchor(node.id), 8, 8) for node in case.nodes]
    view = QGraphicsView(scene)
    view.setRenderHint(QPainter.RenderHint.Antialiasing)
    view.resize(window.canvas.view.size())
    view.show()
    view.fitInView(scene.sceneRect(), Qt.AspectRatioMode.KeepAspectRatio)
    pens = [QPen(theme.scale_colour(shade / 47), 8) for shade in range(48)]

    def show_step(step: int) -> None:
        for number, item in enumerate([*items, *dots]):
            item.setPen(pens[(number + step) % len(pens)])

    return milliseconds(show_step, steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result")
    result = chpd.load_result(parser.parse_args().result)
    application = QApplication([])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["CHPD_HOME"] = home
        theme.apply("light")
        window = new_window()
        window.showNormal()
        window.resize(1366, 768)
        window.document.replace(result.case)
        results, steps = window.findChild(Results), result.case.horizon.steps
        assert results
        results.runs.adopt("Run", full_digest(result))
        application.processEvents()
        ours, theirs = milliseconds(results.canvas_bar.time.slider.setValue, steps), peer(window, steps)
        window.may_close.clear()
        window.close()
    median, ratio = statistics.median(ours), statistics.median(ours) / statistics.median(theirs)
    print(f"A step: median {median:.0f} ms, worst {max(ours):.0f} ms; {ratio:.1f} times QGraphicsView's")


if __name__ == "__main__":
    main()
