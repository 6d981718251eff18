"""The variables that members read, and the two tiers of models that read them.

Every member forecasts a *change*: log10 of the mean flux in the hours that will have entered the
24 h mean by the lead, over that in the hours that will have left it. From a day on, this is the
change in the 24 h mean itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from swxcast.models.electrons.floors import above_floor
from swxcast.models.electrons.flux import Flux
from swxcast.models.electrons.task import (
    ABOVE_2MEV,
    ABOVE_800KEV,
    CHANNELS,
    DAY_H,
    DIFFERENTIAL,
    INTEGRAL,
    LOOKBACK,
)
from swxcast.models.electrons.wind import Wind
from swxcast.schemas.samples import FloatArray, IntArray

COMPANION_MAX_AGE_H = 3


@dataclass(frozen=True)
class Tier:
    name: str
    channels: tuple[str, ...]
    knots: tuple[int, ...]
    """The hours ahead that have members of their own. Leads between them are interpolated."""

    def delay(self, flux: Flux) -> IntArray:
        """(n,) how long before the issue time the knots are counted from."""
        return flux.age % DAY_H if self is DAILY else np.zeros_like(flux.age)


HOURLY = Tier("hourly", INTEGRAL, (1, 3, 6, 12, 18, 24, 36, 48, 72))
"""For flux that is known hour by hour."""

DAILY = Tier("daily", CHANNELS, (24, 48, 72, 96))
"""For flux that is known, or was learnt, only as means of whole days."""

TIERS = (HOURLY, DAILY)


class Inputs:
    """Everything known at n issue times."""

    def __init__(
        self, windows: Mapping[str, FloatArray], issued: IntArray, floor: float = 0.0
    ) -> None:
        self.windows, self.floor = windows, floor
        self.wind = Wind(windows, issued)
        self.flux = {
            channel: Flux(windows[channel])
            for channel in CHANNELS
            if not np.isnan(windows[channel]).all()
        }
        self._unknown = np.full(len(issued), np.nan)
        self._companions: dict[str, dict[str, FloatArray]] = {}
        self._nothing = Flux(np.full((1, LOOKBACK), np.nan))

    def variables(self, tier: Tier, channel: str) -> dict[str, FloatArray]:
        """(n,) arrays by name, NaN where unknown. `J` is the channel's own flux."""
        own = self.flux[channel]
        variables = {
            **self.wind.variables(own.age),
            **{f"J{name}": values for name, values in own.day_variables.items()},
            "age": own.age.astype(np.float64),
            "gaps": own.gaps / DAY_H,
            "short": 1 - own.history / LOOKBACK,
            **self._companion(ABOVE_2MEV if channel == ABOVE_800KEV else ABOVE_800KEV),
        }
        if tier is HOURLY:
            return variables | {f"J{name}": each for name, each in own.hour_variables.items()}

        place = CHANNELS.index(channel)
        for label, step in (("Jbelow", -1), ("Jabove", 1)):
            inside = 0 <= place + step < len(DIFFERENTIAL)
            other = self.flux.get(DIFFERENTIAL[place + step]) if inside else None
            for name in ("[d0-d1]", "[d0-week]"):
                variables[label + name] = (
                    np.where(other.usable, other.day_variables[name], np.nan)
                    if other
                    else self._unknown
                )
        return variables

    def _companion(self, channel: str) -> dict[str, FloatArray]:
        """`K` is an integral channel, whose last hours show a dropout or a rise as it begins."""
        if channel in self._companions:
            return self._companions[channel]

        flux = self.flux.get(channel, self._nothing)
        if channel == ABOVE_2MEV and channel in self.flux and self.floor:
            flux = Flux(above_floor(self.windows[channel], self.floor))
        fresh = flux.usable & ~flux.daily & (flux.age <= COMPANION_MAX_AGE_H)
        variables = {
            f"K{name}": np.where(fresh, values, self._unknown)
            for name, values in (flux.day_variables | flux.hour_variables).items()
            if not name.startswith(("[oldest", "[d2", "[d3"))
        }
        variables["no_K"] = np.isnan(variables["K"]).astype(np.float64)
        self._companions[channel] = variables
        return variables


def as_table(variables: Mapping[str, FloatArray]) -> FloatArray:
    return np.array(list(variables.values())).T
