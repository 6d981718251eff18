"""Recurring jobs that keep their pace when the wall clock jumps."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

from apscheduler.events import EVENT_JOB_ERROR, JobExecutionEvent
from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.base import BaseTrigger

log = logging.getLogger(__name__)

WATCH_S = 0.5
JUMP_S = 2

Job = Callable[[], Awaitable[None]]


class _Every(BaseTrigger):  # type: ignore[misc]
    """APScheduler's own interval would list every run that a jump forward has skipped."""

    def __init__(self, seconds: float) -> None:
        self._interval = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval


async def _watch(scheduler: AsyncIOScheduler) -> None:
    """After a jump back, the scheduler would wait until the clock had caught up."""
    offset = time.time() - time.monotonic()
    while True:
        await asyncio.sleep(WATCH_S)
        before, offset = offset, time.time() - time.monotonic()
        if abs(offset - before) >= JUMP_S:
            log.warning("the wall clock has jumped by %+.0f s", offset - before)
            for job in scheduler.get_jobs():
                job.modify(next_run_time=datetime.now(UTC))


def _report(event: JobExecutionEvent) -> None:
    """APScheduler's own log is shown only when debugging. A job is cancelled at shutdown."""
    if isinstance(event.exception, Exception):
        log.error("a scheduled job failed: %r", event.exception)


@asynccontextmanager
async def recurring(jobs: Mapping[Job, float]) -> AsyncIterator[AsyncIOScheduler]:
    """Run each job every so many seconds."""
    scheduler = AsyncIOScheduler(timezone=UTC)
    for job, seconds in jobs.items():
        scheduler.add_job(job, _Every(seconds), misfire_grace_time=None)
    scheduler.add_listener(_report, EVENT_JOB_ERROR)
    scheduler.start()
    watching = asyncio.create_task(_watch(scheduler))
    try:
        yield scheduler
    finally:
        watching.cancel()
        scheduler.shutdown(wait=False)
