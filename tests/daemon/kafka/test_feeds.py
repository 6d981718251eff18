"""Feeds with several workers."""

import re

from ops.daemons import eventually
from tests.support import feed_bodies as bodies
from tests.support.feed_server import FeedServer, feed_environment


def count(worker, metric):
    found = re.search(rf'swxcast_feed_{metric}_total{{feed="dst"}} (\S+)', worker.get("/metrics"))
    return float(found[1]) if found else 0


def test_one_worker_polls_and_its_successor_remembers(broker, daemons):
    with FeedServer() as server:
        server.serve("celestrak", bodies.celestrak([100] * 60))
        server.serve("dst", bodies.dst(1, 2))
        options = {"feeds": True, "environment": feed_environment(server.url, dst__interval_s=0.2)}
        workers = [daemons("--broker", broker.url, **options) for _ in range(2)]
        for worker in workers:
            eventually(lambda worker=worker: worker.is_ready() and worker.get("/v1/forecasts"))
            eventually(lambda worker=worker: worker.get("/v1/feeds?name=dst")[0]["newest"])

        before, hits = [count(worker, "polls") for worker in workers], server.hits("dst")
        eventually(lambda: server.hits("dst") >= hits + 4)
        pairs = zip(workers, before, strict=True)
        (leader,) = [worker for worker, polls in pairs if count(worker, "polls") > polls]

        workers.remove(leader)
        sent = count(workers[0], "samples")
        assert leader.stop() == 0
        server.serve("dst", bodies.dst(1, 2, 3))
        eventually(lambda: count(workers[0], "samples") > sent)
        assert (count(workers[0], "samples"), server.hits("celestrak")) == (sent + 1, 1)
