"""Thousands of stations with full windows, on one worker on Kafka."""

import asyncio
import shutil
import time
from pathlib import Path
from typing import NamedTuple

from ops.benchmarks.bench import PERIOD_S, issued_at, messages, open_bench, station
from ops.benchmarks.figure import Figure
from swxcast.schemas.times import parse_time

FEW, MANY = 1000, 10_000


class _Round(NamedTuple):
    seconds: float
    peak_mb: float
    restart_s: float


async def _round(folder: Path, stations: int) -> _Round:
    """The sample ends on the hour, when forecasts are also scored."""
    hour = parse_time("2023-06-01T12:00")
    async with open_bench(folder) as bench:
        worker = bench.worker()
        try:
            await asyncio.to_thread(worker.wait_ready)
            await bench.warm(stations, hour - PERIOD_S)
            load = messages(station(number, hour - PERIOD_S, 1) for number in range(stations))
            seconds = await bench.backlog_s(worker.process, load, stations, issued_at(hour))
            await asyncio.sleep(3)
            peak_mb = worker.memory_mb("VmHWM")

            await asyncio.to_thread(worker.stop)
            began, worker = time.perf_counter(), bench.worker()
            await asyncio.to_thread(worker.wait_ready)
            restart_s = time.perf_counter() - began
            return _Round(seconds, max(peak_mb, worker.memory_mb("VmHWM")), restart_s)
        finally:
            worker.kill()
            shutil.rmtree(bench.broker.folder, ignore_errors=True)


async def measure(folder: Path) -> list[Figure]:
    few, many = [await _round(folder / str(count), count) for count in (FEW, MANY)]
    growth = many.seconds / few.seconds
    return [
        Figure(
            f"{MANY:,} stations, one sample each, to their forecasts",
            f"{many.seconds:.1f} s",
            "30 s",
            many.seconds <= 30,
        ),
        Figure(
            f"the same, over the time for {FEW:,}",
            f"{growth:.1f} × {few.seconds:.1f} s",
            "12 ×",
            growth <= 12,
        ),
        Figure(
            "the worker's peak memory with them",
            f"{many.peak_mb:,.0f} MB; {few.peak_mb:,.0f} MB with {FEW:,}",
            "1,500 MB",
            many.peak_mb <= 1500,
        ),
        Figure(
            "its restart, to ready", f"{many.restart_s:.1f} s; {few.restart_s:.1f} s with {FEW:,}"
        ),
    ]
