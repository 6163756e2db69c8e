"""The dialogs for one change of a scenario, and for a sweep."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python
from PySide6.QtWidgets import QComboBox, QLineEdit, QSpinBox, QWidget

from chpd.case import KINDS, Case, InputError
from chpd.case.case import Water
from chpd.case.declaration import Record
from chpd.study.definition import Change, Sweep, Target
from chpd.study.scenarios import apply, changeable, target_class
from chpd_gui.document import numbers
from chpd_gui.document.fields import Field, fields_of
from chpd_gui.study.form_dialog import FormDialog
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label

_NUMERIC = ("number", "series")


def _subjects(case: Case) -> list[tuple[Target, str]]:
    """Units before the networks' many junctions and branches."""
    elements = sorted(
        case.elements(),
        key=lambda each: (
            each.shape in ("junction", "branch"),
            each.power_sign + each.heat_sign < 0 and each.layer != "link",
        ),
    )
    found = [(Target(), "The case")]
    found += [(Target(profile=name), f"Profile {name}") for name in case.profiles]
    found += [
        (Target(kind=kind), f"All {kind.replace('_', ' ')}") for kind in KINDS if len(getattr(case, kind)) > 1
    ]
    return found + [(Target(element=each.id), f"{each.id} ({each.label})") for each in elements]


class _TargetDialog(FormDialog):
    numbers_only = False

    def __init__(self, parent: QWidget, title: str, case: Case, done: Callable[[Any], None]) -> None:
        super().__init__(parent, title, done)
        self.case = case
        self.subject, self.field = Choice(_subjects(case)), Choice()
        self.way, self.now = (
            Choice([("value", "Set it to"), ("scale", "Multiply it by")]),
            Label(tone="muted"),
        )
        for label, widget in (
            ("What", self.subject),
            ("Field", self.field),
            ("In the base", self.now),
            ("How", self.way),
        ):
            self.form.addRow(label, widget)
        self.subject.currentIndexChanged.connect(self._offer_fields)
        self.field.currentIndexChanged.connect(self._field_changed)
        self.way.currentIndexChanged.connect(self.refresh)

    def aim_at(self, target: Target, scales: bool) -> None:
        self.subject.choose(Target(element=target.element, kind=target.kind, profile=target.profile))
        self._offer_fields()
        self.field.choose(target.field)
        if scales:
            self.way.choose("scale")

    @property
    def target(self) -> dict[str, Any]:
        return dict(self.subject.value) | {"field": self.field.value}

    @property
    def declared(self) -> Field | None:
        return self._fields().get(self.field.value)

    @property
    def unit(self) -> str:
        return self.declared.unit(self.case) if self.declared and self.way.value == "value" else ""

    def refresh(self) -> None:
        """Fit the entries to the field and the way."""

    def _fields(self) -> dict[str, Field]:
        owner = (
            None if self.subject.value.profile is not None else target_class(self.case, self.subject.value)
        )
        known = fields_of(Water) | fields_of(owner) if owner else {}
        found = {name: known[name] for name in (changeable(owner) if owner else ())}
        return {
            name: field for name, field in found.items() if field.sort in _NUMERIC or not self.numbers_only
        }

    def _offer_fields(self) -> None:
        fields = sorted(
            self._fields().values(), key=lambda field: (field.name != "in_service", not field.is_numeric)
        )
        self.field.offer((field.name, field.heading(self.case)) for field in fields)
        self.field.setEnabled(self.field.count() > 0)
        self._field_changed()

    def _field_changed(self) -> None:
        field = self.declared
        self.way.setEnabled(field is None or field.sort in _NUMERIC)
        if field is None or not self.way.isEnabled():
            self.way.choose("value" if field else "scale")
        self.now.setText(self._base_text(field))
        self.refresh()

    def _base_text(self, field: Field | None) -> str:
        subject, case = self.subject.value, self.case
        if field is None:
            values = case.profiles.get(subject.profile) or (0,)
            return f"{min(values):.4g} to {max(values):.4g}"
        owners: list[Record] = [
            each for each in case.elements() if each.id == subject.element or each.kind == subject.kind
        ]
        owners = owners or [case.water if field.name in fields_of(Water) else case]
        texts = list(
            dict.fromkeys(
                field.brief(getattr(owner, field.name)) or field.spec.blank or "blank" for owner in owners
            )
        )
        return "; ".join(texts[:3]) + "; …" * (len(texts) > 3)


class ChangeDialog(_TargetDialog):
    def __init__(self, parent: QWidget, case: Case, change: Change, done: Callable[[Change], None]) -> None:
        super().__init__(parent, "Change in this scenario", case, done)
        self.entry = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.form.addRow("Value", self.entry)
        self.aim_at(change, change.scale is not None)
        if change.scale is not None:
            self.entry.setEditText(numbers.shown(change.scale))
        elif change.value is not None:
            self.entry.setEditText(self._text_of(change))

    def refresh(self) -> None:
        field, sets = self.declared, self.way.value == "value"
        profiles = [*self.case.profiles] if field is None or field.sort == "series" else []
        self.entry.clear()
        self.entry.addItems([*(field.choices(self.case) if field else ()), *profiles] if sets else [])
        self.entry.setEditText("")
        if line := self.entry.lineEdit():
            line.setPlaceholderText(self.unit if sets else "1.1 is 10% more")

    def read(self) -> Change:
        text, field = self.entry.currentText(), self.declared
        if not text.strip() and not (
            field and field.optional and not field.spec.required and self.way.value == "value"
        ):
            raise InputError("Give a value.")
        if self.way.value == "scale":
            change = Change(**self.target, scale=numbers.parse(text))
        elif field is None:
            change = Change(**self.target, value=text if text in self.case.profiles else numbers.parse(text))
        else:
            change = Change(**self.target, value=to_jsonable_python(field.parse(text, self.case)))
        apply(self.case, change)
        return change

    def _text_of(self, change: Change) -> str:
        field, owner = self.declared, target_class(self.case, change)
        if field is None or owner is None or field.name not in owner.model_fields:
            return str(change.value)
        try:
            named = {"id": "-"} if "id" in owner.model_fields else {}
            return field.text(getattr(owner.model_validate(named | {field.name: change.value}), field.name))
        except ValueError:
            return str(change.value)


class SweepDialog(_TargetDialog):
    numbers_only = True

    def __init__(self, parent: QWidget, case: Case, sweep: Sweep, done: Callable[[Sweep], None]) -> None:
        super().__init__(parent, "Sweep", case, done)
        self.first, self.last, self.points = (
            QLineEdit(),
            QLineEdit(),
            QSpinBox(minimum=2, maximum=200, value=5),
        )
        self.listed = QLineEdit(placeholderText="or type them, with ; between")
        for label, widget in (
            ("From", self.first),
            ("To", self.last),
            ("Points", self.points),
            ("Values", self.listed),
        ):
            self.form.addRow(label, widget)
        self.aim_at(sweep, bool(sweep.scales))
        self.listed.setText("; ".join(map(numbers.shown, sweep.values + sweep.scales)))
        for signal in (self.first.textEdited, self.last.textEdited, self.points.valueChanged):
            signal.connect(self._spread)

    def refresh(self) -> None:
        for entry in (self.first, self.last):
            entry.setPlaceholderText(self.unit if self.way.value == "value" else "factor")

    def read(self) -> Sweep:
        values = [numbers.parse(text, self.unit) for text in self.listed.text().split(";") if text.strip()]
        if len(set(values)) < 2:
            raise InputError("A sweep needs two different values or more. Give its ends, or type the values.")
        apply(self.case, Change(**self.target, **{self.way.value: values[0]}))
        return Sweep(**self.target, **{f"{self.way.value}s": values})

    def _spread(self) -> None:
        try:
            first, last = (numbers.parse(entry.text(), self.unit) for entry in (self.first, self.last))
        except InputError:
            self.listed.clear()
            return
        self.listed.setText(
            "; ".join(f"{value:.6g}" for value in np.linspace(first, last, self.points.value()))
        )
