"""Changing fields of many elements at once."""

from collections.abc import Mapping
from typing import Any

from chpd.case.case import KINDS, Case

Updates = Mapping[str, Mapping[str, Any]]  # new field values by element id


def updated(case: Case, updates: Updates) -> Case:
    """With other values in some elements' fields. Values must have their field's type."""
    lists = {}
    for kind in KINDS if updates else ():
        elements = list(getattr(case, kind))
        for row in [row for row, element in enumerate(elements) if element.id in updates]:
            elements[row] = elements[row].model_copy(update=updates[elements[row].id])
            lists[kind] = elements
    return case.model_copy(update={kind: tuple(elements) for kind, elements in lists.items()})
