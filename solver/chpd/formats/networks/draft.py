"""A case in the making."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from chpd.case import Case, Element, InputError
from chpd.case.declaration import Point
from chpd.case.heating import Consumer
from chpd.case.limits import MAX_ELEMENTS
from chpd.formats.notes import Notes, counted, listed
from chpd.formats.options import UNKNOWN_DEMAND_KW, ImportOptions

Guess = tuple[str, tuple[str, ...]]  # a sentence, and the fields that it concerns
FULL_LOAD_HOURS = 2000
YEARLY: Guess = f"The demand is a year's heat over {FULL_LOAD_HOURS:,} hours", ("heat_mw",)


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
        self.plant_mw: dict[str, float] = {}  # the sizes that the source states
        self.without_demand = 0
        self._doubtful: set[str] = set()
        self._names = Names()
        self._assumed: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
        self._left_out: dict[str, list[str]] = defaultdict(list)

    def add(self, kind: type[Element], name: str = "", /, **fields: Any) -> str:
        """Returns the id that it got. A field that is None keeps its default; `assumed` lists guesses."""
        assumed: Iterable[Guess] = fields.pop("assumed", ())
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
        for sentence, guessed in assumed:
            self.assume(sentence, element.id, *guessed)
        return element.id

    def change(self, name: str, **fields: Any) -> None:
        self.elements[name] = self.elements[name].model_copy(update=fields)

    def assume(self, sentence: str, name: str, *fields: str) -> None:
        """One note for all elements with the same sentence. With fields, it is also stored in the case."""
        self._assumed[sentence, fields].append(name)

    def leave_out(self, what: str, name: str, *, doubt: bool = False) -> None:
        self._left_out[what].append(name)
        self._doubtful |= {what} if doubt else set()

    def add_consumer(
        self, name: str, node: str, options: ImportOptions, heat_mw: float | None, **fields: Any
    ) -> str:
        """One with no demand gets the usual one."""
        if heat_mw is None:
            self.notes.options_used.add("demand_kw")
            kw = UNKNOWN_DEMAND_KW if options.demand_kw is None else options.demand_kw
            guess = (
                f"A consumer with no demand takes {kw:g} kW",
                ("heat_mw",) if options.demand_kw is None else (),
            )
            heat_mw, fields["assumed"] = kw / 1000, [guess]
            self.without_demand += options.demand_kw is None
        elif YEARLY in fields.get("assumed", ()):
            fields["yearly_heat_mwh"] = heat_mw * FULL_LOAD_HOURS
        return self.add(Consumer, name, node=node, heat_mw=heat_mw, **fields)

    def case(self) -> Case:
        for (sentence, fields), names in self._assumed.items():
            self.notes.assume(sentence, names, *fields)
        self.notes.left_out += [
            f"{what}: {listed(names, 4)}."
            for what, names in self._left_out.items()
            if what not in self._doubtful
        ]
        for what in sorted(self._doubtful):
            self.notes.doubt(f"{what} are left out: {listed(self._left_out[what], 4)}.")
        consumers = sum(isinstance(item, Consumer) for item in self.elements.values())
        if self.without_demand > consumers / 2:
            self.notes.doubts.append(
                f"No demand was found for {self.without_demand:,} of {counted(consumers, 'consumer')}, "
                f"so each takes {UNKNOWN_DEMAND_KW:g} kW. Give their real demand."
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
