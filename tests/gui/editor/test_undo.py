"""Any sequence of edits, undone, gives the first case back, and redone gives the last."""

from contextlib import suppress
from typing import get_args

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from chpd.case import KINDS, InputError, case_from_dict, case_to_dict, layout, validate
from chpd.case.declaration import Branch
from chpd_gui.canvas.sheet import Sheet
from chpd_gui.document import arranging, building, cells, clipping, edits, series
from chpd_gui.document.fields import fields_of
from tests.support import reference_case

POINTS = st.tuples(st.integers(-40, 40), st.integers(-40, 40)).map(lambda p: (20.0 * p[0], 20.0 * p[1]))
TEXTS = ["", "0", "1,5", "-3", "1e9", "no", "DN 80", "N1", "B2", "P2-3", "Plant", "=A1", "1;2", "2 × heat"]


def pick(draw, options):
    options = list(options)
    if not options:
        raise InputError("There is nothing to edit so.")
    return draw(st.sampled_from(options))


def some(draw, case):
    return [pick(draw, case.by_id()) for _ in range(draw(st.integers(1, 3)))]


def add(draw, case):
    kind = pick(draw, KINDS)
    hosts = [each.id for each in case.elements() if each.kind in building.host_kinds(kind)]
    match KINDS[kind].shape:
        case "junction":
            return building.junction(case, kind, draw(POINTS))[0]
        case "branch":
            start = pick(draw, hosts)
            return building.branch(case, kind, start, pick(draw, (name for name in hosts if name != start)))[
                0
            ]
        case "attached":
            return building.unit(case, kind, pick(draw, hosts), draw(POINTS))[0]
    return edits.added(case, [edits.new_element(case, kind)])


def enter(draw, case):
    element = pick(draw, case.elements())
    field = pick(draw, fields_of(type(element)).values())
    return cells.pasted(case, element.kind, [[pick(draw, TEXTS)]], [element.id], [field])[0]


def split(draw, case):
    drawn = (each.id for each in (*case.pipes, *case.lines) if all(each.ends))
    return building.split(case, pick(draw, drawn), draw(POINTS))[0]


EDITS = [
    add,
    add,
    enter,
    enter,
    split,
    lambda draw, case: edits.removed(case, some(draw, case)),
    lambda draw, case: edits.renamed(case, {pick(draw, case.by_id()): draw(st.text(max_size=3))}),
    lambda draw, case: arranging.moved(case, some(draw, case), draw(POINTS)),
    lambda draw, case: arranging.aligned(case, some(draw, case), pick(draw, get_args(arranging.Alignment))),
    lambda draw, case: arranging.bent(
        case, pick(draw, case.all_of(Branch)).id, draw(st.lists(POINTS, max_size=2))
    ),
    lambda draw, case: arranging.scaled(case, pick(draw, [None, 2.5])),
    lambda draw, case: building.reversed_branches(case, some(draw, case)),
    lambda draw, case: clipping.pasted(case, clipping.clipped(case, some(draw, case)), draw(POINTS))[0],
    lambda draw, case: series.with_horizon(case, "step_minutes", pick(draw, [15, 60, 120])),
    lambda draw, case: series.profile_removed(case, pick(draw, case.profiles)),
    lambda draw, case: layout.laid_out(case),
]


def seen(sheet):
    return {name: sheet.path(name) or sheet.anchor(name) for name in sheet.ids}


@settings(max_examples=30, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_undo_and_redo_pass_through_the_same_cases(hand, data):
    document, stack = hand.document, hand.document.undo_stack
    document.replace(reference_case("small"))
    history = [document.case]
    for edit in data.draw(st.lists(st.sampled_from(EDITS), min_size=4, max_size=12)):
        with suppress(InputError):
            case = edit(data.draw, document.case)
            document.apply("Edit", case, list(case.by_id())[-1:])
        if stack.count() == len(history):
            history.append(document.case)
    validate(document.case)
    assert case_from_dict(case_to_dict(document.case)) == document.case

    for chord, cases in (("Ctrl+Z", history[-2::-1]), ("Ctrl+Y", history[1:])):
        for case in cases:
            hand.keys(chord)
            assert document.case == case
            assert seen(hand.view.sheet) == seen(Sheet(case, case.by_id()))
        assert document.modified == (chord == "Ctrl+Y" and len(history) > 1)
