"""Rolling horizons and initial states, solved in this process."""

import json
from concurrent.futures import Future

import pytest

import chpd
from chpd.case import InputError, case_from_dict
from chpd.results.result import load_result
from chpd.study import runner, stitching, tables, worker
from chpd.study.definition import Study
from chpd.study.export import export_summary
from chpd.study.plan import make_plan
from chpd.study.state import start_from
from chpd.study.summary import load_summary
from tests.results.samples import short
from tests.study.examples import days_of, feeder, two_days_with_a_tank
from tests.support import reference_case, solved


class InThisProcess:
    def __init__(self, workers):
        pass

    def slots(self):
        return 1

    def submit(self, function, argument):
        future = Future()
        try:
            future.set_result(function(argument))
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self):
        pass


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "LocalPool", InThisProcess)
    return lambda study, **more: runner.run_study(study, tmp_path, **more)


def costs(outcome):
    return [day.cost and round(day.cost, 1) for day in outcome.days]


def test_two_windows_cost_what_one_solve_does(run, tmp_path):
    case = two_days_with_a_tank()
    at_once, (base,) = chpd.solve(case, workers=1), run(Study(case=case)).outcomes
    (file,) = base.stitched
    stitched = load_result(tmp_path / file)
    assert stitched.cost == pytest.approx(base.cost) == pytest.approx(at_once.cost, rel=0.005)
    assert stitched.gap is stitched.lower_bound is None and stitched.status == "feasible"
    assert [day.message for day in base.days] == ["", ""]
    # The user's own case, with its own start and end, accepts it too.
    stitched.model_copy(update={"case": case}).save(tmp_path / "own.json")
    assert load_result(tmp_path / "own.json").cost == stitched.cost


@pytest.mark.parametrize(("ahead", "expected"), [(0, [240, 2400]), (12, [300, 1800])])
def test_a_look_ahead_fills_the_battery_for_a_dear_tomorrow(run, ahead, expected):
    """Blind, it buys 24 MWh at 10 and 24 at 100. Else it shifts the battery's 6 MWh."""
    battery = {"id": "Battery", "bus": "B", "capacity_mwh": 6, "initial_level_mwh": 0}
    battery |= {"charge_max_mw": 1, "discharge_max_mw": 1, "charge_efficiency": 1, "discharge_efficiency": 1}
    prices = {"price": [10] * 4 + [100] * 4}
    case = feeder(
        horizon={"step_minutes": 360, "steps": 8}, profiles=prices, batteries=[battery], boundary="initial"
    )
    assert costs(run(Study(case=case, look_ahead_hours=ahead)).outcomes[0]) == expected


@pytest.mark.parametrize(("pipe_model", "law"), [("plug", "The check of"), ("std", "pipe dynamics")])
def test_a_broken_join_is_found(run, monkeypatch, pipe_model, law):
    from chpd.study import rolling

    honest = rolling.state_after

    def forgetful(result, step):
        state = honest(result, step)
        state["P1-2"]["initial_supply_c"] += 3
        return state

    monkeypatch.setattr(rolling, "state_after", forgetful)
    (base,) = run(
        Study(case=two_days_with_a_tank(), options={"gap": 0.05, "pipe_model": pipe_model})
    ).outcomes
    assert not base.stitched and law in base.fault and "16 Jan 00:00" in base.fault


def test_least_times_and_starts_carry_over(run, tmp_path):
    engine = {"id": "Gas", "bus": "B", "p_min_mw": 1, "p_max_mw": 1, "cost_per_mwh": 35, "switchable": True}
    engine |= {"min_up_h": 18, "start_cost": 1, "initially_on": False}
    (base,) = run(days_of(feeder(generators=[engine]), 2, look_ahead_hours=0)).outcomes
    # Blind to tomorrow, it starts for the expensive last step and must then run through two cheap ones.
    assert load_result(tmp_path / base.stitched[0]).schedule["generators"]["Gas"]["on"] == [
        0,
        0,
        0,
        1,
        1,
        1,
        0,
        1,
    ]
    assert costs(base) == [571, 811] and base.units["Gas"].starts == 2
    assert base.units["Gas"].full_load_hours == pytest.approx(24)


def test_a_peak_charge_is_paid_once(run, tmp_path):
    grid = {"id": "Grid", "bus": "B", "import_price_per_mwh": 0, "peak_charge_per_mw": 100}
    loads = [{"id": "Town", "bus": "B", "p_mw": [1, 2, 1.5, 3]}]
    case = feeder(horizon={"step_minutes": 1440, "steps": 4}, grids=[grid], loads=loads)
    (base,) = run(Study(case=case, look_ahead_hours=24)).outcomes
    assert costs(base) == [100, 100, 0, 100]
    assert load_result(tmp_path / base.stitched[0]).cost == pytest.approx(300)


def overloaded():
    loads = [{"id": "Town", "bus": "B", "p_mw": [1] * 4 + [4] + [1] * 7}]
    return feeder(
        horizon={"step_minutes": 360, "steps": 12}, profiles={"price": [10, 20, 30, 40] * 3}, loads=loads
    )


def test_a_failed_day_costs_neither_neighbour_its_schedule(run):
    stronger = {"name": "=Stronger", "changes": [{"element": "Grid", "field": "import_max_mw", "value": 5}]}
    summary = run(Study(case=overloaded(), scenarios=[stronger]))
    base, other = summary.outcomes
    assert costs(base) == [600, None, 600] and costs(other) == [600, 780, 600]
    assert (
        base.days[1].status == "infeasible" and base.days[1].message and "look-ahead" in base.days[0].message
    )
    assert len(base.stitched) == 2 and len(other.stitched) == 1
    assert other.against(base) == pytest.approx((1200, 1200)) and tables.warnings(summary)


@pytest.mark.parametrize("error", [ZeroDivisionError, InputError])
def test_a_fault_is_reported_and_tried_again(run, monkeypatch, error):
    def failing(case, options):
        if case.horizon.start.day == 16:
            raise error("of ours")
        return chpd.solve(case, workers=1)

    study = days_of(feeder(), 3, mode="days")
    with monkeypatch.context() as patch:
        patch.setattr(worker, "solve", failing)
        assert [day.message for day in run(study).outcomes[0].days] == ["", f"{error.__name__}: of ours", ""]
    again = run(study)
    assert again.reused == 2 and costs(again.outcomes[0]) == [600] * 3


def test_a_worker_of_another_version_ends_the_study(run, monkeypatch):
    monkeypatch.setattr(worker, "__version__", "0.0")
    with pytest.raises(InputError, match="Install the same"):
        run(days_of(feeder(), 2))


@pytest.mark.parametrize(("mode", "reused"), [("days", 2), ("rolling", 1)])
def test_a_changed_input_is_solved_anew(run, mode, reused):
    case = overloaded().changed(loads=feeder().loads)
    run(Study(case=case, mode=mode))
    moved = case.changed(buses=[case.buses[0].model_copy(update={"position": (5, 5)})])
    assert run(Study(case=moved, mode=mode)).reused == 3
    dearer = run(
        Study(case=case.changed(profiles={"price": [10, 20, 30, 40] * 2 + [11, 20, 30, 40]}), mode=mode)
    )
    assert dearer.reused == reused and costs(dearer.outcomes[0]) == [600, 600, 606]
    assert run(Study(case=case, mode=mode, options={"gap": 0.5})).reused == 0


def test_damaged_files_are_solved_anew(run, tmp_path):
    study = days_of(feeder(), 3, mode="days")
    first, second, _ = (day.file for day in run(study).outcomes[0].days)
    (tmp_path / first).write_text("{")
    (tmp_path / second.replace("days", "digests")).write_text("")
    assert run(study).reused == 1 and load_result(tmp_path / first).cost == pytest.approx(600)


def test_a_stopped_study_sums_up_what_it_has(run, tmp_path):
    seen = []
    summary = run(days_of(feeder(), 5), on_progress=seen.append, should_stop=lambda: seen[-1].done == 2)
    assert (
        not summary.is_complete and load_summary(tmp_path) == summary and "resume" in tables.headline(summary)
    )
    assert seen[2].seconds_left > 0 and run(days_of(feeder(), 5)).reused == 2


def test_another_programs_summary_is_left_alone(run, tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    with pytest.raises(InputError, match="another folder"):
        run(days_of(feeder(), 1))
    assert (tmp_path / "summary.json").read_text() == "{}"


def test_a_long_schedule_is_cut_at_the_size_limit(run, tmp_path, monkeypatch):
    monkeypatch.setattr(stitching, "MAX_STITCHED_VALUES", 70)
    (base,) = run(days_of(feeder(), 5)).outcomes
    parts = [load_result(tmp_path / file) for file in base.stitched]
    assert len(parts) > 1 and sum(part.cost for part in parts) == pytest.approx(3000)


def test_a_sweep_and_its_exports(run, tmp_path):
    from openpyxl import load_workbook

    scenario = {"name": "=1+1 <b>", "changes": [{"element": "Town", "field": "p_mw", "value": 0.5}]}
    sweep = {"profile": "price", "scales": [2, 3]}
    summary = run(
        Study(
            case=feeder(),
            period={"start": "2026-01-30", "days": 3},
            mode="days",
            scenarios=[scenario],
            sweeps=[sweep],
        )
    )
    assert [round(each.cost) for each in summary.outcomes] == [1800, 900, 3600, 5400]
    assert tables.months(summary.outcomes[0], "cost") == pytest.approx({(2026, 1): 1200, (2026, 2): 600})
    for ending in ("xlsx", "html", "pdf", "csv"):
        export_summary(summary, tmp_path / f"study.{ending}")
    name, cost, saving, share = load_workbook(tmp_path / "study.xlsx")["Scenarios"][4][:4]
    assert (name.value, name.data_type) == ("=1+1 <b>", "s")
    assert [cost.value, saving.value, share.value] == pytest.approx([900, 900, 50])
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert "=1+1 &lt;b&gt;" in page and "1 <b>" not in page and "Sweep: Cost" in page
    assert len((tmp_path / "study.csv").read_text(encoding="utf-8").splitlines()) == 13


def test_a_summer_day_under_std_warns_that_the_traced_water_differs(run):
    summary = run(Study(case=reference_case("small-summer"), options={"pipe_model": "std"}))
    assert "In 1 of 1 days, temperatures lie more than 2 K" in tables.warnings(summary)[0]
    assert not tables.warnings(run(Study(case=reference_case("small-summer"))))


def test_a_method_of_the_paper_is_planned_under_its_pipe_model():
    plan = make_plan(days_of(feeder(), 2, scenarios=[{"name": "Paper", "method": "piecewise"}]))
    assert [variant.options.pipe_model for variant in plan.variants] == ["plug", "std"]


@pytest.mark.parametrize(("day", "paid"), [("2026-01-31", 2), ("2026-02-01", 0.5)])
def test_the_next_day_knows_the_peak_of_its_month_so_far(day, paid):
    grid = {"id": "Grid", "bus": "B", "import_price_per_mwh": 0, "peak_charge_per_mw": 100}
    grid |= {"peak_period": "month", "peak_paid_mw": 0.5}
    engine = {"id": "Gas", "bus": "B", "p_max_mw": 0}
    case = feeder(grids=[grid], generators=[engine], loads=[{"id": "Town", "bus": "B", "p_mw": [1, 2, 1, 1]}])
    started, _ = start_from(case.changed(horizon={"start": f"{day}T00:00"}), chpd.solve(case))
    assert started.grids[0].peak_paid_mw == pytest.approx(paid)


def test_a_case_starts_where_a_result_stands_at_its_start():
    earlier = solved("small")
    noon = earlier.case.changed(horizon={"start": "2026-01-15T12:00"})
    for case, step in ((noon, 11), (earlier.case, 23)):
        started, lacking = start_from(case, earlier)
        nodes, pipe = earlier.schedule["nodes"], earlier.schedule["pipes"]["P1-2"]
        assert started.boundary == "initial" and not lacking
        assert started.chps[0].initial_output_mw == earlier.schedule["chps"]["CHP"]["p_mw"][step]
        assert (
            started.pipes[0].initial_return_c
            == (nodes["N2"]["return_c"][step] + pipe["return_out_c"][step]) / 2
        )
    with pytest.raises(InputError, match="in common"):
        start_from(feeder(), earlier)


def test_the_commands(run, tmp_path, capsys):
    from chpd.cli import main

    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code

    solved("small").save(tmp_path / "monday.json")
    assert command("start-from", tmp_path / "monday.json", "small", "--out", tmp_path / "next.chpd") == 0
    assert json.loads((tmp_path / "next.chpd").read_text(encoding="utf-8"))["boundary"] == "initial"
    chpd.save_case(overloaded(), tmp_path / "long.chpd")
    assert (
        command("study", tmp_path / "long.chpd", "--out", tmp_path / "out", "--export", tmp_path / "a.doc")
        == 2
    )
    assert (
        command("study", tmp_path / "long.chpd", "--out", tmp_path / "out", "--export", tmp_path / "a.xlsx")
        == 0
    )
    assert (
        "2 of 3 days have a verified schedule" in capsys.readouterr().out and (tmp_path / "a.xlsx").exists()
    )


def test_the_temperatures_along_each_pipe_are_handed_on(run, tmp_path):
    """In steps of five minutes, a pipe holds the water of several steps."""
    document = short(steps=12)
    document["horizon"]["step_minutes"] = 5
    (base,) = run(Study(case=case_from_dict(document), window_hours=0.5)).outcomes
    first, second = (load_result(tmp_path / day.file) for day in base.days)
    started, _ = start_from(second.case, first)
    assert started.pipes == second.case.pipes
    assert all(pipe.initial_supply_along for pipe in started.pipes) and len(base.stitched) == 1
