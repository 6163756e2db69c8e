"""Makes the manual's pictures of the window: `python -m docs.make_screenshots`, in a checkout.

It follows the tutorial with mouse and keys, so it fails when a step no longer works.
"""

import os
import re
import tempfile
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from PySide6.QtCore import QEventLoop, QLocale, Qt, SignalInstance
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from chpd_gui import theme
from chpd_gui.features import new_window
from chpd_gui.results.feature import Results
from tests.gui.hand import Hand

DOCS = Path(__file__).parent


def picture(hand: Hand, name: str) -> None:
    hand.move(hand.window.statusBar())
    QTest.qWait(800)
    assert hand.window.grab().save(str(DOCS / "images" / f"{name}.png"), "PNG", 0)


def wait_for(signal: SignalInstance) -> None:
    loop = QEventLoop()
    signal.connect(loop.quit)
    loop.exec()


def solve(hand: Hand) -> None:
    hand.keys("F5")
    assert hand.window.solving.run, hand.window.problems.problems
    wait_for(hand.window.solving.finished)
    print(hand.window.findChild(Results).status.text())


def example(hand: Hand) -> None:
    window, results = hand.window, hand.window.findChild(Results)
    window.open_path("large")
    hand.click("P10-12")
    picture(hand, "editor")
    hand.tab(window.profiles)
    picture(hand, "profiles")
    hand.document.select(())
    solve(hand)
    picture(hand, "overview")
    hand.tab(window.canvas)
    hand.click("CHP")
    results.canvas_bar.marks.setChecked(False)
    results.stage.timeline.set_step(7)
    picture(hand, "window")


def tutorial(hand: Hand, folder: Path) -> None:
    results = hand.window.findChild(Results)
    hand.keys("Ctrl+N")
    hand.put("buses", (200, 100), (440, 100))
    hand.join("lines", "B1", "B2")
    hand.put("grids", "B1")
    hand.put("loads", "B2")
    hand.type("1.5\n")
    hand.put("nodes", (440, 360), (740, 360))
    hand.join("pipes", "N1", "N2")
    hand.fill("length_m", "2 km\n")
    hand.put("plants", "N1")
    hand.put("pumps", "Plant1")
    hand.put("chps", "Plant1")
    hand.put("consumers", "N2")
    hand.type("2\n")
    picture(hand, "tutorial-network")
    solve(hand)

    hand.put("heat_pumps", "Plant1")
    hand.keys("Esc")
    hand.click("Grid1")
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    for field in ("import_price_per_mwh", "export_price_per_mwh"):
        hand.fill(field, re.findall(r"```text\n(.*?\n)```", page, re.DOTALL)[0])
    solve(hand)
    hand.put("tanks", "Plant1")
    solve(hand)
    picture(hand, "tutorial-result")
    hand.menu("Results", "Compare runs")
    picture(hand, "tutorial-compare")
    with hand.answering(folder / "report.pdf"):
        hand.menu("Results", "Report as PDF")
    wait_for(results.files.exported)
    assert (folder / "report.pdf").is_file()


def new_hand() -> Hand:
    window = new_window()
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.resize(1366, 768)
    window.reset_layout()
    window.show()
    QTest.qWaitForWindowActive(window)
    return Hand(window)


def main() -> None:
    application = QApplication([])
    QLocale.setDefault(QLocale("en_GB"))
    theme.apply("light")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CHPD_HOME"] = folder
        for steps in (example, lambda hand: tutorial(hand, Path(folder))):
            steps(hand := new_hand())
            hand.document.undo_stack.setClean()
            hand.window.close()
    application.quit()


if __name__ == "__main__":
    main()
