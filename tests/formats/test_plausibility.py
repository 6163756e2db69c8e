"""What is checked before a case is called ready to solve, and what stays in it as assumed."""

from pathlib import Path

import pytest

import chpd
from chpd.case import ProfileRef, validate
from chpd.case.assumptions import confirmed, open_assumptions
from chpd.case.updating import updated
from chpd.formats.export import export_case
from chpd.formats.importing import Import
from chpd.formats.notes import Question
from tests.formats import samples
from tests.formats.samples import FAULTS, imported

HEAD = "from,to,length [m],inner diameter [mm],heat loss [W/(m K)],load [kW]\n"
SOUND = HEAD + "Works,Market,400,107.1,0.25,\nMarket,School,120,70.3,0.2,350\nMarket,Pool,200,70.3,0.2,550\n"
NO_SIZES = "from,to,length [m]\nWorks,Market,400\nMarket,School,120\nMarket,Pool,200\n"


@pytest.fixture
def run(chpd_command, tmp_path):
    def run(files, *options):
        paths = [samples.written(tmp_path, *file) for file in files.items()]
        return chpd_command("import", *paths, "--out", "t.chpd", *options)

    return run


def test_a_sound_table_is_ready_to_solve(run):
    assert "It is ready to solve." in run({"pipes.csv": SOUND}).out


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        (
            {"a.csv": "from,to,length [m],load [kW]\nWorks,House,100,90000"},
            "A single consumer takes up to 90 MW",
        ),
        # 550 kW over 55 K is 2.39 kg/s, in a bore of 1.23 cm².
        ({"a.csv": SOUND.replace("200,70.3", "200,12.5")}, "the water flows at up to 20 m/s"),
        ({"a.csv": SOUND.replace("0.25,", "25,")}, "The pipes lose 1.21 MW, and the consumers take 0.9 MW"),
        ({"a.csv": SOUND, "plants.csv": "node,power [kW]\nWorks,9"}, "The file gives the plants 0.009 MW"),
        ({"a.csv": SOUND.replace("Market,School", "Markte,School")}, "Did you mean 'Market'?"),
        (
            {"a.csv": SOUND.replace("Market,School", "Depot,School")},
            "in all have no way to a plant",
        ),
        ({"a.csv": SOUND, "consumers.csv": "node,load [kW]\nSchool,9\nPoool,9"}, "Did you mean 'Pool'?"),
        ({"a.csv": "from,to,length,diameter,load\nWorks,School,400,100,350"}, "a.csv names no units at all"),
        (
            {
                "a.csv": SOUND,
                "b.csv": NO_SIZES.replace("Market,School", "Works,School").replace(
                    "Market,Pool", "School,Pool"
                ),
            },
            "variants of one",
        ),
        ({"a.csv": NO_SIZES}, "No demand was found for 2 of 2 consumers"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_far_from_any_real_network_is_not_called_ready(run, files, doubt):
    out = run(files).out
    assert doubt in out.partition("To check:")[2]
    assert "ready to solve" not in out


def test_a_name_in_other_letter_case_is_the_same_node():
    case = Import([FAULTS / "node_name_case.csv"]).read()
    assert all(node.in_service for node in case.nodes)
    assert sum(user.heat_mw for user in case.consumers) == pytest.approx(0.9)


def test_names_that_differ_in_case_stay_apart_within_one_network(tmp_path):
    case, _ = imported(tmp_path, {"a.csv": "from,to,length [m],DN\nA,B,50,80\nB,a,50,50\n"})
    assert [node.id for node in case.nodes] == ["A", "B", "a"]


@pytest.mark.parametrize(
    ("table", "option"),
    [
        ("length,DN\nA,B,0.4,80", "length=length:km"),
        ("length [m],diameter\nA,B,400,4", "diameter=diameter:inch"),
    ],
)
def test_a_unit_that_could_be_one_of_two_is_asked_about(tmp_path, table, option):
    with pytest.raises(Question, match=option):
        imported(tmp_path, {"a.csv": f"from,to,{table}"})


def test_the_sheets_of_a_workbook_saved_as_csv_are_read_if_all_are_there(chpd_command, tmp_path):
    assert (
        "Import the workbook itself"
        in chpd_command("import", FAULTS / "sheets_as_csv", "--out", "t.chpd").err
    )
    files = {
        "v-case.csv": "setting;value\nformat;chpd-workbook",
        "v-heat_pumps.csv": "id;cop;p_max_mw\nHP;3;0,5",
    }
    assert imported(tmp_path, files)[0].heat_pumps[0].p_max_mw == 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--map", "heat=Q"], "these files have none"),
        (["--plant", "MV"], "--plant applies to maps and tables"),
        (["--sheet", "A"], "--sheet picks among"),
        (["--map", "heat=A", "--map", "heat=B"], "gives 'heat' twice"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(run, options, message):
    ran = run({"net.json": samples.PANDAPOWER}, *options)
    assert (ran.status, message in ran.err) == (2, True)


@pytest.mark.parametrize(
    "option", [["--kv", "10"], ["--snap-m", "2"], ["--demand-kw", "9"], ["--crs", "4326"]]
)
def test_an_option_with_no_effect_is_pointed_out(run, option):
    assert f"The option {option[0]} has no effect" in run({"pipes.csv": SOUND}, *option).out


def assumed_demands(case):
    return [name for problem in validate(case) if problem.field == "heat_mw" for name in problem.related]


def test_an_assumption_stays_until_it_is_changed_or_confirmed(tmp_path):
    case, _ = imported(tmp_path, {"a.csv": NO_SIZES})
    assert assumed_demands(case) == ["C School", "C Pool"]
    assert assumed_demands(updated(case, {"C Pool": {"heat_mw": 0.4}})) == ["C School"]
    shaped = updated(case, {"C Pool": {"heat_mw": ProfileRef(profile="day", scale=0.05)}})
    assert assumed_demands(shaped.changed(profiles={"day": (1,) * 24})) == ["C School", "C Pool"]
    assert assumed_demands(confirmed(case, case.assumptions, ["C School"])) == ["C Pool"]
    assert not open_assumptions(confirmed(case, case.assumptions))


def test_what_the_user_gave_or_confirmed_is_not_assumed(run):
    run({"a.csv": NO_SIZES}, "--demand-kw", "50")
    assert not assumed_demands(chpd.load_case("t.chpd"))
    run({"a.csv": NO_SIZES}, "--confirm")
    assert not chpd.load_case("t.chpd").assumptions


def test_assumptions_follow_a_second_import_and_a_workbook(tmp_path):
    case, _ = imported(tmp_path, {"a.csv": NO_SIZES}, imported(tmp_path, {"a.csv": NO_SIZES})[0])
    assert assumed_demands(case) == ["C School", "C Pool", "C School (2)", "C Pool (2)"]
    assert ("Plant Works", "Plant Works (2)") in [
        item.related for item in validate(case) if item.field == "node"
    ]
    export_case(case, tmp_path / "case.xlsx")
    assert Import([tmp_path / "case.xlsx"]).read() == case


def test_a_stored_case_keeps_its_assumptions():
    case = chpd.load_case(Path(__file__).parents[1] / "samples" / "case-1-assumed.chpd")
    assert assumed_demands(case) == ["C School", "C Pool"]
