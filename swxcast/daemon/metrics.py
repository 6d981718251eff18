"""Prometheus metrics. Every label takes its values from swxcast's own names, never from input."""

import logging
import time
from collections import Counter as Tally
from collections.abc import Callable, Iterator, Sequence

import msgspec
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from swxcast.daemon.board import Board
from swxcast.schemas import topics
from swxcast.schemas.messages import Rejection, Status
from swxcast.schemas.notices import Alert
from swxcast.schemas.records import Record
from swxcast.schemas.times import to_seconds
from swxcast.schemas.updates import Update

log = logging.getLogger(__name__)

STEP_BUCKETS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)


class Metrics:
    def __init__(self, board: Board) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        registry.register(_ForecastCollector(board))
        self._ready = Gauge("swxcast_ready", "1 when /readyz says so", registry=registry)
        self._samples = Counter(
            "swxcast_samples", "Valid samples taken in", ["series", "mode"], registry=registry
        )
        self._rejections = Counter(
            "swxcast_rejections", "Rejections published", ["scope", "kind"], registry=registry
        )
        self._published = Counter(
            "swxcast_published", "Messages made durable", ["topic"], registry=registry
        )
        self._webhooks = Counter(
            "swxcast_webhook_posts", "Attempts to post an alert", ["outcome"], registry=registry
        )
        self.listeners: list[Callable[[Sequence[Record]], None]] = []
        """Told of the records that this worker has published."""
        self._steps = Histogram(
            "swxcast_step_seconds",
            "Time that the engine took over a batch of input, inference included",
            buckets=STEP_BUCKETS,
            registry=registry,
        )

    def watch_readiness(self, is_ready: Callable[[], bool]) -> None:
        self._ready.set_function(is_ready)

    def accepted(self, update: Update) -> None:
        for part in update.parts:
            self._samples.labels(part.series, update.mode).inc(len(part))

    def stepped(self, seconds: float) -> None:
        self._steps.observe(seconds)

    def posted(self, outcome: str) -> None:
        self._webhooks.labels(outcome).inc()

    def published(self, records: Sequence[Record]) -> None:
        for listener in self.listeners:
            listener(records)
        for record in records:
            self._published.labels(record.topic).inc()
            if record.topic == topics.REJECTED:
                rejection = msgspec.json.decode(record.body, type=Rejection)
                self._rejections.labels(rejection.scope, rejection.kind).inc()
                log.debug("rejected on %s: %s", rejection.origin, rejection.cause)
            elif record.topic == topics.ALERTS:
                alert = msgspec.json.decode(record.body, type=Alert)
                log.info("alert %s %s: %s", alert.rule, alert.state, alert.message)
            elif record.topic == topics.STATUS:
                _log_status(msgspec.json.decode(record.body, type=Status))


def _log_status(status: Status) -> None:
    if status.state == "failed":
        log.error("%s", status.detail)
    else:
        # With thousands of sites, their comings and goings would drown the log.
        level = logging.DEBUG if status.site else logging.INFO
        log.log(level, "%s", status.detail or f"forecasting {status.series} ({status.mode})")


class _ForecastCollector(Collector):
    def __init__(self, board: Board) -> None:
        self._board = board

    def collect(self) -> Iterator[GaugeMetricFamily]:
        now = time.time()
        newest: dict[tuple[str, str, str], int] = {}
        states: Tally[tuple[str, ...]] = Tally()
        for slot, header in self._board.headers():
            labels = slot.product, slot.series, slot.mode
            issued = to_seconds(header.issued)
            newest[labels] = max(newest.get(labels, issued), issued)
            fresh = "degraded" if header.reasons else "nominal"
            states[*labels, "stale" if self._board.is_overdue(slot, now) else fresh] += 1

        names = ["product", "series", "mode"]
        age = GaugeMetricFamily(
            "swxcast_forecast_age_seconds", "Time since the newest issue time", labels=names
        )
        for labels, issued in newest.items():
            age.add_metric(labels, now - issued)
        yield age

        current = GaugeMetricFamily(
            "swxcast_forecasts", "Latest forecasts, one for each site", labels=[*names, "state"]
        )
        for state_labels, count in states.items():
            current.add_metric(state_labels, count)
        yield current
