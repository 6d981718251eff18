"""Replay files with and without adaptive bands, and print the coverage of the 90 % band.

python -m ops.benchmarks.adaptation PRODUCT FILE... --from T --to T [--models DIR]
"""

import argparse
import time
from pathlib import Path

import msgspec

from swxcast.models.forecaster import Forecaster
from swxcast.models.registry import load_forecasters
from swxcast.schemas import topics
from swxcast.schemas.notices import Score
from swxcast.schemas.readers.files import read_files
from swxcast.schemas.readers.source import ReadOptions
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import HOUR, parse_time
from swxcast.stream_processors.engine import Engine
from swxcast.stream_processors.policy import Adapt, Policy
from swxcast.stream_processors.replay import replay_updates


def last_scores(
    forecasters: list[Forecaster], archive: Archive, start: int, stop: int, adapt: Adapt
) -> dict[str, Score]:
    engine = Engine(forecasters, policy=Policy(verify=True, adapt=adapt))
    bodies: dict[str, bytes] = {}
    for update in replay_updates(archive, forecasters, start, stop):
        records = engine.step([update], time.time()).records
        bodies |= {each.key: each.body for each in records if each.topic == topics.SCORES}
    return {key: msgspec.json.decode(body, type=Score) for key, body in bodies.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description="Coverage with fixed and with adaptive bands.")
    parser.add_argument("product")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--from", dest="start", type=parse_time, required=True)
    parser.add_argument("--to", dest="stop", type=parse_time, required=True)
    parser.add_argument("--models", type=Path)
    args = parser.parse_args()

    forecasters = load_forecasters([args.product], args.models)
    replay = forecasters, read_files(args.files, ReadOptions()), args.start, args.stop
    fixed, adaptive = last_scores(*replay, "never"), last_scores(*replay, "always")

    print("series,site,lead_h,count,fixed,adaptive,band_factor")
    for key, score in fixed.items():
        for before, after in zip(score.leads, adaptive[key].leads, strict=True):
            place = score.series, score.site or "", before.lead_s // HOUR, before.count
            print(*place, before.coverage_90, after.coverage_90, after.band_factor, sep=",")


if __name__ == "__main__":
    main()
