"""What was measured, persistence, and the groups of cases that are scored apart."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swxcast.models.cases import input_windows
from swxcast.models.electrons.task import DAY_H
from swxcast.models.product import Event, Input, Target
from swxcast.models.resampling import DAY_MEAN_MIN_HOURS, day_means, resample
from swxcast.schemas.samples import BoolArray, FloatArray, History, IntArray
from swxcast.schemas.times import DAY, HOUR

STORM_DST = -40.0
DROPOUT_FACTOR = 4.0


def measured_hours(history: History, series: str, site: str | None, ends: IntArray) -> FloatArray:
    """(*ends.shape, 24) the hourly means before each end. Daily samples take no part."""
    if not ends.size:
        return np.empty((*ends.shape, DAY_H))
    start, stop = int(ends.min()) - DAY, int(ends.max())
    parts = [part for part in history.samples(series, site, start, stop) if part.period_s < DAY]
    cells = resample(parts, start, HOUR, (stop - start) // HOUR, Input.min_coverage).values
    hours: FloatArray = sliding_window_view(cells, DAY_H)[(ends - start) // HOUR - DAY_H]
    return hours


def day_mean(history: History, target: Target, site: str | None, ends: IntArray) -> FloatArray:
    """The 24 h mean before each end. From daily samples, it exists only where one of them ends."""
    means = day_means(measured_hours(history, target.series, site, ends))[..., 0]
    for part in history.samples(target.series, site):
        if part.period_s == DAY:
            index = np.minimum(np.searchsorted(part.ends, ends), len(part) - 1)
            means = np.where(
                np.isnan(means) & (part.ends[index] == ends), part.values[index], means
            )
    return means


def persistence(history: History, target: Target, site: str | None, issued: IntArray) -> FloatArray:
    """The 24 h mean at the issue time, or else at the midnight before it."""
    now, midnight = day_mean(history, target, site, np.array([issued, issued // DAY * DAY]))
    return np.repeat(np.where(np.isnan(now), midnight, now)[:, None], len(target.leads_s), axis=1)


def passed(hours: FloatArray, threshold: float, min_hours: int | IntArray) -> FloatArray:
    """1 if an hour on the last axis reaches the threshold, else 0, or NaN for too few hours."""
    enough = (~np.isnan(hours)).sum(axis=-1) >= min_hours
    return np.where(enough, (hours >= threshold).any(axis=-1), np.nan)


def outcome(
    history: History, target: Target, event: Event, site: str | None, ends: IntArray
) -> FloatArray:
    hours = measured_hours(history, target.series, site, ends)
    return passed(hours, event.threshold, DAY_MEAN_MIN_HOURS)


def subsets(
    history: History, target: Target, site: str | None, issued: IntArray, ends: IntArray
) -> dict[str, BoolArray]:
    """Storm hours by Dst in the interval's last hour; dropouts by the fall since a day earlier."""
    dst = input_windows(history, Input("dst", HOUR, 1), None, ends)[:, 0]
    now, before = day_mean(history, target, site, np.array([ends, ends - DAY]))
    return {"storm": dst < STORM_DST, "dropout": now * DROPOUT_FACTOR <= before}
