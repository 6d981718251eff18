"""Simulated drivers up to one midnight, for the tests of exports."""

import numpy as np

from swxcast.schemas.times import DAY, HOUR, parse_time
from tests.support.simulated import samples, simulated_f107

TODAY = "2023-06-01"
SET_DELAY_DAYS = 45


def simulated_drivers():
    """By series. SET's indices are late, and Dst has a storm four days before `TODAY`."""
    rng, today, flux = np.random.default_rng(3), parse_time(TODAY), simulated_f107(500, TODAY)
    kp = np.convolve(rng.gamma(2, 1, 130 * 8 + 3), np.ones(4) / 4, "valid")

    dst = np.full(10 * 24, -10.0)
    dst[-96:] = np.interp(range(96), [0, 8, 20, 95], [0, -180, -70, -10]).round()
    parts = [
        flux,
        samples("kp", today - 130 * DAY, 3 * HOUR, (np.round(3 * kp) / 3).round(3)),
        samples("dst", today - 10 * DAY, HOUR, dst),
        *(
            samples(name, int(flux.times[0]), DAY, (share * flux.values[:-SET_DELAY_DAYS]).round(1))
            for name, share in (("s107", 0.9), ("m107", 1.0), ("y107", 1.05))
        ),
    ]
    return {part.series: part for part in parts}
