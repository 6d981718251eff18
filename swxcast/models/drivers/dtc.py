"""The days of a `DTCFILE`: dTc from measured Kp and Dst, then from their forecasts."""

import numpy as np

from swxcast.models.drivers.cssi import PREDICTED_DAYS
from swxcast.models.drivers.distributions import Scenario
from swxcast.models.drivers.heating import AP_LAG_S, ap_heating, heating
from swxcast.models.drivers.sources import Sources, check_first_day, first_row
from swxcast.models.drivers.timeline import Timeline
from swxcast.schemas.geomagnetic import interpolated_ap
from swxcast.schemas.times import DAY, HOUR

RUN_UP_S = 10 * DAY
"""Longer than any storm, so that the first rows do not depend on where the file begins."""


def hourly_dtc(
    sources: Sources, scenario: Scenario, since: int | None
) -> tuple[Timeline, list[str]]:
    """Whole days of dTc in K, from `since` or as early as Kp allows, and any warnings."""
    today = sources.first_forecast_day(("kp", "ap_daily"))
    stop = today + PREDICTED_DAYS * DAY
    check_first_day(since, stop)

    reach = None if since is None else min(since, today) - RUN_UP_S
    kp = sources.kp(scenario, reach)
    start, warnings = first_row([(kp, AP_LAG_S)], since, today)

    hours = np.arange(start - RUN_UP_S, stop, HOUR)
    kp = kp.unbroken()
    lagged = kp.values[np.maximum(hours - AP_LAG_S - kp.start, 0) // kp.period_s]
    dst = sources.dst(scenario, reach).between(start - RUN_UP_S, stop)
    ap = interpolated_ap(lagged)
    dtc = heating(ap, dst.values)
    if "dst" in sources.forecasts:
        # A forecast of Dst recovers smoothly, which the storm relations take for steady cooling.
        ahead = hours >= sources.distributions("dst").start
        dtc[ahead] = np.maximum(dtc, ap_heating(ap))[ahead]

    warnings += kp.fill_warnings(start, stop)
    return Timeline.of("dtc", int(hours[0]), HOUR, dtc).between(start, stop), warnings
