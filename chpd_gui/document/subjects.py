"""What a form edits: some elements, or the case itself."""

from collections.abc import Sequence
from typing import Any

from chpd.case import Case, Horizon, InputError
from chpd.case.case import Water
from chpd.case.declaration import Record
from chpd.case.field_checks import record_problems
from chpd_gui.document import edits, series
from chpd_gui.document.document import Document
from chpd_gui.document.fields import Field, fields_of

_MOST_CHECKED = 20  # of a large selection, at each keystroke; the list of problems has the rest


class Subject:
    def __init__(self, document: Document) -> None:
        self.document = document

    def fields(self) -> dict[str, Field]:
        raise NotImplementedError

    def records(self, field: str) -> Sequence[Record]:
        """Those that hold the field."""
        raise NotImplementedError

    def with_values(self, field: str, values: Sequence[Any]) -> Case:
        """The case with a value for each of the records, or an InputError if it cannot hold them."""
        raise NotImplementedError

    def values(self, field: str) -> list[Any]:
        return [getattr(record, field) for record in self.records(field)]

    def fault(self, field: str, trial: tuple[Any] | None = None) -> str:
        """What is wrong with the field, or would be with the trial value."""
        for record in self.records(field)[:_MOST_CHECKED]:
            tried = record.model_copy(update={field: trial[0]}) if trial else record
            problems = record_problems(self.document.case, tried, self.document.elements)
            if found := next((problem.message for problem in problems if problem.field == field), ""):
                return found
        return ""

    def assign(self, field: str, values: Sequence[Any]) -> None:
        self.document.apply(f"Change {self.fields()[field].spec.label}", self.with_values(field, values))


class Elements(Subject):
    def __init__(self, document: Document, ids: Sequence[str]) -> None:
        super().__init__(document)
        self.ids = tuple(ids)

    def fields(self) -> dict[str, Field]:
        """Those that mean the same in all."""
        first, *others = map(fields_of, dict.fromkeys(type(record) for record in self.records("")))
        return {
            name: field
            for name, field in first.items()
            if all(name in other and _agree(field, other[name]) for other in others)
            if name != "id" or len(self.ids) == 1
        }

    def records(self, field: str) -> Sequence[Record]:
        return [self.document.elements[name] for name in self.ids if name in self.document.elements]

    def with_values(self, field: str, values: Sequence[Any]) -> Case:
        updates = {name: {field: value} for name, value in zip(self.ids, values, strict=True)}
        return edits.edited(self.document.case, updates)

    def fault(self, field: str, trial: tuple[Any] | None = None) -> str:
        if field == "id" and trial and trial != self.ids:
            return edits.name_fault(trial[0], self.document.elements)
        return super().fault(field, trial)

    def assign(self, field: str, values: Sequence[Any]) -> None:
        if field == "id":
            self.document.apply(f"Rename {self.ids[0]}", self.with_values(field, values), values)
        else:
            super().assign(field, values)


class WholeCase(Subject):
    def fields(self) -> dict[str, Field]:
        return fields_of(Case) | fields_of(Horizon) | fields_of(Water)

    def records(self, field: str) -> Sequence[Record]:
        case = self.document.case
        return [
            case.horizon if field in fields_of(Horizon) else case.water if field in fields_of(Water) else case
        ]

    def with_values(self, field: str, values: Sequence[Any]) -> Case:
        case = self.document.case
        if field in fields_of(Horizon):
            return series.with_horizon(case, field, values[0])
        if field in fields_of(Water):
            return case.model_copy(update={"water": case.water.model_copy(update={field: values[0]})})
        return case.model_copy(update={field: values[0]})

    def fault(self, field: str, trial: tuple[Any] | None = None) -> str:
        try:
            if trial and field in fields_of(Horizon):
                self.with_values(field, trial)
        except InputError as error:
            return str(error)
        return super().fault(field, trial)


def _agree(one: Field, other: Field) -> bool:
    return (one.sort, one.spec.label, one.spec.unit, one.default) == (
        other.sort,
        other.spec.label,
        other.spec.unit,
        other.default,
    )
