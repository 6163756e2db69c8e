"""A schedule's elements of one kind as arrays: a row an element, a column a step."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chpd.case.case import Array, Case
from chpd.physics.records import Schedule

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Table:
    """`table["p_mw"]` is what the schedule says, NaN where it is silent; `table.field` is the case's data."""

    def __init__(self, case: Case, schedule: Schedule, elements: Sequence[Any]) -> None:
        self.case, self.elements = case, elements
        self.ids: list[str] = [element.id for element in elements]
        self.row = {name: row for row, name in enumerate(self.ids)}
        self.shape = (len(elements), case.horizon.steps)
        self.read: dict[str, Array] = {}
        self._stated = [schedule.get(element.kind, {}).get(element.id, {}) for element in elements]

    def __len__(self) -> int:
        return len(self.elements)

    def __getitem__(self, quantity: str) -> Array:
        return self.get(quantity, np.nan)

    def get(self, quantity: str, absent: float | Array) -> Array:
        """A quantity that elements may leave out. The first reading settles what that means."""
        if quantity not in self.read:
            values = np.empty(self.shape)
            values[:] = absent
            for row, stated in enumerate(self._stated):
                if (given := stated.get(quantity)) is not None:
                    values[row] = given if len(given) == self.shape[1] else np.nan
            self.read[quantity] = values
        return self.read[quantity]

    def field(self, name: str, blank: float = np.nan) -> Array:
        """One column if the field is a plain number everywhere, else one a step."""
        given = [blank if (value := getattr(element, name)) is None else value for element in self.elements]
        if all(isinstance(value, int | float) for value in given):
            return column(given)
        return np.array([self.case.values(value) for value in given])

    def rows(self, names: Iterable[str]) -> Rows:
        return np.array([self.row[name] for name in names], dtype=np.intp)

    def hosts(self, field: str, among: "Table") -> Rows:
        """The row, in another table, of the element that each one here points to."""
        return among.rows(getattr(element, field) for element in self.elements)

    def is_in(self, names: set[str]) -> Mask:
        """As a column."""
        return np.array([name in names for name in self.ids], dtype=bool).reshape(-1, 1)

    def collect(self, rows: Rows, values: Array) -> Array:
        """For each element here, the sum of the values that point to it."""
        total = np.zeros(self.shape, dtype=values.dtype)
        np.add.at(total, rows, values)
        return total


def column(values: Iterable[Any], dtype: type = float) -> NDArray[Any]:
    return np.array(list(values), dtype=dtype).reshape(-1, 1)


def before(values: NDArray[Any], first: NDArray[Any]) -> NDArray[Any]:
    """Each step's predecessor, with a column that stands before the first."""
    return np.concatenate([first, values[:, :-1]], axis=1)
