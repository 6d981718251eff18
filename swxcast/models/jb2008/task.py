"""What the product reads and forecasts.

F10.7 is NRC Canada's, as observed at Earth. The three *indices*, S10.7, M10.7 and Y10.7, are Space
Environment Technologies' (SET). All four *drivers* are in sfu on the day of observation, without
the lags that JB2008 applies. A window's last cell is the day before the issue time.
"""

from swxcast.models.f107.task import LOOKBACK
from swxcast.models.product import Input, Target, Task
from swxcast.schemas.times import DAY, HOUR

INDICES = ("s107", "m107", "y107")
DRIVERS = ("f107", *INDICES)
"""The order of every array's driver axis."""

LEADS = 27

BRIDGE_DAYS = 270
"""How many days before the issue time `JB2008Model.bridge` covers."""

TASK = Task(
    name="jb2008",
    grid_s=DAY,
    main=("f107",),
    inputs=tuple(Input(name, DAY, LOOKBACK, min_coverage=0.0) for name in DRIVERS),
    targets=tuple(
        Target(name, DAY, tuple(lead * DAY for lead in range(1, LEADS + 1))) for name in DRIVERS
    ),
    stale_after_s=DAY + 6 * HOUR,
)
