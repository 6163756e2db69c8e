"""From other programs' files to a verified schedule, on the command line."""

import shlex
import shutil
import subprocess
import sys
from functools import cache

import pytest

import chpd
from chpd import bundled
from chpd.cli import main
from tests.formats import samples


def run(line):
    with pytest.raises(SystemExit) as ended:
        main(shlex.split(line.removeprefix("chpd ")))
    return ended.value.code


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"feeder.json": samples.PANDAPOWER, "town.geojson": samples.MAP, "prices.csv": samples.PRICES}
    for name, text in files.items():
        samples.written(tmp_path, name, text)
    return tmp_path


def test_the_heat_pump_of_an_imported_town_follows_the_imported_prices(folder):
    assert run("import feeder.json --out a.chpd") == 0
    assert run("import town.geojson --into a.chpd --out a.chpd --heat-pump-mw 0.3") == 0
    assert (
        run("series prices.csv --day 2024-01-14 --into a.chpd --to grids.import_price_per_mwh --out a.chpd")
        == 0
    )
    result = chpd.solve(chpd.load_case("a.chpd"))
    power = result.schedule["heat_pumps"]["Works heat pump"]["p_mw"]
    # Its heat costs 10 a MWh by night and 100 by day, and the boiler's 60.
    assert min(power[:7]) > 0.1
    assert max(power[9:19]) < 0.001
    assert str(result.case.horizon.time(0)) == "2024-01-14 00:00:00+01:00"


def test_the_job_in_the_manual(reference, folder):
    sources = {
        "feeder.json": "pandapower/cigre_mv_pv_wind_3.5.6.json",
        "heating.geojson": "gis/districtheatsim_2024/dimensioniertes Wärmenetz.geojson",
        "prices.csv": "timeseries/smard/Gro_handelspreise_202401010000_202501010000_Stunde.csv",
    }
    for name, source in sources.items():
        shutil.copyfile(reference / "data" / source, name)
    page = (bundled.folder("docs") / "importing.md").read_text(encoding="utf-8")
    lines = page.partition("<!-- not run -->\n```sh\n")[2].partition("```")[0].splitlines()
    assert [run(line) for line in lines] == [0, 0, 0, 0]
    result = chpd.load_result("schedule.json")
    prices = result.case.values(result.case.grids[0].import_price_per_mwh)
    power = result.table("heat_pumps").filter(like="p_mw").to_numpy().ravel()
    assert (prices.argmax(), prices.max()) == (17, 820.11)
    assert power[17] < 0.001 < 0.1 < power[2]
    assert result.gap < 0.001


def test_a_question_ends_with_status_2_and_names_its_option(folder, capsys):
    samples.written(folder, "load.csv", "time;load\n01/02/2024 00:00;1\n01/02/2024 01:00;2\n")
    assert run("series load.csv") == 2
    assert "--date-order dmy" in capsys.readouterr().err
    assert run("series load.csv --date-order dmy --step-minutes 120") == 0
    assert capsys.readouterr().out == "time,value\n2024-02-01T00:00:00,1.5\n"


def test_the_file_to_import_is_never_overwritten(folder):
    assert run("import feeder.json --out feeder.json") == 2
    assert run("import feeder.json --out a.chpd") == 0
    assert (
        run(
            "series prices.csv --into a.chpd --to grids.import_price_per_mwh --day 2024-01-13 --out prices.csv"
        )
        == 2
    )
    assert (folder / "feeder.json").read_text(encoding="utf-8") == samples.PANDAPOWER
    assert (folder / "prices.csv").read_text(encoding="utf-8") == samples.PRICES


@cache
def barry_island():
    return chpd.solve(chpd.load_case(bundled.examples()["barry-island"]), target_cost=3500)


def test_barry_island_solves():
    result = barry_island()
    assert sum(user.heat_mw.scale for user in result.case.consumers) == pytest.approx(2.164)
    assert result.cost < 3500


def test_barry_island_passes_the_independent_check(reference, folder):
    chpd.solve(barry_island().case, pipe_model="std").save("result.json")  # the laws that it checks
    check = [
        sys.executable,
        reference / "check_schedule.py",
        bundled.examples()["barry-island"],
        "result.json",
    ]
    assert "every law holds" in subprocess.run(check, capture_output=True, text=True).stdout
