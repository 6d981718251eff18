"""Time inside swxcast is whole seconds since 1970-01-01T00:00:00Z, without leap seconds."""

from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from swxcast.schemas.errors import SwxError, shown

MINUTE = 60
HOUR = 3600
DAY = 86400

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SECOND = timedelta(seconds=1)
EARLIEST = (datetime(1900, 1, 1, tzinfo=UTC) - EPOCH) // SECOND
JULIAN_NOON_1970 = 2_440_588


def to_seconds(moment: datetime) -> int:
    """Drop any fraction of a second. A time without an offset is UTC."""
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - EPOCH) // SECOND


def to_datetime(seconds: int) -> datetime:
    return EPOCH + timedelta(0, int(seconds))


def parse_time(text: str) -> int:
    """Read an ISO 8601 date or time."""
    try:
        return to_seconds(datetime.fromisoformat(text.strip()))
    except ValueError:
        raise SwxError(
            f"{shown(text)} is not a time like 2023-05-02 or 2023-05-02T12:00:00Z"
        ) from None


def format_time(seconds: int) -> str:
    return f"{np.datetime64(int(seconds), 's')}Z"


def format_times(seconds: NDArray[np.int64]) -> list[str]:
    return [f"{text}Z" for text in np.datetime_as_string(seconds.astype("datetime64[s]")).tolist()]


def format_date(seconds: int) -> str:
    return format_time(seconds)[:10]


def format_duration(seconds: int) -> str:
    """The largest unit that gives a whole number: `27 d`, `30 h`, `5 min`."""
    for size, unit in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min")):
        if seconds % size == 0:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"
