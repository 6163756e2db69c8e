"""Importing and exporting from the window."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QFileDialog

from chpd.case.layout import placed
from chpd.formats.export import export_case
from chpd_gui import dialogs
from tests.formats import samples
from tests.support import reference_case

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def user(window, qtbot, tmp_path, monkeypatch):
    return User(window, qtbot, tmp_path, monkeypatch)


class User:
    def __init__(self, window, qtbot, folder, monkeypatch):
        self.window, self.qtbot, self.folder, self.monkeypatch = window, qtbot, folder, monkeypatch

    @property
    def dialog(self):
        (shown,) = (dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible())
        return shown

    def menu(self, name, word):
        next(
            action for action in self.window.menus[name].actions() if word in action.text().replace("&", "")
        ).trigger()

    def will_choose(self, files):
        names = [str(samples.written(self.folder, *file)) for file in files.items()]
        self.monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))

    def open(self, name, content):
        self.window.open_path(samples.written(self.folder, name, content))
        return self.dialog

    def paste(self, text):
        QGuiApplication.clipboard().setText(text)
        self.menu("Import", "clipboard")
        return self.dialog

    def click(self, button):
        self.qtbot.mouseClick(button, LEFT)

    def type(self, field, text):
        assert field.isVisible()
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def pick(self, choice, text):
        assert choice.isVisible()
        choice.showPopup()
        choice.view().setCurrentIndex(
            choice.model().index(choice.findText(text, Qt.MatchFlag.MatchContains), 0)
        )
        self.qtbot.keyClick(choice.view(), Qt.Key.Key_Return)
        self.qtbot.wait(1)


def test_a_feeder_and_a_map_meet_in_the_open_case_and_undo_parts_them(user, window):
    user.click(user.open("feeder.json", samples.PANDAPOWER).import_button)
    feeder = window.document.case
    user.will_choose({"town.geojson": samples.MAP})
    user.menu("Import", "Network")
    dialog = user.dialog
    assert "A straight service pipe" in dialog.report.toPlainText()
    user.type(dialog.form.fields["heat_pump_mw"], "300 kW")
    assert window.document.case == feeder
    previewed = dialog.preview.case
    user.click(dialog.import_button)
    assert window.document.case == previewed
    assert (previewed.lines, previewed.heat_pumps[0].p_max_mw) == (feeder.lines, 0.3)
    window.document.undo_stack.undo()
    assert window.document.case == feeder


def test_the_preview_cannot_be_edited_and_escape_imports_nothing(user, window, qtbot):
    dialog = user.open("pipes.csv", samples.PIPES)
    view, before = dialog.tabs.widget(0), dialog.preview.case
    qtbot.mousePress(view, LEFT, pos=(start := view.pixel_of("Süd")))
    qtbot.mouseMove(view, start + QPoint(60, 40))
    qtbot.mouseRelease(view, LEFT, pos=start + QPoint(60, 40))
    assert (dialog.preview.case, view.pixel_of("Süd")) == (before, start + QPoint(60, 40))
    qtbot.keyClick(view, Qt.Key.Key_Escape)
    assert not dialog.isVisible()
    assert not window.document.elements


def test_columns_that_are_not_recognised_are_mapped_by_hand(user, window):
    user.will_choose({"putket.csv": "alku,loppu,mitta\nA,<b>B,0.25\n"})
    user.menu("Import", "Network")
    dialog = user.dialog
    assert not dialog.import_button.isEnabled()
    user.pick(dialog.columns.kind, "Pipes")
    for place, meaning in enumerate(["From", "To", "Length"]):
        user.pick(dialog.columns.grid.cellWidget(0, place), meaning)
    user.pick(dialog.columns.grid.cellWidget(1, 2), "km")
    assert "<b>B" in dialog.report.toPlainText()
    user.click(dialog.import_button)
    assert [(pipe.ends, pipe.length_m) for pipe in window.document.case.pipes] == [(("A", "<b>B"), 250)]


def test_a_guessed_plant_is_corrected_and_a_slip_is_named(user, window):
    dialog = user.open("pipes.csv", samples.PIPES)
    user.type(dialog.form.fields["plants"], "Schuhle")
    assert "Did you mean 'Schule'?" in dialog.problem.text()
    assert not dialog.import_button.isEnabled()
    user.type(dialog.form.fields["plants"], "Schule")
    user.click(dialog.import_button)
    assert [plant.node for plant in window.document.case.plants] == ["Schule"]


def test_a_missing_file_is_added(user):
    dialog = user.open("houses.geojson", samples.geojson(samples.STREETS[2:]))
    assert "has no lines" in dialog.problem.text()
    user.will_choose({"streets.geojson": samples.geojson(samples.STREETS[:2])})
    user.click(dialog.add_button)
    assert [consumer.id for consumer in dialog.preview.case.consumers] == ["Mühle", "School"]


def test_a_workbook_goes_out_and_opens_again_in_place_of_the_case(user, window, tmp_path, monkeypatch):
    window.document.replace(reference_case("small"))
    before = window.document.case
    monkeypatch.setattr(dialogs, "choose_save", lambda *_: tmp_path / "case.xlsx")
    user.menu("Export", "Case as workbook")
    window.document.replace(reference_case("small-ring"))
    window.open_path(tmp_path / "case.xlsx")
    user.click(user.dialog.import_button)
    assert window.document.case == before


def test_a_workbook_opens_whole_in_an_empty_window(user, window, tmp_path):
    export_case(case := reference_case("small"), tmp_path / "case.xlsx")
    window.open_path(tmp_path / "case.xlsx")
    user.click(user.dialog.import_button)
    assert window.document.case == placed(case)


def test_a_dropped_price_list_finds_its_field_and_its_day(user, window):
    window.document.replace(reference_case("small").changed(currency="EUR"))
    dialog = user.open("prices.csv", samples.PRICES)
    assert (dialog.form["to"], str(dialog.day.value)) == ("grids.import_price_per_mwh", "2024-01-13")
    user.type(dialog.form.fields["scale"], "2")
    user.click(dialog.import_button)
    case = window.document.case
    assert case.values(case.grids[0].import_price_per_mwh)[7:9].tolist() == [61, 601]
    assert window.tabs.currentWidget() is window.profiles


def test_pasted_rows_with_an_unclear_date_and_a_gap_are_asked_about(user, window):
    window.document.replace(reference_case("small"))
    window.document.select(["C4"])
    rows = [f"01/02/2024 {hour}:00\t{100 * hour if hour != 5 else ''}" for hour in range(24)]
    dialog = user.paste("\r\n".join(["Time\tHeat (kW)", *rows]))
    assert [button.text() for button in dialog.answers] == ["1 February 2024", "2 January 2024"]
    user.click(dialog.answers[1])
    assert "no value for 2024-01-02 05:00 to 06:00" in dialog.problem.text()
    assert not dialog.import_button.isEnabled()
    user.click(dialog.answers[0])
    user.click(dialog.import_button)
    case = window.document.case
    assert case.values(case.by_id()["C4"].heat_mw) == pytest.approx([hour / 10 for hour in range(24)])
    assert (case.by_id()["C3"].heat_mw.profile, f"{case.horizon.start:%d %b}") == ("heat", "02 Jan")


def test_a_bare_column_becomes_a_profile_unless_a_use_is_chosen(user, window):
    window.document.replace(reference_case("small"))
    dialog = user.paste("\n".join(f"{hour},5" for hour in range(30, 54)))
    assert dialog.case.grids == window.document.case.grids
    user.pick(dialog.form.fields["to"], "export price")
    user.click(dialog.import_button)
    case = window.document.case
    assert case.values(case.grids[0].export_price_per_mwh)[:2].tolist() == [30.5, 31.5]


def test_an_empty_clipboard_says_so(user):
    assert "holds no text" in user.paste("").text()


def test_the_unit_of_a_demand_is_asked_for_and_answered_with_a_click(user, window):
    dialog = user.open("town.geojson", (samples.FAULTS / "yearly_demand_no_unit.geojson").read_bytes())
    assert not dialog.import_button.isEnabled()
    assert dialog.answers[0].text() == "kWh a year, so 0.12 MW in all"
    user.click(dialog.answers[0])
    user.click(dialog.import_button)
    assert [consumer.heat_mw for consumer in window.document.case.consumers] == [0.045, 0.075]


def test_an_assumed_value_is_marked_on_its_field_until_it_is_confirmed_or_changed(user, window, hand):
    user.click(user.open("pipes.csv", "from,to,length [m]\nA,B,400\nB,C,120\nB,D,200\n").import_button)

    def listed():
        window.problems.check()
        return [problem.related for problem in window.problems.problems if problem.field == "heat_mw"]

    assert listed() == [("C C", "C D")]
    window.document.select(["C C"])
    row = window.inspector.form.rows["heat_mw"]
    assert row.assumed.text.text() == "Assumed: A consumer with no demand takes 50 kW."
    user.click(row.assumed.button)
    assert (row.assumed.isVisible(), listed()) == (False, [("C D",)])
    window.document.select(["C D"])
    user.type(window.inspector.form.rows["id"].editor, "Pool")
    assert (row.assumed.isVisible(), listed()) == (True, [("Pool",)])
    user.type(row.editor, "300 kW")
    assert (row.assumed.isVisible(), listed()) == (False, [])
    hand.menu("File", "Import", "Confirm all")
    assert not window.document.case.assumptions


def test_a_large_import_runs_in_the_background_and_can_be_stopped(user, window, qtbot, monkeypatch):
    monkeypatch.setattr("chpd_gui.importing.network_dialog._LARGE_BYTES", 0)
    dialog = user.open("town.geojson", (samples.FAULTS / "yearly_demand_no_unit.geojson").read_bytes())
    assert dialog.progress.isVisible()
    user.click(dialog.progress.stop_button)
    assert (dialog.problem.text(), dialog.progress.isVisible()) == ("Stopped. Nothing was imported.", False)
    user.click(dialog.answers[0])
    qtbot.waitUntil(lambda: "names no unit" in dialog.problem.text(), timeout=60_000)
    user.click(dialog.answers[0])
    qtbot.waitUntil(dialog.import_button.isEnabled, timeout=60_000)
    assert dialog.progress.stage.text() == "Drawing the network…"
    user.click(dialog.import_button)
    assert len(window.document.case.consumers) == 2


def test_a_large_series_is_read_in_the_background(user, window, qtbot, monkeypatch):
    monkeypatch.setattr("chpd_gui.importing.series_dialog._LARGE_BYTES", 0)
    window.document.replace(reference_case("small").changed(currency="EUR"))
    dialog = user.open("prices.csv", samples.PRICES)
    qtbot.waitUntil(dialog.import_button.isEnabled, timeout=60_000)
    assert (dialog.form["to"], str(dialog.day.value)) == ("grids.import_price_per_mwh", "2024-01-13")
