"""A case on its way to a new day, with an account of what has been renewed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from chpd.case import KINDS, Case, ProfileRef, specs
from chpd.case.case import Array
from chpd.case.defaults import in_service
from chpd.case.updating import updated
from chpd.results import wording

Place = tuple[str, str]  # an element's name, or "" for the case itself, and a field


@dataclass
class Renewal:
    case: Case
    renewed: set[Place] = field(default_factory=set)
    taken: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def put(self, name: str, values: Array, scales: Mapping[Place, float]) -> None:
        """Make these places follow a new profile. The profiles that only they followed are dropped."""
        case, uses = self.case, dict(series_in(self.case))
        followed = {place: use.profile for place, use in uses.items() if isinstance(use, ProfileRef)}
        dropped = set(followed.values()) - {
            profile for place, profile in followed.items() if place not in scales
        }
        profiles = {key: row for key, row in case.profiles.items() if key not in dropped}
        numbered = (f"{name} {number}" for number in range(2, len(profiles) + 3))
        name = next(each for each in (name, *numbered) if each not in profiles)
        self.case = case.model_copy(update={"profiles": profiles | {name: _rounded(values)}})
        self.set({place: ProfileRef(profile=name, scale=scale) for place, scale in scales.items()})

    def set(self, values: Mapping[Place, Any]) -> None:
        changes: dict[str, dict[str, Any]] = defaultdict(dict)
        for (element, name), value in values.items():
            changes[element][name] = _rounded(value) if isinstance(value, np.ndarray) else value
        own = changes.pop("", {})
        self.case = updated(self.case, changes).model_copy(update=own)
        self.renewed.update(values)

    def not_renewed(self) -> list[str]:
        """Each series that varies over the day and that no file has replaced, with those who follow it."""
        case, known = in_service(self.case), self.case.by_id()
        users: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for (element, name), use in series_in(case):
            row = case.profiles.get(use.profile, ()) if isinstance(use, ProfileRef) else use
            if (element, name) not in self.renewed and isinstance(row, tuple) and len(set(row)) > 1:
                label = specs(KINDS[known[element].kind] if element else Case)[name].label
                key = ("profile", use.profile) if isinstance(use, ProfileRef) else ("own", label)
                users[key][label].append(element or "The case")
        lines = []
        for (sort, name), by_label in users.items():
            everyone = list(dict.fromkeys(each for group in by_label.values() for each in group))
            line = f"{wording.listing(everyone, 3)}: {wording.listing([label.lower() for label in by_label])}"
            lines.append(line + f" (profile '{name}')" * (sort == "profile"))
        return lines


def series_in(case: Case) -> Iterator[tuple[Place, Any]]:
    for record in (case, *case.elements()):
        for name, spec in specs(type(record)).items():
            if spec.series:
                yield (getattr(record, "id", ""), name), getattr(record, name)


def _rounded(values: Array) -> tuple[float, ...]:
    return tuple(float(f"{value:.9g}") for value in values)
