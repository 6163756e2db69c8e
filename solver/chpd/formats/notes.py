"""What an import tells the user, and what it has to ask."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chpd.case import InputError


class Assumed(NamedTuple):
    """To be stored in the case. With no ids it concerns the whole case."""

    text: str
    ids: tuple[str, ...]
    fields: tuple[str, ...]


@dataclass
class Notes:
    """What was taken, assumed and left out, and what looks wrong, a sentence each."""

    taken: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    to_store: list[Assumed] = field(default_factory=list)
    options_used: set[str] = field(default_factory=set)

    def extend(self, other: "Notes") -> None:
        self.taken += other.taken
        self.assumed += other.assumed
        self.left_out += other.left_out
        self.doubts += other.doubts

    def assume(self, sentence: str, ids: Iterable[str], *fields: str) -> None:
        """About these fields of some elements, if there are any. A finished sentence is reported without their names."""
        if ids := tuple(ids):
            self.assumed.append(_with_names(sentence, ids))
            self.to_store += [Assumed(_with_names(sentence, ()), ids, fields)] if fields else []

    def doubt(self, sentence: str, ids: Iterable[str] = (), *fields: str) -> None:
        """The case is not called ready to solve, and the doubt is stored ahead of the assumptions."""
        ids = tuple(ids)
        self.doubts.append(_with_names(sentence, ids))
        self.to_store.insert(0, Assumed(_with_names(sentence, ()), ids, fields))

    def sections(self) -> dict[str, list[str]]:
        parts = {
            "Taken": self.taken,
            "Assumed": self.assumed,
            "Left out": self.left_out,
            "To check": self.doubts,
        }
        return {title: list(dict.fromkeys(lines)) for title, lines in parts.items() if lines}

    def __str__(self) -> str:
        return "\n".join(
            f"{title}:\n" + "\n".join(f"  {line}" for line in lines)
            for title, lines in self.sections().items()
        )


class Question(InputError):
    """The file can be read in more than one way, and the named option settles it."""

    def __init__(self, text: str, option: str, choices: Mapping[str, str] | Iterable[str]) -> None:
        self.text, self.option = text, option
        self.choices = dict(choices) if isinstance(choices, Mapping) else dict.fromkeys(choices, "")
        flag = "--" + option.replace("_", "-")
        ways = [
            f"{flag} {_quoted(value)}" + (f" ({meaning})" if meaning else "")
            for value, meaning in list(self.choices.items())[:8]
        ]
        more = ", or another" if len(self.choices) > len(ways) else ""
        super().__init__(f"{text} Give {' or '.join(ways) or flag}{more}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Question, (self.text, self.option, self.choices)  # for the way back from a child process


def _with_names(sentence: str, ids: tuple[str, ...]) -> str:
    if sentence.endswith((".", "?")):
        return sentence
    return f"{sentence}: {listed(ids, 4)}." if ids else f"{sentence}."


def _quoted(value: str) -> str:
    return value if all(sign.isalnum() or sign in "-_/=+.:" for sign in value) else f'"{value}"'


def listed(names: Iterable[object], most: int = 6) -> str:
    """A few names for a message, with the number of the others."""
    items = [str(name)[:80] for name in names]
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def counted(number: int, noun: str) -> str:
    if number == 1:
        return f"1 {noun}"
    if noun.endswith("y") and not noun.endswith("ay"):
        return f"{number:,} {noun[:-1]}ies"
    return f"{number:,} {noun}{'es' if noun.endswith(('s', 'ch')) else 's'}"
