import asyncio
import shutil
import uuid

import pytest
from aiokafka.admin import AIOKafkaAdminClient

from ops.daemons import eventually
from ops.kafka.broker import Broker, missing_tools
from tests.support.processes import require


def pytest_collection_modifyitems(items):
    for item in items:
        if "brokers" in item.fixturenames:
            item.add_marker(pytest.mark.kafka)


@pytest.fixture(scope="session")
def brokers(tmp_path_factory):
    """Start Apache Kafka brokers on free loopback ports."""
    require(missing_tools(), "Apache Kafka")
    started = []

    def start():
        started.append(Broker(tmp_path_factory.mktemp("kafka")))
        started[-1].start()
        return started[-1]

    yield start
    for broker in started:
        broker.kill()
        shutil.rmtree(broker.folder / "data")


@pytest.fixture(scope="session")
def shared_broker(brokers):
    return brokers()


@pytest.fixture
def broker(shared_broker, monkeypatch):
    """The shared broker with no topics, and a consumer group that no other test has used."""

    async def clear():
        admin = AIOKafkaAdminClient(bootstrap_servers=shared_broker.address)
        await admin.start()
        try:
            if names := [name for name in await admin.list_topics() if name.startswith("swx.")]:
                await admin.delete_topics(names)
            return not names
        finally:
            await admin.close()

    eventually(lambda: asyncio.run(clear()))
    monkeypatch.setenv("SWXCAST_KAFKA__GROUP", f"test-{uuid.uuid4().hex}")
    monkeypatch.setenv("SWXCAST_KAFKA__SESSION_TIMEOUT_S", "6")
    monkeypatch.setenv("SWXCAST_KAFKA__PARTITIONS", "4")
    return shared_broker
