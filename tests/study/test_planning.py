"""All that happens before the first solve."""

import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chpd.case import Horizon, InputError, save_case, working_case
from chpd.case.topology import idle_elements
from chpd.study.definition import Change, Study, load_study, save_study
from chpd.study.period import study_case
from chpd.study.plan import make_plan
from chpd.study.scenarios import apply
from chpd.study.store import Store
from chpd.study.summary import load_summary
from chpd.study.windows import part, windows
from tests.study.examples import days_of, feeder
from tests.support import reference_case

SAMPLES = Path(__file__).parents[1] / "samples"


def test_windows_follow_the_clock_through_both_changes():
    year = Horizon(start="2024-01-01T00:00", step_minutes=15, steps=35_136, timezone="Europe/Berlin")
    cut = windows(year, 24, 12)
    odd = {
        f"{year.time(each.first):%m-%d}": each.end - each.first for each in cut if each.end - each.first != 96
    }
    assert len(cut) == 366 and odd == {"03-31": 92, "10-27": 100}
    assert cut[0].seen == 96 + 48 and cut[-1].seen == year.steps


@given(st.integers(1, 200), st.sampled_from([7, 15, 60, 360, 1440]), st.sampled_from([0.1, 1, 5.5, 24, 48]))
def test_windows_cover_each_step_once(steps, minutes, hours):
    horizon = Horizon(start="2024-10-26T01:00", step_minutes=minutes, steps=steps, timezone="Europe/Berlin")
    cut = windows(horizon, hours, 3)
    assert [step for each in cut for step in range(each.first, each.end)] == list(range(steps))


def test_a_consumer_that_pauses_keeps_its_branch_warm():
    small = reference_case("small")
    pausing = small.consumers[1].model_copy(update={"heat_mw": (0.0,) * 12 + (1.0,) * 12})
    morning = part(working_case(small.changed(consumers=[small.consumers[0], pausing])), 0, 12)
    assert not idle_elements(morning) and morning.values(morning.consumers[1].heat_mw).max() < 1e-8


def test_a_day_repeats_by_the_clock_and_changes_its_step():
    period = {"start": "2024-03-30", "days": 3, "timezone": "Europe/Berlin", "step_minutes": 60}
    case, notes = study_case(Study(case=feeder(), period=period))
    prices = dict(zip(case.horizon.times(), case.profiles["price"], strict=True))
    assert len(prices) == 71 and "price" in notes[0]
    assert all(price == 10 * (1 + time.hour // 6) for time, price in prices.items())
    coarse, _ = study_case(
        Study(case=feeder(), period={"start": "2024-01-01", "days": 1, "step_minutes": 720})
    )
    assert coarse.profiles["price"] == (15, 35)


def test_a_period_within_the_horizon_is_cut_out_of_it():
    long = feeder(horizon={"step_minutes": 1440, "steps": 4})
    case, notes = study_case(Study(case=long, period={"start": "2026-01-16", "days": 2}))
    assert case.profiles["price"] == (20, 30) and not notes


def test_a_series_file_of_another_year_wraps_round(tmp_path):
    rows = (f"{date(2019, 1, 1) + timedelta(days=day)},{day}" for day in range(365))
    (tmp_path / "prices.csv").write_text("\n".join(["Date,Price (EUR/MWh)", *rows]))
    source = {"to": "grids.import_price_per_mwh", "file": str(tmp_path / "prices.csv")}
    period = {"start": "2026-12-30", "days": 3, "step_minutes": 1440}
    case, notes = study_case(Study(case=feeder(), period=period, series=[source | {"any_year": True}]))
    assert case.values(case.grids[0].import_price_per_mwh).tolist() == [363, 364, 0]
    assert not any("repeat" in note for note in notes)
    with pytest.raises(InputError, match=r"prices\.csv.*covers 2019.*any_year"):
        study_case(Study(case=feeder(), period=period, series=[source]))


@pytest.mark.parametrize(("scale", "expected"), [(1, [0.25, 0.5]), (2, [0.5, 1])])
def test_a_shape_is_measured_by_the_peak_of_its_whole_file(tmp_path, scale, expected):
    rows = (f"2026-01-{day},{load}" for day, load in ((13, 300), (14, 400), (15, 100), (16, 200)))
    (tmp_path / "load.csv").write_text("\n".join(["Date,Load (MW)", *rows]))
    source = {"to": "loads.p_mw", "file": str(tmp_path / "load.csv"), "keep_peak": True, "scale": scale}
    period = {"start": "2026-01-15", "days": 2, "step_minutes": 1440}
    case, _ = study_case(Study(case=feeder(), period=period, series=[source]))
    assert case.values(case.loads[0].p_mw).tolist() == expected


def test_changes_reach_elements_kinds_profiles_and_the_case():
    small = reference_case("small")
    assert not apply(small, Change(element="HP", field="in_service", value=False)).heat_pumps[0].in_service
    assert (
        apply(small, Change(element="HP", field="ramp_mw_per_h", value=None)).heat_pumps[0].ramp_mw_per_h
        is None
    )
    colder = apply(small, Change(kind="consumers", field="heat_mw", scale=2))
    assert [user.heat_mw.scale for user in colder.consumers] == [2.8, 2.12]
    assert apply(small, Change(profile="price", scale=0.5)).profiles["price"][0] == 24
    assert apply(small, Change(profile="pv", value="wind")).profiles["pv"] == small.profiles["wind"]
    assert apply(small, Change(field="co2_price_per_t", value=80)).co2_price_per_t == 80
    assert apply(small, Change(field="density_kg_per_m3", value=990)).water.density_kg_per_m3 == 990


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"element": "Towm", "field": "p_mw", "value": 1}, "Did you mean 'Town'"),
        ({"element": "Town", "field": "pmw", "value": 1}, "Did you mean 'p_mw'"),
        ({"element": "Town", "field": "p_mw", "value": "much"}, "does not fit"),
        ({"element": "Town", "field": "p_mw", "value": True}, "true or false"),
        ({"element": "Town", "field": "p_mw", "value": 2000}, "in kW"),
        ({"element": "Town", "field": "p_mw", "value": [1, 2]}, "2 values for 8 steps"),
        ({"element": "Town", "field": "p_mw"}, '"value" or "scale"'),
        ({"element": "Grid", "field": "export_max_mw", "scale": 2}, "no number to scale"),
        ({"element": "Town", "kind": "loads", "field": "p_mw", "scale": 2}, "one target"),
        ({"profile": "prise", "scale": 2}, "Did you mean 'price'"),
        ({"field": "horizon", "value": {}}, "no field 'horizon'"),
        ({"field": "co2_cap_t", "value": 5}, "CO2 price"),
        ({"element": "Grid", "field": "peak_charge_per_mw", "value": 5}, "rolling horizon"),
    ],
)
def test_a_faulty_change_names_its_scenario(change, words):
    with pytest.raises(InputError) as refusal:
        make_plan(days_of(feeder(), 2, mode="days", scenarios=[{"name": "Odd", "changes": [change]}]))
    assert words in str(refusal.value) and "Scenario 'Odd'" in str(refusal.value)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scenarios": [{"name": "Base"}]}, "Two scenarios"),
        ({"sweeps": [{"profile": "price", "scales": list(range(1000))}]}, "limit is 1,000"),
        ({"sweeps": [{"profile": "price"}]}, '"values" or "scales"'),
        ({"options": {"solver": "gurobbi"}}, "Did you mean 'gurobi'"),
        ({"window_hours": 9000}, "Shorten the window"),
        ({"options": {"pipe_model": "node"}}, "independent days"),
    ],
)
def test_what_cannot_be_studied_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        make_plan(days_of(feeder(), 400, **settings))


def test_a_study_and_its_case_can_move_together(tmp_path):
    (tmp_path / "a/ö 中").mkdir(parents=True)
    save_case(feeder(), tmp_path / "a/ö 中/town.chpd")
    changes = [{"element": "Grid", "field": "import_max_mw", "value": None}, {"profile": "price", "scale": 2}]
    study = days_of(feeder(), 2, scenarios=[{"name": "<b>", "changes": changes}])
    save_study(study, tmp_path / "a/linked.json", tmp_path / "a/ö 中/town.chpd")
    save_study(study, tmp_path / "a/whole.json")
    (tmp_path / "a").rename(tmp_path / "b")
    assert load_study(tmp_path / "b/linked.json") == (study, (tmp_path / "b/ö 中/town.chpd").resolve())
    assert make_plan(load_study(tmp_path / "b/whole.json")[0]).variants[1].case.grids[0].import_max_mw is None


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "names no case"),
        ({"case": "nowhere.json"}, "cannot be read"),
        ({"case": "small", "version": 2}, "newer CHPD"),
        ({"case": "small", "senarios": []}, "Did you mean 'scenarios'"),
        ({"case": "small", "scenarios": [{"changes": []}]}, "scenarios 1 name: It is missing"),
        ({"case": "small", "window_hours": 0}, "greater than 0"),
    ],
)
def test_a_faulty_file_is_explained(tmp_path, body, words):
    (tmp_path / "study.json").write_text(json.dumps({"format": "chpd-study", "version": 1} | body))
    with pytest.raises(InputError, match=words):
        load_study(tmp_path / "study.json")


def test_files_of_version_1_stay_readable(tmp_path):
    plan = make_plan(load_study(SAMPLES / "study-1.json")[0])
    summary = load_summary(SAMPLES / "study-summary-1.json")
    assert [variant.name for variant in plan.variants] == [outcome.name for outcome in summary.outcomes]
    assert [each.cost for each in summary.outcomes] == pytest.approx([1200, 840, 600, 2400, 3600])
    assert plan.variants[1].case.batteries and plan.variants[1].case.grids[0].import_max_mw is None
    shutil.copytree(SAMPLES, tmp_path / "digests")
    assert Store(tmp_path).digest("study-day-1.json").day == summary.outcomes[1].days[0]
