import numpy as np
import pytest

from swxcast.models.registry import load_forecasters
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import HOUR
from tests.support.simulated import samples


@pytest.fixture(scope="session")
def simulated_archive():
    """Makes simulated wind, and Kp and Dst that follow its southward field, from time 0."""

    def simulate(days):
        rng, hours = np.random.default_rng(0), 24 * days

        def wander(length):
            kernel = np.hanning(length) / np.linalg.norm(np.hanning(length))
            return np.convolve(rng.normal(size=hours + length - 1), kernel, "valid")

        bx, by, bz, stream = 2 * wander(24), 3 * wander(24), 2 * wander(8), wander(72)
        driving = np.convolve(np.maximum(-bz, 0), 0.8 ** np.arange(24))[:hours]
        kp = (1.2 + 0.2 * driving + 0.4 * stream).reshape(-1, 3).mean(axis=1)
        hourly = {
            "sw_speed": 430 * 1.15**stream,
            "sw_density": 5 * 1.4 ** wander(24),
            "imf_b": np.sqrt(bx**2 + by**2 + bz**2 + 4),
            "imf_bx": bx,
            "imf_by": by,
            "imf_bz": bz,
            "dst": np.round(2 * wander(12) - 3 * driving),
        }
        parts = [samples(name, 0, HOUR, values) for name, values in hourly.items()]
        return Archive([*parts, samples("kp", 0, 3 * HOUR, np.round(3 * kp.clip(0, 9)) / 3)])

    return simulate


@pytest.fixture(scope="session")
def shipped():
    return load_forecasters(["geomagnetic"])[0]
