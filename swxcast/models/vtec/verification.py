"""What was measured, and the forecast to beat. Both hold for issue times off the hour."""

import numpy as np

from swxcast.models.cases import input_windows
from swxcast.models.product import Input, Target
from swxcast.models.resampling import resample
from swxcast.models.vtec.task import LEADS, VTEC
from swxcast.schemas.samples import FloatArray, History, IntArray
from swxcast.schemas.times import DAY, HOUR

LAST_DAY = Input(VTEC, HOUR, LEADS, min_coverage=0.0, rolling=True)


def persistence(history: History, target: Target, site: str | None, issued: IntArray) -> FloatArray:
    """The value 24 h before each target."""
    return input_windows(history, LAST_DAY, site, issued)


def hour_means(history: History, target: Target, site: str | None, ends: IntArray) -> FloatArray:
    means = np.empty(ends.shape)
    phases = ends % HOUR
    for phase in np.unique(phases):
        own = ends[phases == phase]
        start, last = int(own.min()) - HOUR, int(own.max())
        parts = history.samples(VTEC, site, start, last + DAY)
        cells = resample(parts, start, HOUR, (last - start) // HOUR, min_coverage=0.0)
        means[phases == phase] = cells.values[(own - start) // HOUR - 1]
    return means
