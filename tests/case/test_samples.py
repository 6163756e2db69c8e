"""Files as release 1.0 wrote them. They must open for ever, so they are never written anew."""

import json
from pathlib import Path

import pytest

import chpd
from chpd.case import case_to_dict
from chpd.results.answer import notices
from chpd.results.reading import Reading
from chpd.results.result import read_result

SAMPLES = Path(__file__).parents[1] / "samples"


def holds(new, old):
    """Later releases may add fields, but change and drop none."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def stored(file):
    return json.loads(file.read_text(encoding="utf-8"))


def test_a_case_of_version_1_opens_with_all_that_it_holds():
    case = chpd.load_case(SAMPLES / "case-1.chpd")
    assert case.name == "Süd <b>热力</b>"
    assert len({element.kind for element in case.elements()}) == 26
    assert [case.horizon.clock(step) for step in range(4)] == ["00:00", "01:00", "03:00", "04:00"]
    assert case.values(case.by_id()["C3"].heat_mw) == pytest.approx([1.4, 1.358, 1.26, 1.148])
    assert holds(case_to_dict(case), stored(SAMPLES / "case-1.chpd"))


@pytest.mark.parametrize("name", ["result-1.json", "result-1-infeasible.json"])
def test_a_result_of_version_1_is_saved_again_without_loss(tmp_path, name):
    read_result(SAMPLES / name).save(tmp_path / name)
    assert holds(stored(tmp_path / name), stored(SAMPLES / name))


def test_a_result_of_version_1_is_usable():
    result = chpd.load_result(SAMPLES / "result-1.json")
    assert result.cost == pytest.approx(458.2065)
    assert result.table("chps")["CHP", "p_mw"].iloc[2] == pytest.approx(1.273749)
    assert result.case == chpd.load_case(SAMPLES / "case-1.chpd")
    assert chpd.load_result(SAMPLES / "result-1-infeasible.json").diagnosis[0].element == "C3"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"status": "feasible"', '"status": "fine"', "damaged at status"),
        ('"chps": {"CHP"', '"chps": {"Other"', "chps 'Other' does not fit its case"),
        ('"version": 1,', '"version": 2,', "newer CHPD"),
    ],
)
def test_a_damaged_result_is_explained(tmp_path, old, new, words):
    text = (SAMPLES / "result-1.json").read_text(encoding="utf-8")
    (file := tmp_path / "result.json").write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(chpd.InputError, match=words):
        chpd.load_result(file)


def test_a_stored_fall_back_to_the_free_solvers_is_a_note_and_no_warning():
    result = chpd.load_result(SAMPLES / "result-1-infeasible.json")
    result = result.model_copy(update={"warnings": (*result.warnings[:2], "Another matter.")})
    assert [notice.tone for notice in notices(Reading(result), None)] == ["warning", "", ""]
