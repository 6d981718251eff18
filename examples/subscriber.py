"""Print swxcast's alerts from Kafka, each step once.

python examples/subscriber.py 127.0.0.1:9092
"""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def follow(broker: str) -> None:
    newest: dict[str, int] = {}
    async with AIOKafkaConsumer(
        "swx.alerts", bootstrap_servers=broker, auto_offset_reset="earliest"
    ) as consumer:
        async for record in consumer:
            alert = json.loads(record.value)
            # Delivery is at least once, and only live alerts are about the real present.
            if alert["mode"] == "live" and alert["sequence"] > newest.get(alert["id"], -1):
                newest[alert["id"]] = alert["sequence"]
                print(alert["state"], alert["rule"], alert["message"], flush=True)


if __name__ == "__main__":
    asyncio.run(follow(sys.argv[1]))
