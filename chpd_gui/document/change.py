"""What differs between two cases."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

from chpd.case import KINDS, Case, Element

_LOOKS = ("position", "bends")
_WORDS = frozenset({"name", "description", "drawing", "assumptions"})


@dataclass(frozen=True)
class Change:
    """Elements by id; `fields` are the case's own, such as the horizon and the profiles."""

    added: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()
    edited: frozenset[str] = frozenset()
    fields: frozenset[str] = frozenset()
    kinds: frozenset[str] = frozenset()
    drawing_only: bool = True  # a schedule for the old case holds for the new one

    @classmethod
    def between(cls, old: Case, new: Case) -> Self:
        differing = {name for name, value in old if not _same(value, getattr(new, name))}
        kinds, fields = differing & KINDS.keys(), differing - KINDS.keys()
        # An edit shares its unchanged elements with the old case; those in the same row are passed over.
        rows = (pair for kind in kinds for pair in zip_longest(getattr(old, kind), getattr(new, kind)))
        pairs = [(one, other) for one, other in rows if one is not other]
        before, after = ({pair[side].id: pair[side] for pair in pairs if pair[side]} for side in (0, 1))
        edited = {name for name in before.keys() & after.keys() if not _same(before[name], after[name])}
        drawing_only = (
            before.keys() == after.keys()
            and fields <= _WORDS
            and all(_only_moved(before[name], after[name]) for name in edited)
        )
        parts = (after.keys() - before.keys(), before.keys() - after.keys(), edited, fields, kinds)
        added, removed, changed, own, lists = map(frozenset, parts)
        return cls(added, removed, changed, own, lists, drawing_only)


def same_physics(one: Case, other: Case) -> bool:
    """Whether two cases differ in nothing but their drawing, name and description."""
    return Change.between(one, other).drawing_only


def _same(one: object, other: object) -> bool:
    return one is other or one == other


def _only_moved(old: Element, new: Element) -> bool:
    after = vars(new)
    return type(old) is type(new) and all(
        value == after[name] for name, value in vars(old).items() if name not in _LOOKS
    )
