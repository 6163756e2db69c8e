"""Public networks and market exports. The expected figures are pandapower's, or stand in the files."""

from collections import Counter

import pytest

from chpd.case.defaults import in_service
from chpd.cli import main
from chpd.formats.importing import Import
from chpd.physics.power_flow import power_flow
from tests.formats.samples import errors

FRANCE = "entsoe/FR_Day-ahead Prices_202001010000-202101010000.csv"
FINLAND = "entsoe/FI_GUI_ENERGY_PRICES_2025_15min_autumn_dst.csv"
SMARD = "smard/Gro_handelspreise_202401010000_202501010000_Stunde.csv"


def imported(reference, *names):
    return Import([reference / "data" / name for name in names]).read()


@pytest.mark.parametrize(
    ("name", "losses_kw", "lowest_pu"),
    [
        ("matpower/case33bw.m", 202.68, 0.91309),
        ("matpower/case69.m", 224.99, 0.90919),
        ("matpower/case141.m", 632.70, 0.92786),
        ("pandapower/case33bw.json", 202.68, 0.91309),
        ("pandapower/cigre_mv_pv_wind_3.5.6.json", 100.46, 0.94692),
        ("pandapower/mv_oberrhein.json", 876.02, 0.97562),
    ],
)
def test_feeders_give_pandapowers_losses_and_voltages(reference, name, losses_kw, lowest_pu):
    case = in_service(imported(reference, name))
    fed = Counter()
    for unit in (*case.pv, *case.wind):
        fed[unit.bus] += unit.p_available_mw
    flow = power_flow(case, fed)
    assert not errors(case)
    assert sum(flow.loss_mw[line.id][0] for line in case.lines) * 1000 == pytest.approx(losses_kw, rel=0.005)
    assert min(voltage[0] for voltage in flow.v_pu.values()) == pytest.approx(lowest_pu, abs=0.0005)


def test_a_meshed_feeder_opens_with_its_loop_as_a_problem(reference):
    (problem,) = errors(imported(reference, "matpower/case9.m"))
    assert "has a loop" in problem


BARRY, DESTEST = "heat_networks/barry_island/", "heat_networks/destest/"
VERBIER = "heat_networks/opendhn_verbier/"


@pytest.mark.parametrize(
    ("names", "counts"),
    [
        (["xlsx/PDN33.xlsx"], {"buses": 33, "lines": 32, "loads": 32}),
        (["matpower/case18.m"], {"buses": 18, "transformers": 1, "shunts": 10}),
        (["matpower/case4_dist.m"], {"buses": 4, "transformers": 1}),
        (["matpower/case16ci.m"], {"buses": 16, "grids": 3}),
        (["heat_networks/pandapipes/sw_heat.json"], {"consumers": 44, "plants": 1}),
        (["gis/uesgraphs"], {"consumers": 4, "plants": 1, "pipes": 12}),
        (["gis/districtheatsim_2024"], {"consumers": 9, "plants": 1, "pipes": 42}),
        ([BARRY + "BarryIsland.xlsx"], {"pipes": 35, "plants": 3}),
        ([BARRY + "li2019_32pipe_pipes.csv", BARRY + "li2019_32pipe_nodes.csv"], {"pipes": 32, "plants": 3}),
        ([DESTEST + "input/Pipe_data.csv", DESTEST + "input/Node data.csv"], {"consumers": 16, "pipes": 24}),
        ([DESTEST + "input/Networks.xlsx"], {"consumers": 8, "plants": 1}),
        ([DESTEST + "from_pydhn/Pipe_data_2.csv"], {"consumers": 16, "pipes": 24}),
        ([VERBIER + "network", VERBIER + "data/power.csv"], {"pipes": 681, "plants": 2, "consumers": 150}),
        (["pipe_dynamics/ait/pipes.csv"], {"pipes": 6, "consumers": 3}),
    ],
    ids=lambda value: value[0].rpartition("/")[2] if isinstance(value, list) else "",
)
def test_networks_come_whole_and_valid(reference, names, counts):
    case = imported(reference, *names)
    assert {kind: len(getattr(case, kind)) for kind in counts} == counts
    assert not errors(case)


def test_verbiers_return_side_is_not_taken_for_mistyped_names(reference):
    reading = Import([reference / "data" / VERBIER])
    assert len(reading.read().pipes) == 681
    assert ["names no units" in doubt for doubt in reading.notes.doubts] == [True]


def test_barry_islands_workbook_gives_its_published_demand(reference):
    case = imported(reference, BARRY + "BarryIsland.xlsx")
    assert sum(user.heat_mw for user in case.consumers) == pytest.approx(2.164)


def printed(capsys, path, *options):
    with pytest.raises(SystemExit, match="0"):
        main(["series", str(path), *options])
    head, *lines = capsys.readouterr().out.splitlines()
    assert head == "time,value"
    return {time: float(value) for time, value in (line.split(",") for line in lines)}


@pytest.mark.parametrize(
    ("name", "options", "count", "samples"),
    [
        (FRANCE, "--day 2020-10-25", 25, {"2020-10-25T02:00:00+02:00": 0.15, "2020-10-25T02:00:00+01:00": 0.09}),
        (SMARD, "--day 2024-03-31", 23, {"2024-03-31T01:00:00+01:00": 66.71, "2024-03-31T03:00:00+02:00": 64.98}),
        (FINLAND, "--day 2025-10-26", 100, {"2025-10-26T00:15:00+02:00": 3.12}),
        ("energinet/DayAheadPrices_DK2.csv", "--column EUR", 8760, {"2025-09-30T23:00:00+02:00": 92.480003}),
        ("heat_load/district-heating-network-data-flensburg-2016.csv", "", 8784, {"2016-01-01T01:00:00": 185}),
        ("../pipe_dynamics/ait/PipeDataAIT151218.csv", "--day 2009-01-23", 96, {"2009-01-23T00:15:00": 371.8}),
        ("../pipe_dynamics/ulg/PipeDataULg151202.csv", "--day 2015-12-02", 9, {"2015-12-02T00:01:00": 0.589}),
    ],
    ids=["France", "SMARD", "Finland", "Energinet", "Flensburg", "Pongau", "Liège"],
)  # fmt: skip
def test_series_stand_at_their_times(reference, capsys, name, options, count, samples):
    column = ["--column", "T1"] if "ait" in name else []
    found = printed(capsys, reference / "data/timeseries" / name, *options.split(), *column)
    assert len(found) == count
    assert {time: found[time] for time in samples} == samples
