"""A part of a case, cut out so that it can be pasted into any other."""

import math
from collections.abc import Iterable
from typing import Any

from chpd.case import Case, Element, InputError, ProfileRef
from chpd.case.declaration import Branch, Point
from chpd.case.defaults import dependants
from chpd.case.layout import geometry
from chpd_gui.document import edits, series


def clipped(case: Case, ids: Iterable[str]) -> Case:
    """These elements with their units, the branches between them, and the profiles and fuels they use."""
    known, chosen = case.by_id(), set(ids)
    branches = case.all_of(Branch)
    chosen |= {end for branch in branches if branch.id in chosen for end in branch.ends if end in known}
    chosen |= {branch.id for branch in branches if chosen.issuperset(branch.ends)}
    hosts = {name: geometry.host_of(known[name], known) for name in dependants(case, chosen)}
    for _ in range(2):  # a unit stands on a plant, which stands on a node
        chosen |= {name for name, host in hosts.items() if host and host.id in chosen}
    used = {name for each in chosen for name in known[each].references().values() if name in known}
    chosen |= {name for name in used if known[name].shape == "undrawn"}
    clip = Case(horizon=case.horizon).with_elements(item for name, item in known.items() if name in chosen)
    wanted = {value.profile for _, value in series.series_in(clip) if isinstance(value, ProfileRef)}
    return clip.model_copy(
        update={"profiles": {name: row for name, row in case.profiles.items() if name in wanted}}
    )


def centre_of(clip: Case) -> Point:
    xs, ys = zip(*[item.position for item in clip.elements() if item.position] or [(0.0, 0.0)], strict=True)
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def pasted(case: Case, clip: Case, shift: Point) -> tuple[Case, list[str]]:
    """The case with the clip's elements under free names, and those names."""
    case, clip = _with_profiles(case, _on_horizon(clip, case))
    known, used = case.by_id(), {name for item in clip.elements() for name in item.references().values()}
    # A fuel that came along with its unit, and is here already, is shared rather than doubled.
    new = [
        item
        for item in clip.elements()
        if not (item.shape == "undrawn" and item.id in used and known.get(item.id) == item)
    ]
    names = edits.Names([*known, *(item.id for item in new)])
    new_names = {item.id: names.like(item.id) if item.id in known else item.id for item in new}
    copies = [item.model_copy(update=_relocation(item, new_names, known, shift)) for item in new]
    return edits.added(case, copies), list(new_names.values())


def _relocation(
    item: Element, new_names: dict[str, str], known: geometry.Elements, shift: Point
) -> dict[str, Any]:
    fields: dict[str, Any] = dict(edits.renaming(item, new_names))
    for field, kind in geometry.host_fields(type(item)).items():
        host = known.get(getattr(item, field))
        if field not in fields and (host is None or host.kind != kind):
            fields[field] = type(item).model_fields[field].default
    if item.position:
        fields["position"] = geometry.shifted(item.position, shift)
    if isinstance(item, Branch):
        fields["bends"] = tuple(geometry.shifted(bend, shift) for bend in item.bends)
    return fields


def _on_horizon(clip: Case, case: Case) -> Case:
    mine, theirs = clip.horizon, case.horizon
    if not series.lists_in(clip) or (mine.steps, mine.step_minutes) == (theirs.steps, theirs.step_minutes):
        return clip
    hours, wanted = mine.steps * mine.step_hours, theirs.steps * theirs.step_hours
    if not math.isclose(hours, wanted):
        raise InputError(
            f"The copied series cover {hours:g} h, but this case covers {wanted:g} h. "
            "Give both cases the same duration on the Profiles tab, and paste again."
        )
    return series.with_horizon(clip, "step_minutes", theirs.step_minutes)


def _with_profiles(case: Case, clip: Case) -> tuple[Case, Case]:
    """A profile whose name is taken by other values comes under a new name."""
    names = edits.Names([*case.profiles, *clip.profiles])
    for name, values in list(clip.profiles.items()):
        if case.profiles.get(name, values) != values:
            twins = (
                other for other, row in case.profiles.items() if row == values and other not in clip.profiles
            )
            clip = series.profile_renamed(clip, name, next(twins, None) or names.like(name))
    return case.model_copy(update={"profiles": case.profiles | clip.profiles}), clip
