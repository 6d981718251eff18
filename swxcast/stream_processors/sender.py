"""Write records to Kafka, in order, and wait until they are durable."""

import asyncio
from collections.abc import Iterable

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError

from swxcast.stream_processors.routing import Placed


async def send_all(producer: AIOKafkaProducer, records: Iterable[Placed]) -> None:
    """Waits out a broker outage. Callers that cannot must set their own time limit."""
    deliveries = []
    for topic, key, body, partition in records:
        while True:
            try:
                deliveries.append(await producer.send(topic, body, key.encode(), partition))
                break
            except KafkaTimeoutError:
                # The partition's buffer is still full, and this record has not joined it.
                continue
    await asyncio.gather(*deliveries)
