"""A program written for release 1.0 sees what it saw there."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from tests.release import program

EXPECTED = json.loads((program.OLD / "program.json").read_text(encoding="utf-8"))


def differences(new: Any, old: Any, place: str = "") -> Iterator[str]:
    """Names may be added. A search may end at a slightly different cost."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(new.get(key, "missing"), value, f"{place}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(new) == len(old):
        for index, pair in enumerate(zip(new, old, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif new != (pytest.approx(old, rel=1e-3) if isinstance(old, float) else old):
        yield f"{place}: {new!r}, was {old!r}"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    assert EXPECTED["version"] == "1.0.0"


def test_the_api_answers_as_it_did() -> None:
    assert not list(differences(program.use_api(), EXPECTED["api"]))


def test_the_commands_and_their_flags_answer_as_they_did() -> None:
    assert not list(differences(program.use_commands(), EXPECTED["commands"]))
