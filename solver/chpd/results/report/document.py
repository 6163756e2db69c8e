"""The blocks of which a report is made."""

from collections.abc import Sequence
from dataclasses import dataclass

from chpd.results.answer import Figure, Notice
from chpd.results.report.picture import Picture
from chpd.results.table import Table


@dataclass(frozen=True)
class Figures:
    """Headline numbers, four to a row."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Pair:
    """Half-width pictures or tables, two to a row."""

    items: Sequence[Picture | Table]


Block = str | Notice | Figures | Table | Picture | Pair  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """All of its text is plain: nothing in it is read as markup."""

    title: str
    subtitle: str
    lead: str
    sections: Sequence[Section]
    footer: str = ""
    front_pages: Sequence[Picture] = ()  # whole pages, before the sections
