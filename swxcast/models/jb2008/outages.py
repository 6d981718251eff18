"""Taking readings away from past cases, to measure what that costs."""

import numpy as np

from swxcast.models.f107.gaps import simulate_gaps
from swxcast.models.jb2008.task import INDICES
from swxcast.schemas.samples import FloatArray

FAULT_SHARES = {"late": 0.6, "unevenly late": 0.1, "absent": 0.1, "holed": 0.1, "none": 0.1}
"""Of the indices. F10.7 has a fault wherever they have none, and in a tenth of the other cases."""


def simulate_outages(readings: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Give each row of the readings (n, drivers, days) a fault."""
    rows, _, length = readings.shape
    ages = np.arange(length)[::-1]
    indices = readings[:, 1:]

    # Half of the delays are about SET's usual one; the rest are of any size.
    shape = (rows, len(INDICES), 1)
    delays = np.where(
        rng.random(shape) < 0.5, rng.uniform(20, 90, shape), length ** rng.random(shape)
    ).astype(int)

    faults = [
        np.where(ages < delays[:, :1], np.nan, indices),
        np.where(ages < delays * rng.integers(2, size=shape), np.nan, indices),
        np.full(indices.shape, np.nan),
        simulate_gaps(indices.reshape(-1, length), rng).reshape(indices.shape),
        indices,
    ]
    fault = rng.choice(len(faults), rows, p=list(FAULT_SHARES.values()))
    flux_too = (fault == len(faults) - 1) | (rng.random(rows) < 0.1)

    flux = np.where(flux_too[:, None], simulate_gaps(readings[:, 0], rng), readings[:, 0])
    return np.concatenate([flux[:, None], np.choose(fault[:, None, None], faults)], axis=1)
