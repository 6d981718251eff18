"""One seeded run: stream, inject the faults, let it settle, and check."""

import asyncio
import json
import random
import time
from collections.abc import Callable, Mapping
from contextlib import aclosing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ops.chaos import checks
from ops.chaos.rig import PARTITIONS, Rig
from ops.chaos.stream import MALFORMED, Stream, with_a_receiver_in_each
from swxcast.daemon.kafka.connection import Connection
from swxcast.daemon.kafka.layout import ensure_topics
from swxcast.daemon.kafka.reading import follow
from swxcast.daemon.settings import Settings
from swxcast.models.registry import PRODUCTS
from swxcast.schemas import topics
from swxcast.schemas.records import Record
from swxcast.schemas.samples import Archive
from swxcast.stream_processors.routing import WINDOWS

SETTLE_S = 90

FAULTS: dict[str, Callable[[Rig, Stream], None]] = {
    "kill-worker": Rig.kill_worker,
    "pause-worker": Rig.pause_worker,
    "lose-broker": Rig.lose_broker,
    "restart-brokers": Rig.restart_brokers,
    "add-or-remove-worker": Rig.add_or_remove_worker,
    "duplicate": lambda rig, stream: stream.repeat(),
    "late": lambda rig, stream: stream.delay(),
    "malformed": lambda rig, stream: stream.garble(),
}


@dataclass
class Report:
    problems: list[str]
    takeovers_s: list[float]
    exits: list[str]
    counts: dict[str, int]


@dataclass
class _Topics:
    """What has been read back. Every record counts, as it would for a user's own consumer."""

    forecasts: checks.Forecasts = field(default_factory=checks.Forecasts)
    alerts: list[checks.Message] = field(default_factory=list)
    chunks: dict[tuple[int, str], bytes] = field(default_factory=dict)
    rejections: int = 0

    def add(self, record: Any) -> None:
        key = record.key.decode()
        if record.topic == WINDOWS:
            if "/chunk/" in key and record.value:
                self.chunks[record.partition, key] = record.value
        elif record.topic == topics.ALERTS:
            self.alerts.append(json.loads(record.value))
        elif record.topic == topics.REJECTED:
            self.rejections += 1
        else:
            self.forecasts.add(Record(record.topic, key, record.value))


async def run_chaos(
    archive: Archive,
    span: tuple[int, int],
    counts: Mapping[str, int],
    folder: Path,
    seed: int = 0,
    session_s: float = 10,
) -> Report:
    """`counts` says how often each of `FAULTS` is injected."""
    names = [name for name, count in counts.items() for _ in range(count)]
    random.Random(seed).shuffle(names)

    rig = Rig(folder, seed, session_s)
    archive, rig.beacons = with_a_receiver_in_each(archive, PARTITIONS)
    stream = Stream(archive, *span, rig.addresses, seed)
    try:
        await asyncio.to_thread(rig.start)
        async with asyncio.TaskGroup() as group:
            group.create_task(stream.run())
            await asyncio.to_thread(rig.wait_for_forecasts)
            for number, name in enumerate(names, 1):
                began = time.monotonic()
                await asyncio.to_thread(FAULTS[name], rig, stream)
                await asyncio.to_thread(rig.wait_for_forecasts)
                took = time.monotonic() - began
                print(
                    f"{number}/{len(names)} {name}: all forecasting after {took:.0f} s", flush=True
                )
            stream.ending = True
        return await _check(rig, stream)
    finally:
        rig.close()


async def _check(rig: Rig, stream: Stream) -> Report:
    unbroken, read = checks.Forecasts(), _Topics()
    for record in checks.unbroken_run(stream.acknowledged):
        unbroken.add(record)
    expected = checks.last_values(stream.acknowledged, MALFORMED)

    def problems() -> list[str]:
        unheard = stream.malformed - read.rejections
        return [
            *checks.lost_samples(expected, read.chunks, PARTITIONS),
            *checks.different_ends(read.forecasts, unbroken),
            *checks.ids_with_two_sets(read.forecasts, unbroken),
            *checks.alerts_with_two_ids(read.alerts),
            *([f"{unheard} malformed messages were not reported"] if unheard > 0 else []),
        ]

    connection = Connection(Settings(broker=f"kafka://{rig.addresses}"))
    partitions = await ensure_topics(connection, PRODUCTS)
    wanted = (*checks.FORECAST_TOPICS, topics.ALERTS, topics.REJECTED, WINDOWS)
    batches: Any = follow(connection, {name: partitions[name] for name in wanted}, from_start=True)
    deadline = time.monotonic() + SETTLE_S
    async with aclosing(batches):
        async for records, caught_up in batches:
            for record in records:
                read.add(record)
            if caught_up and not records and (not problems() or time.monotonic() > deadline):
                break

    rig.supervise()
    counts = {
        "samples": len(expected),
        "series": len(unbroken.last),
        "forecasts": read.forecasts.count,
        "forecast ids in both runs": len(read.forecasts.numbers.keys() & unbroken.numbers.keys()),
        "alerts": len({alert["id"] for alert in read.alerts}),
        "late writes mended": sum(worker.log.count(" mending ") for worker in rig.started),
        "stalls ended": sum(worker.log.count(" no input arrives ") for worker in rig.started),
    }
    return Report(problems(), rig.takeovers_s, rig.exits, counts)
