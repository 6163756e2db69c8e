"""What an import had to assume. Each assumption stays open until the user confirms it or changes its value."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from chpd.case.case import Case
from chpd.case.declaration import Element, ProfileRef, Record
from chpd.case.problems import Problem

WHOLE_CASE = ""  # in place of an element's id


def recorded(case: Case, text: str, ids: Iterable[str], fields: Iterable[str]) -> Case:
    """With the present values of these fields noted as assumed."""
    records, fields = {WHOLE_CASE: case} | case.by_id(), tuple(fields)
    values = {
        name: {field: _size(getattr(records[name], field)) for field in fields}
        for name in ids
        if name in records
    }
    return _with(case, case.assumptions | {text: case.assumptions.get(text, {}) | values})


def assumed_about(case: Case, records: Iterable[Record], field: str) -> dict[str, list[str]]:
    """The open assumptions on a field of these records, each with the ids that it concerns."""
    named = {record.id if isinstance(record, Element) else WHOLE_CASE: record for record in records}
    found = {
        text: [
            name
            for name, record in named.items()
            if field in places.get(name, ()) and _unchanged(record, places[name])
        ]
        for text, places in case.assumptions.items()
    }
    return {text: ids for text, ids in found.items() if ids}


def confirmed(case: Case, texts: Iterable[str], ids: Iterable[str] | None = None) -> Case:
    """Without these assumptions: for the given elements, or else for all."""
    chosen, rest = None if ids is None else set(ids), dict(case.assumptions)
    for text in set(texts) & rest.keys():
        rest[text] = {name: values for name, values in rest[text].items() if chosen and name not in chosen}
    return _with(case, rest)


def following_names(case: Case, new_names: Mapping[str, str]) -> Case:
    """After elements were renamed. An assumed value may be such a name, as a plant's node is."""
    renamed = {
        text: {
            new_names.get(name, name): {
                field: new_names.get(value, value) if isinstance(value, str) else value
                for field, value in values.items()
            }
            for name, values in places.items()
        }
        for text, places in case.assumptions.items()
    }
    return _with(case, renamed)


def open_assumptions(case: Case) -> dict[str, Problem]:
    """One warning for each, by its text."""
    return dict(_open(case, {WHOLE_CASE: case} | case.by_id())) if case.assumptions else {}


def _open(case: Case, records: Mapping[str, Any]) -> Iterator[tuple[str, Problem]]:
    for text, places in case.assumptions.items():
        ids = [
            name for name, values in places.items() if name in records and _unchanged(records[name], values)
        ]
        if not ids:
            continue
        first, others = ids[0], f", for {len(ids):,} elements" if ids[1:] else ""
        message = f"{text} Change it or confirm it (from the import{others})."
        kind, field = getattr(records[first], "kind", ""), next(iter(places[first]), "")
        yield text, Problem(message, kind, first, field, "warning", tuple(filter(None, ids)))


def _unchanged(record: Record, values: Mapping[str, Any]) -> bool:
    return all(_size(getattr(record, field, ...)) == value for field, value in values.items())


def _size(value: Any) -> Any:
    """A guessed peak is still a guess when it has been given a shape."""
    return value.scale if isinstance(value, ProfileRef) else value


def _with(case: Case, assumptions: Mapping[str, Any]) -> Case:
    return case.model_copy(update={"assumptions": {text: ids for text, ids in assumptions.items() if ids}})
