"""The plain table: `time`, optional `site`, `lat` and `lon`, then a column for each series.

Values are in the catalogue's units, each time is the start of its interval, and the period is the
table's time step.
"""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from swxcast.schemas.catalogue import OBSERVED
from swxcast.schemas.errors import SwxError, shown, suggestion
from swxcast.schemas.samples import (
    IntArray,
    Location,
    Samples,
    in_range,
    range_fault,
    site_fault,
    sorted_unique,
    station_location,
)
from swxcast.schemas.times import DAY, format_duration, parse_time

KEYS = ("time", "site", "lat", "lon")
Row = tuple[int, list[str]]


def read_table(text: str, name: str, warn: Callable[[str], None]) -> Iterator[Samples]:
    reader = csv.reader(io.StringIO(text, newline=""))
    try:
        rows = [(reader.line_num, row) for row in reader if row]
    except csv.Error as error:
        raise SwxError(f"{name}, line {reader.line_num}: {error}") from None
    if len(rows) < 2:
        raise SwxError(f"{name} has no rows of data")

    header = [cell.strip() for cell in rows[0][1]]
    for column in header:
        if column not in (*KEYS, *OBSERVED):
            hint = suggestion(column, (*KEYS, *OBSERVED))
            raise SwxError(f"{name}: unknown column {shown(column)}{hint}")
    if "time" not in header or len(set(header)) < len(header):
        raise SwxError(f"{name} needs a time column, and no column twice")

    by_site: dict[str, list[Row]] = defaultdict(list)
    for line, row in rows[1:]:
        if len(row) != len(header):
            raise SwxError(f"{name}, line {line}: {len(row)} cells for {len(header)} columns")
        by_site[row[header.index("site")].strip() if "site" in header else ""].append((line, row))
    for site, site_rows in by_site.items():
        yield from _site_samples(name, header, site, site_rows, warn)


def _site_samples(
    name: str, header: list[str], site: str, rows: list[Row], warn: Callable[[str], None]
) -> Iterator[Samples]:
    def column(key: str, parse: Callable[[str], float]) -> list[float]:
        at, cells = header.index(key), []
        for line, row in rows:
            try:
                cells.append(parse(row[at]))
            except (SwxError, ValueError):
                raise SwxError(f"{name}, line {line}: cannot read {key} {shown(row[at])}") from None
        return cells

    times = np.array(column("time", parse_time), np.int64)
    period_s = _time_step(name, times)
    for series in (each for each in header if each in OBSERVED):
        kind = OBSERVED[series].site
        location: Location | None = None
        if kind and (fault := site_fault(site) if site else f"{series} needs a site column"):
            raise SwxError(f"{name}: {fault}")
        if kind == "station":
            if not {"lat", "lon"} <= set(header):
                raise SwxError(f"{name}: {series} needs lat and lon columns")
            location = station_location(series, column("lat", float)[-1], column("lon", float)[-1])

        values = np.array(column(series, lambda cell: float(cell or "nan")))
        good = in_range(series, values)
        if len(bad := np.flatnonzero(~good & ~np.isnan(values))):
            others = f" (and {len(bad) - 1} more)" if len(bad) > 1 else ""
            cause = range_fault(series, values[bad[0]])
            warn(f"{name}, line {rows[bad[0]][0]}: {cause}; treated as missing{others}")
        kept = sorted_unique(times[good], values[good])
        yield Samples(series, site if kind else None, period_s, *kept, location)


def _time_step(name: str, times: IntArray) -> int:
    """The shortest step that is common, so that neither gaps nor a stray row decide it."""
    steps, counts = np.unique(np.diff(np.unique(times)), return_counts=True)
    if not len(steps):
        raise SwxError(f"{name} has one time only, so its time step is unknown")
    step = int(steps[counts * 10 >= counts.max()][0])
    if step > DAY:
        raise SwxError(f"{name} has a time step of {format_duration(step)}; the longest is 1 d")
    return step
