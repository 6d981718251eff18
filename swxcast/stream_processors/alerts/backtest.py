"""How alert rules would have fared on past data.

An episode is a run of intervals in which a rule's threshold was really passed, with breaks of at
most a day. Its onset is the end of the first, when a measurement would have shown it anyway.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from swxcast.models.cases import case_batches, interval_means
from swxcast.models.forecaster import Forecaster
from swxcast.models.product import Product, Task
from swxcast.schemas.samples import Archive, FloatArray, IntArray
from swxcast.schemas.times import DAY, HOUR
from swxcast.stream_processors.alerts.conditions import Condition, validity_s
from swxcast.stream_processors.alerts.rules import SAME_THRESHOLD, BoundRule

Span = tuple[int, int]


@dataclass
class Record:
    """One rule's results, over all sites."""

    rule: str
    forecasts: int = 0
    alerts: int = 0
    false_alarms: int = 0
    """Alerts with no episode while they stood."""
    warnings_h: list[float] = field(default_factory=list)
    """For each hit, an episode at whose onset an alert stood: for how long it had."""
    late: int = 0
    """Episodes that had an alert only after their onset."""
    misses: int = 0


@dataclass
class _Run:
    """One rule at one site."""

    condition: Condition = field(default_factory=Condition)
    alerts: list[Span] = field(default_factory=list)
    passed: set[int] = field(default_factory=set)

    def take(self, bound: BoundRule, chance: float, issued: int, valid_s: int) -> None:
        self.condition.lapse(issued)
        step = self.condition.advance(bound.rule, chance, issued, valid_s)
        if step == "raised":
            self.alerts.append((issued, self.condition.expires))
        elif step:
            end = issued if step == "cleared" else self.condition.expires
            self.alerts[-1] = self.alerts[-1][0], end


def backtest(
    forecaster: Forecaster, rules: list[BoundRule], archive: Archive, start: int, stop: int
) -> list[Record]:
    records = []
    for task in forecaster.product.tasks:
        own = [
            r for r in rules if r.product == forecaster.product.name and r.target in task.targets
        ]
        if own:
            records += _backtest_task(forecaster, task, own, archive, start, stop)
    return [record for record in records if record.forecasts]


def _backtest_task(
    forecaster: Forecaster,
    task: Task,
    rules: list[BoundRule],
    archive: Archive,
    start: int,
    stop: int,
) -> list[Record]:
    product = forecaster.product
    records = {bound.rule.name: Record(bound.rule.name) for bound in rules}
    runs: dict[tuple[str, str | None], _Run] = {}

    for cases in case_batches(archive, task, start, stop):
        predictions, site = forecaster.predict(task, cases), cases.sites[0]
        for bound in rules:
            run = runs.setdefault((bound.rule.name, site), _Run())
            prediction, valid_s = (
                predictions[bound.target.series],
                validity_s(bound.rule, task.stale_after_s),
            )
            persistence = product.persistence(archive, bound.target, site, cases.issued)
            rows = [row for row in range(len(cases)) if row not in prediction.needs]
            run.passed.update(
                _passed(product, bound, archive, site, cases.issued[rows], persistence[rows])
            )
            for row in rows:
                events = {name: each[row] for name, each in prediction.probabilities.items()}
                chances = bound.chances(prediction.quantiles[row], events, persistence[row])
                if not np.isnan(chances).all():
                    run.take(bound, float(np.nanmax(chances)), int(cases.issued[row]), valid_s)
                    records[bound.rule.name].forecasts += 1

    for (name, _), run in runs.items():
        tally(records[name], run.alerts, list(episodes(run.passed)))
    return list(records.values())


def _passed(
    product: Product,
    bound: BoundRule,
    archive: Archive,
    site: str | None,
    issued: IntArray,
    persistence: FloatArray,
) -> list[int]:
    """The ends of the watched intervals in which the threshold was really passed."""
    if not len(issued):
        return []
    ends = issued[:, None] + np.array(bound.target.leads_s)[bound.leads]
    if bound.event and product.outcome:
        passed = product.outcome(archive, bound.target, bound.event, site, ends.ravel()) == 1
    else:
        observed = (product.truth or interval_means)(archive, bound.target, site, ends.ravel())
        beyond = observed - bound.limits(persistence).ravel()
        passed = (beyond if bound.rule.direction == "above" else -beyond) > -SAME_THRESHOLD
    return list(ends.ravel()[passed].tolist())


def episodes(ends: set[int]) -> Iterator[Span]:
    ordered = np.array(sorted(ends), np.int64)
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > DAY) + 1):
        if len(run):
            yield int(run[0]), int(run[-1])


def tally(record: Record, alerts: list[Span], happened: list[Span]) -> None:
    def overlap(first: Span, second: Span) -> bool:
        return first[0] <= second[1] and second[0] <= first[1]

    record.alerts += len(alerts)
    record.false_alarms += sum(not any(overlap(a, each) for each in happened) for a in alerts)
    for episode in happened:
        raised = min((alert[0] for alert in alerts if overlap(alert, episode)), default=None)
        if raised is None:
            record.misses += 1
        elif raised >= episode[0]:
            record.late += 1
        else:
            record.warnings_h.append((episode[0] - raised) / HOUR)
