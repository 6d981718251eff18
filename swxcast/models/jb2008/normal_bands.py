"""The paper's bands: normal, with a variance of `floor + gain * spread ** 2`.

The raw spread has a gain of 1. Sigma-scaling (Laves et al. 2021) fits the gain, and EMOS (Gneiting
et al. 2005) both numbers, by the ignorance score.
"""

import numpy as np

from swxcast.models.jb2008.settings import Calibration
from swxcast.schemas.samples import FloatArray

LEAST_VARIANCE = 1e-6
EMOS_ITERATIONS = 60


def fit_variance(errors: FloatArray, spread: FloatArray, method: Calibration) -> FloatArray:
    """(2, drivers, leads) the floor and the gain, for arrays (n, drivers, leads) in sfu."""
    squared, among = errors**2 + LEAST_VARIANCE, spread**2 + LEAST_VARIANCE
    floor, gain = np.zeros(errors.shape[1:]), np.ones(errors.shape[1:])

    if method == "sigma":
        gain = (squared / among).mean(axis=0)
    elif method == "emos":
        floor, gain = squared.mean(axis=0) / 2, squared.mean(axis=0) / among.mean(axis=0) / 2
        # These updates keep both positive, and never lower the likelihood.
        for _ in range(EMOS_ITERATIONS):
            precision = 1 / (floor + gain * among)
            misfit = squared * precision**2
            floor *= np.sqrt(misfit.sum(axis=0) / precision.sum(axis=0))
            gain *= np.sqrt((misfit * among).sum(axis=0) / (precision * among).sum(axis=0))
    return np.stack([floor, gain])


def normal_sd(variance: FloatArray, spread: FloatArray) -> FloatArray:
    return np.sqrt(variance[0] + variance[1] * (spread**2 + LEAST_VARIANCE))
