"""The one kind of error that is shown to a person as a line of text, without a traceback."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches


class SwxError(Exception):
    """Bad input, a wrong setting or a missing part. The message names the cause."""


def shown(value: object, limit: int = 60) -> str:
    """Quote somebody else's value on one short line."""
    text = repr(value[:limit]) if isinstance(value, str) else reprlib.repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def suggestion(name: str, known: Iterable[str]) -> str:
    """A tail for an error message that offers the nearest known name, or nothing."""
    nearest = get_close_matches(name[:100].lower(), list(known), n=1, cutoff=0.5)
    return f" (did you mean {nearest[0]}?)" if nearest else ""
