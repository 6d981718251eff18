"""Missing days in a window: bridging them, and measuring what they cost."""

import numpy as np

from swxcast.models.f107.task import LOOKBACK, ROTATION
from swxcast.schemas.samples import BoolArray, FloatArray, IntArray

AGE_BANDS = (0, 1, 2, 4, 7, 14, 27, 54, 108, 216, LOOKBACK)
"""Edges, in days before the newest, of the spans in which a gap costs about the same."""

MEMORY_DAYS = 8.0
"""This far from any reading, a bridged day is no better than a guess."""


def _nearest_known(known: BoolArray) -> tuple[IntArray, IntArray]:
    """Each cell's nearest known column on either side; -1 or the length where there is none."""
    length = known.shape[1]
    columns = np.arange(length)
    before = np.maximum.accumulate(np.where(known, columns, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, columns, length)[:, ::-1], axis=1)[:, ::-1]
    return before, after


def bridged(windows: FloatArray) -> FloatArray:
    """Fill the NaN in windows (n, days) from the same row alone.

    A gap between readings becomes a straight line. Days after the last reading repeat it, and days
    before the first take the mean of the first rotation's worth. An empty row stays NaN.
    """
    known = np.isfinite(windows)
    length = windows.shape[1]
    before, after = _nearest_known(known)
    after = np.where(after == length, before, after)

    start, end = (np.take_along_axis(windows, side, axis=1) for side in (before, after))
    lines = start + (end - start) * (np.arange(length) - before) / np.maximum(after - before, 1)

    oldest = known & (np.cumsum(known, axis=1) <= ROTATION)
    count = oldest.sum(axis=1, keepdims=True)
    total = np.where(oldest, windows, 0.0).sum(axis=1, keepdims=True)
    filled: FloatArray = np.where(before < 0, total / np.where(count, count, np.nan), lines)
    return filled


def days_since_reading(known: BoolArray) -> IntArray:
    """(n,) how many of the newest days are missing."""
    days: IntArray = np.where(known.any(axis=1), known[:, ::-1].argmax(axis=1), known.shape[1])
    return days


def exposure(known: BoolArray) -> FloatArray:
    """(n, bands) how unsure the bridged days in each age band are, from 0 to 1."""
    length = known.shape[1]
    columns = np.arange(length)
    before, after = _nearest_known(known)

    # The variance of a random walk that is pinned at the readings on both sides.
    since = np.where(before < 0, 1e6, columns - before)
    until = np.where(after == length, 1e6, after - columns)
    variance = since * until / np.maximum(since + until, 1)

    # Smooth as the flux is, its error grows faster than a random walk's over the first days.
    doubt = np.minimum(variance / MEMORY_DAYS, 1.0)[:, ::-1] ** 1.5
    means: FloatArray = np.add.reduceat(doubt, AGE_BANDS[:-1], axis=1) / np.diff(AGE_BANDS)
    return means


def simulate_gaps(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Give each row one fault: a late feed, an outage, scattered losses or a short history."""
    rows, length = windows.shape
    ages = np.arange(length)[::-1]

    def days(low: float, high: float) -> FloatArray:
        return np.floor(np.exp(rng.uniform(np.log(low), np.log(high), (rows, 1))))

    outage_end = days(1, 2 * ROTATION)
    faults = [
        ages < days(1, ROTATION),
        (ages >= outage_end) & (ages < outage_end + days(1, 3 * ROTATION)),
        rng.random(windows.shape) < rng.uniform(0.05, 0.7, (rows, 1)),
        ages >= days(ROTATION, length),
    ]
    return np.where(np.choose(rng.integers(len(faults), size=(rows, 1)), faults), np.nan, windows)
