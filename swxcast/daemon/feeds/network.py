"""Say once that the network is gone, and once that it is back, however many feeds notice."""

import logging

from swxcast.schemas.errors import SwxError

log = logging.getLogger(__name__)


class Network:
    def __init__(self) -> None:
        self._down: set[str] = set()
        self._reached_since_warning: set[str] = set()

    def note(self, url: str, unreachable: SwxError | None) -> None:
        host = url.partition("://")[2].partition("/")[0].rpartition("@")[2]
        if unreachable is None:
            self._reached_since_warning.add(host)
            if host in self._down:
                self._down.clear()
                log.warning("the network is back: %s answers", host)
            return

        # One provider that is away for long must not hide the loss of the others.
        if not self._down or host in self._reached_since_warning:
            self._reached_since_warning.clear()
            log.warning(
                "no network, or a provider is down (%s); staying up, and retrying quietly",
                unreachable,
            )
        self._down.add(host)
