"""The preparation of Asamoah et al. (2024), inside a window that ends at the issue time.

Short gaps are bridged by straight lines, and long ones take the median for that time of day.
"""

from dataclasses import dataclass

import numpy as np

from swxcast.schemas.samples import BoolArray, FloatArray

DAY_H = 24
LONGEST_BRIDGE_H = 4


@dataclass(frozen=True)
class Days:
    """A station's hours as (n, days, 24), oldest first. Column j has lead j + 1's time of day."""

    values: FloatArray
    """TECU, with no gaps."""
    known: BoolArray
    """Measured or bridged."""
    median: FloatArray
    """(n, 24)"""


def hourly_means(window: FloatArray, cells_per_hour: int) -> FloatArray:
    """(n, hours) means of whatever cells each hour has."""
    if cells_per_hour == 1:
        return window
    cells = window.reshape(len(window), window.shape[1] // cells_per_hour, cells_per_hour)
    counts = (~np.isnan(cells)).sum(axis=-1)
    return np.where(counts > 0, np.nansum(cells, axis=-1) / np.maximum(counts, 1), np.nan)


def bridge(cells: FloatArray, longest: int) -> FloatArray:
    """Fill each gap of at most `longest` cells that has a value on both sides."""
    missing = np.isnan(cells)
    if not missing.any():
        return cells

    length = cells.shape[1]
    index = np.arange(length)
    before = np.maximum.accumulate(np.where(missing, -1, index), axis=1)
    after = np.minimum.accumulate(np.where(missing, length, index)[:, ::-1], axis=1)[:, ::-1]
    short = missing & (before >= 0) & (after < length) & (after - before <= longest + 1)

    row, column = np.nonzero(short)
    left, right = before[short], after[short]
    share = (column - left) / (right - left)
    bridged = cells.copy()
    bridged[short] = (1 - share) * cells[row, left] + share * cells[row, right]
    return bridged


def fill_days(hours: FloatArray) -> Days:
    """A row with no value at all becomes zeros."""
    days = bridge(hours, LONGEST_BRIDGE_H).reshape(len(hours), -1, DAY_H)
    known = ~np.isnan(days)

    ordered, count = np.sort(days, axis=1), known.sum(axis=1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=1)
    median = np.take_along_axis(ordered, middle, axis=1).mean(axis=1)

    # A time of day that was never measured is bridged around the clock.
    median = np.nan_to_num(bridge(np.tile(median, 3), DAY_H)[:, DAY_H : 2 * DAY_H])
    return Days(np.where(known, days, median[:, None]), known, median)
