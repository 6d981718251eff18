"""The Faust agents: four that check input and forward it, and one that feeds the engines.

Each partition of the internal topic has an engine, whose state is that partition of two tables.
"""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, Protocol, TypeVar

import faust
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import KafkaError
from faust.types import Message, StreamT, TopicT

from swxcast.models.forecaster import Forecaster
from swxcast.schemas import topics
from swxcast.schemas.intake import check_message
from swxcast.schemas.messages import Outlook
from swxcast.schemas.records import Record, as_record
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import DAY
from swxcast.schemas.updates import Update, unpack_update
from swxcast.stream_processors import routing
from swxcast.stream_processors.engine import Engine
from swxcast.stream_processors.fetch_gate import install_gate
from swxcast.stream_processors.ledger import Output
from swxcast.stream_processors.pump import Pump
from swxcast.stream_processors.routing import Placed
from swxcast.stream_processors.sender import send_all
from swxcast.stream_processors.summaries import WindowSummary

log = logging.getLogger(__name__)

COMMIT_INTERVAL_S = 1
COMMIT_TIMEOUT_S = 5
RECOVERY_POLL_S = 0.02

T = TypeVar("T")
Entries = list[tuple[str, bytes]]
EngineFactory = Callable[[int, Entries, Entries], Engine]
"""Builds a partition's engine from its `windows` and `latest` entries."""


class Observer(Protocol):
    def accepted(self, update: Update) -> None: ...

    def answered(self, updates: Iterable[Update], records: Iterable[Record]) -> None: ...

    def stepped(self, seconds: float) -> None: ...

    def published(self, records: Sequence[Record]) -> None: ...


class Agents:
    def __init__(
        self,
        app: faust.App,
        producer: AIOKafkaProducer,
        partitions: Mapping[str, int],
        new_engine: EngineFactory,
        observer: Observer,
    ) -> None:
        self._app, self._producer = app, producer
        self._partitions = partitions
        self._new_engine, self._observer = new_engine, observer
        self._thread = ThreadPoolExecutor(1, "engine")
        self._inputs, self._updates = Pump(self._forward), Pump(self._advance)
        self._committing = asyncio.Lock()
        self._rebuilding: asyncio.Task[None] | None = None
        self._fault: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.engines: dict[int, Engine] = {}
        self.recovered = False

        for topic in topics.INPUTS:
            self._add_agent(topic, self._inputs)
        self._add_agent(routing.UPDATES, self._updates)
        self._tables = {name: self._add_table(name) for name in (routing.WINDOWS, routing.LATEST)}

        install_gate(app)
        app.on_partitions_revoked.connect(self._on_revoked)
        app.on_partitions_assigned.connect(self._on_assigned)

    def _topic(self, name: str) -> TopicT:
        return self._app.topic(
            name,
            partitions=self._partitions[name],
            key_serializer="raw",
            value_serializer="raw",
            acks=False,
            allow_empty=True,
        )

    def _add_agent(self, topic: str, pump: Pump) -> None:
        async def agent(stream: StreamT[bytes]) -> None:
            async for event in stream.events():
                await pump.put(event.message)

        self._app.agent(self._topic(topic), name=topic)(agent)

    def _add_table(self, changelog: str) -> Any:
        return self._app.Table(
            changelog.rpartition(".")[2],
            partitions=self._partitions[changelog],
            changelog_topic=self._topic(changelog),
            key_type=bytes,
            value_type=bytes,
        )

    async def _in_thread(self, job: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, job)

    async def run(self) -> None:
        """Work until cancelled. Any fault ends it, with the input in hand left uncommitted."""
        work = (self._inputs.run(), self._updates.run(), self._commit_often())
        tasks = [asyncio.create_task(each) for each in work]
        try:
            await asyncio.gather(*tasks, asyncio.shield(self._fault))
        finally:
            for task in tasks:
                task.cancel()

    def _fail(self, error: Exception) -> None:
        """For callbacks whose exceptions Faust and the scheduler would swallow."""
        self.engines = {}
        if not self._fault.done():
            self._fault.set_exception(error)

    async def _forward(self, messages: list[Message]) -> None:
        def check() -> tuple[list[Update], list[Record], list[Placed]]:
            now, count = time.time(), self._partitions[routing.UPDATES]
            intakes = [check_message(m.value or b"", now, m.topic, topic=m.topic) for m in messages]
            updates = [
                replace(intake.update, received=_arrival(message, now))
                for message, intake in zip(messages, intakes, strict=True)
                if intake.update
            ]
            rejected = [as_record(each) for intake in intakes for each in intake.rejections]
            return updates, rejected, [p for each in updates for p in routing.route(each, count)]

        updates, rejected, routed = await asyncio.to_thread(check)
        await send_all(self._producer, [*routed, *map(Placed.by_key, rejected)])
        self._observer.published(rejected)
        for update in updates:
            self._observer.accepted(update)

    async def _advance(self, messages: list[Message]) -> None:
        updates: dict[int, list[Update]] = defaultdict(list)
        for message in messages:
            try:
                update = unpack_update(message.value or b"")
                received = update.received or message.timestamp
                updates[message.partition].append(replace(update, received=received))
            except ValueError as error:
                place = f"{message.topic}[{message.partition}] at offset {message.offset}"
                log.error("skipped a record in %s that swxcast did not write: %s", place, error)
        await self._step(updates)

    async def tick(self) -> None:
        if not self.recovered:
            return
        async with self._updates.busy:
            now = time.time()
            await self._step_or_fail({p: [] for p, e in self.engines.items() if not e.is_idle(now)})

    async def _step_or_fail(self, updates: Mapping[int, list[Update]]) -> None:
        try:
            await self._step(updates)
        except Exception as error:
            self._fail(error)

    async def _step(self, updates: Mapping[int, list[Update]]) -> None:
        if not updates:
            return
        engines = self.engines

        def step() -> dict[int, Output]:
            began, now = time.perf_counter(), time.time()
            outputs = {index: engines[index].step(each, now) for index, each in updates.items()}
            self._observer.stepped(time.perf_counter() - began)
            return outputs

        outputs = await self._in_thread(step)
        records = [record for output in outputs.values() for record in output.records]
        await send_all(self._producer, map(Placed.by_key, records))
        self._observer.published(records)
        self._observer.answered(chain.from_iterable(updates.values()), records)
        await self._store(routing.LATEST, {p: out.latest for p, out in outputs.items()})
        await self._store(routing.WINDOWS, {p: out.windows for p, out in outputs.items()})

    async def _store(self, name: str, changes: Mapping[int, Mapping[str, bytes | None]]) -> None:
        """Faust would send a table's changelog in the background; here it must be awaited."""
        records = [
            Placed(name, routing.table_key(partition, key), value, partition)
            for partition, each in changes.items()
            for key, value in each.items()
        ]
        await send_all(self._producer, records)
        data = self._tables[name].data.data
        for record in records:
            if record.body is None:
                data.pop(record.key.encode(), None)
            else:
                data[record.key.encode()] = record.body

    async def use(self, forecasters: Sequence[Forecaster]) -> None:
        async with self._updates.busy:
            engines = list(self.engines.values())
            for engine in engines:
                await self._in_thread(partial(engine.use, forecasters))

    async def keep(self, latest: Mapping[str, bytes | None], outlooks: Sequence[Outlook]) -> bool:
        """Store entries in the global partition's `latest` table, if this worker has it."""
        async with self._updates.busy:
            if routing.GLOBAL_PARTITION not in self.engines:
                return False
            for outlook in outlooks:
                self.engines[routing.GLOBAL_PARTITION].compare_with(outlook)
            if outlooks:
                await self._step_or_fail({routing.GLOBAL_PARTITION: []})
            await self._store(routing.LATEST, {routing.GLOBAL_PARTITION: latest})
            return True

    def kept(self, key: str) -> bytes | None:
        stored = routing.table_key(routing.GLOBAL_PARTITION, key).encode()
        value: bytes | None = self._tables[routing.LATEST].data.data.get(stored)
        return value

    async def _on_assigned(self, *_: Any, **__: Any) -> None:
        if self._rebuilding:
            self._rebuilding.cancel()
        self._rebuilding = asyncio.create_task(self._rebuild())
        for pump in (self._inputs, self._updates):
            pump.open(self._app.consumer_generation_id)

    async def _on_revoked(self, *_: Any, **__: Any) -> None:
        # Faust does this itself only in a worker that had partitions.
        self._app.consumer.stop_flow()
        await self.drain()

    async def drain(self) -> None:
        """Finish the input in hand, commit it and let go of the engines."""
        self.recovered = False
        if self._rebuilding:
            self._rebuilding.cancel()
        await asyncio.gather(self._inputs.close(), self._updates.close())
        self.engines = {}
        await self._commit()

    async def _rebuild(self) -> None:
        """Rebuild every engine: even a partition that is back may have been elsewhere between.

        A table's `on_recover` is no use here. Faust also calls it for a recovery that another
        rebalance has cut short, with the table half read.
        """
        async with self._updates.busy:
            while self._app.rebalancing:  # noqa: ASYNC110 (its end sets no public event)
                await asyncio.sleep(RECOVERY_POLL_S)
            try:
                actives = self._app.assignor.assigned_actives()
                mine = {tp.partition for tp in actives if tp.topic == routing.UPDATES}
                windows, latest = (self._entries(name, mine) for name in self._tables)
                self.engines = await self._in_thread(
                    lambda: {p: self._new_engine(p, windows[p], latest[p]) for p in sorted(mine)}
                )
            except Exception as error:
                self._fail(error)
                return
        self.recovered = True
        log.info("running partitions %s", ", ".join(map(str, self.engines)) or "none")

    def _entries(self, name: str, mine: set[int]) -> dict[int, Entries]:
        """A table's entries by partition. Those of partitions that have moved away are dropped."""
        data = self._tables[name].data.data
        entries: dict[int, Entries] = defaultdict(list)
        for stored, value in list(data.items()):
            partition, key = routing.split_table_key(stored.decode())
            if partition in mine and value:
                entries[partition].append((key, value))
            else:
                del data[stored]
        return entries

    async def _commit_often(self) -> None:
        while True:
            await asyncio.sleep(COMMIT_INTERVAL_S)
            await self._commit()

    async def _commit(self) -> None:
        """A commit that fails only means that some input may be delivered again."""
        async with self._committing:
            handled = self._inputs.handled | self._updates.handled
            self._inputs.handled, self._updates.handled = {}, {}
            if not handled:
                return
            offsets = {TopicPartition(*tp): offset for tp, offset in handled.items()}
            # Faust's own commit takes its offsets from acknowledgements, and crashes on an error.
            thread = self._app.consumer._thread  # type: ignore[attr-defined]
            try:
                commit = thread.call_thread(thread._ensure_consumer().commit, offsets)
                await asyncio.wait_for(asyncio.shield(commit), COMMIT_TIMEOUT_S)
            except (KafkaError, TimeoutError) as error:
                log.warning("could not commit offsets: %s", str(error) or "Kafka did not answer")

    def lags(self) -> dict[str, int]:
        """By topic, the messages of this worker's partitions that have not been handled."""
        lags = dict.fromkeys((*topics.INPUTS, routing.UPDATES), 0)
        consumer: Any = self._app.consumer
        positions = self._inputs.positions | self._updates.positions
        for tp in consumer.assignment() if self.recovered and not self._app.rebalancing else ():
            if tp.topic in lags:
                position = positions.get(tp) or consumer._read_offset.get(tp) or 0
                lags[tp.topic] += max((consumer.highwater(tp) or 0) - position, 0)
        return lags

    async def global_history(self, mode: str) -> Archive | None:
        """Every partition's engine has it. None if this worker has no partition."""
        engine = next(iter(self.engines.values()), None)
        return await self._in_thread(lambda: engine.global_history(mode)) if engine else None

    async def summaries(self) -> list[WindowSummary]:
        """Of this worker's sites, and of the global series once."""
        engines = list(self.engines.values())
        return await self._in_thread(
            lambda: [
                summary
                for engine in engines
                for summary in engine.summaries()
                if summary.site or engine is engines[0]
            ]
        )


def _arrival(message: Message, now: float) -> float:
    """A record's time stamp, unless its producer has evidently set it to the sample's time."""
    return message.timestamp if now - DAY < message.timestamp <= now else now
