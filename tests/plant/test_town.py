"""The town's examples. Their whole days are solved by benchmarks/engine."""

from datetime import timedelta
from pathlib import Path

import pytest

import chpd
from chpd.case.validation import validate

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize("day", ["winter", "spring", "summer"])
def test_each_day_is_valid_without_a_warning(day):
    assert validate(chpd.load_case(CASES / f"town-{day}.json")) == []


@pytest.mark.parametrize(("pipe_model", "gap"), [("std", 0.02), ("plug", 0.03)])
def test_a_spring_afternoon_has_a_proven_gap_and_beats_both_practices(pipe_model, gap):
    day, first, steps = chpd.load_case(CASES / "town-spring.json"), 15, 5
    case = day.changed(
        horizon={"start": day.horizon.start + timedelta(hours=first), "steps": steps},
        profiles={name: values[first : first + steps] for name, values in day.profiles.items()},
    )
    best = chpd.solve(case, pipe_model=pipe_model)
    assert best.gap <= gap
    assert best.schedule["chps"]["Engine 2"]["on"] == [0] * steps
    for practice in ("constant-flow", "weather-compensated"):
        assert chpd.solve(case, practice, pipe_model=pipe_model).cost > best.cost
