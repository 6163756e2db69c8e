"""How a workbook's sheets, columns and texts are spelt."""

import json
import re
import unicodedata
from contextlib import suppress

from chpd.case import Element, specs

FORMAT, VERSION = "chpd-workbook", 1
SETTINGS, PROFILES, LISTS, LONG_TEXTS = "case", "profiles", "lists", "long texts"
TIME, ASSUMPTIONS = "step start", "assumptions"
NOTHING, LISTED, LONG = "none", "list", "long text "
# Ends the column that names a series' profile; the field's own column then holds the scale.
PROFILE = " profile"
SECTIONS = ("horizon", "water", "drawing")


def columns_of(kind: type[Element]) -> list[str]:
    columns = []
    for field, spec in specs(kind).items():
        columns += (
            ["position_x", "position_y"]
            if field == "position"
            else [field, field + PROFILE]
            if spec.series
            else [field]
        )
    return columns


def quoted(text: str) -> str:
    """Text that a spreadsheet or the reader would change goes in as a JSON string."""
    fragile = (
        text != " ".join(text.split())
        or not text.isprintable()
        or not unicodedata.is_normalized("NFC", text)
        or re.search(rf'^($|["#]|({NOTHING}|{LISTED}|{TIME})$|{LONG})|_x[0-9a-f]{{4}}_', text, re.I)
    )
    if not fragile:
        return text
    escaped = json.dumps(
        text,
        ensure_ascii=not text.replace("\n", "").isprintable() or not unicodedata.is_normalized("NFC", text),
    )
    return escaped.replace("  ", " \\u0020").replace("_x", "\\u005fx")


def unquoted(text: str) -> str:
    if text.startswith('"') and text.endswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text
