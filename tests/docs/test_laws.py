"""The model's table leads from each law's number to its function and its check."""

import re
from pkgutil import resolve_name

from tests.docs.pages import ROOT

MODEL, PAPER = ((ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("model", "paper"))
LAWS, _, TABLE = MODEL.partition("\n## The laws and their checks")
ROWS = re.findall(r"^\| ([FHT]\d) \| (.*) \| `(.*)` \|$", TABLE, re.M)


def test_each_row_names_its_law_and_a_check_that_exists():
    for number, functions, check in ROWS:
        for function in re.findall("`(.*?)`", functions):
            assert re.search(rf"\([^)]*{number}[^)]*\)", resolve_name(f"chpd.{function}").__doc__), function
        assert callable(resolve_name(f"chpd.physics.checks.{check}"))


def test_every_law_has_its_row():
    assert re.findall(r"^\| ([FHT]\d) \|", LAWS + PAPER, re.M) == [number for number, _, _ in ROWS]
