"""The pages of the manual, taken apart.

A comment on the line before a block changes what happens to it:
`<!-- not run -->` has it checked without running it, and `<!-- file: NAME -->` writes it to that file.
A command is expected to succeed, unless it ends in a comment such as `# exit status 3`.
"""

import re
import shlex
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    line: int
    note: str


@dataclass(frozen=True)
class Command:
    words: list
    status: int
    output: str  # the file after a ">"


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    note = ""
    for token in tokens(page):
        if token.type == "fence":
            yield Block(token.info.strip(), token.content, token.map[0] + 1, note)
        found = re.fullmatch(r"\s*<!--(.*)-->\s*", token.content) if token.type == "html_block" else None
        note = found[1].strip() if found else ""


def commands(block):
    """The calls of chpd and chpd-gui in a block of shell commands."""
    lines = block.text.replace("\\\n", " ").splitlines() if block.language in ("sh", "bash", "bat") else []
    for line in lines:
        if re.match(r"\s*chpd(-gui)?\s", line + " "):
            words, status = shlex.split(line, comments=True), re.search(r"#.*status (\d)", line)
            output = words[-1] if words[-2:-1] == [">"] else ""
            yield Command(words[:-2] if output else words, int(status[1]) if status else 0, output)


def links(page):
    for token in tokens(page):
        for child in token.children or ():
            if child.type in ("link_open", "image"):
                yield child.attrs.get("href") or child.attrs["src"]


def anchors(page):
    """As GitHub makes them."""
    for opening, heading in pairwise(tokens(page)):
        if opening.type == "heading_open":
            text = "".join(child.content for child in heading.children)
            yield re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
