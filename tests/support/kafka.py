"""Talk to a test broker as a user's own producer or consumer would."""

import asyncio
import json
import subprocess

from aiokafka import AIOKafkaProducer

from ops.kafka.broker import console_consumer


def produce(broker, topic, *messages):
    """Send each message as JSON, or as it is if it is bytes or None."""

    async def send():
        async with AIOKafkaProducer(
            bootstrap_servers=broker.address, compression_type="zstd"
        ) as producer:
            for message in messages:
                is_json = isinstance(message, dict)
                key = message.get("site", "global") if is_json else "global"
                body = json.dumps(message).encode() if is_json else message
                await producer.send(topic, body, key.encode())

    asyncio.run(send())


def read_with_console_consumer(broker, topic):
    command = console_consumer(broker.address, topic, "--timeout-ms", "5000")
    printed = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout
    return [json.loads(line) for line in printed.splitlines()]
