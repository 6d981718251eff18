"""One poll of one feed, from the record that it will be tried to the record of how it went."""

import asyncio
import logging
import time

from swxcast.daemon.feeds.download import DownloadError
from swxcast.daemon.feeds.feed import Plan, Poll, Shared
from swxcast.daemon.feeds.schedule import Schedule
from swxcast.daemon.feeds.state import load_state
from swxcast.daemon.runner import Unavailable
from swxcast.schemas.errors import SwxError, shown

log = logging.getLogger(__name__)

MAX_ERROR_LENGTH = 600
SAVE_RETRY_S = 1


async def attempt(plan: Plan, shared: Shared, schedule: Schedule) -> None:
    """Raises `Unavailable`, having asked the provider nothing, if the attempt cannot be stored."""
    state = load_state(shared.runner.kept, plan.name)
    poll = Poll(plan, shared, state)
    was_failing = (state.error_at or 0) > (state.last_success or 0)

    # Stored as a failure beforehand, so that a crash loop backs off like any other fault.
    if state.scope != schedule.scopes[plan.name]:
        state.bad_frames.clear()
    state.scope, state.stop_code = schedule.scopes[plan.name], None
    state.failures += 1
    state.last_attempt = time.time()
    state.next_poll = state.last_attempt + schedule.pause_s(plan, state.failures)
    await poll.save()
    shared.metrics.polled(plan.name)

    try:
        await plan.feed.poll(poll)
    except Exception as error:
        _note_fault(poll, error, was_failing)
        state.next_poll = time.time() + schedule.pause_s(plan, state.failures, error)
    else:
        if was_failing:
            level = logging.DEBUG if "cannot reach" in str(state.error) else logging.INFO
            log.log(level, "feed %s works again", plan.name)
        state.failures, state.last_success = 0, time.time()
        state.next_poll = state.last_success + schedule.pause_s(plan, 0)
    await _save_outcome(poll)


def _kind(error: Exception) -> str:
    if isinstance(error, DownloadError):
        return error.kind
    if isinstance(error, Unavailable):
        return "storage"
    return "content" if isinstance(error, SwxError) else "internal"


def _note_fault(poll: Poll, error: Exception, was_failing: bool) -> None:
    plan, state, kind = poll.plan, poll.state, _kind(error)
    poll.shared.metrics.failed(plan.name, kind)
    cause = (shown(error, 200) if kind == "internal" else str(error))[:MAX_ERROR_LENGTH]

    if plan.strict and kind == "status":
        state.stop_code = f"stop-{int(time.time())}"
        cause += (
            f"; stopped, as the provider's policy asks. Find out why, then set "
            f'feeds.{plan.name}.resume = "{state.stop_code}" and restart'
        )
        log.error("feed %s: %s", plan.name, cause)
    elif kind != "unreachable" and not (was_failing and cause == state.error):
        log.warning("feed %s: %s", plan.name, cause, exc_info=error if kind == "internal" else None)
    state.error, state.error_at = cause, time.time()


async def _save_outcome(poll: Poll) -> None:
    """A stop must not be lost to a passing fault of the store. Other outcomes may be."""
    while True:
        try:
            return await poll.save()
        except Unavailable:
            if poll.state.stop_code is None:
                raise
        await asyncio.sleep(SAVE_RETRY_S)
