"""Flux below what training saw.

GOES-13 reports no >2 MeV flux under about 20 pfu, where other instruments go on down to their
background. A model that never saw such readings is misled by them, and is too sure near them.
"""

import numpy as np

from swxcast.models.electrons.task import ABOVE_2MEV
from swxcast.schemas.samples import Archive, FloatArray

FLOOR_QUANTILE = 0.005

COMPANION_MARGIN = 2.0
"""The >2 MeV channel informs another only where it reads this many times its floor."""

RECENT_H = 48
MAX_WIDENING = 1.8
FULL_WIDENING_SHARE = 0.2


def find_floor(archive: Archive) -> float:
    """The >2 MeV flux that the training record hardly ever goes below; 0 if it has none."""
    parts = [part.values for part in archive.parts if part.series == ABOVE_2MEV]
    return float(np.quantile(np.concatenate(parts), FLOOR_QUANTILE)) if parts else 0.0


def above_floor(window: FloatArray, floor: float) -> FloatArray:
    return np.where(window < COMPANION_MARGIN * floor, np.nan, window)


def widening(window: FloatArray, floor: float) -> FloatArray:
    """(n,) a factor for the bands, which grows with the share of recent hours under the floor."""
    share = (window[:, -RECENT_H:] < floor).mean(axis=1)
    return 1 + (MAX_WIDENING - 1) * np.minimum(share / FULL_WIDENING_SHARE, 1)
