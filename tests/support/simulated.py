"""Simulated measurements, for tests only."""

import numpy as np

from swxcast.schemas.samples import Samples
from swxcast.schemas.times import DAY, format_times, parse_time


def samples(series, start, period_s, values, site=None, location=None):
    """Evenly spaced samples. NaN leaves a gap."""
    values = np.asarray(values, float)
    start = parse_time(start) if isinstance(start, str) else start
    times = start + period_s * np.arange(len(values))
    kept = ~np.isnan(values)
    return Samples(series, site, period_s, times[kept], values[kept], location)


def simulated_f107(days=500, end="2023-06-01"):
    """A 27-day rotation on a slow rise, with a little noise. The last sample ends at `end`."""
    day = np.arange(days)
    noise = np.random.default_rng(7).normal(0, 1.5, days)
    flux = 110 + 0.05 * day + 15 * np.sin(2 * np.pi * day / 27) + noise
    return samples("f107", parse_time(end) - days * DAY, DAY, flux.round(1))


def observation(part, **fields):
    place = dict(zip(("lat", "lon"), part.location or (), strict=False))
    return {
        "version": 1,
        "source": "simulated",
        **({"site": part.site} if part.site else {}),
        **place,
        "period_s": part.period_s,
        "times": format_times(part.times),
        "values": {part.series: part.values.tolist()},
        **fields,
    }


def write_table(path, part):
    rows = zip(format_times(part.times), part.values.tolist(), strict=True)
    path.write_text(f"time,{part.series}\n" + "".join(f"{t},{v}\n" for t, v in rows))
    return path


def essence(forecast):
    """A forecast without the fields that tell one delivery from another."""
    return {key: value for key, value in forecast.items() if key not in ("created", "revision")}
