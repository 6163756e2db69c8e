"""The automatic layout, and the examples' own drawings."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from shapely import LineString

import chpd
from chpd import bundled
from chpd.case import case_from_dict, layout
from chpd.case.layout import geometry
from chpd_gui.canvas.sheet import SYMBOL_SIZE
from chpd_gui.document import same_physics
from tests.support import reference_case


def streets(parents):
    pipes = [
        {"id": f"P{n}", "from_node": f"N{parent}", "to_node": f"N{n}"} for n, parent in enumerate(parents, 1)
    ]
    nodes = [{"id": f"N{n}"} for n in range(len(parents) + 1)]
    return case_from_dict({"format": "chpd-case", "version": 1, "nodes": nodes, "pipes": pipes})


def least_distance(case):
    return pdist([each.position for each in case.elements() if each.position]).min()


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=40))
def test_a_tree_is_laid_out_with_no_crossing(choices):
    case = layout.placed(streets([choice % (n + 1) for n, choice in enumerate(choices)]))
    paths = [(set(pipe.ends), LineString(geometry.path_of(pipe, case.by_id()))) for pipe in case.pipes]
    assert least_distance(case) >= 80
    assert not any(one.intersects(other) for a, one in paths for b, other in paths if not a & b)


def test_a_long_chain_needs_no_recursion():
    assert len({node.position for node in layout.placed(streets(range(1500))).nodes}) == 1501


@pytest.mark.parametrize("name", ["small-ring", "large", "town-300"])
def test_no_symbols_overlap_and_the_data_stay(name):
    case = layout.laid_out(reference_case(name))
    assert least_distance(case) >= SYMBOL_SIZE
    assert same_physics(case, reference_case(name))


@pytest.mark.parametrize("name", bundled.examples())
def test_an_example_brings_its_own_clear_drawing(name):
    case = chpd.load_case(bundled.examples()[name])
    assert layout.placed(case) is case
    # The city is a map to scale, on which service pipes are only a few metres long.
    assert least_distance(case) >= (5 if name == "city" else SYMBOL_SIZE)
