"""The values that a MATLAB data file assigns. Nothing is executed: only arithmetic on matrices is worked out."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.limits import MAX_MATLAB_TOKENS
from chpd.formats.networks.draft import check_count
from chpd.formats.networks.matlab_expressions import Expression, Token, Unreadable, Value, Workspace

_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*\""""
_COMMENTS = re.compile(rf"({_STRING})|[%#].*|(\.\.\..*\n)")
_TOKEN = re.compile(
    rf"(?P<space>[ \t\xa0\f\v]*+)(?:(?P<matrix>\[[-+\d.eE\s;,]{{40,}}+\])|(?P<text>{_STRING})"
    r"|(?P<number>(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)|(?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*+)"
    r"|(?P<sign>\.[*/^']|[=~<>!]=|&&|\|\||[\s\S]))",
    re.A,
)
_BLOCKS = ("for", "parfor", "while", "switch", "try")


def read_matlab(name: str, text: str, index_functions: Mapping[str, Mapping[str, int]]) -> Workspace:
    """A variable that cannot be worked out holds the reason, so that it only matters where it is used."""
    space = Workspace(name)
    blocks: list[str] = []  # of each open block: "on", "off", "done", or "unknown"
    with np.errstate(all="ignore"):
        for count, statement in enumerate(_statements(name, text)):
            word = statement[0].text
            if word == "function" and count == 0:
                space.output = statement[1].text if len(statement) > 2 else ""
            elif word == "function" or (word == "return" and not set(blocks) - {"on"}):
                break
            elif word in ("if", "elseif", "else", "end", "endif", "endfor", *_BLOCKS):
                _follow_block(statement, blocks, space)
            elif not {"off", "done"} & set(blocks):
                _run(statement, space, index_functions, "unknown" in blocks)
    return space


def _follow_block(statement: list[Token], blocks: list[str], space: Workspace) -> None:
    def condition() -> str:
        try:
            return "on" if Expression(statement[1:], space).matrix().all() else "off"
        except Unreadable:
            return "unknown"

    word = statement[0].text
    if len(blocks) > 40:
        raise InputError(
            f"{space.name} is nested too deeply in line {statement[0].line}. Save it with savecase."
        )
    if word == "if" or word in _BLOCKS:
        blocks.append(condition() if word == "if" else "unknown")
    elif blocks and word.startswith("end"):
        blocks.pop()
    elif blocks and blocks[-1] != "unknown":
        blocks[-1] = "done" if blocks[-1] != "off" else condition() if word == "elseif" else "on"


def _run(
    statement: list[Token], space: Workspace, indices: Mapping[str, Mapping[str, int]], unsure: bool
) -> None:
    texts = [token.text for token in statement]
    if texts == ["define_constants"]:
        space.values |= {
            key: np.array([[float(value)]]) for names in indices.values() for key, value in names.items()
        }
        return
    if "=" not in texts:
        space.skipped.append(statement[0].line)
        return
    split = texts.index("=")
    names = [token.text for token in statement[:split] if token.kind == "name"]
    if texts[0] == "[" and texts[split + 1 : split + 2] in [[function] for function in indices]:
        numbers = indices[texts[split + 1]].values()
        outputs = [text for text in texts[:split] if text not in "[,]"]
        space.values |= {
            key: np.array([[float(value)]]) for key, value in zip(outputs, numbers, strict=False)
        }
        return
    try:
        if unsure or statement[0].kind != "name":
            raise Unreadable("a loop or call cannot be followed")
        space.assign(texts[0], _assigned(statement[:split], statement[split + 1 :], space))
    except Unreadable as fault:
        fault.line = fault.line or statement[0].line
        for name in names if texts[0] == "[" else names[:1]:
            space.assign(name, fault)


def _assigned(target: list[Token], source: list[Token], space: Workspace) -> Value:
    if len(target) == 1:
        return Expression(source, space).whole()
    return Expression(target, space).replaced(Expression(source, space).matrix())


def _statements(name: str, text: str) -> Iterator[list[Token]]:
    statement: list[Token] = []
    depth = 0
    for token in list(_tokens(name, text)):  # too many are refused before any is worked on
        if token.kind == "sign":
            depth = max(0, depth + (token.text in "([{") - (token.text in ")]}"))
        if token.kind != "sign" or token.text not in ";,\n" or depth:
            statement.append(token)
        elif statement:
            yield statement
            statement = []
    if statement:
        raise InputError(
            f"{name}: a bracket from line {statement[0].line} is not closed. The file may be cut off."
        )


def _tokens(name: str, text: str) -> Iterator[Token]:
    text = _COMMENTS.sub(lambda found: found[1] or ("\f" if found[2] else ""), _without_comment_blocks(text))
    line = 1
    for count, found in enumerate(_TOKEN.finditer(text + "\n")):
        if count > MAX_MATLAB_TOKENS:
            raise InputError(
                f"{name} has more than {MAX_MATLAB_TOKENS:,} words outside plain matrices. Save it with savecase."
            )
        kind = found.lastgroup or ""
        line += found["space"].count("\f")
        if kind == "matrix" and (plain := _plain_matrix(name, found[kind])) is None:
            inner = _tokens(name, found[kind][1:])
            yield Token("sign", "[", line, bool(found["space"]))
            yield from (token._replace(line=token.line + line - 1) for token in list(inner)[:-1])
        else:
            yield Token(kind, found[kind], line, bool(found["space"]), plain if kind == "matrix" else None)
        line += found[kind].count("\n") + found[kind].count("\f")


def _without_comment_blocks(text: str) -> str:
    if "%{" not in text:
        return text
    lines, depth = text.split("\n"), 0
    for number, line in enumerate(lines):
        depth += line.strip() == "%{"
        if depth:
            lines[number], depth = "", depth - (line.strip() == "%}")
    return "\n".join(lines)


def _plain_matrix(name: str, text: str) -> Array | None:
    lines = list(filter(str.strip, text[1:-1].replace(";", "\n").split("\n")))
    check_count(name, len(lines))
    rows = (line.replace(",", " ").split() for line in lines)
    try:
        return np.array([list(map(float, row)) for row in rows if row], ndmin=2)
    except ValueError:
        return None
