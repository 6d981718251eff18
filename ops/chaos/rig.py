"""Three brokers and their workers on loopback, and the faults that can be done to them."""

import random
import signal
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from ops.chaos.stream import Stream
from ops.daemons import Daemon, eventually
from ops.kafka.broker import Broker, cluster

PARTITIONS = 6
WORKERS = 2
PATIENCE_S = 180


class Rig:
    def __init__(self, folder: Path, seed: int, session_s: float) -> None:
        self._folder, self._random, self._session_s = folder, random.Random(seed), session_s
        self.brokers = cluster(folder, 3)
        self.addresses = ",".join(broker.address for broker in self.brokers)
        self.workers: list[Daemon] = []
        self.started: list[Daemon] = []
        self.exits: list[str] = []
        """The last words of workers that ended by themselves, and were started again."""
        self.takeovers_s: list[float] = []
        self.beacons: list[str] = []
        """Stations that report at every step, one in each partition."""

    def start(self) -> None:
        self._on_all_brokers(Broker.start)
        self._add().wait_ready()
        self._add().wait_ready()

    def close(self) -> None:
        for worker in self.started:
            worker.kill()
        self._on_all_brokers(Broker.kill)

    def _on_all_brokers(self, action: Callable[[Broker], None]) -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(action, self.brokers))

    def _add(self) -> Daemon:
        worker = Daemon(
            self._folder / f"worker-{len(self.started)}.log",
            self._folder,
            ["--broker", f"kafka://{self.addresses}", "--clock", "data"],
            {
                "SWXCAST_KAFKA__PARTITIONS": str(PARTITIONS),
                "SWXCAST_KAFKA__SESSION_TIMEOUT_S": str(self._session_s),
                "SWXCAST_KAFKA__CONNECT_TIMEOUT_S": str(PATIENCE_S),
            },
        )
        self.workers.append(worker)
        self.started.append(worker)
        return worker

    def _take(self) -> Daemon:
        return self.workers.pop(self._random.randrange(len(self.workers)))

    def supervise(self) -> None:
        for worker in [each for each in self.workers if each.process.poll() is not None]:
            self.exits.append(worker.log.splitlines()[-1])
            self.workers.remove(worker)
            self._add()

    def _issued(self) -> dict[str, str]:
        """Each beacon's newest issue time, once every worker is ready."""
        self.supervise()
        with suppress(OSError, AssertionError):
            if all(worker.is_ready() for worker in self.workers):
                forecasts = self.workers[0].get("/v1/forecasts?product=vtec")
                return {f["site"]: f["issued"] for f in forecasts if f["site"] in self.beacons}
        return {}

    def wait_for_forecasts(self) -> None:
        """Until every partition has issued anew."""
        before = eventually(self._issued, PATIENCE_S, 0.25)

        def all_anew() -> bool:
            now = self._issued()
            return all(now.get(site, "") > before.get(site, "") for site in self.beacons)

        eventually(all_anew, PATIENCE_S, 0.25)

    def _catch_busy(self, stream: Stream) -> None:
        stream.hurry(25)
        time.sleep(self._random.uniform(0.2, 0.5))

    def kill_worker(self, stream: Stream) -> None:
        self._catch_busy(stream)
        self._take().kill()
        killed = time.monotonic()
        # What the dead worker had already sent must not pass for its successor's.
        time.sleep(2)
        self.wait_for_forecasts()
        self.takeovers_s.append(time.monotonic() - killed)
        if len(self.workers) < WORKERS:
            self._add()

    def pause_worker(self, stream: Stream) -> None:
        """It wakes with a batch in hand, when its partitions have moved on without it."""
        self._catch_busy(stream)
        worker = self._take()
        worker.process.send_signal(signal.SIGSTOP)
        time.sleep(self._session_s)
        self.wait_for_forecasts()
        time.sleep(self._random.uniform(0, 2))
        worker.process.send_signal(signal.SIGCONT)
        self.workers.append(worker)

    def lose_broker(self, stream: Stream) -> None:
        self._catch_busy(stream)
        broker = self._random.choice(self.brokers)
        broker.kill()
        time.sleep(2)
        self.wait_for_forecasts()
        broker.start()

    def restart_brokers(self, stream: Stream) -> None:
        self._catch_busy(stream)
        self._on_all_brokers(Broker.kill)
        time.sleep(self._random.uniform(0, 5))
        self._on_all_brokers(Broker.start)

    def add_or_remove_worker(self, stream: Stream) -> None:
        self._catch_busy(stream)
        if len(self.workers) == WORKERS:
            self._add()
        elif status := (worker := self._take()).stop():
            self.exits.append(f"status {status} after SIGTERM: {worker.log.splitlines()[-1]}")
