import errno
import json
import os
from datetime import datetime
from pathlib import Path

import pytest

import chpd
from chpd.case import Horizon, case_from_dict, storage
from tests.case.examples import GONE, changed
from tests.support import reference_case

NAME = "Süd <b>热力</b> =1+1"
TEXT = json.dumps(changed({"name": NAME}), ensure_ascii=False, indent=1)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "Wärme 热 net.chpd"


def refusal(file):
    with pytest.raises(chpd.InputError) as raised:
        chpd.load_case(file)
    return str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_case_is_read_as_editors_save_it(file, encoding):
    file.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert chpd.load_case(file) == reference_case("small").changed(name=NAME)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (TEXT.encode()[:900], "cut off"),
        (b'{\n "format": "chpd-case",\n "version": 1,\n oops}', "line 4, column 2"),
        (TEXT.encode("cp1252", "ignore"), "not UTF-8 or UTF-16 text (line 4)"),
        (TEXT.replace('"length_m": 900', '"length_m": 9, "length_m": 900').encode(), "twice in 'P1-2'"),
        (TEXT.replace('"version": 1', '"version": 2').encode(), "newer CHPD"),
        (TEXT.replace("chpd-case", "chpd-result").encode(), "This is a chpd-result file"),
        (b"[1, 2]", "not a CHPD case"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_explained_and_left_alone(file, content, words):
    file.write_bytes(content)
    assert words in refusal(file)
    assert file.read_bytes() == content


def test_a_missing_file_and_a_folder_are_explained(file):
    assert "cannot be read" in refusal(file)
    assert "cannot be read" in refusal(file.parent)


def test_an_unfinished_case_is_saved_and_opened_again(file):
    case = case_from_dict(changed({"pipes.0.length_m": GONE}))
    chpd.save_case(case, file)
    assert "Length is missing" in refusal(file)
    assert chpd.load_case(file, check=False) == case


def test_a_saved_case_has_one_line_an_element(file):
    chpd.save_case(reference_case("small"), file)
    (line,) = (line for line in file.read_text(encoding="utf-8").splitlines() if '"id": "P2-3"' in line)
    assert json.loads(line.rstrip(","))["length_m"] == 600


@pytest.mark.parametrize("failing", [(Path, "write_bytes"), (os, "fsync"), (Path, "replace")], ids=str)
def test_a_full_disk_leaves_the_old_file_whole(file, monkeypatch, failing):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file.write_text("old")
    monkeypatch.setattr(*failing, full)
    with pytest.raises(chpd.InputError, match="No space left"):
        chpd.save_case(reference_case("small"), file)
    assert file.read_text() == "old"
    assert list(file.parent.iterdir()) == [file]


def test_an_interrupted_save_leaves_the_old_file_whole(file):
    file.write_text("old")
    with pytest.raises(KeyboardInterrupt), storage.replacing(file) as scratch:
        scratch.write_text("half of the n")
        raise KeyboardInterrupt
    assert file.read_text() == "old"
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("target", ["no such folder/case.chpd", ".", "x" * 300])
def test_a_place_that_takes_no_file_is_explained(tmp_path, target):
    with pytest.raises(chpd.InputError, match="cannot be saved"):
        chpd.save_case(reference_case("small"), tmp_path / target)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_saving_keeps_a_link_and_the_permissions(file):
    file.write_text("old")
    file.chmod(0o640)
    (link := file.with_name("link.chpd")).symlink_to(file)
    chpd.save_case(reference_case("small"), link)
    assert link.is_symlink()
    assert chpd.load_case(file) == reference_case("small")
    assert file.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("day", "clocks"),
    [
        ("2024-03-31", ["00:00", "01:00", "03:00", "04:00"]),
        ("2024-10-27", ["00:00", "01:00", "02:00", "02:00"]),
    ],
)
def test_steps_keep_their_length_across_a_clock_change(day, clocks):
    horizon = Horizon(start=datetime.fromisoformat(day), steps=4, timezone="Europe/Copenhagen")
    assert [horizon.clock(step) for step in range(4)] == clocks
    assert list(horizon.times().strftime("%H:%M")) == clocks
    assert horizon.step_at(horizon.time(3)) == 3
