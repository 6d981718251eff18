"""How a station has behaved lately: how long its departures last, and how rough it is.

This is what tells a noisy receiver from a smooth map. Each measure is drawn towards a typical
value while there is little to measure it on.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swxcast.models.vtec.anomalies import Anomalies, smoothed
from swxcast.models.vtec.gaps import DAY_H, Days
from swxcast.schemas.samples import BoolArray, FloatArray

_LAGS = np.arange(1, DAY_H + 1)
USUAL_CORRELATION = 0.15 + 0.8 * np.exp(-_LAGS / 4)


@dataclass(frozen=True)
class Habits:
    correlation: FloatArray
    """(n, 24) of the departures, at each lead."""
    carry_over: FloatArray
    """(n, 24) the share of a departure at this time of day that has lasted to each lead."""
    miss: FloatArray
    """(n, 24) log error of damped persistence from this time of day, at each lead."""
    overall: FloatArray
    """(n, 6): log variability, log roughness, the log error of persistence over one day and over
    three, the shortness of the history, and the share of the last day that was filled."""


def _log_size(values: FloatArray, valid: BoolArray, usual: float) -> FloatArray:
    return np.log(((np.abs(values) * valid).sum(axis=1) + 4 * usual) / (valid.sum(axis=1) + 4))


def find_habits(days: Days, anomalies: Anomalies) -> Habits:
    rows = len(days.values)
    departures = anomalies.days * days.known
    hours, known = departures.reshape(rows, -1), days.known.reshape(rows, -1)

    later = sliding_window_view(np.pad(hours, ((0, 0), (0, DAY_H))), hours.shape[1], axis=1)
    products = np.einsum("nlt,nt->nl", later, hours)
    correlation = (products[:, 1:] + DAY_H * USUAL_CORRELATION) / (products[:, :1] + DAY_H)

    start, outcome = departures[:, :-1, -1:], departures[:, 1:]
    carry_over = smoothed((start * outcome).sum(axis=1) / ((start**2).sum(axis=1) + 5))

    pairs = days.known[:, 1:] & days.known[:, :-1, -1:]
    misses = np.abs(outcome - correlation[:, None] * start) * pairs
    typical = np.sqrt(1 - np.minimum(correlation**2, 0.99))
    miss = smoothed((misses.sum(axis=1) + 2 * typical) / (pairs.sum(axis=1) + 2))

    # A fourth difference leaves little of the daily curve, so it needs no second day.
    recent = (days.values[:, -3:] / anomalies.unit[:, None]).reshape(rows, -1)
    ripples = np.diff(recent, 4, axis=1) / 4
    changes = hours[:, DAY_H:] - hours[:, :-DAY_H]
    both = known[:, DAY_H:] & known[:, :-DAY_H]

    overall = [
        np.log(anomalies.variability[:, 0] / 0.12),
        _log_size(ripples, known[:, -3 * DAY_H : -4] & known[:, 4 - 3 * DAY_H :], 0.3) + 1,
        *(_log_size(changes[:, -span:], both[:, -span:], 1.2) for span in (DAY_H, 3 * DAY_H)),
        DAY_H / np.maximum(known.sum(axis=1), DAY_H),
        1 - days.known[:, -1].mean(axis=1),
    ]
    return Habits(correlation, carry_over, np.log(miss), np.column_stack(overall))
