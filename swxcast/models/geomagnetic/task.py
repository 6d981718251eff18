"""What the product reads and forecasts.

Kp is GFZ's or NOAA's estimate of it, in thirds. Dst is WDC Kyoto's, in nT. Daily Ap is the mean of
a UTC day's eight ap. Kp and Ap never read Dst, whose terms of use are narrower.
"""

from swxcast.models.product import Event, Input, Target, Task
from swxcast.schemas.times import DAY, HOUR

KP_STEP_S = 3 * HOUR
KP_PER_DAY = 8
ROTATION_D = 27

WIND_H = 48
DST_H = 7 * 24
KP_DAYS = 56
AP_DAYS = 119

WIND = ("sw_speed", "sw_density", "imf_by", "imf_bz")
"""An hour has solar wind when it has all of these."""
WIND_EXTRAS = ("imf_b", "imf_bx")

STORM_LEVELS = (
    Event("g1", 4.66),
    Event("g2", 5.66),
    Event("g3", 6.66),
    Event("g4", 7.66),
    Event("g5", 8.99),
)
"""NOAA's G scale, each just under its third of Kp so that rounding cannot matter."""

KP_DELAY_S = 3 * HOUR
"""Kp is published up to about 2 h after its interval, and then has to be polled."""

_WIND_INPUTS = tuple(Input(series, HOUR, WIND_H) for series in (*WIND, *WIND_EXTRAS))


def _target(series: str, period_s: int, leads: int, events: tuple[Event, ...] = ()) -> Target:
    return Target(series, period_s, tuple(period_s * (k + 1) for k in range(leads)), events)


DST = Task(
    name="dst",
    grid_s=HOUR,
    main=("dst",),
    inputs=(Input("dst", HOUR, DST_H), *_WIND_INPUTS),
    targets=(_target("dst", HOUR, 24),),
    stale_after_s=4 * HOUR,
)

KP = Task(
    name="kp",
    grid_s=KP_STEP_S,
    main=("kp",),
    inputs=(Input("kp", KP_STEP_S, KP_DAYS * KP_PER_DAY), *_WIND_INPUTS),
    targets=(_target("kp", KP_STEP_S, 24, STORM_LEVELS),),
    stale_after_s=KP_STEP_S + KP_DELAY_S,
)

AP_DAILY = Task(
    name="ap_daily",
    grid_s=DAY,
    main=("kp",),
    inputs=(Input("kp", KP_STEP_S, AP_DAYS * KP_PER_DAY), *_WIND_INPUTS),
    targets=(_target("ap_daily", DAY, 45),),
    stale_after_s=DAY + KP_STEP_S + KP_DELAY_S,
    close_after_s=KP_DELAY_S,
)

TASKS = (DST, KP, AP_DAILY)
