"""A case in the making."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from chpd.case import Case, Element, InputError
from chpd.case.declaration import Point
from chpd.case.limits import MAX_ELEMENTS
from chpd.formats.notes import Notes, listed


class Names:
    """Hands out names that no other element has."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken, self._tries = set(taken), Counter[str]()

    def new(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._tries[wanted] += 1
            name = f"{wanted} ({self._tries[wanted] + 1})"
        self._taken.add(name)
        return name


class Draft:
    """Elements with the source's own coordinates, which `placing` turns into a drawing."""

    def __init__(self, name: str, notes: Notes) -> None:
        self.name, self.notes = name, notes
        self.elements: dict[str, Element] = {}
        self.settings: dict[str, Any] = {}
        self.points: dict[str, Point] = {}
        self.bends: dict[str, list[Point]] = {}
        self.crs: str | None = None  # of the points, if the source says
        self.injections: dict[str, complex] = defaultdict(complex)  # MVA by bus, at the source's set points
        self._names = Names()
        self._remarks: dict[tuple[bool, str], list[str]] = defaultdict(list)

    def add(self, kind: type[Element], name: str = "", /, **fields: Any) -> str:
        """Returns the id that it got. A field that is None keeps its default."""
        check_count(self.name, len(self.elements) + 1)
        wanted = name.strip() or kind.prefix
        given = {key: _tidy(value) for key, value in fields.items() if value is not None}
        try:
            element = kind(id=self._names.new(wanted), **given)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(
                f"{self.name}: {kind.label.lower()} '{wanted}' has {str(fault['input'])[:40]} for its "
                f"{fault['loc'][0]}. Give a number there."
            ) from None
        self.elements[element.id] = element
        return element.id

    def change(self, name: str, **fields: Any) -> None:
        self.elements[name] = self.elements[name].model_copy(update=fields)

    def assume(self, sentence: str, name: str) -> None:
        """One note for all elements with the same sentence."""
        self._remarks[True, sentence].append(name)

    def leave_out(self, what: str, name: str) -> None:
        self._remarks[False, what].append(name)

    def case(self) -> Case:
        for (assumed, sentence), names in self._remarks.items():
            (self.notes.assumed if assumed else self.notes.left_out).append(
                f"{sentence}: {listed(names, 4)}."
            )
        return Case(name=self.name, **self.settings).with_elements(self.elements.values())


def check_count(name: str, count: int) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(f"{name} has more than {MAX_ELEMENTS:,} elements. Import a part of it.")


def _tidy(value: Any) -> Any:
    """Without the noise that converting units leaves in the last digits."""
    return float(f"{value:.12g}") + 0.0 if isinstance(value, float) and math.isfinite(value) else value


def rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1
    return float(f"{math.ceil(value / step) * step:.3g}")
