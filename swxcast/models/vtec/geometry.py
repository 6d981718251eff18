"""Where a station is: local solar time, season and magnetic latitude."""

import numpy as np

from swxcast.models.vtec.gaps import DAY_H
from swxcast.schemas.samples import FloatArray, IntArray
from swxcast.schemas.times import DAY, HOUR

POLE = np.radians([80.4, -72.6])
"""Latitude and east longitude of the northern dipole pole in 2015."""

ZONE_LATITUDES = (15.0, 40.0, 68.0)
JUNE_SOLSTICE_DAY = 171.5
YEAR_DAYS = 365.2422
PEAK_HOUR = 14


def local_phase(issued: IntArray, longitude: FloatArray, usual_day: FloatArray) -> FloatArray:
    """(n, 24) mean solar time in the middle of each lead's hour, in radians from midnight.

    With no longitude, the peak of the station's usual day (n, 24) is taken for 14:00.
    """
    ahead = 2 * np.pi * (np.arange(DAY_H) + 0.5) / DAY_H
    now = 2 * np.pi * (issued % DAY) / DAY + np.radians(longitude)
    peak = np.arctan2(usual_day @ np.sin(ahead), usual_day @ np.cos(ahead))
    guessed = 2 * np.pi * PEAK_HOUR * HOUR / DAY - peak
    return np.where(np.isnan(now), guessed, now)[:, None] + ahead


def summer(issued: IntArray, latitude: FloatArray) -> FloatArray:
    """(n,) from 1 at the local midsummer to -1 at midwinter; nearer 0 in the tropics."""
    northern = np.cos(2 * np.pi * (issued / DAY - JUNE_SOLSTICE_DAY) / YEAR_DAYS)
    return northern * np.clip(np.nan_to_num(latitude) / 20, -1, 1)


def zones(locations: FloatArray) -> FloatArray:
    """(n, 3) shares of low, middle and high dipole latitude. An unknown place is middle."""
    latitude, longitude = np.radians(locations.T)
    sine = np.sin(latitude) * np.sin(POLE[0])
    sine += np.cos(latitude) * np.cos(POLE[0]) * np.cos(longitude - POLE[1])
    degrees = np.degrees(np.arcsin(np.minimum(np.abs(sine), 1)))
    degrees = np.nan_to_num(degrees, nan=ZONE_LATITUDES[1])
    return np.column_stack([np.interp(degrees, ZONE_LATITUDES, peak) for peak in np.eye(3)])
