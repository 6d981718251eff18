"""An entry of `GET /v1/feeds`."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

Condition = Literal["off", "waiting", "ok", "idle", "stale", "failing", "stopped"]


class FeedReport(Struct, kw_only=True):
    version: Literal[1] = 1
    name: str
    url: str
    state: Condition
    newest: datetime | None = None
    stale: bool = False
    last_success: datetime | None = None
    last_error: str | None = None
    last_error_at: datetime | None = None
    next_poll: datetime | None = None
