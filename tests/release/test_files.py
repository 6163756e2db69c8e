"""Files that release 1.0 wrote open whole. The files themselves are the expected values, and are never renewed.

Its case of every kind is opened in tests/case/test_samples.py, and its settings in tests/gui/editor/test_files.py.
"""

import shutil
from pathlib import Path

import pytest

import chpd
from chpd.case import case_to_dict
from chpd.formats.importing import Import
from chpd.study.definition import load_study
from chpd.study.plan import make_plan
from chpd.study.report import study_report
from chpd.study.store import Store
from chpd.study.summary import load_summary
from chpd_gui.document.recovery import orphans
from tests.case.test_samples import SAMPLES, holds, stored

OLD = SAMPLES / "release-1"
RESULTS = ["std.json", "node.json", "constant-flow.json", "started.json"]
RESULTS += sorted(
    file.relative_to(OLD).as_posix() for kind in ("days", "stitched") for file in OLD.glob(f"*/{kind}/*.json")
)


@pytest.mark.parametrize("name", ["village.chpd", "started.chpd"])
def test_a_case(name: str) -> None:
    assert holds(case_to_dict(chpd.load_case(OLD / name)), stored(OLD / name))


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_keeps_its_pipe_model_and_all_else(tmp_path: Path, name: str) -> None:
    result, written = chpd.load_result(OLD / name), stored(OLD / name)
    laws = {each["law"] for each in written.pop("verification")}  # opening verifies it again
    assert laws <= {each.law for each in result.verification if each.holds}
    result.save(tmp_path / "again.json")
    assert holds(stored(tmp_path / "again.json"), written)


@pytest.mark.parametrize("name", ["days", "rolling"])
def test_a_study_with_its_days_and_summary(name: str) -> None:
    study, written = load_study(OLD / f"{name}.json")[0], stored(OLD / name / "summary.json")
    plan = make_plan(study)
    assert holds(case_to_dict(plan.variants[0].case), stored(OLD / "village.chpd"))
    summary = load_summary(OLD / name / "summary.json")
    assert holds(summary.model_dump(mode="json"), _body(written))
    assert len(plan.windows) == len(summary.outcomes[0].days) == written["windows"]
    for day in summary.outcomes[0].days:
        digest = Store(OLD / name).find(day.file)
        assert digest
        assert holds(
            digest.model_dump(mode="json"), _body(stored(OLD / name / "digests" / Path(day.file).name))
        )
    assert study_report(summary)


def test_a_workbook_of_every_kind() -> None:
    assert holds(case_to_dict(Import([OLD / "every-kind.xlsx"]).read()), stored(SAMPLES / "case-1.chpd"))


def test_a_recovery_file(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("CHPD_HOME", str(tmp_path))
    (tmp_path / "recovery").mkdir()
    shutil.copy(SAMPLES / "recovery-1.json", tmp_path / "recovery")
    (orphan,) = orphans()
    assert holds(case_to_dict(orphan.case), stored(SAMPLES / "recovery-1.json")["case"])


def _body(document: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in document.items() if key not in ("format", "version")}
