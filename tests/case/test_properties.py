import json
from datetime import datetime

from hypothesis import given, settings
from hypothesis import strategies as st

import chpd
from chpd.case import KINDS, Case, ProfileRef, case_from_dict, case_to_dict, specs, validate, working_case
from tests.case.examples import GONE, changed, problems
from tests.support import document

NUMBERS = st.floats(-1e12, 1e12)
JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=5)
    | st.sampled_from([10**400, "B1"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "profile", "scale"]), inner)
    ),
    max_leaves=4,
)


def all_places(value, way=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield ".".join(map(str, (*way, key)))
        yield from all_places(child, (*way, key))


PLACES = list(all_places(document("small")))
UNUSED_FIELDS = [
    *Case.model_fields,
    *(f"{kind}.0.{field}" for kind in KINDS if kind in document("small") for field in specs(KINDS[kind])),
]


@st.composite
def elements(draw):
    declared = draw(st.sampled_from(list(KINDS.values())))
    fields = {"id": draw(st.text(min_size=1).filter(str.strip)), "in_service": draw(st.booleans())}
    fields["position"] = draw(st.none() | st.tuples(NUMBERS, NUMBERS))
    for name, spec in specs(declared).items():
        if spec.series:
            fields[name] = draw(
                NUMBERS | st.lists(NUMBERS, max_size=3) | st.builds(ProfileRef, profile=st.text())
            )
        elif spec.unit and spec.group != "hidden" and draw(st.booleans()):
            fields[name] = draw(NUMBERS)
        elif spec.blank:
            fields[name] = None
    return declared(**fields)


@given(st.lists(elements(), max_size=5, unique_by=lambda element: element.id), st.text())
def test_any_case_comes_back_from_its_file_unchanged(tmp_path_factory, members, name):
    case = Case(name=name).with_elements(members)
    chpd.save_case(case, file := tmp_path_factory.mktemp("case") / "any.chpd")
    assert chpd.load_case(file, check=False) == case


@given(st.lists(elements(), max_size=5))
def test_validation_names_only_what_exists(members):
    case = Case().with_elements(members)
    for problem in validate(case):
        assert not problem.element or problem.element in case.by_id()
        assert not problem.field or problem.field in KINDS[problem.kind].model_fields


@settings(max_examples=400)
@given(st.sampled_from(PLACES + UNUSED_FIELDS), JUNK)
def test_junk_anywhere_is_refused_or_gives_a_usable_case(place, junk):
    spoiled = json.loads(json.dumps(changed({place: junk})))
    if found := problems(spoiled):
        assert all(problem.message.endswith((".", "?")) for problem in found)
    else:
        case = working_case(case_from_dict(spoiled))
        assert isinstance(case.horizon.time(case.horizon.steps), datetime)
        assert case_from_dict(json.loads(json.dumps(case_to_dict(case), allow_nan=False))) == case


@settings(max_examples=100)
@given(st.sampled_from(PLACES))
def test_anything_left_out_is_refused_or_has_a_default(place):
    if not problems(spoiled := changed({place: GONE})):
        case = working_case(case_from_dict(spoiled))
        assert None not in [item.flow_max_kg_s for item in (*case.pipes, *case.consumers, *case.plants)]


@given(st.randoms())
def test_the_order_of_elements_changes_no_finding(random):
    case = changed({"pipes.1.length_m": -1, "loads.2.bus": "B8", "chps.0.p_min_mw": 9})
    before = set(problems(case))
    for kind in KINDS:
        random.shuffle(case.get(kind, []))
    assert set(problems(case)) == before
    assert len(before) == 3
