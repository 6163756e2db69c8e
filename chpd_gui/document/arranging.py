"""Edits of the drawing: moving, aligning, bending, and the lengths that follow from a map."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from chpd.case import KINDS, Case
from chpd.case.declaration import Branch, Point
from chpd.case.layout import geometry
from chpd_gui.document import edits

Alignment = Literal["left", "centre", "right", "top", "middle", "bottom", "across", "down"]


def moved(case: Case, ids: Iterable[str], by: Point) -> Case:
    known = case.by_id()
    return _moved_each(case, known, dict.fromkeys(grips(ids, known), by))


def grips(ids: Iterable[str], known: geometry.Elements) -> list[str]:
    """What moves when these are dragged: a branch is moved by its ends."""
    names: list[str] = []
    for element in map(known.__getitem__, ids):
        names += element.ends if isinstance(element, Branch) else [element.id]
    return [name for name in dict.fromkeys(names) if name in known and known[name].shape != "undrawn"]


def _moved_each(case: Case, known: geometry.Elements, shifts: dict[str, Point]) -> Case:
    """Units move with their host, and bends with both ends of their branch."""
    updates: dict[str, dict[str, Any]] = {}
    for branch in case.all_of(Branch):
        if (shift := shifts.get(branch.ends[0])) and shift == shifts.get(branch.ends[1]):
            shifts[branch.id] = shift
            updates[branch.id] = {"bends": tuple(geometry.shifted(bend, shift) for bend in branch.bends)}
    attached = [kind for kind, declared in KINDS.items() if declared.shape == "attached"]
    for kind in sorted(attached, key=lambda kind: kind != "plants"):  # a unit moves with its plant
        for field in geometry.host_fields(KINDS[kind]):
            for element in [each for each in getattr(case, kind) if getattr(each, field) in shifts]:
                host = geometry.host_of(element, known)
                if host and host.id in shifts:
                    shifts.setdefault(element.id, shifts[host.id])
    for name, shift in shifts.items():
        if (position := known[name].position) and known[name].shape != "branch":
            updates[name] = {"position": geometry.shifted(position, shift)}
    return reshaped(case, updates)


def aligned(case: Case, ids: Iterable[str], how: Alignment) -> Case:
    """Line up, or space evenly. Selected units whose host is selected too just follow it."""
    known, chosen = case.by_id(), set(ids)
    spots = {
        name: element.position
        for name, element in known.items()
        if name in chosen and element.position and element.shape != "branch"
        if not ((host := geometry.host_of(element, known)) and host.id in chosen)
    }
    if len(spots) < 2:
        return case
    axis = 0 if how in ("left", "centre", "right", "across") else 1
    order = sorted(spots, key=lambda name: spots[name][axis])
    low, high = spots[order[0]][axis], spots[order[-1]][axis]
    line = {"left": low, "top": low, "right": high, "bottom": high}.get(
        how, geometry.snapped(((low + high) / 2, 0))[0]
    )
    shifts = {}
    for place, name in enumerate(order):
        goal = low + (high - low) * place / (len(order) - 1) if how in ("across", "down") else line
        shifts[name] = (goal - spots[name][0], 0.0) if axis == 0 else (0.0, goal - spots[name][1])
    return _moved_each(case, known, shifts)


def bent(case: Case, name: str, bends: Sequence[Point]) -> Case:
    return reshaped(case, {name: {"bends": tuple(bends)}})


def reshaped(case: Case, updates: edits.Updates) -> Case:
    """As `edits.updated`. On a map, a length that was the drawn one stays so; a length typed in is kept."""
    new_case = edits.updated(case, updates)
    if not case.drawing.metres_per_unit:
        return new_case
    known = case.by_id()
    touched = (b for b in case.all_of(Branch) if b.id in updates or not updates.keys().isdisjoint(b.ends))
    return with_drawn_lengths(
        new_case, [branch.id for branch in touched if _is_as_drawn(case, branch, known)]
    )


def drawn_length(case: Case, branch: Branch, known: geometry.Elements) -> float | None:
    """In metres; None in a schematic, and for a branch that has no length."""
    scale, path = case.drawing.metres_per_unit, geometry.path_of(branch, known)
    if not scale or not path or "length_m" not in vars(branch):
        return None
    return round(geometry.length(path) * scale, 1)


def with_drawn_lengths(case: Case, ids: Iterable[str]) -> Case:
    known, updates = case.by_id(), {}
    for branch in map(known.__getitem__, ids):
        if not isinstance(branch, Branch) or _is_as_drawn(case, branch, known):
            continue
        if (metres := drawn_length(case, branch, known)) is not None:
            updates[branch.id] = edits.with_consequences(branch, {"length_m": metres})
    return edits.updated(case, updates)


def scaled(case: Case, metres_per_unit: float | None) -> Case:
    """With another scale. Lengths that were the drawn ones follow."""
    known = case.by_id()
    following = [branch.id for branch in case.all_of(Branch) if _is_as_drawn(case, branch, known)]
    return with_drawn_lengths(
        with_drawing(case, metres_per_unit=metres_per_unit, crs=None, origin=None), following
    )


def with_drawing(case: Case, **fields: Any) -> Case:
    return case.model_copy(update={"drawing": case.drawing.model_copy(update=fields)})


def _is_as_drawn(case: Case, branch: Branch, known: geometry.Elements) -> bool:
    drawn, given = drawn_length(case, branch, known), vars(branch).get("length_m")
    return drawn is not None and given is not None and math.isclose(drawn, given, abs_tol=0.06)
