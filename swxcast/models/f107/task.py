"""What the product reads and forecasts.

F10.7 is the solar radio flux at 10.7 cm that NRC Canada measures at local noon, in solar flux
units, as observed at Earth. A window's last cell is the day before the issue time.
"""

from swxcast.models.product import Input, Target, Task
from swxcast.schemas.times import DAY, HOUR

LOOKBACK = 400
LEADS = 45

# A reading of any period stands for its day: the index is itself one hour's measurement.
FLUX = Input("f107", DAY, LOOKBACK, min_coverage=0.0)
TARGET = Target("f107", DAY, tuple(lead * DAY for lead in range(1, LEADS + 1)))

TASK = Task(
    name="f107",
    grid_s=DAY,
    main=("f107",),
    inputs=(FLUX,),
    targets=(TARGET,),
    stale_after_s=DAY + 6 * HOUR,
)
