"""Makes the manual's pictures of the window: `python -m docs.make_screenshots`, in a checkout.

It follows both tutorials with mouse and keys, so it fails when a step no longer works.
The pictures of importing need the public files in the folder `data` under CHPD_REFERENCE.
The picture of a study needs `--study FOLDER`, as `python -m benchmarks.study year --out FOLDER` leaves it.
"""

import argparse
import os
import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from PySide6.QtCore import QDate, QEvent, QEventLoop, QLocale, Qt, SignalInstance
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from chpd_gui import theme
from chpd_gui.features import new_window
from chpd_gui.importing.preview_dialog import PreviewDialog
from chpd_gui.jobs.tasks import plan_pictures
from chpd_gui.planning import Planning
from chpd_gui.results.feature import Results
from chpd_gui.study import StudyTab
from tests.gui.hand import Hand, item_in

DOCS = Path(__file__).parent
IMPORTED = {
    "feeder.json": "pandapower/cigre_mv_pv_wind_3.5.6.json",
    "heating.geojson": "gis/districtheatsim_2024/dimensioniertes Wärmenetz.geojson",
    "prices.csv": "timeseries/smard/Gro_handelspreise_202401010000_202501010000_Stunde.csv",
}


def picture(hand: Hand, name: str, dialog: QWidget | None = None) -> None:
    hand.move(hand.window.statusBar())
    QTest.qWait(800)
    assert (dialog or hand.window).grab().save(str(DOCS / "images" / f"{name}.png"), "PNG", 0)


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
    window = hand.window
    window.open_path("large")
    hand.click("P10-12")
    picture(hand, "editor")
    hand.tab(window.profiles)
    picture(hand, "profiles")


def tutorial(hand: Hand, folder: Path) -> None:
    window, results, planning = hand.window, hand.window.findChild(Results), hand.window.findChild(Planning)
    page, pages = (DOCS / "tutorial.md").read_text(encoding="utf-8"), results.tab.pages
    (day := folder / "day.csv").write_text(re.findall(r"```text\n(.*?\n)```", page, re.DOTALL)[0], "utf-8")
    while not window.welcome.examples.count():
        QTest.qWait(50)
    hand.click(item_in(window.welcome.examples, window.welcome.examples.item(0)))
    with hand.answering(folder / "city.chpd"):
        hand.keys("Ctrl+S")
    hand.click(planning.button)
    dialog = QApplication.activeModalWidget()
    for role in ("prices", "weather"):
        with hand.answering(day, beside=dialog):
            hand.click(dialog.rows[role].choose)
    dialog.place.setText("Plans are saved in city plans")  # and not in this computer's scratch folder
    picture(hand, "plan-a-day", dialog)
    hand.click(dialog.plan)
    wait_for(planning.written)
    print(results.status.text())
    assert (folder / "city plans/2026-02-10.pdf").is_file()
    QApplication.sendEvent(planning.button, QEvent(QEvent.Type.Leave))  # off screen, the dialog swallowed it
    picture(hand, "overview")
    for name, shown in (("why", pages.why), ("will-it-hold", pages.hold)):
        hand.click((pages.tabBar(), pages.tabBar().tabRect(pages.indexOf(shown)).center()))
        if shown is pages.hold:
            hand.click(shown.simulate)
            wait_for(shown.simulated)
        picture(hand, name)
    hand.tab(window.canvas)
    results.stage.timeline.set_step(7)
    window.statusBar().clearMessage()
    picture(hand, "window")
    (DOCS / "images/printed-plan.png").write_bytes(plan_pictures(None, results.runs.shown.result, 110)[0])


def drawing(hand: Hand, folder: Path) -> None:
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
    picture(hand, "drawing-network")
    solve(hand)

    hand.tab(hand.window.canvas)
    hand.put("heat_pumps", "Plant1")
    hand.keys("Esc")
    hand.click("Grid1")
    page = (DOCS / "drawing.md").read_text(encoding="utf-8")
    hand.fill("import_fee_per_mwh", "0")
    hand.fill("market_price_per_mwh", re.findall(r"```text\n(.*?\n)```", page, re.DOTALL)[0])
    solve(hand)
    hand.tab(hand.window.canvas)
    hand.put("tanks", "Plant1")
    solve(hand)
    picture(hand, "drawing-result")
    hand.menu("Results", "Compare runs")
    picture(hand, "drawing-compare")
    with hand.answering(folder / "report.pdf"):
        hand.menu("Results", "Report as PDF")
    wait_for(results.files.exported)
    assert (folder / "report.pdf").is_file()


def importing(hand: Hand, folder: Path) -> None:
    if not (reference := os.environ.get("CHPD_REFERENCE")):
        print("The pictures of importing stay as they are: CHPD_REFERENCE is not set.")
        return

    def opened(name: str) -> PreviewDialog:
        hand.window.open_path(shutil.copyfile(Path(reference, "data", IMPORTED[name]), folder / name))
        return next(dialog for dialog in hand.window.findChildren(PreviewDialog) if dialog.isVisible())

    opened("feeder.json").accept()
    dialog = opened("heating.geojson")
    dialog.form.fields["heat_pump_mw"].setText("0.3")
    dialog.form.fields["bus"].setText("Bus 5")
    dialog.refresh()
    picture(hand, "import-network", dialog)
    dialog.accept()
    dialog = opened("prices.csv")
    dialog.form.fields["day"].setDate(QDate(2024, 11, 6))
    picture(hand, "import-series", dialog)
    dialog.accept()


def study(hand: Hand, folder: Path | None) -> None:
    if folder is None:
        print("The picture of a study stays as it is: --study is not given.")
        return
    hand.window.open_path("small")
    hand.window.resize(1366, 900)
    hand.window.open_path(folder / "summary.json")
    picture(hand, "study", hand.window.findChild(StudyTab))


def new_hand() -> Hand:
    window = new_window()
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.showNormal()
    window.resize(1366, 768)
    window.reset_layout()
    QTest.qWaitForWindowActive(window)
    return Hand(window)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", type=Path, metavar="FOLDER")
    year = parser.parse_args().study
    application = QApplication([])
    QLocale.setDefault(QLocale("en_GB"))
    theme.apply("light")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CHPD_HOME"] = folder
        for steps in (
            example,
            *(partial(each, folder=Path(folder)) for each in (tutorial, drawing, importing)),
            partial(study, folder=year),
        ):
            steps(hand := new_hand())
            hand.window.may_close.clear()
            hand.window.close()
    application.quit()


if __name__ == "__main__":
    main()
