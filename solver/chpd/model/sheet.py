"""Elements of one kind as element-by-step matrices."""

from collections.abc import Iterable
from typing import Any, Generic

import numpy as np
from scipy import sparse

from chpd.case.case import Array, Case, E
from chpd.model.terms import Index, Mask


class Sheet(Generic[E]):
    def __init__(self, case: Case, items: Iterable[E]) -> None:
        self.case, self.items = case, list(items)
        self.shape = (len(self.items), case.horizon.steps)
        self.row_of = {item.id: row for row, item in enumerate(self.items)}

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, field: str) -> Array:
        return self.get(field, np.nan)

    def get(self, field: str, blank: float) -> Array:
        """A field in every step, with `blank` where it is left out."""
        return self.spread(blank if (value := getattr(item, field)) is None else value for item in self.items)

    def spread(self, values: Iterable[Any]) -> Array:
        """One number or series an element, as a matrix."""
        matrix = np.empty(self.shape)
        for row, value in enumerate(values):
            matrix[row] = value if isinstance(value, int | float | np.ndarray) else self.case.values(value)
        return matrix

    def only(self, chosen: Mask | list[bool]) -> "Sheet[E]":
        return Sheet(self.case, (item for item, wanted in zip(self.items, chosen, strict=True) if wanted))

    def rows(self, names: Iterable[str]) -> Index:
        return np.array([self.row_of[name] for name in names], dtype=np.intp)

    def pick(self, names: Iterable[str | None]) -> sparse.csr_array:
        """The matrix that gathers these elements' rows; its transpose sums onto them. Strangers get zeros."""
        rows = np.array([self.row_of.get(name or "", -1) for name in names], dtype=np.intp)
        found = np.flatnonzero(rows >= 0)
        return sparse.csr_array((np.ones(len(found)), (found, rows[found])), shape=(len(rows), len(self)))

    def names(self, field: str = "id") -> list[Any]:
        return [getattr(item, field) for item in self.items]
