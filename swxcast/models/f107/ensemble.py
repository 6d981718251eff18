"""The linear member and the networks, run side by side on the same windows."""

from dataclasses import dataclass

import numpy as np

from swxcast.models.f107.features import Windows, build_windows, to_flux
from swxcast.models.f107.linear import brought_up_to_date, linear_forecast
from swxcast.models.f107.nbeats import NBeats
from swxcast.models.f107.task import LEADS
from swxcast.schemas.samples import FloatArray, IntArray


@dataclass(frozen=True)
class Outlook:
    """What the members make of n cases, in sfu at 1 AU."""

    windows: Windows
    groups: FloatArray
    """(1 + losses, n, leads) the linear member, then the mean of the networks of each loss."""
    spread: FloatArray
    """(n, leads) the networks' standard deviation."""


@dataclass(frozen=True)
class Ensemble:
    linear: FloatArray
    networks: NBeats

    def outlook(self, flux: FloatArray, issued: IntArray) -> Outlook:
        """`flux` is observed and already screened."""
        windows = brought_up_to_date(self.linear, build_windows(flux, issued))
        linear = to_flux(linear_forecast(self.linear, windows.activity))
        networks = to_flux(self.networks.forecast(windows.activity))

        settings = self.networks.settings
        shape = (-1, len(settings.losses), len(settings.lookbacks), len(flux), LEADS)
        by_loss = networks.reshape(shape).mean(axis=(0, 2))
        return Outlook(windows, np.concatenate([linear[None], by_loss]), networks.std(axis=0))
