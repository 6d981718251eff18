"""The changelogs and updates of every released format must open whole."""

import asyncio

import pytest

from ops.daemons import eventually
from swxcast.daemon.kafka.connection import Connection
from swxcast.daemon.kafka.layout import ensure_topics
from swxcast.daemon.settings import KafkaSettings, Settings
from swxcast.stream_processors.sender import send_all
from tests.support import stored


async def write(broker, partitions, records):
    connection = Connection(Settings(broker=broker.url, kafka=KafkaSettings(partitions=partitions)))
    await ensure_topics(connection, ())
    async with connection.producer() as producer:
        for placed, headers in map(stored.as_placed, records):
            await send_all(producer, [placed], headers)


@pytest.mark.parametrize("release", stored.RELEASES, ids=lambda path: path.name)
def test_changelogs_and_updates_open(release, broker, daemons):
    recorded = stored.load(release / "kafka.json.gz")
    numbers = stored.load(release / "sequel.json.gz")["numbers"]
    asyncio.run(write(broker, recorded["partitions"], recorded["changelogs"]))

    worker = daemons("--broker", broker.url, *stored.start_arguments(release))
    stored.assert_holds(stored.served(worker), recorded["served"])

    asyncio.run(write(broker, recorded["partitions"], recorded["updates"]))
    issued = [each["issued"] for each in numbers]
    eventually(lambda: [each["issued"] for each in stored.numbers(worker)] == issued)
    stored.assert_holds(stored.numbers(worker), numbers)
