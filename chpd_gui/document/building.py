"""Edits that add to the networks, and the rules of what may join what."""

import math
from collections.abc import Sequence
from typing import Any

from chpd.case import KINDS, Case, Element, layout, specs
from chpd.case.declaration import Branch, Point
from chpd.case.layout import geometry, tree
from chpd_gui.document import arranging, edits

Built = tuple[Case, str]  # the new case, and the name of the new element

_SHARED_BY_LENGTH = ("length_m", "r_ohm", "x_ohm", "b_us", "g_us")
_DEFAULT_SIZE = "DN 150"


def noun(kind: str) -> str:
    """A kind's label for the middle of a sentence."""
    label = KINDS[kind].label
    return label if label[1].isupper() else label[0].lower() + label[1:]


def a(kind: str) -> str:
    return f"{'an' if noun(kind)[0] in 'aeiou' else 'a'} {noun(kind)}"


def host_kinds(kind: str) -> list[str]:
    """On what a kind can be dropped. A node will do for a plant: it then gets one."""
    kinds = list(dict.fromkeys(geometry.host_fields(KINDS[kind]).values()))
    return [*kinds, "nodes"] if "plants" in kinds else kinds


def refusal(kind: str, target: Element | None, other_end: str = "") -> str:
    """Why an element of this kind cannot join the target; empty if it can."""
    wanted = [a(host) for host in host_kinds(kind)]
    places = " or ".join(filter(None, (", ".join(wanted[:-1]), wanted[-1])))
    if target is None or target.kind not in host_kinds(kind):
        instead = f", not {a(target.kind)}" if target else ""
        return f"{a(kind)[0].upper()}{a(kind)[1:]} needs {places}{instead}"
    return f"Both ends would be on this {noun(target.kind)}" if target.id == other_end else ""


def can_split(kind: str, target: Element | None) -> bool:
    """Whether a junction of this kind can be put into the target."""
    return isinstance(target, Branch) and "length_m" in vars(target) and host_kinds(target.kind) == [kind]


def junction(case: Case, kind: str, position: Point) -> Built:
    new = edits.new_element(case, kind, position=position)
    return _with_loose_ends_tied(edits.added(case, [new]), new), new.id


def branch(case: Case, kind: str, start: str, end: str, bends: Sequence[Point] = ()) -> Built:
    known = case.by_id()
    twins = sum(set(other.ends) == {start, end} for other in case.all_of(Branch))
    if twins and not bends:
        bends = tree.detour(known[start].position or (0, 0), known[end].position or (0, 0), twins)
    ends = dict(zip(geometry.host_fields(KINDS[kind]), (start, end), strict=True))
    new = edits.new_element(case, kind, None, bends=tuple(bends), **ends)
    new_case = edits.added(case, [new])
    if "dn" in vars(new):
        size = next((pipe.dn for pipe in reversed(case.pipes) if pipe.dn), _DEFAULT_SIZE)
        new_case = edits.edited(new_case, {new.id: {"dn": size}})
    return arranging.with_drawn_lengths(new_case, [new.id]), new.id


def unit(case: Case, kind: str, host: str, position: Point) -> Built:
    """On its host, and linked to the nearest of whatever else it needs."""
    fields, target = geometry.host_fields(KINDS[kind]), case.by_id()[host]
    if target.kind not in fields.values():
        case, target = _plant_at(case, target)
    links = {field: target.id for field, wanted in fields.items() if wanted == target.kind}
    on_heat = target.layer == "heat"
    for field, wanted in fields.items():
        other_network = (KINDS[wanted].layer == "heat") != on_heat
        if other_network and KINDS[wanted].shape != "branch" and (near := _nearest(case, wanted, position)):
            links[field] = near
    new = edits.new_element(case, kind, None, **links)
    if isinstance(target, Branch):
        new = new.model_copy(update={"position": position})
    elif not on_heat and "plant" in links:  # it stays where it was dropped, not at the far plant
        spot = layout.Room(case.by_id()).take(target.position or position, (0, 1), 3)
        new = new.model_copy(update={"position": spot})
    return layout.placed(_with_loose_ends_tied(edits.added(case, [new]), new)), new.id


def makes_its_node(kind: str) -> bool:
    """Whether it may be dropped on empty canvas."""
    return kind in ("plants", "consumers")


def unit_with_node(case: Case, kind: str, position: Point) -> Built:
    case, node = junction(case, "nodes", position)
    return unit(case, kind, node, position)


def relinked(case: Case, name: str, field: str, host: str) -> Case:
    element = case.by_id()[name]
    return arranging.reshaped(case, {name: edits.with_consequences(element, {field: host})})


def split(case: Case, name: str, near: Point, loose: str = "") -> Built:
    """Put a new junction, or the `loose` one, into a pipe or line. The two halves add up to the old one."""
    known = case.by_id()
    old = known[name]
    assert isinstance(old, Branch)
    path = geometry.path_of(old, known)
    segment, along = geometry.nearest_on(path, near)
    spot = geometry.shifted(geometry.between(path[segment], path[segment + 1], along), (0, 0))
    share = geometry.length([*path[: segment + 1], spot]) / (geometry.length(path) or 1)
    names, (start, end) = edits.Names(known), (known[each] for each in old.ends)
    joint: dict[str, Any] = {
        "id": loose or names.numbered(start.prefix),
        "position": spot,
        "in_service": True,
    }
    if "elevation_m" in vars(start):
        joint["elevation_m"] = (1 - share) * vars(start)["elevation_m"] + share * vars(end)["elevation_m"]
    first = {old.end_fields[1]: joint["id"], "bends": old.bends[:segment]}
    second = {"id": names.numbered(old.prefix), old.end_fields[0]: joint["id"], "bends": old.bends[segment:]}
    for field in _SHARED_BY_LENGTH:
        if whole := vars(old).get(field):
            first[field] = round(whole * share, 1 if field == "length_m" else 9)
            second[field] = round(whole - first[field], 9)
    updates: dict[str, Any] = {name: first}
    for rider in case.elements():
        if rider.references().get("pipe") == name:
            place = geometry.nearest_on(path, rider.position or geometry.between(path[0], path[-1]))
            updates[rider.id] = {"pipe": second["id"] if place > (segment, along) else name}
    case = edits.added(edits.updated(case, updates), [old.model_copy(update=second)])
    if loose:
        x, y = known[loose].position or spot
        return arranging.moved(case, [loose], (spot[0] - x, spot[1] - y)), loose
    return edits.added(case, [start.model_copy(update=joint)]), joint["id"]


def reversed_branches(case: Case, ids: Sequence[str]) -> Case:
    known = case.by_id()
    updates = {
        each.id: dict(zip(each.end_fields, each.ends[::-1], strict=True)) | each.mirrored()
        for each in map(known.__getitem__, ids)
        if isinstance(each, Branch)
    }
    return edits.updated(case, updates)


def loose_fields(element: Element) -> list[str]:
    """The links that an attached element still needs."""
    if element.shape != "attached":
        return []
    fields, given = geometry.host_fields(type(element)), element.references()
    on_heat = any(KINDS[fields[name]].layer == "heat" for name in given if name in fields)
    return [
        name
        for name, wanted in fields.items()
        if name not in given
        if specs(type(element))[name].required or wanted == "buses" or (wanted == "plants" and not on_heat)
    ]


def _plant_at(case: Case, node: Element) -> tuple[Case, Element]:
    name = next((plant.id for plant in case.plants if plant.node == node.id), None)
    if name is None:
        case, name = unit(case, "plants", node.id, node.position or (0, 0))
    return case, case.by_id()[name]


def _nearest(case: Case, kind: str, position: Point) -> str | None:
    drawn = (element for element in getattr(case, kind) if element.position)
    nearest = min(drawn, key=lambda element: math.dist(element.position, position), default=None)
    return nearest.id if nearest else None


def _with_loose_ends_tied(case: Case, new: Element) -> Case:
    """Units that were drawn before the first bus or plant join it."""
    if len(getattr(case, new.kind)) > 1:
        return case
    updates = {
        element.id: {field: new.id}
        for element in case.elements()
        for field in loose_fields(element)
        if geometry.host_fields(type(element))[field] == new.kind
    }
    return edits.updated(case, updates)
