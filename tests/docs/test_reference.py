"""The reference pages keep up with the code."""

import re
from importlib import import_module

import pytest
from typer.main import get_command

import chpd
from chpd import cli
from chpd.results.result import Result
from tests.docs.generated import renewed
from tests.docs.pages import ROOT
from tests.support import solved


def page(name):
    return (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["elements", "files", "command-line", "api"])
def test_the_generated_parts_are_current(name):
    assert "<!-- generated" in page(name)
    assert renewed(page(name)) == page(name), "Run: python -m tests.docs.generated"


def test_every_command_is_described():
    described = re.findall(r"<!-- generated: chpd (\S+) -->", page("command-line"))
    assert set(described) == set(get_command(cli.app).commands)


def test_every_public_name_is_described():
    assert [name for name in chpd.__all__ if f"`chpd.{name}" not in page("api")] == []


def test_every_field_of_a_result_is_described():
    quantities = {name for kind in solved("small").schedule.values() for one in kind.values() for name in one}
    assert [name for name in (*Result.model_fields, *quantities) if f"`{name}`" not in page("files")] == []


@pytest.mark.parametrize("module", ["chpd.case.limits", "chpd.formats.limits"])
def test_the_stated_limits_are_the_real_ones(module):
    limits = {name: value for name, value in vars(import_module(module)).items() if name.startswith("MAX_")}
    stated = {
        name: f"{value // 2**20} MB" if "BYTES" in name else f"{value:,}" for name, value in limits.items()
    }
    assert limits
    assert {
        name: text
        for name, text in stated.items()
        if not re.search(rf"(?<![\d,]){text}(?!,?\d)", page("limits"))
    } == {}
