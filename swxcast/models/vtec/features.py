"""From cases to what the learners and the bands read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swxcast.models.product import Cases
from swxcast.models.vtec import geometry
from swxcast.models.vtec.anomalies import LIMIT, Anomalies, find_anomalies, mean_day, smoothed
from swxcast.models.vtec.drivers import DRIVERS, span_means
from swxcast.models.vtec.gaps import DAY_H, bridge, fill_days, hourly_means
from swxcast.models.vtec.habits import USUAL_CORRELATION, find_habits
from swxcast.models.vtec.settings import Settings
from swxcast.models.vtec.task import VTEC
from swxcast.schemas.samples import FloatArray
from swxcast.schemas.times import HOUR

RECENT_EDGES = (0, 1, 2, 3, 6, 12, 18, 24, 48, 72, 120)

# Channels of `Features.hours` that are also read by name. Any finer cells follow the hourly ones.
YESTERDAY, BROAD, SHORT_MEAN, SHAPE, SINE, COSINE = range(6)
HOURLY_CHANNELS = 17

# Columns of `Features.place`, after the three zones.
SUMMER, KP_NOW, KP_EARLIER = 3, 4, 5


@dataclass(frozen=True)
class Features:
    """A forecast is `usual + unit * departure`, and the learners forecast the departure."""

    usual: FloatArray
    """(n, 24) TECU"""
    unit: FloatArray
    shape: FloatArray
    """(n, 24) the unit over its daily mean."""
    hours: FloatArray
    """(n, 24, channels) what is known about each lead's time of day."""
    recent: FloatArray
    """(n, k) the newest departures, by `RECENT_EDGES`, and then the station's habits."""
    drivers: FloatArray
    place: FloatArray
    """(n, 6) the zones of latitude, the season, and Kp over the last 6 h and the 18 before."""
    state: FloatArray
    """(n, 24, k) what the bands follow."""

    def __len__(self) -> int:
        return len(self.usual)

    def __getitem__(self, rows: Any) -> "Features":
        return Features(**{name: table[rows] for name, table in vars(self).items()})

    @property
    def inputs(self) -> tuple[FloatArray, ...]:
        """In the order that the networks take them."""
        return self.hours, self.recent, self.drivers, self.place

    @classmethod
    def joined(cls, parts: Sequence["Features"]) -> "Features":
        return cls(**{k: np.concatenate([vars(p)[k] for p in parts]) for k in vars(parts[0])})


def build_features(cases: Cases, settings: Settings) -> Features:
    per_hour = HOUR // settings.cadence_s
    window = cases.windows[VTEC]
    days = fill_days(hourly_means(window, per_hour))
    anomalies = find_anomalies(days)
    habits = find_habits(days, anomalies)

    usual, yesterday = anomalies.usual, anomalies.days[:, -1]
    newest = yesterday[:, -1:]
    phase = geometry.local_phase(cases.issued, cases.locations[:, 1], usual)
    median = anomalies.of(days.median)
    fine = _fine_cells(window, days.values[:, -1], anomalies, per_hour)

    channels = [
        yesterday,
        smoothed(smoothed(smoothed(yesterday))),
        anomalies.of(mean_day(days, 2.0)),
        usual / anomalies.level - 1,
        np.sin(phase),
        np.cos(phase),
        smoothed(yesterday),
        anomalies.days[:, -2],
        median,
        anomalies.of(mean_day(days, 30.0)),
        anomalies.of(smoothed(usual)),
        0.3 * (np.roll(usual, 1, axis=1) - np.roll(usual, -1, axis=1)) / anomalies.unit,
        USUAL_CORRELATION * newest,
        3 * (habits.correlation - USUAL_CORRELATION) * newest,
        habits.carry_over * newest,
        3 * (habits.correlation[:, -1:] - USUAL_CORRELATION[-1]) * yesterday,
        habits.miss,
    ]
    hours = np.concatenate([np.stack(channels, axis=-1), fine], axis=-1)

    # A two-hourly series gives each value to a pair of hours.
    paired = (days.values[:, -1, 0::2] == days.values[:, -1, 1::2]).mean(axis=1) > 0.7
    trend = yesterday[:, -1] - yesterday[:, -2]
    recent = np.column_stack(
        [
            span_means(anomalies.hours, RECENT_EDGES),
            anomalies.days[:, -2, -2:],
            median[:, -1],
            trend * habits.overall[:, 1],
            habits.overall,
            paired,
            fine[:, -1],
        ]
    )

    summaries = {name: DRIVERS[name].summary(cases.windows[name]) for name in settings.drivers}
    drivers = np.column_stack([np.zeros(len(cases)), *summaries.values()])
    kp = summaries.get("kp", np.zeros((len(cases), 6)))
    zones = geometry.zones(cases.locations)
    season = geometry.summer(cases.issued, cases.locations[:, 0])
    place = np.column_stack([zones, season, kp[:, :2].mean(axis=1), kp[:, 2:4].mean(axis=1)])

    absent = sum((each[:, -1] for each in summaries.values()), np.zeros(len(cases)))
    by_row = [*habits.overall.T, absent, place[:, KP_NOW] * (1 - zones[:, 0] / 2)]
    by_lead = [habits.miss, np.log(1.02 - habits.correlation), np.log(anomalies.shape)]
    state = np.stack(np.broadcast_arrays(*by_lead, *(each[:, None] for each in by_row)), axis=-1)
    return Features(usual, anomalies.unit, anomalies.shape, hours, recent, drivers, place, state)


def _fine_cells(
    window: FloatArray, last_day: FloatArray, anomalies: Anomalies, per_hour: int
) -> FloatArray:
    """(n, 24, cells) the last day's cells less their hour's mean; no cells at hourly cadence."""
    if per_hour == 1:
        return np.empty((len(window), DAY_H, 0))
    cells = bridge(window[:, -DAY_H * per_hour :], per_hour).reshape(-1, DAY_H, per_hour)
    departures = (cells - last_day[..., None]) / anomalies.unit[..., None]
    return np.clip(np.nan_to_num(departures), -LIMIT, LIMIT)
