"""Hand a stream's messages to a handler in batches, and remember how far it has got.

Faust's own `take` waits for a timer, which adds latency, and acknowledges a batch whose handler
has raised. Faust also acknowledges the messages that it skips during a rebalance. So the topics
are read with `acks=False`, and only the offsets recorded here are ever committed.
"""

import asyncio
from collections.abc import Awaitable, Callable

from faust.types import TP, Message

BATCH_MESSAGES = 2000
BATCH_BYTES = 16 << 20


class Pump:
    """A batch is whatever arrived while the last one was being handled."""

    def __init__(self, handle: Callable[[list[Message]], Awaitable[None]]) -> None:
        self._handle = handle
        self._batch: list[Message] = []
        self._bytes = 0
        self._filled = asyncio.Event()
        self._emptied = asyncio.Event()
        self._generation: int | None = None
        self.busy = asyncio.Lock()
        self.handled: dict[TP, int] = {}
        """For each partition, the offset after the last message whose effects are durable."""
        self.positions: dict[TP, int] = {}
        """The same, but not emptied by a commit."""

    async def put(self, message: Message) -> None:
        while len(self._batch) >= BATCH_MESSAGES or self._bytes >= BATCH_BYTES:
            self._emptied.clear()
            await self._emptied.wait()
        if message.generation_id == self._generation:
            self._batch.append(message)
            self._bytes += len(message.value or b"")
            self._filled.set()

    def _take(self) -> list[Message]:
        batch, self._batch, self._bytes = self._batch, [], 0
        self._filled.clear()
        self._emptied.set()
        return batch

    async def run(self) -> None:
        while True:
            await self._filled.wait()
            async with self.busy:
                if batch := self._take():
                    await self._handle(batch)
                    self.handled.update((message.tp, message.offset + 1) for message in batch)
                    self.positions |= self.handled

    def open(self, generation: int) -> None:
        """Take the messages of this generation of the consumer group."""
        self._generation, self.positions = generation, {}

    async def close(self) -> None:
        """Finish the batch in hand and drop the rest, which Kafka will deliver again."""
        self._generation = None
        self._take()
        async with self.busy:
            pass
