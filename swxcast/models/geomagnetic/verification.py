"""What was measured, the plain rivals, and the storms that are scored apart."""

import numpy as np

from swxcast.models.cases import interval_means
from swxcast.models.geomagnetic.task import KP, KP_PER_DAY, KP_STEP_S, ROTATION_D, STORM_LEVELS
from swxcast.models.product import Target
from swxcast.schemas.geomagnetic import kp_to_ap
from swxcast.schemas.samples import BoolArray, FloatArray, History, IntArray
from swxcast.schemas.times import DAY

STORM_DST = -50.0
STORM_KP = STORM_LEVELS[0].threshold
STORM_AP = 30.0


def truth(history: History, target: Target, site: str | None, ends: IntArray) -> FloatArray:
    """Daily Ap is not rounded, and is known only for a day with all eight Kp."""
    if target.series != "ap_daily":
        return interval_means(history, target, None, ends)
    eighths = ends[..., None] - KP_STEP_S * np.arange(KP_PER_DAY)
    ap: FloatArray = kp_to_ap(interval_means(history, KP.targets[0], None, eighths)).mean(axis=-1)
    return ap


def persistence(history: History, target: Target, site: str | None, issued: IntArray) -> FloatArray:
    return np.repeat(truth(history, target, site, issued)[:, None], len(target.leads_s), axis=1)


def recurrence(history: History, target: Target, site: str | None, issued: IntArray) -> FloatArray:
    """The value 27 days before the interval, or 54 where that is still to come."""
    leads, rotation = np.array(target.leads_s), ROTATION_D * DAY
    return truth(history, target, site, issued[:, None] - (-leads % rotation))


def subsets(
    history: History, target: Target, site: str | None, issued: IntArray, ends: IntArray
) -> dict[str, BoolArray]:
    """Storms by what was measured in the forecast interval."""
    observed = truth(history, target, site, ends)
    if target.series == "dst":
        return {"storm": observed <= STORM_DST}
    return {"storm": observed >= (STORM_KP if target.series == "kp" else STORM_AP)}
