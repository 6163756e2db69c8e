"""What is wrong with an input, as data."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal


@dataclass(frozen=True)
class Problem:
    """One fault. The message says what is wrong, in which unit, and the remedy."""

    message: str
    kind: str = ""
    element: str = ""
    field: str = ""
    severity: Literal["error", "warning"] = "error"
    related: tuple[str, ...] = ()  # further elements to select with it, such as the lines of a loop

    def __str__(self) -> str:
        element = f"{self.kind} '{self.element}'".strip() if self.element else self.kind
        place = ", ".join(part for part in (element, self.field) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Bad input. `problems` holds every fault that was found."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = [Problem(problems)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    by_lower = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.4)
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
