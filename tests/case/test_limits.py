import difflib

import pytest

import chpd
from chpd.case import case_from_dict, limits
from tests.case.examples import changed, problems


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (file := tmp_path / "huge.json").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(chpd.InputError, match="larger than the limit of 32 MB"):
        chpd.load_case(file)


def test_a_file_of_nothing_but_brackets_is_refused_unparsed(tmp_path):
    (file := tmp_path / "brackets.json").write_bytes(b"[" + b"[]," * 2_200_000 + b"[]]")
    with pytest.raises(chpd.InputError, match="lists and objects"):
        chpd.load_case(file)


def test_too_many_elements_are_refused():
    with pytest.raises(chpd.InputError, match="the limit is 50,000"):
        case_from_dict(changed({"valves": [{}] * limits.MAX_ELEMENTS}))


def test_too_many_steps_are_refused():
    (problem,) = problems(changed({"horizon.steps": 10**400}))
    assert "at most 40000" in problem.message


def test_a_year_is_a_case_but_too_long_for_one_solve():
    year = changed({"horizon.steps": 8760})
    year["profiles"] = {name: values * 365 for name, values in year["profiles"].items()}
    assert problems(year) == []
    with pytest.raises(chpd.InputError, match="study"):
        chpd.solve(case_from_dict(year))


def test_a_thousand_wrong_names_are_all_reported_but_not_all_looked_up(monkeypatch):
    searches = []

    def counted(*arguments, **options):
        searches.append(arguments[0])
        return difflib.get_close_matches(*arguments, **options)

    monkeypatch.setattr("chpd.case.problems.get_close_matches", counted)
    loads = [{"id": f"Load {row}", "bus": f"b{row}", "p_mw": 0} for row in range(1000)]
    assert len(problems(changed({"loads": loads}))) == 1000
    assert 0 < len(searches) <= 50


def test_the_nearest_name_is_found_among_thousands():
    buses = [{"id": f"Station {row}", "vn_kv": 20} for row in range(3000)]
    case = {"format": "chpd-case", "version": 1, "buses": buses}
    (problem,) = problems(case | {"loads": [{"id": "Load", "bus": "station 2871", "p_mw": 1}]})
    assert "Did you mean 'Station 2871'?" in problem.message


def test_a_list_of_faults_that_is_cut_short_says_so():
    loads = [{"id": f"Load {row}", "bus": "B2", "p_mw": "much"} for row in range(300)]
    *named, last = problems(changed({"loads": loads}))
    assert [problem.element for problem in named] == [f"Load {row}" for row in range(200)]
    assert "more faults" in last.message
