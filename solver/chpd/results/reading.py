"""A result's schedule as arrays, beside the case as it was solved."""

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np

from chpd.case import Element, InputError
from chpd.case.case import Array
from chpd.case.defaults import working_case
from chpd.case.heating import Pipe
from chpd.case.limits import MAX_RESULT_BYTES
from chpd.case.storage import read_bytes
from chpd.results.result import FORMAT, Result


class Reading:
    """What totals, plots and exports are made from."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.case = working_case(result.case)
        self.horizon, self.currency = self.case.horizon, self.case.currency
        self.idle = frozenset(result.idle)
        self.has_schedule = result.cost is not None and bool(result.schedule)

    @cached_property
    def elements(self) -> dict[str, Element]:
        """Those that have a schedule, in the case's order."""
        schedule = self.result.schedule
        return {each.id: each for each in self.case.elements() if each.id in schedule.get(each.kind, ())}

    def quantities(self, element: Element) -> dict[str, list[float]]:
        return self.result.schedule.get(element.kind, {}).get(element.id, {})

    def series(self, element: Element, quantity: str) -> Array:
        """One value a step; zeros if the element has no such quantity."""
        values = self.quantities(element).get(quantity)
        return np.zeros(self.horizon.steps) if values is None else np.array(values, dtype=float)

    def rows(self, elements: Iterable[Element], quantity: str) -> Array:
        """A row an element, a column a step."""
        return np.array([self.series(each, quantity) for each in elements]).reshape(-1, self.horizon.steps)

    def having(self, quantity: str, among: Iterable[Element] | None = None) -> list[Element]:
        elements = self.elements.values() if among is None else among
        return [element for element in elements if quantity in self.quantities(element)]

    def total(self, quantity: str, among: Iterable[Element] | None = None) -> Array:
        """The sum over the elements, for each step."""
        return np.asarray(self.rows(self.having(quantity, among), quantity).sum(axis=0))

    def energy(self, megawatts: Array) -> float:
        return float(megawatts.sum()) * self.horizon.step_hours

    def along_flow(self, pipe: Pipe, step: int | None = None) -> tuple[Element, Element]:
        """The node that the pipe's supply water comes from, and the one that it goes to: in a step, or on the whole."""
        (start, end), flow = (self.elements[name] for name in pipe.ends), self.quantities(pipe)["flow_kg_s"]
        return (end, start) if (sum(flow) if step is None else flow[step] or sum(flow)) < 0 else (start, end)


def is_result_file(path: str | Path) -> bool:
    """Whether the file says that it is a result. One that cannot be read is none."""
    try:
        data = read_bytes(path, MAX_RESULT_BYTES)
    except InputError:
        return False
    # Searching the bytes spares a second parse of a large file. Without zeros, UTF-16 reads as ASCII.
    return (
        re.search(rb'(?<!\\)"format"\s*:\s*"' + FORMAT.encode() + b'"', data.replace(b"\0", b"")) is not None
    )
