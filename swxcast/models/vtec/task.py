"""What the product reads and forecasts.

vTEC is the electron content of a vertical column over a station, in TECU (1e16 per square metre),
from a GNSS receiver or from a map. Its cells end at the issue time, which may be any second.
"""

import msgspec

from swxcast.models.bundle import Bundle
from swxcast.models.product import Conversion, Event, Input, Target, Task
from swxcast.models.vtec.drivers import DRIVERS
from swxcast.models.vtec.settings import Settings
from swxcast.schemas.times import DAY, HOUR

VTEC = "vtec"
LEADS = 24

L1_HZ = 1575.42e6
L1_DELAY = Conversion("l1_delay", "m", 40.308e16 / L1_HZ**2)

# ICAO's levels for moderate and severe GNSS advisories.
EVENTS = (Event("above_125tecu", 125.0), Event("above_175tecu", 175.0))

TARGET = Target(VTEC, HOUR, tuple(range(HOUR, DAY + 1, HOUR)), EVENTS, (L1_DELAY,))


def build_task(settings: Settings) -> Task:
    cells = settings.lookback_days * DAY // settings.cadence_s
    return Task(
        name=VTEC,
        grid_s=HOUR,
        main=(VTEC,),
        inputs=(
            Input(VTEC, settings.cadence_s, cells, min_coverage=0.0, rolling=True),
            *(DRIVERS[name].window for name in dict.fromkeys(settings.drivers)),
        ),
        targets=(TARGET,),
        stale_after_s=3 * HOUR,
        each_sample=True,
    )


def settings_of(bundle: Bundle) -> Settings:
    return msgspec.convert(bundle.manifest.settings, Settings)


TASK = build_task(Settings())
