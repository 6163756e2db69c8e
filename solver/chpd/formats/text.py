"""Bytes to text, whichever way they were saved."""

import codecs
import re

from chpd.case import InputError
from chpd.formats.notes import Notes, Question

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac-roman": "old Mac",
}
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Other code pages, read as Western, give runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[^\x00-\x7fÀ-ÿ€°²³µ£§·–—‘’“”\xa0ŠšŽžŒœ]|[²³£][a-z]|[ÃÂ][^\x00-\x7f]"
)
_SAMPLE = 200_000


def decode(name: str, data: bytes, notes: Notes, encoding: str | None = None, *, guess: bool = False) -> str:
    """With `guess`, an unclear code page is guessed: for files of which only the numbers matter."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise Question(f"There is no encoding '{encoding}'.", "encoding", CODE_PAGES) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if marked or encoding:
            raise InputError(
                f"{name} is not {marked or encoding} text in line {line}. Save it again as UTF-8."
            ) from None
        _refuse_binary(name, data[:2000].decode("latin-1"))
        text = _legacy(name, data, notes, line, guess)
    _refuse_binary(name, text[:2000])
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")


def _refuse_binary(name: str, start: str) -> None:
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > max(8, len(start) // 20):
        raise InputError(f"{name} is neither text nor a workbook. Export it as CSV or .xlsx.")


def _wide_encoding(data: bytes) -> str | None:
    start = data[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) < len(start) // 20 + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(name: str, data: bytes, notes: Notes, line: int, guess: bool) -> str:
    western = data.decode("cp1252", errors="replace")
    encoding = "cp1252"
    if _NOT_WESTERN.search(western):
        if not guess:
            text = f"{name} is not UTF-8 (line {line}), and its code page cannot be told."
            raise Question(text, "encoding", CODE_PAGES)
        from charset_normalizer import from_bytes

        best = from_bytes(data[:_SAMPLE].rpartition(b"\n")[0], cp_isolation=list(CODE_PAGES)).best()
        encoding = best.encoding if best else encoding
    notes.assumed.append(f"{name} is not UTF-8: it was read in the code page {encoding}.")
    return data.decode(encoding, errors="replace")
