"""The probability that an hour of >2 MeV flux reaches the alert level.

It is a logistic regression on how far the forecast peak and mean of the coming hours lie from that
level, in units of the forecast's uncertainty.
"""

import numpy as np

from swxcast.models.electrons.flux import Flux
from swxcast.models.electrons.task import ALERT, DAY_H
from swxcast.schemas.samples import BoolArray, FloatArray, IntArray

PEAK_SCATTER = 0.08
"""In log10: what is unknown of a peak even when the mean is known."""

PRIOR = np.array([0.0, 0.0, 1.5, 0.0])
ITERATIONS = 25


def baselines(flux: Flux, leads: IntArray) -> FloatArray:
    """(n, k, 2) log10 of the peak and of the mean of the outgoing hours, over the alert level."""
    count, total = flux.outgoing(leads)
    peak = np.take_along_axis(np.maximum.accumulate(flux.newest_day, axis=1), count - 1, axis=1)
    return np.log10(np.stack([peak, total / count], axis=-1) / ALERT.threshold)


def already_passed(flux: Flux, leads: IntArray) -> BoolArray:
    """(n, k) whether a measured hour that is still inside the 24 h has reached the level."""
    count, _ = flux.outgoing(leads)
    above = (flux.newest_day >= ALERT.threshold) & ~flux.daily[:, None]
    newest = (above * np.arange(1, DAY_H + 1)).max(axis=1)
    inside: BoolArray = newest[:, None] > count
    return inside


def design(base: FloatArray, changes: FloatArray, scale: FloatArray) -> FloatArray:
    """(n, k, 4)"""
    one = np.ones_like(changes)[..., None]
    width = np.hypot(scale, PEAK_SCATTER)[..., None]
    return np.concatenate([one, 0.1 * one / width, (base + changes[..., None]) / width], axis=-1)


def probability(table: FloatArray, coefficients: FloatArray) -> FloatArray:
    chances: FloatArray = (1 + np.tanh((table * coefficients).sum(axis=-1) / 2)) / 2
    return chances


def fit_exceedance(table: FloatArray, happened: FloatArray) -> FloatArray:
    """Coefficients for one knot. A record with few alerts leaves them near `PRIOR`."""
    known = ~np.isnan(happened) & ~np.isnan(table).any(axis=1)
    table, happened = table[known], happened[known]
    stiffness = 5.0 * np.eye(len(PRIOR))

    coefficients = PRIOR.copy()
    for _ in range(ITERATIONS):
        chances = probability(table, coefficients)
        slope = table.T @ (happened - chances) - stiffness @ (coefficients - PRIOR)
        curvature = (table.T * (chances * (1 - chances))) @ table + stiffness
        step = np.linalg.solve(curvature, slope)
        coefficients += step / max(1.0, 2 * np.abs(step).max())
    return coefficients
