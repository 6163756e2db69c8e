"""From a day's files to its case."""

import json
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

import chpd
from chpd.case import InputError, case_from_dict, case_to_dict, validate
from chpd.case.tariffs import export_price, import_price
from chpd.cli import main
from chpd.formats.series import read_series
from chpd.formats.series.assign import assign, find_target
from chpd.planning.day import NOT_RENEWED, plan_day
from chpd.planning.files import SourceError
from chpd.planning.meters import put_total
from chpd.planning.renewal import Renewal
from chpd.planning.routine import Routine, load_routine
from tests.docs.pages import ROOT
from tests.planning.site import CLOCK, hourly, site

DAY = date(2026, 2, 3)
PRICE = "Price (EUR/MWh)"


def planned(folder, case=None, day=DAY, **files):
    routine = Routine()
    for key, file in files.items():
        routine = routine.with_file(key, file)
    return plan_day(case or site(), day, routine, folder)


def demand(case):
    return {each.id: case.values(each.heat_mw).tolist() for each in case.consumers}


def command(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["plan", *map(str, arguments)])
    return end.value.code


@pytest.mark.parametrize(
    ("day", "start", "clock"),
    [
        (DAY, "2026-02-02T23:00+00:00", CLOCK),
        (date(2026, 3, 29), "2026-03-28T23:00+00:00", [0, 1, *CLOCK[3:]]),
        (date(2026, 10, 25), "2026-10-24T22:00+00:00", [0, 1, 2, *CLOCK[2:]]),
    ],
)
def test_every_hour_of_the_local_day_gets_its_price(tmp_path, day, start, clock):
    file = hourly(tmp_path / "p.csv", start, {PRICE: range(100, 130)})
    found = planned(tmp_path, day=day, prices=file)
    case = found.case
    assert import_price(case, case.grids[0]).tolist() == [105 + hour for hour in range(len(clock))]
    assert export_price(case, case.grids[0])[0] == 100
    assert case.values(case.loads[0].p_mw) * 1000 == pytest.approx(clock)
    assert found.sections[NOT_RENEWED] == [
        "Load: demand (profile 'clock')",
        "School: heat demand (profile 'heat')",
    ]
    assert set(case.profiles) == {"market price", "clock", "heat"}


@pytest.mark.parametrize(
    ("buying", "selling", "first", "warns"),
    [
        ([hour + 22 for hour in CLOCK], {"profile": "spot"}, (122, 100), False),
        ({"profile": "spot"}, {"profile": "spot", "scale": 0.6}, (100, 60), False),
        ({"profile": "spot"}, 7, (100, 7), True),
    ],
)
def test_two_separate_prices_follow_the_market_where_they_can(tmp_path, buying, selling, first, warns):
    grid = {"id": "Grid", "bus": "B", "import_price_per_mwh": buying, "export_price_per_mwh": selling}
    file = hourly(tmp_path / "p.csv", "2026-02-03", {PRICE: range(100, 124)})
    found = planned(tmp_path, site(grids=[grid]), prices=file)
    assert tuple(price(found.case, found.case.grids[0])[0] for price in (import_price, export_price)) == first
    assert ("Warnings" in found.sections) == warns and not validate(found.case)


@pytest.mark.parametrize("selling", [{"profile": "clock"}, CLOCK, 7])
def test_importing_one_of_two_prices_warns_until_the_other_follows(tmp_path, selling):
    case = site(
        grids=[{"id": "Grid", "bus": "B", "import_price_per_mwh": 90, "export_price_per_mwh": selling}]
    )
    series = read_series(hourly(tmp_path / "p.csv", "2026-01-15", {PRICE: range(100, 124)}))
    case, _ = assign(case, series, find_target(case, "grids.import_price_per_mwh"))
    (warning,) = validate(case_from_dict(json.loads(json.dumps(case_to_dict(case)))))
    assert warning.element == "Grid" and "the export price has its old values" in warning.message
    assert not validate(assign(case, series, find_target(case, "grids.export_price_per_mwh"))[0])


def test_meters_are_matched_by_name(tmp_path):
    columns = {"Spare (kW)": [1] * 24, "town_hall (kWh)": range(100, 124), "School [MW]": [0.25] * 24}
    found = planned(tmp_path, demand=hourly(tmp_path / "m.csv", "2026-02-03", columns))
    assert demand(found.case) == {
        "School": [0.25] * 24,
        "Town hall": [each / 1000 for each in range(100, 124)],
    }
    assert found.sections["Warnings"] == ["Columns that name no consumer are left out: Spare (kW)."]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"School": [300] * 24}, "names no unit. Give --set demand.unit=kW or MW"),
        ({"School (kW)": [300] * 24, "School (MW)": [0.3] * 24}, "both fit School"),
        ({"North (MW)": [1] * 24, "South (MW)": [1] * 24}, "Which of them is the total"),
        ({"School (kW)": [300] * 12}, "covers 2026-02-03 00:00 to 12:00"),
        ({"School (kW)": [300] * 5 + [""] + [300] * 18}, "has no value for .*demand.fill=linear"),
    ],
)
def test_an_unclear_demand_file_is_asked_about(tmp_path, columns, words):
    with pytest.raises(SourceError, match=f"Heat demand: .*{words}"):
        planned(tmp_path, demand=hourly(tmp_path / "m.csv", "2026-02-03", columns))


@given(st.lists(st.floats(0.01, 50), min_size=24, max_size=24))
def test_a_total_is_shared_out_as_the_case_shares_it(total):
    day = Renewal(site())
    for _ in range(2):  # as on two mornings
        put_total(day, np.array(total))
        school, hall = map(np.array, demand(day.case).values())
        assert school + hall == pytest.approx(total) and school / hall == pytest.approx([1] * 12 + [2] * 12)
    assert len(day.case.profiles) == 3


def test_a_scheduled_task_finds_each_days_file_and_goes_on_from_the_last_plan(tmp_path, capsys):
    chpd.save_case(site(), case := tmp_path / "site.chpd")
    for day in (
        "03",
        "04",
        "06",
    ):  # power is cheap only in the last hour, so the first day ends with a full tank
        hourly(tmp_path / f"spot 202602{day}.csv", f"2026-02-{day}", {"A": [0] * 24, "B": [95] * 23 + [15]})
    first = ("--prices", tmp_path / "spot 20260203.csv", "--set", "prices.column=B")
    assert command(case, "--day", "2026-02-03", *first) == 0
    assert command(case, "--day", "2026-02-04") == 0
    folder = tmp_path / "site plans"
    result = chpd.load_result(folder / "2026-02-04.json")
    assert result.case.boundary == "initial" and result.case.tanks[0].initial_level_mwh == pytest.approx(
        1, abs=1e-3
    )
    # 30 MWh of demand; the last hour's 1.5 and the tank's 1 cost 20, the rest 50. The load takes 253 and 23 kWh.
    assert result.cost == pytest.approx(27.5 * 50 + 2.5 * 20 + 0.253 * 100 + 0.023 * 20, rel=1e-3)
    assert "Plan for Wednesday 4 February" in PdfReader(folder / "2026-02-04.pdf").pages[0].extract_text()
    capsys.readouterr()
    assert command(case, "--day", "2026-02-05") == 2
    assert "2026-02-05 00:00 to 2026-02-06 00:00 is wanted" in capsys.readouterr().err
    assert command(case, "--day", "2026-02-06", "--check") == 0
    assert "The last plan, for 2026-02-04, does not end when this day begins" in capsys.readouterr().out
    assert not list(folder.glob("2026-02-0[56]*"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--day", "3.2.2026"], "Write it like 2026-01-22"),
        (["--set", "prices.column=B"], "is about no file"),
        (["--prices", "p.csv", "--set", "prices.colum=B"], "Did you mean 'column'"),
        (["--prices", "p.csv", "--set", "prices.scale=x"], "The scale is 'x'"),
        (["--prices", "gone.csv"], "gone.csv"),
        (["--series", "Lod.p_mw=p.csv"], "no series 'Lod.p_mw'"),
        (["--timezone", "Europe/Berln"], "Europe/Berlin"),
        (["--start", "warm"], "Give last, case or repeating"),
    ],
)
def test_bad_input_is_named_and_nothing_is_remembered(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    chpd.save_case(site(), "site.chpd")
    hourly(tmp_path / "p.csv", "2026-02-03", {PRICE: CLOCK})
    assert command("site.chpd", "--day", "2026-02-03", *arguments) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "site plans").exists()


def test_settings_stay_with_files_of_one_series_only():
    routine = Routine().with_file("demand", "meters 01.csv").with_answer("demand", "unit", "kW")
    assert routine.with_file("demand", "meters 02.csv").sources["demand"].answers == {"unit": "kW"}
    assert routine.with_file("demand", "forecast.csv").sources["demand"].answers == {}


def test_a_stored_routine_opens_and_a_damaged_one_is_named(tmp_path):
    text = (ROOT / "tests/samples/routine-1.json").read_text(encoding="utf-8")
    (tmp_path / "routine.json").write_text(text, encoding="utf-8")
    routine = load_routine(tmp_path)
    assert (routine.timezone, routine.sources["prices"].answers) == ("Europe/Berlin", {"column": "DE"})
    (tmp_path / "routine.json").write_text(text.replace('"last"', "7"), encoding="utf-8")
    with pytest.raises(InputError, match="damaged at start"):
        load_routine(tmp_path)
