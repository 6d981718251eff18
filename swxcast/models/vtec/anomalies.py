"""A station's record as departures from its own usual day, in a unit of its own.

The unit follows the station's level and variability, so nothing below depends on absolute level.
"""

from dataclasses import dataclass

import numpy as np

from swxcast.models.vtec.gaps import DAY_H, Days
from swxcast.schemas.samples import BoolArray, FloatArray

MEMORY_DAYS = 5.0
LEAST_LEVEL = 0.5
"""TECU. A station that reads zero still needs a unit."""

SHAPE_SHARE = 0.4
"""How far the unit follows the time of day, and not the daily mean."""

USUAL_VARIABILITY = 0.12
VARIABILITY_POWER = 0.6
LIMIT = 12.0


@dataclass(frozen=True)
class Anomalies:
    usual: FloatArray
    """(n, 24) TECU: a mean of past days, weighted to the recent ones."""
    level: FloatArray
    """(n, 1) TECU"""
    shape: FloatArray
    """(n, 24) the unit's course through the day, about 1."""
    variability: FloatArray
    """(n, 1) the mean absolute departure, as a share of the level."""
    unit: FloatArray
    """(n, 24) TECU"""
    days: FloatArray
    """(n, days, 24) departures, in the unit."""
    known: BoolArray

    @property
    def hours(self) -> FloatArray:
        return self.days.reshape(len(self.days), -1)

    def of(self, day: FloatArray) -> FloatArray:
        """The departures of (n, 24) values in TECU."""
        return np.clip((day - self.usual) / self.unit, -LIMIT, LIMIT)


def smoothed(day: FloatArray) -> FloatArray:
    """Three-hour means around the clock, on the last axis."""
    wrapped = np.concatenate([day[..., -1:], day, day[..., :1]], axis=-1)
    return (wrapped[..., :-2] + day + wrapped[..., 2:]) / 3


def mean_day(days: Days, memory_days: float) -> FloatArray:
    """(n, 24). Filled hours count only where no day has that hour."""
    ages = np.arange(days.values.shape[1])[::-1, None]
    weights = (days.known + 1e-9) * np.exp(-ages / memory_days)
    return (weights * days.values).sum(axis=1) / weights.sum(axis=1)


def find_anomalies(days: Days) -> Anomalies:
    usual = mean_day(days, MEMORY_DAYS)
    level = np.maximum(usual.mean(axis=1, keepdims=True), LEAST_LEVEL)
    shape = SHAPE_SHARE * smoothed(usual) / level + 1 - SHAPE_SHARE
    relative = (days.values - usual[:, None]) / (level * shape)[:, None]

    # The first day only defines the usual one, so a typical variability stands in for it.
    total = (np.abs(relative) * days.known).sum(axis=(1, 2)) + USUAL_VARIABILITY * DAY_H
    variability = (total / np.maximum(days.known.sum(axis=(1, 2)), DAY_H))[:, None]
    spread = USUAL_VARIABILITY * (variability / USUAL_VARIABILITY) ** VARIABILITY_POWER

    departures = np.clip(relative / spread[..., None], -LIMIT, LIMIT)
    unit = level * shape * spread
    return Anomalies(usual, level, shape, variability, unit, departures, days.known)
