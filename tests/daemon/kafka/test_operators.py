"""Alerts and scores on Kafka."""

import subprocess
import sys

from ops.daemons import eventually
from swxcast.schemas.times import DAY
from tests.conftest import ROOT
from tests.daemon.test_operators import RULE
from tests.support.simulated import observation, samples, simulated_f107


def test_alert_keeps_its_id_when_its_worker_dies_and_reaches_the_subscriber(
    broker, daemons, tmp_path
):
    (tmp_path / "s.toml").write_text(RULE.replace("100", "125") + "hold_h = 0")
    arguments = [
        "--broker",
        broker.url,
        "--clock",
        "data",
        "--product",
        "f107",
        "--config",
        "s.toml",
    ]
    first = daemons(*arguments)
    first.post(observation(simulated_f107(days=494)))
    (raised,) = eventually(lambda: first.get("/v1/alerts?rule=flux"))
    first.kill()

    workers = [daemons(*arguments, ready=False) for _ in "ab"]
    for worker in workers:
        worker.wait_ready()
    workers[1].post(observation(samples("f107", "2023-06-01", DAY, [125, 115, 105, 98, 92, 88])))
    for worker in workers:
        (cleared,) = eventually(lambda w=worker: w.get("/v1/alerts?rule=flux&state=cleared"))
        assert cleared["id"] == raised["id"]
        eventually(lambda w=worker: w.get("/v1/scores") and w.get("/v1/measurements"))
        eventually(lambda w=worker: 'lag{topic="swx.in.indices"} 0.0' in w.get("/metrics"))

    command = [sys.executable, ROOT / "examples/subscriber.py", broker.address]
    with (printed := tmp_path / "printed").open("w") as file:
        subscriber = subprocess.Popen(command, stdout=file)
    try:
        eventually(lambda: "cleared flux" in printed.read_text())
    finally:
        subscriber.kill()
        subscriber.wait()
    assert f"raised flux {raised['message']}\n" in printed.read_text()
