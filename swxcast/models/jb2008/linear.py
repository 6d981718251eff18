"""The multivariate ridge: each driver's activity at each lead, regressed on all four lookbacks."""

import numpy as np

from swxcast.models.jb2008.activity import GAINS, cycle_level, recent_mean
from swxcast.models.jb2008.task import DRIVERS
from swxcast.models.kit.regression import fit_ridge, lag_basis
from swxcast.schemas.samples import FloatArray

DAYS = 200
SLOPE_DAYS = 3

LAGS = lag_basis((*range(8), *range(8, 34, 2), *range(34, 62, 4), 70, 81, 108, 140, 199), DAYS)
COARSE_LAGS = lag_basis((0, 1, 2, 4, 7, 10, 14, 18, 22, 26, 30, 36, 45, 54, 66, 81), DAYS)
SLOPE_LAGS = lag_basis((0, 2, 4, 7, 10, 13, 16, 19, 22, 26, 32), DAYS - SLOPE_DAYS)

CHANGE_KNEES = np.array([-0.08, 0.0, 0.05, 0.12])

PENALTIES = np.repeat(
    [3e-4, 5e-2, 3e-2, 5e-4],
    [LAGS.shape[1], COARSE_LAGS.shape[1], SLOPE_LAGS.shape[1], 2 * len(CHANGE_KNEES)],
)
"""For one driver's terms, in the order of `_features`."""

OTHERS_PENALTY = 4.0
"""The other drivers' terms are held back this much more than a driver's own."""

ACTIVITY_WEIGHT = 0.5
"""Rows count as (F10.7 - 50 sfu) to this power, because errors are judged in sfu."""


def _features(activity: FloatArray) -> FloatArray:
    """A constant and two powers of the cycle's level, then each driver's terms."""
    rows, cycle = len(activity), cycle_level(activity)
    departures = ((activity[..., -DAYS:] - recent_mean(activity)) * GAINS).reshape(-1, DAYS)
    slopes = np.abs(departures[:, SLOPE_DAYS:] - departures[:, :-SLOPE_DAYS])
    changes = np.clip(np.diff(departures[:, -3:]), -0.35, 0.35)

    terms = [
        departures @ LAGS,
        departures @ COARSE_LAGS * np.repeat(cycle, len(DRIVERS), axis=0),
        slopes @ SLOPE_LAGS,
        # A sharp rise is partly flare, and a sharp fall may be a dropout. Neither lasts.
        np.maximum(changes[..., None] - CHANGE_KNEES, 0.0).reshape(len(changes), -1),
    ]
    return np.hstack([cycle ** np.arange(3), np.hstack(terms).reshape(rows, -1)])


def row_weights(activity: FloatArray) -> FloatArray:
    return np.exp(ACTIVITY_WEIGHT * cycle_level(activity)[:, 0])


def fit_linear(activity: FloatArray, future: FloatArray) -> FloatArray:
    """Coefficients (drivers, features, leads) from windows and the activity that followed them."""
    features, weights = _features(activity), row_weights(activity)

    fits = []
    for driver, wanted in enumerate((future - recent_mean(activity)).swapaxes(0, 1)):
        holding = np.where(np.arange(len(DRIVERS)) == driver, 1.0, OTHERS_PENALTY)
        penalties = np.append([0.0, 1e-4, 1e-4], np.outer(holding, PENALTIES))
        coefficients = fit_ridge(features, wanted, penalties, weights)

        # The mean of a log-normal lies above its median by half the variance.
        coefficients[0] += np.average((wanted - features @ coefficients) ** 2, 0, weights) / 2
        fits.append(coefficients)
    return np.stack(fits)


def linear_forecast(coefficients: FloatArray, activity: FloatArray) -> FloatArray:
    """(n, drivers, leads) in activity."""
    return recent_mean(activity) + (_features(activity) @ coefficients).swapaxes(0, 1)
