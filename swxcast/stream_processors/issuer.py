"""Decide when one task is issued or revised, for all of its sites, and run its model."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from swxcast.models.cases import build_cases, issue_times, sample_ends
from swxcast.models.forecaster import Forecaster
from swxcast.models.product import Task
from swxcast.schemas.catalogue import SERIES
from swxcast.schemas.messages import Mode
from swxcast.schemas.samples import IntArray
from swxcast.schemas.times import to_datetime, to_seconds
from swxcast.stream_processors.composing import Composer
from swxcast.stream_processors.ledger import Ledger, as_stale
from swxcast.stream_processors.state import Slot
from swxcast.stream_processors.windows import Windows

log = logging.getLogger(__name__)

BATCH_ROWS = 512
RETRY_S = 60

Issues = dict[str | None, IntArray]


@dataclass(frozen=True)
class Clock:
    """The time by which hours close and forecasts go stale."""

    at: Callable[["Issuer", str | None], float]
    is_wall: bool


@dataclass(slots=True)
class _Track:
    """Where one site stands. Times are epoch seconds; an infinity means that there is none."""

    tried: float = -math.inf
    """The newest issue time that the model has been asked for."""
    changed: float = math.inf
    """The earliest end of an input sample that has changed since."""
    wake: float = math.inf
    """When the clock alone will next make a difference."""
    closed: float = -math.inf
    """Until when a replay has sent all samples."""


class Issuer:
    def __init__(
        self, forecaster: Forecaster, task: Task, mode: Mode, windows: Windows, ledger: Ledger
    ) -> None:
        self.task = task
        self.series = {spec.series for spec in task.inputs}
        self._lookback_s = max(spec.lookback_s for spec in task.inputs)
        self._forecaster, self._mode = forecaster, mode
        self._windows, self._ledger = windows, ledger
        self._composer = Composer(forecaster, task, mode, windows)
        self._tracks: dict[str | None, _Track] = {}
        self._pending: set[str | None] = set()
        self.next_wake = math.inf

    def resume(self, site: str | None) -> None:
        """Pick up a site from restored state. Run it again if it failed, or the model is new."""
        track = self._tracks[site] = _Track(tried=self._published(site))
        for slot in self._slots(site).values():
            current = self._ledger.current(slot)
            if self._ledger.has_failed(slot) or (
                current and current.model != self._forecaster.info
            ):
                track.changed = -math.inf
        self._pending.add(site)
        self.next_wake = -math.inf

    def touch(self, series: str, site: str | None, end: float) -> None:
        """Note that an input's samples have changed, the earliest of them ending at `end`."""
        is_main = series in self.task.main
        if is_main:
            self._tracks.setdefault(site, _Track())
        for each in self._tracks if site is None else self._tracks.keys() & {site}:
            track = self._tracks[each]
            if is_main or end <= track.tried or series in self.task.pace:
                track.changed = min(track.changed, end)
                self._pending.add(each)

    def rewind(self, site: str | None) -> None:
        """Forget what was issued, because a replay has gone back in time."""
        self._tracks[site] = _Track()
        for slot in self._slots(site).values():
            self._ledger.withdraw(slot)

    def close(self, series: str, site: str | None, until: int) -> None:
        """Take a replay's word that partly filled steps up to `until` will get no fuller."""
        if series in self.task.main:
            self._tracks.setdefault(site, _Track())
        elif series not in self.task.pace:
            return
        for each in list(self._tracks) if site is None else [site]:
            self._tracks[each].closed = until
            self._pending.add(each)

    def data_time(self, site: str | None) -> float:
        """The start of the newest sample among this task's inputs at a site."""
        places = ((name, site if SERIES[name].site else None) for name in self.series)
        starts = (start for place in places for start, _ in self._windows.newest(*place))
        return max(starts, default=-math.inf)

    def issue(self, clock: Clock, now: float) -> None:
        """Publish whatever new samples or the passing of time call for."""
        if not clock.is_wall or now >= self.next_wake:
            self.next_wake = math.inf
            for site, track in self._tracks.items():
                if track.wake < math.inf and clock.at(self, site) >= track.wake:
                    self._pending.add(site)
                elif site not in self._pending:
                    self.next_wake = min(self.next_wake, track.wake)

        times = {site: clock.at(self, site) for site in sorted(self._pending, key=str)}
        self._pending.clear()
        created = to_datetime(int(now))

        due = {site: self._due(site, time, clock.is_wall) for site, time in times.items()}
        # A forecast that a later one in the same step replaces was fresh in its day.
        stale = {
            (site, int(each[-1]))
            for site, each in due.items()
            if len(each) and times[site] >= each[-1] + self.task.stale_after_s
        }
        for batch in _batches(due):
            self._run_guarded(batch, stale, created)

        for site, time in times.items():
            track = self._tracks[site]
            if track.changed < math.inf:
                track.wake = min(track.wake, time + RETRY_S)
            for slot in self._slots(site).values():
                track.wake = min(track.wake, self._ledger.expire(slot, time, created) or math.inf)
            self.next_wake = min(self.next_wake, track.wake)

    def _due(self, site: str | None, clock: float, is_wall: bool) -> IntArray:
        """The issue times to run now. Also sets the site's wake time for those still open."""
        track, task = self._tracks[site], self.task
        starts = (self._windows.issue_from(series, site) for series in task.main)
        first = max(
            self._published(site),
            min(track.changed, track.tried + 1),
            *(start for start in starts if start is not None),
        )
        since = int(first) if first > -math.inf else None
        times = issue_times(self._windows, task, site, since)
        if task.each_sample:
            times = np.union1d(times, sample_ends(self._windows, task, site, since))

        newest = (end for series in task.main for _, end in self._windows.newest(series, site))
        reached = times <= max([track.closed, *newest])
        opens = np.where(reached, times if is_wall else -math.inf, times + task.close_after_s)
        track.wake = min(opens[opens > clock].tolist(), default=math.inf)
        track.changed = math.inf

        times = times[opens <= clock]
        if len(times):
            track.tried = int(times[-1])
        if self._mode != "live":
            return times
        # A stray late date has no history to forecast from, and must not hide the time before it.
        is_stray = len(times) > 1 and times[-1] - times[-2] > self._lookback_s
        return times[-2:] if is_stray else times[-1:]

    def _run_guarded(
        self, batch: Issues, stale: set[tuple[str | None, int]], created: datetime
    ) -> None:
        """A fault costs only the forecasts that cause it: a failing batch is halved."""
        try:
            self._run(batch, stale, created)
        except Exception as fault:
            rows = sum(map(len, batch.values()))
            if rows > 1:
                for half in _batches(batch, (rows + 1) // 2):
                    self._run_guarded(half, stale, created)
                return
            log.debug("the %s model failed", self._composer.product, exc_info=True)
            ((site, times),) = batch.items()
            self._tracks[site].changed = int(times[0])
            for target in self.task.targets:
                self._ledger.report(self._composer.status(target, site, created, fault=fault))

    def _run(self, batch: Issues, stale: set[tuple[str | None, int]], created: datetime) -> None:
        cases = build_cases(self._windows, self.task, batch)
        rows = [
            (site, issued, self._composer.ids(cases, row), self._slots(site))
            for row, (site, issued) in enumerate(
                zip(cases.sites, cases.issued.tolist(), strict=True)
            )
        ]
        if not any(
            self._ledger.is_news(slots[series], issued, ids[series])
            for _, issued, ids, slots in rows
            for series in ids
        ):
            for site in batch:
                for target in self.task.targets:
                    self._ledger.report(self._composer.status(target, site, created))
            return

        predictions = self._forecaster.predict(self.task, cases)
        for row, (site, issued, ids, slots) in enumerate(rows):
            for target in self.task.targets:
                prediction, slot = predictions[target.series], slots[target.series]
                needs = prediction.needs.get(row)
                if not needs and self._ledger.is_news(slot, issued, ids[target.series]):
                    forecast = self._composer.forecast(
                        ids[target.series], target, cases, prediction, row, created
                    )
                    is_stale = (site, issued) in stale
                    self._ledger.publish(slot, as_stale(forecast) if is_stale else forecast)
                if issued == batch[site][-1] and row not in prediction.absent:
                    self._ledger.report(self._composer.status(target, site, created, needs=needs))

    def _slots(self, site: str | None) -> dict[str, Slot]:
        product = self._composer.product
        return {
            target.series: Slot(self._mode, "forecast", product, target.series, site)
            for target in self.task.targets
        }

    def _published(self, site: str | None) -> float:
        current = filter(None, map(self._ledger.current, self._slots(site).values()))
        return max((to_seconds(each.issued) for each in current), default=-math.inf)


def _batches(issues: Issues, size: int = BATCH_ROWS) -> Iterator[Issues]:
    """Split into batches of at most `size` rows, keeping each site's times in order."""
    batch: Issues = {}
    room = size
    for site, times in issues.items():
        while len(times):
            batch[site], times = times[:room], times[room:]
            room -= len(batch[site])
            if not room:
                yield batch
                batch, room = {}, size
    if batch:
        yield batch
