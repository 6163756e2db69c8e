"""Whatever is derived from a program has to hold for every schedule."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.engine.random_cases import random_case
from chpd.methods.bounds.price_updates import repriced
from chpd.methods.bounds.relaxing import relaxed
from chpd.methods.decisions import with_fixed_binaries
from chpd.methods.paper.convex import convex
from chpd.methods.paper.descent import Descent
from chpd.methods.run import Run
from chpd.methods.solvers import Solvers
from chpd.model.program import Box
from chpd.model.ranges import BoundTightening
from chpd.model.split import split
from chpd.model.transport import Transport
from chpd.results.options import Options

seeds = st.integers(0, 10_000)


@cache
def scheduled(number):
    run = Run(random_case((2, 3, 6, 7)[number], most_nodes=5, steps=4), Options(gap=0.5, pipe_model="std"))
    convex(run)
    program = run.best.model.program
    descent = Descent(with_fixed_binaries(program, run.best.x), run.solvers, run.best.x)
    x = descent.restored(lambda x: descent.violation(x) < 1e-6)
    # The cube of a pipe's flow stands in cuts only, so the search leaves it unset.
    cube, flow, square = program.cones.variables
    is_cube = np.isin(square, program.products.result)
    x[cube[is_cube]] = x[flow[is_cube]] ** 3
    return program, x


def box_around(program, x, random):
    """Some ranges cut down towards the schedule, leaving room for its tolerances."""
    kept = np.where(random.random((2, program.size)) < 0.2, random.random((2, program.size)), 1)
    kept[:, program.binary] = 1
    low, high = np.minimum(program.box.low, x), np.maximum(program.box.high, x)
    return Box(
        np.maximum(low, x - kept[0] * (x - low) - 0.01), np.minimum(high, x + kept[1] * (high - x) + 0.01)
    )


@given(st.integers(0, 3), seeds)
def test_propagation_and_envelopes_keep_a_schedule(number, seed):
    program, x = scheduled(number)
    box = BoundTightening(program).narrowed(box_around(program, x, np.random.default_rng(seed)), 10)
    slack = 5e-3 * (1 + np.abs(x))
    assert (box.low - slack <= x).all() and (x <= box.high + slack).all()
    assert relaxed(Solvers(None), program, box).bound <= program.objective(x) + 0.02


@given(st.integers(0, 3), seeds)
def test_blocks_never_cost_more_than_the_whole_at_any_prices(number, seed):
    (program, x), random = scheduled(number), np.random.default_rng(seed)
    multipliers, prices = random.normal(size=len(program.all_rows)), random.normal(size=program.size)
    blocks = split(program, random.permutation([0, 1, 1, 2]), multipliers, prices)
    total = sum(block.program.objective(x[block.variables]) for block in blocks)
    assert total <= program.objective(x) + 1e-3
    if not program.binary.any():
        assert total == pytest.approx(program.objective(x), abs=1e-3)


@given(seeds, st.floats(0.1, 12), st.booleans())
def test_the_node_methods_derivatives_match_finite_differences(seed, held, cyclic):
    random, steps = np.random.default_rng(seed), 5
    constants = np.repeat([[held], [0.02], [8.0], [np.nan if cyclic else 70.0]], steps, axis=1)
    term = Transport(np.arange(3 * steps).reshape(3, steps), constants, steps)
    x = np.r_[np.zeros(steps), random.uniform(1, 3, steps), random.uniform(60, 100, steps)]
    direction, (rows, columns, slopes) = random.normal(size=3 * steps), term.gradient(x)
    measured = (term.value(x + 1e-7 * direction) - term.value(x - 1e-7 * direction)) / 2e-7
    assert np.bincount(rows, slopes * direction[columns], steps) == pytest.approx(measured, abs=1e-4)


@given(st.integers(0, 3), seeds)
def test_updated_prices_leave_the_sum_of_the_blocks_at_a_schedule_as_it_was(number, seed):
    (program, x), random = scheduled(number), np.random.default_rng(seed)
    blocks = split(
        program, np.arange(4), random.normal(size=len(program.all_rows)), random.normal(size=program.size)
    )
    points = [[x[block.variables] + random.normal(size=block.program.size)] for block in blocks]
    updated = repriced(blocks, points, 60)

    def total(blocks, values):
        return sum(block.program.objective(value) for block, value in zip(blocks, values, strict=True))

    at_schedule, elsewhere = [x[block.variables] for block in blocks], [each[0] for each in points]
    assert total(updated, at_schedule) == pytest.approx(total(blocks, at_schedule), abs=1e-6)
    assert total(updated, elsewhere) > total(blocks, elsewhere)
