"""From bytes to text, and from text to JSON."""

import json
from typing import Any

from swxcast.schemas.errors import SwxError


def decode_text(content: bytes, name: str, encoding: str | None, *, lossy: bool = False) -> str:
    try:
        text = content.decode(encoding or "utf-8-sig", "replace" if lossy else "strict")
    except UnicodeDecodeError:
        raise SwxError(f"{name} is not UTF-8 text") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode_json(text: str, name: str) -> Any:
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except (ValueError, RecursionError) as error:
        raise SwxError(f"{name} is not one whole JSON document: {error}") from None
