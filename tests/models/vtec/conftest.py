import numpy as np
import pytest

from swxcast.models.bundle import SHIPPED, read_bundle
from swxcast.schemas.samples import Samples
from swxcast.schemas.times import DAY, HOUR


@pytest.fixture(scope="session")
def simulated_station():
    """Makes simulated vTEC from time 0: a daily wave with red noise, about a level in TECU."""

    def simulate(days, period_s=HOUR, level=20.0, site="sim", noise=0.0, start=0):
        rng = np.random.default_rng(0)
        times = start + np.arange(0, int(days * DAY), period_s)
        knots = start + np.arange(0, (days + 1) * DAY, 8 * HOUR)
        wander = np.interp(times, knots, rng.normal(0, 0.1, len(knots)))
        wave = 0.6 * np.cos(2 * np.pi * (times / DAY - 14 / 24))
        values = level * np.exp(wave + wander + rng.normal(0, noise, len(times)))
        return Samples("vtec", site, period_s, times, values, (40.0, 0.0))

    return simulate


@pytest.fixture(scope="session")
def simulated_drivers():
    def simulate(days, **levels):
        rng = np.random.default_rng(1)
        parts = []
        for name, level in (levels or {"f107": 120, "kp": 2, "imf_b": 6, "imf_bz": 1}).items():
            period_s = {"f107": DAY, "kp": 3 * HOUR}.get(name, HOUR)
            times = np.arange(0, days * DAY, period_s)
            values = level * rng.uniform(0.9, 1.1, len(times))
            parts.append(Samples(name, None, period_s, times, values))
        return parts

    return simulate


@pytest.fixture(scope="session")
def shipped():
    return read_bundle(SHIPPED / "vtec")
