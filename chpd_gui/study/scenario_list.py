"""The scenarios and sweeps of a study, as a tree."""

from collections.abc import Sequence
from itertools import count
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from chpd.case import InputError
from chpd.results.wording import METHODS
from chpd.study.definition import BASE, Change, Scenario, Sweep
from chpd.study.scenarios import change_text, target_text
from chpd_gui import dialogs
from chpd_gui.document import Document
from chpd_gui.study.changes import ChangeDialog, SweepDialog
from chpd_gui.study.form_dialog import FormDialog
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.parts import button, row

T = TypeVar("T")
_PLACE = Qt.ItemDataRole.UserRole  # (list, row in it, row of the change or -1)


def put(items: Sequence[T], at: int, item: T | None) -> tuple[T, ...]:
    """With the item at that place, which may be the end; None removes."""
    return (*items[:at], *([] if item is None else [item]), *items[at + 1 :])


class ScenarioDialog(FormDialog):
    def __init__(self, owner: "ScenarioList", at: int, scenario: Scenario) -> None:
        super().__init__(owner, "Scenario", lambda new: owner.set_scenario(at, new))
        self._scenario = scenario
        self._taken = {BASE, *(each.name for each in put(owner.scenarios, at, None))}
        self.name, self.method = (
            QLineEdit(scenario.name),
            Choice([(None, "As the study's"), *METHODS.items()]),
        )
        self.name.selectAll()
        self.method.choose(scenario.method)
        self.form.addRow("Name", self.name)
        self.form.addRow("Method", self.method)

    def read(self) -> Scenario:
        if not (name := self.name.text().strip()) or name in self._taken:
            raise InputError("Give a name that no other scenario has.")
        return self._scenario.model_copy(update={"name": name, "method": self.method.value})


class ScenarioList(QWidget):
    edited = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.scenarios: tuple[Scenario, ...] = ()
        self.sweeps: tuple[Sweep, ...] = ()
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setAccessibleName("Scenarios")
        self.tree.setExpandsOnDoubleClick(False)
        self.add_scenario, self.add_sweep = (
            button("Add scenario…", self._new_scenario),
            button("Add sweep…", self._new_sweep),
        )
        self.add_change = button("Add change…", self._new_change)
        self.edit, self.remove = button("Edit…", self._edit), button("Remove", self._remove)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row(self.add_scenario, self.add_change, self.add_sweep, None))
        column.addWidget(self.tree)
        column.addLayout(row(self.edit, self.remove, None))
        self.tree.currentItemChanged.connect(self._enable)
        self.tree.itemActivated.connect(self._edit)
        QShortcut(
            QKeySequence.StandardKey.Delete,
            self.tree,
            self._remove,
            context=Qt.ShortcutContext.WidgetShortcut,
        )
        self.show_lists((), ())

    def show_lists(
        self, scenarios: tuple[Scenario, ...], sweeps: tuple[Sweep, ...], current: tuple[str, int] = ("", 0)
    ) -> None:
        self.scenarios, self.sweeps, case = scenarios, sweeps, self._document.case
        self.tree.clear()
        items = {("", 0): self._add(self.tree, f"{BASE}: the open case as it is", "", 0)}
        for at, scenario in enumerate(scenarios):
            method = f" ({METHODS[scenario.method].lower()})" if scenario.method else ""
            item = items["scenarios", at] = self._add(self.tree, scenario.name + method, "scenarios", at)
            for place, change in enumerate(scenario.changes):
                self._add(item, change_text(case, change), "scenarios", at, place)
        for at, sweep in enumerate(sweeps):
            values = ", ".join(f"{value:g}" for value in sweep.values + sweep.scales)
            text = f"Sweep of {target_text(case, sweep)} {'=' if sweep.values else '×'} {values}"
            items["sweeps", at] = self._add(self.tree, text, "sweeps", at)
        self.tree.expandAll()
        self.tree.setCurrentItem(items.get(current, items["", 0]))

    def set_scenario(self, at: int, scenario: Scenario | None) -> None:
        self.show_lists(put(self.scenarios, at, scenario), self.sweeps, ("scenarios", at))
        self.edited.emit()

    def _set_sweep(self, at: int, sweep: Sweep | None) -> None:
        self.show_lists(self.scenarios, put(self.sweeps, at, sweep), ("sweeps", at))
        self.edited.emit()

    def _set_change(self, at: int, place: int, change: Change | None) -> None:
        scenario = self.scenarios[at]
        self.set_scenario(at, scenario.model_copy(update={"changes": put(scenario.changes, place, change)}))

    def _add(
        self, parent: QTreeWidget | QTreeWidgetItem, text: str, kind: str, at: int, place: int = -1
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text])
        item.setData(0, _PLACE, (kind, at, place))
        item.setToolTip(0, dialogs.tooltip(text))
        return item

    def _current(self) -> tuple[str, int, int]:
        item = self.tree.currentItem()
        kind, at, place = item.data(0, _PLACE) if item else ("", 0, -1)
        return kind, at, place

    def _enable(self) -> None:
        kind = self._current()[0]
        self.add_change.setEnabled(kind == "scenarios")
        self.edit.setEnabled(bool(kind))
        self.remove.setEnabled(bool(kind))

    def _selected_element(self) -> str | None:
        return next(iter(self._document.selection), None)

    def _new_scenario(self) -> None:
        taken = {each.name for each in self.scenarios}
        name = next(name for number in count(1) if (name := f"Scenario {number}") not in taken)
        ScenarioDialog(self, len(self.scenarios), Scenario(name=name)).open()

    def _new_change(self) -> None:
        at = self._current()[1]
        self._ask_change(at, len(self.scenarios[at].changes), Change(element=self._selected_element()))

    def _new_sweep(self) -> None:
        self._ask_sweep(len(self.sweeps), Sweep(element=self._selected_element()))

    def _ask_change(self, at: int, place: int, change: Change) -> None:
        ChangeDialog(self, self._document.case, change, lambda new: self._set_change(at, place, new)).open()

    def _ask_sweep(self, at: int, sweep: Sweep) -> None:
        SweepDialog(self, self._document.case, sweep, lambda new: self._set_sweep(at, new)).open()

    def _edit(self) -> None:
        kind, at, place = self._current()
        if kind == "sweeps":
            self._ask_sweep(at, self.sweeps[at])
        elif place >= 0:
            self._ask_change(at, place, self.scenarios[at].changes[place])
        elif kind:
            ScenarioDialog(self, at, self.scenarios[at]).open()

    def _remove(self) -> None:
        kind, at, place = self._current()
        if kind == "sweeps":
            self._set_sweep(at, None)
        elif place >= 0:
            self._set_change(at, place, None)
        elif kind and self._may_remove(self.scenarios[at]):
            self.set_scenario(at, None)

    def _may_remove(self, scenario: Scenario) -> bool:
        question = f"Remove '{scenario.name}' with its changes?"
        return (
            not scenario.changes
            or dialogs.ask(self, "Remove a scenario", question, "Remove", "Cancel") == "Remove"
        )
