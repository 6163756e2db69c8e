"""The manual's table leads from each law's number to its function and its check."""

import re
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[2]
ROWS = re.findall(
    r"^\| (U\d+) \|.*?\| `(.*?)` \| (.*) \|$", (ROOT / "docs/plant.md").read_text("utf-8"), re.M
)


def named(package, dotted):
    module, name = dotted.split(".")
    return getattr(import_module(f"{package}.{module}"), name)


def test_each_row_names_its_law_and_a_check_that_exists():
    for number, law, checks in ROWS:
        assert named("chpd.model.laws", law).__doc__.startswith(f"({number}) ")
        assert all(callable(named("chpd.physics.checks", check)) for check in re.findall("`(.*?)`", checks))


def test_every_numbered_law_has_its_row():
    sources = "".join(file.read_text("utf-8") for file in (ROOT / "solver/chpd/model/laws").glob("*.py"))
    assert sorted(re.findall(r'"""\((U\d+)\)', sources)) == sorted(number for number, _, _ in ROWS)
