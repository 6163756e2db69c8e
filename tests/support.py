"""Cases and results that many tests share."""

import json
from functools import cache
from pathlib import Path

import chpd

CASES = Path(__file__).parent / "cases"


def document(name):
    """A reference case as plain JSON, free to change."""
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


@cache
def reference_case(name):
    return chpd.load_case(CASES / f"{name}.json")


@cache
def solved(name, method="convex", pipe_model="std", **options):
    """Under the paper's model unless another is named: the reference costs are that model's."""
    return chpd.solve(reference_case(name), method, pipe_model=pipe_model, **options)
