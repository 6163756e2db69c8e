"""Reading JSON as people save it, and writing files so that a failure leaves the old one whole."""

import codecs
import json
import os
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from chpd.case.limits import MAX_FILE_BYTES
from chpd.case.problems import InputError

_BYTES_PER_CONTAINER = 16  # bounds the memory that a file of nothing but brackets can claim


def read_bytes(path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    path = Path(path)
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and folder.") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path.name} is larger than the limit of {limit // 2**20} MB. Split or shorten it.")
    return data


def read_json(path: str | Path, limit: int = MAX_FILE_BYTES) -> Any:
    name = Path(path).name
    return parse_json(name, _decode(name, read_bytes(path, limit)), limit)


def parse_json(name: str, text: str, limit: int = MAX_FILE_BYTES) -> Any:
    if text.count("[") + text.count("{") > limit // _BYTES_PER_CONTAINER:
        raise InputError(
            f"{name} holds more than {limit // _BYTES_PER_CONTAINER:,} lists and objects. Split it."
        )
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if not text.strip():
            raise InputError(f"{name} is empty. Restore it from a copy.") from None
        cut = error.pos >= len(text.rstrip()) or (text.lstrip()[0] == "{" and "}" not in text[error.pos :])
        remedy = (
            "The file seems to be cut off: restore it from a copy." if cut else "Mend it in a text editor."
        )
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name} is not valid JSON at {place}: {error.msg}. {remedy}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Check that it is the right file.") from None
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _decode(name: str, data: bytes) -> str:
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode(json.detect_encoding(data)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name} is not UTF-8 or UTF-16 text (line {line}), and its code page cannot be told. "
            "Save it again with the encoding UTF-8."
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" in '{record['id']}'" if "id" in record else ""
        raise ValueError(f"The field '{repeated}' is given twice{owner}. Delete one of them.")
    return record


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside the target, which takes the target's place once it is complete."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid4().hex[:12]}{target.suffix}")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(13, "it is read-only, or not a file")
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(
            f"{path} cannot be saved: {reason}. Nothing was changed; choose another place."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


class _Rehearsed(Exception):
    pass


def require_writable(path: str | Path) -> None:
    """Raise the InputError that saving here would, before long work is done for it."""
    with suppress(_Rehearsed), replacing(path) as scratch:
        scratch.touch()
        raise _Rehearsed


def write_bytes(path: str | Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_json(path: str | Path, document: dict[str, Any]) -> None:
    """One line an element or profile, so that files stay readable and compare well."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(line, value)) + "\n ]"
        if isinstance(value, dict) and any(isinstance(item, list | dict) for item in value.values()):
            return (
                "{\n  " + ",\n  ".join(f"{line(key)}: {line(item)}" for key, item in value.items()) + "\n }"
            )
        return line(value)

    body = ",\n ".join(f"{line(key)}: {block(value)}" for key, value in document.items())
    write_bytes(path, f"{{\n {body}\n}}\n".encode(errors="backslashreplace"))


def check_header(document: Any, format_name: str, newest: int) -> dict[str, Any]:
    """The document without its format and version, if it is one that this release can read."""
    noun = format_name.removeprefix("chpd-")
    found = document.get("format") if isinstance(document, dict) else None
    if found != format_name:
        other = (
            f"a {found} file"
            if isinstance(found, str) and found.startswith("chpd-")
            else f"not a CHPD {noun}"
        )
        remedy = " Use Import for other programs' files." if noun == "case" else ""
        raise InputError(f'This is {other}: a {noun} starts with "format": "{format_name}".{remedy}')
    version = document.get("version")
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        raise InputError(f'The {noun} has no valid version. Give "version": {newest}.')
    if version > newest:
        raise InputError(
            f"This {noun} is from a newer CHPD (format version {version}). Update CHPD to open it."
        )
    return {key: value for key, value in document.items() if key not in ("format", "version", "$schema")}
