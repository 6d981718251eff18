"""The feeds' Prometheus metrics. Labels are feeds' names and fixed words."""

import time
from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, Counter
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from swxcast.daemon.feeds.report import FeedReport
from swxcast.schemas.times import to_seconds

Reports = Callable[[], list[FeedReport]]


class FeedMetrics:
    def __init__(self, registry: CollectorRegistry, reports: Reports) -> None:
        registry.register(_StateCollector(reports))
        self._polls = Counter("swxcast_feed_polls", "Polls begun", ["feed"], registry=registry)
        self._faults = Counter(
            "swxcast_feed_faults", "Faults met in polls", ["feed", "kind"], registry=registry
        )
        self._samples = Counter(
            "swxcast_feed_samples", "New or changed samples sent", ["feed"], registry=registry
        )

    def polled(self, feed: str) -> None:
        self._polls.labels(feed).inc()

    def failed(self, feed: str, kind: str) -> None:
        self._faults.labels(feed, kind).inc()

    def sent(self, feed: str, count: int) -> None:
        self._samples.labels(feed).inc(count)


class _StateCollector(Collector):
    def __init__(self, reports: Reports) -> None:
        self._reports = reports

    def collect(self) -> Iterator[GaugeMetricFamily]:
        age = GaugeMetricFamily(
            "swxcast_feed_age_seconds", "Time since the newest sample ended", labels=["feed"]
        )
        state = GaugeMetricFamily(
            "swxcast_feed_state", "1 for the state that a feed is in", labels=["feed", "state"]
        )
        for report in self._reports():
            state.add_metric([report.name, report.state], 1)
            if report.newest and report.state != "off":
                age.add_metric([report.name], time.time() - to_seconds(report.newest))
        yield age
        yield state
