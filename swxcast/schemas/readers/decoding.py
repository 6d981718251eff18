"""From bytes to text, and from text to JSON."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from swxcast.schemas.errors import SwxError, shown
from swxcast.schemas.readers.limits import MAX_JSON_DEPTH, MAX_JSON_LENGTH, MB

UNDECODED = "\ufffd"
"""Stands for bytes that are not UTF-8, in a file whose encoding nobody gave."""

# UTF-32 first: its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Which of each four bytes are zero in text that is mostly ASCII.
ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
BLOCK = 1 << 20

_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_UNFINISHED_TOKEN = re.compile(r"[\w.+\\-]{0,6}\s*")


def decode_text(content: bytes, name: str, encoding: str | None, *, lossy: bool = False) -> str:
    """Text with line feeds for line ends. What the file marks beats `encoding`.

    With neither, bytes that are not UTF-8 become `UNDECODED`. They are harmless in a title, so it
    is for the reader to refuse them where they matter.
    """
    known = _marked_encoding(content) or encoding
    try:
        text = content.decode(known or "utf-8", "strict" if known and not lossy else "replace")
    except UnicodeDecodeError as error:
        cause = "is cut short inside a character" if error.end == len(content) else "is damaged"
        if known == encoding:
            cause = "has another encoding; check --encoding"
        raise SwxError(f"{name} is not {known} at byte {error.start}: it {cause}") from None
    except (LookupError, UnicodeError):
        raise SwxError(f"{shown(known)} is not a text encoding like cp1252") from None

    # Joined files have a mark at each seam, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    lanes = [content[start:4096:4] for start in range(4)]
    return ZERO_PATTERNS.get(tuple(lane.count(0) * 2 > len(lane) for lane in lanes))


def encoding_hint(text: str) -> str:
    """A tail for a message about text that has undecoded bytes, or nothing."""
    return "; the file is not UTF-8, so give --encoding, like cp1252" if UNDECODED in text else ""


def line_blocks(text: str) -> Iterator[list[str]]:
    """The lines without their ends, a megabyte at a time, which spares a copy of the whole."""
    start = 0
    while (end := text.find("\n", start + BLOCK)) >= 0:
        yield text[start:end].split("\n")
        start = end + 1
    yield text[start:].split("\n")


def decode_json(text: str, name: str) -> Any:
    """One whole document, in which a bare NaN or Infinity is None."""
    if not text.strip():
        raise SwxError(f"{name} is empty")
    if len(text) > MAX_JSON_LENGTH:
        raise SwxError(f"{name} is more than {MAX_JSON_LENGTH // MB} MB of JSON")
    if _nested_too_deeply(text):
        raise SwxError(f"{name} has JSON nested more than {MAX_JSON_DEPTH} deep")

    try:
        return json.loads(text, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        raise SwxError(f"{name}, line {error.lineno}: {_json_fault(error)}") from None
    except (ValueError, RecursionError):
        raise SwxError(f"{name} has a JSON value that is too long or too deep") from None


def _json_fault(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :]
    if error.msg == "Extra data":
        return f"leftovers after a whole JSON document: {shown(rest, 30)}"
    if error.msg.startswith("Unterminated") or _UNFINISHED_TOKEN.fullmatch(rest):
        return "the JSON is cut short"
    return f"not JSON at column {error.colno}, {shown(rest, 30)}: {error.msg.lower()}"


def _nested_too_deeply(text: str) -> bool:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_STRUCTURE), np.uint8)
    depth, quotes = 0, 0
    for start in range(0, len(marks), BLOCK):
        block = marks[start : start + BLOCK]
        is_quote = block == ord('"')
        outside = (quotes + np.cumsum(is_quote)) % 2 == 0
        steps = np.where(np.isin(block, list(b"[{")), 1, -1) * (outside & ~is_quote)
        if depth + np.cumsum(steps).max() > MAX_JSON_DEPTH:
            return True
        depth, quotes = depth + int(steps.sum()), quotes + int(is_quote.sum())
    return False
