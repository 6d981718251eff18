"""Post alerts to operators' URLs, each from its own queue, so that none holds up another."""

import asyncio
import logging
import random
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

import aiohttp

from swxcast.daemon.feeds.download import new_session
from swxcast.schemas import topics
from swxcast.schemas.records import Record

log = logging.getLogger(__name__)

QUEUE_ALERTS = 1000
TIMEOUT_S = 10
RETRY_DELAYS_S = (1, 2, 5, 15, 30, 60, 120, 300, 600, 900)
DRAIN_S = 3
TRY_AGAIN = (408, 425, 429)

Outcomes = Callable[[str], None]
"""Told `delivered`, `retried` or `dropped`."""


class _Webhook:
    def __init__(self, session: aiohttp.ClientSession, url: str, count: Outcomes) -> None:
        self._session, self._url, self._count = session, url, count
        # The rest of a webhook's URL is often its secret.
        self._host = urlsplit(url).hostname
        self._queue: deque[bytes] = deque()
        self._filled, self.idle = asyncio.Event(), asyncio.Event()
        self.idle.set()

    def offer(self, body: bytes) -> None:
        if len(self._queue) >= QUEUE_ALERTS:
            self._queue.popleft()
            self._count("dropped")
        self._queue.append(body)
        self._filled.set()
        self.idle.clear()

    async def run(self) -> None:
        while True:
            await self._filled.wait()
            while self._queue:
                await self._deliver(self._queue.popleft())
            self._filled.clear()
            self.idle.set()

    async def _deliver(self, body: bytes) -> None:
        for delay in (*RETRY_DELAYS_S, None):
            status = None
            try:
                async with self._session.post(
                    self._url,
                    data=body,
                    headers={"Content-Type": "application/json"},
                    timeout=aiohttp.ClientTimeout(TIMEOUT_S),
                    allow_redirects=False,
                ) as response:
                    status = response.status
                cause = f"HTTP {status}"
            except (aiohttp.ClientError, OSError, ValueError) as error:
                cause = type(error).__name__

            if status and status < 300:
                self._count("delivered")
                return
            if delay is None or (status and status < 500 and status not in TRY_AGAIN):
                break
            self._count("retried")
            await asyncio.sleep(delay * random.uniform(0.8, 1.2))

        self._count("dropped")
        log.error("gave up on posting an alert to the webhook at %s: %s", self._host, cause)


@asynccontextmanager
async def open_webhooks(
    urls: Sequence[str], count: Outcomes
) -> AsyncIterator[Callable[[Iterable[Record]], None]]:
    """Yield a function that takes published records and returns at once."""
    async with new_session() as session:
        hooks = [_Webhook(session, url, count) for url in urls]
        tasks = [asyncio.create_task(hook.run()) for hook in hooks]

        def offer(records: Iterable[Record]) -> None:
            for body in (record.body for record in records if record.topic == topics.ALERTS):
                for hook in hooks:
                    hook.offer(body)

        try:
            yield offer
        finally:
            with suppress(TimeoutError):
                async with asyncio.timeout(DRAIN_S):
                    for hook in hooks:
                        await hook.idle.wait()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
