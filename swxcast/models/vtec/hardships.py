"""Simulated faults for training cases, so that the model and its bands have met them."""

from dataclasses import replace

import numpy as np

from swxcast.models.product import Cases
from swxcast.models.vtec.drivers import span_means
from swxcast.models.vtec.gaps import DAY_H
from swxcast.models.vtec.task import VTEC
from swxcast.schemas.samples import BoolArray, FloatArray

# The share of cases that get each fault.
NOISY = 0.25
TWO_HOURLY = 0.04
SHORT_HISTORY = 0.2
OUTAGE = 0.06
SCATTERED_LOSS = 0.04
NO_DRIVERS = 0.12
NO_SOLAR_WIND = 0.08
NO_DRIVER = 0.04
LATE_DRIVER = 0.1

MOVED = 0.6
MOVE_DEGREES = (5.0, 25.0)
"""In latitude and longitude. With few stations, the learners would know each by its place."""


def with_hardships(
    cases: Cases, observed: FloatArray, per_hour: int, rng: np.random.Generator
) -> tuple[Cases, FloatArray]:
    """Noise and coarse sampling are the station's own, so they reach the outcomes (n, 24) too."""
    past = cases.windows[VTEC]
    record = np.hstack([past, np.repeat(observed, per_hour, axis=1)])

    noisy = rng.random(len(record)) < NOISY
    level = np.nan_to_num(span_means(past[noisy], (0, past.shape[1])))
    noise = _receiver_noise(len(level), record.shape[1] // per_hour, rng)
    size = (level + record[noisy]) / 2
    record[noisy] = np.maximum(record[noisy] + size * np.repeat(noise, per_hour, axis=1), 0)

    coarse = rng.random(len(record)) < TWO_HOURLY
    record[coarse] = np.repeat(record[coarse, :: 2 * per_hour], 2 * per_hour, axis=1)

    windows = _with_driver_gaps(cases, rng)
    windows[VTEC] = _with_gaps(record[:, : past.shape[1]], per_hour, rng)
    moves = rng.normal(0, MOVE_DEGREES, (len(cases), 2)) * (rng.random((len(cases), 1)) < MOVED)
    moved = replace(cases, windows=windows, locations=cases.locations + moves)
    return moved, record[:, past.shape[1] :: per_hour]


def _receiver_noise(rows: int, hours: int, rng: np.random.Generator) -> FloatArray:
    """Relative red noise, and in half of the rows a bias that is estimated anew each day."""
    memory = rng.uniform(0.0, 0.85, rows)
    noise = rng.normal(size=(hours, rows))
    for hour in range(1, hours):
        noise[hour] = memory * noise[hour - 1] + np.sqrt(1 - memory**2) * noise[hour]

    day = (np.arange(hours)[:, None] + rng.integers(DAY_H, size=rows)) // DAY_H
    biases = rng.normal(size=(hours // DAY_H + 1, rows)) * (rng.random(rows) < 0.5)
    size = np.exp(rng.uniform(np.log(0.02), np.log(0.12), rows))
    return (size * (noise + 0.7 * np.take_along_axis(biases, day, axis=0))).T


def _with_gaps(window: FloatArray, per_hour: int, rng: np.random.Generator) -> FloatArray:
    rows, cells = window.shape
    age = np.arange(cells)[::-1] // per_hour

    def chosen(share: float) -> BoolArray:
        return rng.random((rows, 1)) < share

    def hours(low: float, high: float) -> FloatArray:
        return np.floor(np.exp(rng.uniform(np.log(low), np.log(high), (rows, 1))))

    resumed = hours(1, 72)
    lost = (
        chosen(SHORT_HISTORY) & (age >= hours(DAY_H, 8 * DAY_H))
        | chosen(OUTAGE) & ((age >= resumed) & (age < resumed + hours(3, 120)))
        | chosen(SCATTERED_LOSS) & ((rng.random((rows, age[0] + 1)) < 0.4)[:, age] & (age > 0))
    )
    return np.where(lost, np.nan, window)


def _with_driver_gaps(cases: Cases, rng: np.random.Generator) -> dict[str, FloatArray]:
    def chosen(share: float) -> BoolArray:
        return rng.random((len(cases), 1)) < share

    no_drivers, no_wind = chosen(NO_DRIVERS), chosen(NO_SOLAR_WIND)
    windows = {}
    for name, window in cases.windows.items():
        if name != VTEC:
            age = np.arange(window.shape[1])[::-1]
            late = chosen(LATE_DRIVER) & (age < rng.geometric(0.4, (len(cases), 1)))
            absent = no_drivers | chosen(NO_DRIVER) | no_wind & name.startswith(("imf_", "sw_"))
            windows[name] = np.where(absent | late, np.nan, window)
    return windows
