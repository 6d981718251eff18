"""Rows in the layouts of `SOLFSMY.TXT` and `DTCFILE.TXT`, the two files that drive JB2008."""

from collections.abc import Sequence

import numpy as np

from swxcast.schemas.samples import BoolArray, FloatArray
from swxcast.schemas.times import DAY, JULIAN_NOON_1970, to_datetime

SOLFSMY_LEGEND = "# YYYY DDD   JulianDay  F10   F81c  S10   S81c  M10   M81c  Y10   Y81c  Ssrc"

LARGEST_INDEX, LARGEST_DTC = 999.9, 999
"""Anything wider would run into the column before it."""


def solfsmy_header(origin: str, warnings: Sequence[str], rows: int) -> str:
    """Four lines like SET's own header, for readers that skip it by count."""
    lines = (
        f"# {origin}",
        f"# Number of records = {rows}. Ssrc is 1 for a measured F10, and 0 for an estimate.",
        f"# Warnings: {'; '.join(warnings) or 'none'}",
        SOLFSMY_LEGEND,
    )
    return "".join(f"{line}\n" for line in lines)


def solfsmy_rows(start: int, indices: FloatArray, flux_measured: BoolArray) -> str:
    """`indices` is (days, 8) in sfu: F10, S10, M10 and Y10, each followed by its centred mean."""
    lines = []
    for row, values in enumerate(np.minimum(indices, LARGEST_INDEX).tolist()):
        day = start + row * DAY
        numbers = "".join(f"{value:6.1f}" for value in values)
        julian = JULIAN_NOON_1970 + day // DAY
        lines.append(f"  {_ordinal(day)}{julian:12.1f}{numbers}  {int(flux_measured[row])}000\n")
    return "".join(lines)


def dtcfile_rows(start: int, dtc: FloatArray) -> str:
    """`dtc` is (days, 24) in K, at each whole hour. The layout has no header and no comments."""
    kelvins = np.clip(dtc, 0, LARGEST_DTC).round().astype(int).tolist()
    return "".join(
        f"DTC {_ordinal(start + row * DAY)} {''.join(f'{value:4}' for value in hours)}\n"
        for row, hours in enumerate(kelvins)
    )


def _ordinal(day: int) -> str:
    date = to_datetime(day).timetuple()
    return f"{date.tm_year}{date.tm_yday:4}"
