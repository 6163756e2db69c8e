"""Edits as pure functions from a case to a case."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from chpd.case import KINDS, Case, Element, InputError, catalogue, specs
from chpd.case.assumptions import following_names
from chpd.case.defaults import dependants
from chpd.case.updating import Updates, updated


class Names:
    """Hands out names that are not taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._next: dict[str, int] = defaultdict(lambda: 1)

    def numbered(self, stem: str) -> str:
        while (name := f"{stem}{self._next[stem]}") in self._taken:
            self._next[stem] += 1
        self._taken.add(name)
        return name

    def like(self, name: str) -> str:
        """The name itself if it is free, else one with another number."""
        if name not in self._taken:
            self._taken.add(name)
            return name
        stem = re.sub(r"(?<![\d\-.])\d{1,9}$", "", name)
        if stem == name:
            stem = f"{name} "
            self._next[stem] = max(self._next[stem], 2)
        return self.numbered(stem)


def new_element(case: Case, kind: str, names: Names | None = None, **fields: Any) -> Element:
    """With typical values. A junction takes over the voltage and limits of the last one."""
    declared = KINDS[kind]
    values = {name: spec.typical for name, spec in specs(declared).items() if spec.typical is not None}
    if declared.shape == "junction" and (others := getattr(case, kind)):
        values |= {name: value for name, value in others[-1] if name != "in_service" and value is not None}
    name = (names or Names(case.by_id())).numbered(declared.prefix)
    return declared.model_validate(values | {"id": name, "position": None} | fields)


def added(case: Case, elements: Iterable[Element]) -> Case:
    lists = defaultdict(list)
    for element in elements:
        lists[element.kind].append(element)
    return case.model_copy(update={kind: (*getattr(case, kind), *new) for kind, new in lists.items()})


def edited(case: Case, updates: Updates) -> Case:
    """As `updated`, for what a user has entered: catalogues fill in, and references follow a new name."""
    known = case.by_id()
    values = {name: with_consequences(known[name], fields) for name, fields in updates.items()}
    new_names = {name: fields.pop("id") for name, fields in values.items() if "id" in fields}
    return renamed(updated(case, values), new_names)


def with_consequences(element: Element, fields: Mapping[str, Any]) -> dict[str, Any]:
    """The changed fields, and those that follow from them."""
    given = {name: value for name, value in fields.items() if value != getattr(element, name)}
    values = vars(element) | given
    if values.get("dn") and given.keys() & {"dn", "diameter_m"}:
        size = catalogue.pipe_size(values["dn"])
        if size and "dn" in given:
            return size.fields() | given | {"dn": size.name}
        if size and size.diameter_m != values["diameter_m"]:
            return given | {"dn": None}
    if cable := catalogue.cable_types().get(values.get("cable_type") or ""):
        if given.keys() & {"cable_type", "length_m"}:
            filled = cable.fields(1000.0 if values["length_m"] is None else values["length_m"])
            return filled | {name: value for name, value in given.items() if value is not None}
        if given.keys() & {"r_ohm", "x_ohm"}:
            return given | {"cable_type": None}
    if values.get("plant") and values.get("pipe") and len(moved := given.keys() & {"plant", "pipe"}) == 1:
        return given | dict.fromkeys({"plant", "pipe"} - moved)
    return given


def renamed(case: Case, new_names: Mapping[str, str]) -> Case:
    new_names = {old: new for old, new in new_names.items() if old != new}
    if not new_names:
        return case
    taken = case.by_id().keys() - new_names.keys()
    for name in new_names.values():
        if fault := name_fault(name, taken):
            raise InputError(fault)
        taken.add(name)
    updates = {element.id: renaming(element, new_names) for element in case.elements()}
    case = updated(case, {name: fields for name, fields in updates.items() if fields})
    return following_names(case, new_names)


def renaming(element: Element, new_names: Mapping[str, str]) -> dict[str, str]:
    """The element's name and references, where they are among the changed names."""
    named = {"id": element.id, **element.references()}
    return {field: new_names[name] for field, name in named.items() if name in new_names}


def name_fault(name: str, taken: Iterable[str]) -> str:
    if not name.strip():
        return "A name cannot be blank. Give some text."
    return f"The name '{name}' is taken. Choose another." if name in taken else ""


def removed(case: Case, ids: Iterable[str]) -> Case:
    """Without these and all that stand on them.

    Units outlive their fuel. They keep its name, which is a listed problem, rather than burn nothing for free.
    """
    known, ids = case.by_id(), set(ids)
    gone = ids | dependants(case, (name for name in ids if known[name].shape != "undrawn"))
    lists = {known[name].kind for name in gone}
    return case.model_copy(
        update={kind: tuple(item for item in getattr(case, kind) if item.id not in gone) for kind in lists}
    )
